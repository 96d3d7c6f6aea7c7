"""The `chamber` case."""

import math
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from core.case import ADVANCED, Conductivity, LossTangent, Number, Permittivity, Section
from core.errors import InputError
from core.materials.dielectric import Dielectric
from core.measurement.case import FixtureCase
from core.measurement.influences import Influence, StandardUncertainty, Uncertainty, influence

Dimension = Annotated[Number, Field(gt=0, le=1000)]

_THINNEST_MM = 1e-3


class Chamber(Section):
    """The fixture, from the reference plane up."""

    pin_radius_mm: Dimension = Field(title="Pin radius", description="The feed's inner conductor.")
    feed_radius_mm: Dimension = Field(
        title="Feed radius", description="The inside of the feed's outer conductor."
    )
    feed_length_mm: Dimension = Field(
        title="Feed length", description="From the reference plane to the chamber's floor."
    )
    spacer_radius_mm: Dimension = Field(
        title="Spacer radius", description="The insulator between the floor and the disk."
    )
    spacer_height_mm: Dimension = Field(
        title="Spacer height", description="From the floor to the underside of the disk."
    )
    disk_radius_mm: Dimension = Field(
        title="Disk radius", description="The metal disk on which the sample lies."
    )
    disk_thickness_mm: Dimension = Field(title="Disk thickness", description="Of the metal disk.")
    wall_radius_mm: Dimension = Field(title="Wall radius", description="The chamber's bore.")
    insulator_eps: Permittivity = Field(
        title="Insulator ε′", description="Of the feed's filling and the spacer."
    )
    insulator_tan_delta: LossTangent = Field(
        title="Insulator tanδ", description="Of the feed's filling and the spacer."
    )
    conductivity_s_per_m: Conductivity = Field(
        title="Wall conductivity", description="Of all metal; inf for perfect walls."
    )

    @model_validator(mode="after")
    def _parts_fit(self) -> Self:
        _check_thickness(self, [key for key in type(self).model_fields if key.endswith("_mm")])
        for part in ("feed", "spacer", "disk"):
            key = f"{part}_radius_mm"
            if getattr(self, key) < self.pin_radius_mm + _THINNEST_MM:
                raise InputError(
                    f"the {part} must be wider than the pin; make it more than "
                    f"{self.pin_radius_mm:g} mm",
                    key,
                )
            clearance = _THINNEST_MM if part == "disk" else 0.0
            if getattr(self, key) > self.wall_radius_mm - clearance:
                raise InputError(
                    f"the {part} does not fit inside the wall; make it less than "
                    f"{self.wall_radius_mm:g} mm",
                    key,
                )
        return self


class Sample(Dielectric):
    """A disk, centred on the metal one."""

    diameter_mm: Dimension = Field(title="Diameter", description="No wider than the metal disk.")
    height_mm: Dimension = Field(title="Height", description="The sample's thickness.")
    gap_mm: Annotated[Number, Field(ge=0, le=1000)] = Field(
        0.0,
        title="Air gap",
        description="Between the sample and the plunger.",
        json_schema_extra=ADVANCED,
    )

    @model_validator(mode="after")
    def _has_substance(self) -> Self:
        _check_thickness(self, ["diameter_mm", "height_mm"])
        return self


class ChamberUncertainty(Uncertainty):
    """Standard uncertainties of the sample's and the chamber's numbers."""

    diameter_mm: StandardUncertainty = influence(
        "Sample diameter", "sample.diameter_mm", "size", typical=0.02
    )
    height_mm: StandardUncertainty = influence(
        "Sample height", "sample.height_mm", "size", typical=0.005
    )
    gap_mm: StandardUncertainty = influence("Air gap", "sample.gap_mm", "air_gap", typical=0.002)
    pin_radius_mm: StandardUncertainty = influence(
        "Pin radius", "chamber.pin_radius_mm", typical=0.003
    )
    feed_radius_mm: StandardUncertainty = influence(
        "Feed radius", "chamber.feed_radius_mm", typical=0.01
    )
    feed_length_mm: StandardUncertainty = influence(
        "Feed length", "chamber.feed_length_mm", typical=0.02, characterised=True
    )
    spacer_radius_mm: StandardUncertainty = influence(
        "Spacer radius", "chamber.spacer_radius_mm", typical=0.02
    )
    spacer_height_mm: StandardUncertainty = influence(
        "Spacer height", "chamber.spacer_height_mm", typical=0.01, characterised=True
    )
    disk_radius_mm: StandardUncertainty = influence(
        "Disk radius", "chamber.disk_radius_mm", typical=0.005
    )
    disk_thickness_mm: StandardUncertainty = influence(
        "Disk thickness", "chamber.disk_thickness_mm", typical=0.01
    )
    wall_radius_mm: StandardUncertainty = influence(
        "Wall radius", "chamber.wall_radius_mm", typical=0.01
    )
    insulator_eps: StandardUncertainty = influence(
        "Insulator ε′", "chamber.insulator_eps", typical=0.01
    )
    insulator_tan_delta: StandardUncertainty = influence(
        "Insulator tanδ", "chamber.insulator_tan_delta", typical=1e-4
    )
    conductivity_s_per_m: StandardUncertainty = influence(
        "Wall conductivity", "chamber.conductivity_s_per_m", typical=3e6, characterised=True
    )


class ChamberCase(FixtureCase):
    """A sample in the coaxial chamber."""

    characterisation_hint: ClassVar[str] = (
        "Add the empty chamber and any known samples. Heights of 1, 3 and 8 mm work well."
    )

    method_words: ClassVar[str] = "A full-wave model of the chamber, inverted at each frequency"

    kind: Literal["chamber"] = "chamber"
    sample: Sample = Field(title="Sample")
    chamber: Chamber = Field(title="Chamber")
    uncertainty: ChamberUncertainty | None = Field(
        None, title="Uncertainty", json_schema_extra=ADVANCED
    )

    @model_validator(mode="after")
    def _sample_fits(self) -> Self:
        widest = 2 * self.chamber.disk_radius_mm
        if self.sample.diameter_mm > widest:
            raise InputError(
                f"the sample ({self.sample.diameter_mm:g} mm) is wider than the disk "
                f"({widest:g} mm); use a narrower sample or a wider disk",
                "sample.diameter_mm",
            )
        return self

    @property
    def perfect_walls(self) -> bool:
        return math.isinf(self.chamber.conductivity_s_per_m)

    def sizes(self) -> list[Influence]:
        return super().sizes()[::-1]  # The height, along the field, before the diameter.


def _check_thickness(section: Section, keys: list[str]) -> None:
    for key in keys:
        if getattr(section, key) < _THINNEST_MM:
            raise InputError(f"this is less than {_THINNEST_MM:g} mm; give it in mm, not m", key)
