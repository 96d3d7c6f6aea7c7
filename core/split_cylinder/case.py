"""The case of a split-cylinder resonator."""

import math
from functools import cache
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from core.case import ADVANCED, Conductivity, Count, Gigahertz, Length, Number, Section
from core.constants import MM, SPEED_OF_LIGHT
from core.errors import InputError
from core.materials.dielectric import Dielectric
from core.measurement.case import FitSettings, FixtureCase
from core.measurement.forward import ORDINARY_WALLS
from core.measurement.influences import StandardUncertainty, Uncertainty, influence

MOST_MODES = 20
EMPTY_CAVITY_KEYS = ("cavity.radius_mm", "cavity.conductivity_s_per_m")
FIRST_ZERO = 3.8317059702075125  # of J₁

_LENGTH_PER_RADIUS = 0.1, 10.0
_THICKNESS_PER_RADIUS = 1e-5, 2.0


class Cavity(Section):
    """The dimensions are electrical: they reach half a skin depth into the walls."""

    radius_mm: Length = Field(
        title="Radius a", description="Of the bore. The empty cavity's resonance gives it."
    )
    half_length_mm: Length = Field(
        title="Half length L", description="Of each half, from its flange to its end wall."
    )
    conductivity_s_per_m: Conductivity = Field(
        ORDINARY_WALLS,
        title="Conductivity",
        description="Of the walls. The empty cavity's Q gives it; a handbook's value is too high.",
    )
    air_eps: Annotated[Number, Field(ge=1, le=1.1)] = Field(
        1.00055,
        title="ε of the air",
        description="1.00055 is dry air at room temperature; humid air reaches 1.0008.",
        json_schema_extra=ADVANCED,
    )

    @model_validator(mode="after")
    def _proportions(self) -> Self:
        low, high = _LENGTH_PER_RADIUS
        if not low <= self.half_length_mm / self.radius_mm <= high:
            raise InputError(
                f"each half must be {low:g} to {high:g} radii long; check both, and their unit",
                "half_length_mm",
            )
        return self

    @property
    def empty_hertz(self) -> float:
        """TE011 of the empty, closed cavity."""
        wavenumber = math.hypot(FIRST_ZERO / self.radius_mm, math.pi / (2 * self.half_length_mm))
        return wavenumber / MM * SPEED_OF_LIGHT / (2 * math.pi * self.air_eps**0.5)

    @property
    def radius_is_nominal(self) -> bool:
        """Whether it is a drawing's round figure. One from the empty cavity has more digits."""
        return self.radius_mm == round(self.radius_mm, 2)

    @property
    def conductivity_is_nominal(self) -> bool:
        """Whether it is a round figure of two digits, as a handbook or a guess gives."""
        return self.conductivity_s_per_m == float(f"{self.conductivity_s_per_m:.1e}")


class Sheet(Dielectric):
    thickness_mm: Length = Field(
        title="Thickness d", description="Of the sheet, which must cover the flanges."
    )


class Modes(Section):
    count: Annotated[Count, Field(ge=1, le=MOST_MODES)] = Field(
        3, title="Modes", description="How many of the lowest TE0np modes are solved."
    )


class CylinderFitSettings(FitSettings):
    peak_ghz: Gigahertz | None = Field(
        None,
        title="Chosen peak",
        description="Settles which of two close peaks is the mode. It is ignored off any peak.",
    )
    cable_loss_db: Annotated[Number, Field(ge=0, le=100)] = Field(
        0.0,
        title="Cable loss",
        description="What a through connection would lose in these data; 0 if they are calibrated.",
    )

    @model_validator(mode="after")
    def _nothing_to_adjust(self) -> Self:
        if self.adjust:
            raise InputError(
                "a resonance leaves nothing over to adjust with; measure the empty cavity instead",
                "adjust",
            )
        return self


class CylinderUncertainty(Uncertainty):
    """The typical values are those of a cavity that has been measured empty."""

    thickness_mm: StandardUncertainty = influence("Thickness", "sample.thickness_mm", "size", 0.003)
    radius_mm: StandardUncertainty = influence("Radius", "cavity.radius_mm", typical=0.002)
    half_length_mm: StandardUncertainty = influence(
        "Half length", "cavity.half_length_mm", typical=0.005
    )
    conductivity_s_per_m: StandardUncertainty = influence(
        "Conductivity", "cavity.conductivity_s_per_m", typical=3e5
    )
    air_eps: StandardUncertainty = influence("Air", "cavity.air_eps", typical=5e-5)
    q_percent: Annotated[StandardUncertainty, Field(le=100)] = Field(
        0.0,
        title="Repeatability of Q",
        description="How much Q changes when the cavity is opened and closed again.",
    )

    @classmethod
    @cache
    def typical(cls) -> Self:
        unused = dict.fromkeys(("directivity", "phase_deg_per_ghz"), 0.0)
        return super().typical().model_copy(update={"q_percent": 1.5, **unused})


class SplitCylinderCase(FixtureCase):
    empty_correction: ClassVar[str] = "core.split_cylinder.empty:corrected"
    method_words: ClassVar[str] = (
        "TE0np resonances, with the field between the flanges and the loss in all walls; ε is "
        "that in the plane of the sheet"
    )

    kind: Literal["split-cylinder"] = "split-cylinder"
    cavity: Cavity = Field(title="Cavity")
    sample: Sheet = Field(title="Sample")
    modes: Modes = Field(Modes(), title="Modes", json_schema_extra=ADVANCED)
    fit: CylinderFitSettings = Field(CylinderFitSettings(), title="Fit", json_schema_extra=ADVANCED)
    uncertainty: CylinderUncertainty | None = Field(
        None, title="Uncertainty", json_schema_extra=ADVANCED
    )

    @model_validator(mode="after")
    def _a_sheet(self) -> Self:
        low, high = (it * self.cavity.radius_mm for it in _THICKNESS_PER_RADIUS)
        if not low <= self.sample.thickness_mm <= high:
            fault = "thin" if self.sample.thickness_mm < low else "thick"
            raise InputError(
                f"the sheet is too {fault} for this cavity, which takes {low:.2g} to {high:.3g} "
                "mm; check the unit",
                "sample.thickness_mm",
            )
        return self

    @property
    def ports_needed(self) -> int:
        return 2

    @classmethod
    def simulation_keys(cls) -> tuple[str, ...]:
        return (*super().simulation_keys(), "modes")
