"""The case of kind `holder`."""

import math
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, Strict, model_validator

from core.case import ADVANCED, Conductivity, Distance, Length, LossTangent, Number, Section
from core.errors import InputError
from core.guide import Guide
from core.materials.dielectric import Dielectric
from core.measurement.case import FitSettings, FixtureCase
from core.measurement.influences import StandardUncertainty, Uncertainty, influence

Method = Literal["two-port", "forward", "nrw", "one-port"]


class Coax(Section):
    """A coaxial air line."""

    inner_radius_mm: Length = Field(title="Inner radius", description="Of the centre conductor.")
    outer_radius_mm: Length = Field(title="Outer radius", description="Of the bore.")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.outer_radius_mm <= self.inner_radius_mm:
            raise InputError("the bore must be wider than the centre conductor", "outer_radius_mm")
        return self


class Holder(Section):
    """Where the sample sits, and how the line ends."""

    before_mm: Distance = Field(title="Before", description="Empty line from port 1 to the sample.")
    after_mm: Distance = Field(
        title="After", description="Empty line from the sample to port 2, the short or the load."
    )
    termination: Literal["through", "short", "matched"] = Field(
        title="Termination", description="Port 2, a short circuit or a matched load."
    )
    conductivity_s_per_m: Conductivity = Field(
        float("inf"),
        title="Wall conductivity",
        description="Of the walls and the short; perfect if left out.",
        json_schema_extra=ADVANCED,
    )
    length_correction_mm: Annotated[Number, Field(ge=-1e3, le=1e3)] = Field(
        0.0,
        title="Length correction",
        description="The holder's true length less the one entered. The empty holder sets it.",
        json_schema_extra=ADVANCED,
    )


class Sample(Dielectric):
    """A sample that fills the cross-section, but for any air gap."""

    other_material_keys: ClassVar[tuple[str, ...]] = ("mu", "mu_tan_delta")

    length_mm: Length = Field(title="Length", description="Along the line.")
    gap_mm: Distance = Field(
        0.0,
        title="Air gap",
        description="In a guide, its height less the sample's. In a coaxial line, the radial gap "
        "at the centre conductor.",
        json_schema_extra=ADVANCED,
    )
    outer_gap_mm: Distance = Field(
        0.0,
        title="Outer air gap",
        description="The radial gap at the bore of a coaxial line.",
        json_schema_extra=ADVANCED,
    )
    mu: Annotated[Number, Field(ge=1e-3, le=1e5)] = Field(
        1.0,
        title="μ′",
        description="Relative permeability. The method nrw fits it; the others take it as known.",
        json_schema_extra=ADVANCED,
    )
    mu_tan_delta: LossTangent = Field(
        0.0, title="Magnetic tanδ", description="μ″/μ′.", json_schema_extra=ADVANCED
    )


class HolderFitSettings(FitSettings):
    """The `[fit]` table of a holder."""

    method: Method | None = Field(
        None,
        title="Method",
        description="two-port does not depend on the sample's position; forward needs S21 only; "
        "nrw gives μ too; one-port uses S11. Left out, it follows the termination and the data.",
    )
    position: Annotated[bool, Strict()] = Field(
        False,
        title="Fit position",
        description="Let a one-port fit move the sample, taking ε to vary smoothly. Data from "
        "two ports always locate it.",
    )


class HolderUncertainty(Uncertainty):
    """Standard uncertainties of the holder's dimensions."""

    length_mm: StandardUncertainty = influence(
        "Sample length", "sample.length_mm", "size", typical=0.01
    )
    gap_mm: StandardUncertainty = influence("Air gap", "sample.gap_mm", "air_gap", typical=0.005)
    outer_gap_mm: StandardUncertainty = influence("Outer air gap", "sample.outer_gap_mm", "air_gap")
    before_mm: StandardUncertainty = influence(
        "Line before", "holder.before_mm", "position", typical=0.02
    )
    after_mm: StandardUncertainty = influence(
        "Line after", "holder.after_mm", "position", typical=0.02
    )
    length_correction_mm: StandardUncertainty = influence(
        "Holder length", "holder.length_correction_mm", characterised=True
    )
    conductivity_s_per_m: StandardUncertainty = influence(
        "Wall conductivity", "holder.conductivity_s_per_m", characterised=True
    )
    a_mm: StandardUncertainty = influence("Guide width", "guide.a_mm", typical=0.01)
    b_mm: StandardUncertainty = influence("Guide height", "guide.b_mm")
    inner_radius_mm: StandardUncertainty = influence("Inner radius", "coax.inner_radius_mm")
    outer_radius_mm: StandardUncertainty = influence("Outer radius", "coax.outer_radius_mm")


class HolderCase(FixtureCase):
    """A sample in a coaxial air line (`[coax]`) or a rectangular guide (`[guide]`)."""

    characterisation_hint: ClassVar[str] = "Add the empty holder and any known samples."
    empty_correction: ClassVar[str] = "core.holder.empty:corrected"

    method_words: ClassVar[str] = (
        "Transmission and reflection in a filled line, inverted at each frequency"
    )

    kind: Literal["holder"] = "holder"
    coax: Coax | None = Field(None, title="Coaxial line")
    guide: Guide | None = Field(None, title="Guide")
    holder: Holder = Field(title="Holder")
    sample: Sample = Field(title="Sample")
    fit: HolderFitSettings = Field(HolderFitSettings(), title="Fit")
    uncertainty: HolderUncertainty | None = Field(
        None, title="Uncertainty", json_schema_extra=ADVANCED
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.coax is None) == (self.guide is None):
            raise InputError("give either a [coax] or a [guide] table", "coax")
        if self.guide and self.sample.outer_gap_mm:
            raise InputError("a guide has one gap; give it as gap_mm", "sample.outer_gap_mm")
        if self.sample.gap_mm + self.sample.outer_gap_mm >= self.height_mm:
            raise InputError(
                f"the air gap leaves no sample; make it less than {self.height_mm:g} mm",
                "sample.gap_mm",
            )
        if self.holder.termination != "through" and self.method != "one-port":
            raise InputError(
                f'{self.method} needs termination = "through"; use that, or the one-port method',
                "fit.method",
            )
        return self

    @property
    def perfect_walls(self) -> bool:
        return math.isinf(self.holder.conductivity_s_per_m)

    @property
    def ports_needed(self) -> int:
        return 1 if self.method == "one-port" else 2

    @property
    def method(self) -> Method:
        through = self.holder.termination == "through"
        return self.fit.method or ("two-port" if through else "one-port")

    @property
    def height_mm(self) -> float:
        """The distance between the walls along the electric field."""
        if self.coax:
            return self.coax.outer_radius_mm - self.coax.inner_radius_mm
        return self.guide.size_mm[1] if self.guide else 0.0

    @property
    def length_mm(self) -> float:
        """The holder's whole length as entered, before any correction."""
        return self.holder.before_mm + self.sample.length_mm + self.holder.after_mm
