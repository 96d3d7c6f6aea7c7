"""What a report says that no data file knows."""

from typing import Annotated

from pydantic import Field

from core.case import Number, Section

_Words = Annotated[str, Field(max_length=200)]


class Particulars(Section):
    """Any that are left out stay blank in the report, to be filled in by hand.

    Example:
        >>> Particulars(report_number="2026-041", temperature_c=23.0).temperature_c
        23.0
    """

    report_number: _Words | None = Field(None, title="Report number")
    sample_id: _Words | None = Field(None, title="Sample ID")
    operator: _Words | None = Field(None, title="Operator")
    temperature_c: Annotated[Number, Field(ge=-273.15, le=3000)] | None = Field(
        None, title="Temperature", description="The sample's, during the measurement."
    )
