"""A probe as a lumped capacitor. Its sample has no size, and is called a liquid."""

from typing import ClassVar, Literal

from pydantic import Field

from core.case import Length, Section
from core.materials.dielectric import Dielectric
from core.measurement.case import FixtureCase
from core.measurement.influences import StandardUncertainty, Uncertainty, influence

EXAMPLE = {
    "kind": "toyprobe",
    "sweep": {"start_ghz": 0.5, "stop_ghz": 6.0, "points": 41},
    "tip": {"radius_mm": 2.0},
    "liquid": {"material": "Water"},
}


class Tip(Section):
    radius_mm: Length = Field(title="Radius")


class ProbeUncertainty(Uncertainty):
    radius_mm: StandardUncertainty = influence(
        "Tip radius", "tip.radius_mm", typical=0.01, characterised=True
    )


class ProbeCase(FixtureCase):
    sample_table: ClassVar[str] = "liquid"
    characterisation_hint: ClassVar[str] = "Add water."

    kind: Literal["toyprobe"] = "toyprobe"
    tip: Tip = Field(title="Tip")
    liquid: Dielectric = Field(Dielectric(), title="Liquid")
    uncertainty: ProbeUncertainty | None = Field(None, title="Uncertainty")
