"""A line between two weak irises, loaded by a sheet. It gives one ε for each resonance."""

from typing import Literal

from pydantic import Field

from core.case import Length, Section
from core.materials.dielectric import Dielectric
from core.measurement.case import FixtureCase
from core.measurement.influences import StandardUncertainty, Uncertainty, influence

EXAMPLE = {
    "kind": "toyresonator",
    "sweep": {"start_ghz": 0.5, "stop_ghz": 4.5, "points": 401},
    "cavity": {"length_mm": 100.0},
    "sample": {"thickness_mm": 10.0, "eps": 3.0, "tan_delta": 0.001},
}


class Cavity(Section):
    length_mm: Length = Field(title="Length")


class Sheet(Dielectric):
    thickness_mm: Length = Field(title="Thickness")


class ResonatorUncertainty(Uncertainty):
    thickness_mm: StandardUncertainty = influence("Thickness", "sample.thickness_mm", "size", 0.01)


class ResonatorCase(FixtureCase):
    kind: Literal["toyresonator"] = "toyresonator"
    cavity: Cavity = Field(title="Cavity")
    sample: Sheet = Field(title="Sample")
    uncertainty: ResonatorUncertainty | None = Field(None, title="Uncertainty")
