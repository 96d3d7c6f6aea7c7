"""What every case is made of.

A field's title, description and bounds build its row in the window's form, and the end of its
key (`_mm`, `_ghz`, `_deg`, ...) is its unit. A check across fields is a pydantic model validator
that raises `InputError` with the key at fault, counted from the section that holds the validator.
"""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, BaseModel, ConfigDict, Field, Strict, model_validator

from core.arrays import RealArray
from core.constants import GHZ
from core.errors import InputError

MAX_POINTS = 200_001
SMALLEST = 1e-30
"""No positive quantity is less than this, in its key's unit, so that no product underflows."""

ADVANCED: dict[str, Any] = {"advanced": True}
"""A field's `json_schema_extra` that folds it away in the form."""


def _not_vanishing(value: float) -> float:
    if value < SMALLEST:
        raise InputError(f"{value:g} is as good as zero; check the exponent and the unit")
    return value


# Strict, so that `true` or "12" is refused instead of being taken for a number.
Number = Annotated[float, Strict(), Field(allow_inf_nan=False)]
Count = Annotated[int, Strict()]
Length = Annotated[Number, Field(gt=0, le=1e5), AfterValidator(_not_vanishing)]
Distance = Annotated[Number, Field(ge=0, le=1e5)]
Gigahertz = Annotated[Number, Field(gt=0, le=1e4), AfterValidator(_not_vanishing)]
Permittivity = Annotated[Number, Field(ge=1, le=1e5)]
LossTangent = Annotated[Number, Field(ge=0, le=1e3)]
Conductivity = Annotated[float, Strict(), Field(ge=1e3)]  # S/m; may be inf


class Section(BaseModel):
    """One table of a case file. Immutable and hashable: use tuples, not lists."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


class Case(Section):
    """A whole problem. Each kind narrows `kind` to its own name and adds its sections.

    It cannot be changed. Its tables are attributes, and each key names its own unit.

    Example:
        >>> example_case("holder").to_dict()["guide"]
        {'standard': 'WR-90'}
    """

    format: Literal[1] = 1
    kind: str

    @property
    def has_ports(self) -> bool:
        """Whether it is a network, which an analyser could be connected to."""
        return False

    def to_dict(self) -> dict[str, Any]:
        """The tables and keys of the case's file; `core.make_case` is the inverse."""
        return self.model_dump(exclude_none=True)


class Frequencies(Section):
    """The `[sweep]` table: a linear or logarithmic range, or a list."""

    start_ghz: Gigahertz | None = Field(None, title="Start", description="Lowest frequency.")
    stop_ghz: Gigahertz | None = Field(None, title="Stop", description="Highest frequency.")
    points: Annotated[Count, Field(ge=1, le=MAX_POINTS)] | None = Field(
        None, title="Points", description="Number of frequencies."
    )
    spacing: Literal["linear", "logarithmic"] = Field(
        "linear", title="Spacing", description="Equal steps, or equal ratios, from start to stop."
    )
    frequencies_ghz: (
        Annotated[tuple[Gigahertz, ...], Field(min_length=1, max_length=MAX_POINTS)] | None
    ) = Field(
        None,
        title="List",
        description="Frequencies to use instead of start, stop and points.",
        json_schema_extra=ADVANCED,
    )

    @model_validator(mode="after")
    def _range_or_list(self) -> Self:
        ranged = {"start_ghz": self.start_ghz, "stop_ghz": self.stop_ghz, "points": self.points}
        for key, value in ranged.items():
            if (value is None) == (self.frequencies_ghz is None):
                raise InputError(
                    "give either start_ghz, stop_ghz and points, or frequencies_ghz alone", key
                )
        if self.frequencies_ghz and self.spacing != "linear":
            raise InputError("a list has its own spacing; leave this linear", "spacing")
        if self.start_ghz and self.stop_ghz:
            if self.stop_ghz < self.start_ghz:
                raise InputError("the sweep stops below its start; swap the two", "stop_ghz")
            if self.stop_ghz == self.start_ghz and self.points != 1:
                raise InputError("a sweep that stops at its start has 1 point", "points")
        return self

    @property
    def hertz(self) -> RealArray:
        """The frequencies in Hz."""
        if self.start_ghz and self.stop_ghz and self.points:
            spaced = np.linspace if self.spacing == "linear" else np.geomspace
            return spaced(self.start_ghz * GHZ, self.stop_ghz * GHZ, self.points)
        return np.array(self.frequencies_ghz, dtype=float) * GHZ


def is_logarithmic(frequency: RealArray) -> bool:
    """Whether frequencies rise in equal ratios, but for rounding, over a decade or more."""
    if len(frequency) < 3 or not 0 < 10 * frequency[0] <= frequency[-1]:
        return False
    middle = len(frequency) // 2
    expected = frequency[0] * (frequency[-1] / frequency[0]) ** (middle / (len(frequency) - 1))
    return bool(abs(frequency[middle] / expected - 1) < 0.05)


def sweep_of(frequencies: Frequencies | None) -> RealArray:
    """The frequencies in Hz of a case that needs `[sweep]` to be solved but not to be fitted."""
    if frequencies is None:
        raise InputError(
            "solving needs a [sweep] table; add one with start_ghz, stop_ghz and points", "sweep"
        )
    return frequencies.hertz
