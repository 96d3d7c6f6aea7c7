"""The `microstrip` case."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from core.case import (
    ADVANCED,
    Case,
    Conductivity,
    Count,
    Distance,
    Frequencies,
    Gigahertz,
    Number,
    Section,
)
from core.errors import InputError

COPPER = 5.8e7  # S/m
MAX_EPS = 2000.0
MAX_ASPECT = 5000
"""The most that the box's width and a layer's height may differ by, either way."""
MAX_CLOSENESS = 500
"""The most that a strip off the centre may be wider than its distance from other metal."""

Dimension = Annotated[Number, Field(ge=1e-6, le=1e5)]
SubstratePermittivity = Annotated[Number, Field(ge=1, le=MAX_EPS)]


class Microstrip(Section):
    """The `[microstrip]` table: a thin strip, or a pair, on a substrate in a metal box."""

    box_width_mm: Dimension = Field(title="Box width", description="Between the side walls.")
    substrate_mm: Dimension = Field(title="Substrate", description="The substrate's thickness.")
    cover_mm: Dimension = Field(title="Cover", description="Air between the strip and the lid.")
    strip_width_mm: Distance = Field(
        title="Strip width", description="From 0 (no strip) to the width of the box."
    )
    offset_mm: Annotated[Number, Field(ge=-1e5, le=1e5)] = Field(
        0.0, title="Offset", description="From the middle of the box to the middle of the strip."
    )
    spacing_mm: Dimension | None = Field(
        None,
        title="Pair spacing",
        description="Between the edges of two equal strips. Leave it out for one strip.",
    )
    eps: SubstratePermittivity = Field(
        title="ε′", description="The substrate's relative permittivity."
    )
    tan_delta: Annotated[Number, Field(ge=0, le=1)] = Field(
        0.0, title="tanδ", description="The substrate's loss tangent, for the dielectric loss."
    )

    @property
    def edges_mm(self) -> list[tuple[float, float]]:
        """Where each strip begins and ends, from the middle of the box."""
        width = self.strip_width_mm
        if self.spacing_mm is None:
            return [(self.offset_mm - width / 2, self.offset_mm + width / 2)]
        inner = self.spacing_mm / 2
        return [(-inner - width, -inner), (inner, inner + width)]

    @property
    def widest_mm(self) -> float:
        """The greatest width that the strip may have in its place."""
        if self.spacing_mm is not None:
            room = (self.box_width_mm - self.spacing_mm) / 2
            return min(room / (1 + 1 / MAX_CLOSENESS), MAX_CLOSENESS * self.spacing_mm / 2)
        room = self.box_width_mm - 2 * abs(self.offset_mm)
        return room / (1 + 2 / MAX_CLOSENESS) if self.offset_mm else room

    @model_validator(mode="after")
    def _fits_the_box(self) -> Self:
        if self.strip_width_mm > self.box_width_mm:
            raise InputError(
                f"the strip ({self.strip_width_mm:.12g} mm) is wider than the box "
                f"({self.box_width_mm:.12g} mm); narrow the strip or widen the box",
                "strip_width_mm",
            )
        least, most = self.box_width_mm / MAX_ASPECT, self.box_width_mm * MAX_ASPECT
        for key in ("substrate_mm", "cover_mm"):
            if not least <= getattr(self, key) <= most:
                raise InputError(
                    f"a layer's height and the box's width may differ by a factor of {MAX_ASPECT} "
                    f"at most; use {least:g} to {most:g} mm, or change the box's width",
                    key,
                )
        return self

    @model_validator(mode="after")
    def _clear_of_other_metal(self) -> Self:
        if self.spacing_mm is not None and self.offset_mm:
            raise InputError(
                "a pair lies in the middle of the box; set this to 0, or leave out spacing_mm",
                "offset_mm",
            )
        key = "offset_mm" if self.spacing_mm is None else "spacing_mm"
        if self.widest_mm <= 0:
            raise InputError("this puts the strip outside the box; make it smaller", key)
        if self.strip_width_mm > self.widest_mm:
            raise InputError(
                f"a strip in this place may be {self.widest_mm:.4g} mm wide, or it comes too close "
                "to other metal; move it or narrow it",
                key,
            )
        return self


class Metal(Section):
    """The `[metal]` table. It affects only the conductor loss, which needs a thickness."""

    thickness_mm: Dimension | None = Field(
        None, title="Thickness", description="Of the strip. Leave it out for no conductor loss."
    )
    conductivity_s_per_m: Conductivity = Field(
        COPPER, title="Conductivity", description="Of the strip and the box; copper's by default."
    )
    roughness_mm: Distance = Field(
        0.0, title="Roughness", description="The root-mean-square height of the metal's surface."
    )

    @model_validator(mode="after")
    def _has_a_thickness(self) -> Self:
        if self.thickness_mm is None and (self.roughness_mm or self.conductivity_s_per_m != COPPER):
            raise InputError(
                "the conductor loss needs the strip's thickness; add it", "thickness_mm"
            )
        if self.thickness_mm is not None and self.roughness_mm > self.thickness_mm:
            raise InputError(
                "the roughness is more than the strip's thickness; both are in mm", "roughness_mm"
            )
        return self


class Design(Section):
    """The `[design]` table: the two inverse questions."""

    at_ghz: Gigahertz | None = Field(
        None, title="At", description="Where to design; the sweep's lowest frequency if left out."
    )
    impedance_ohm: Annotated[Number, Field(gt=0)] | None = Field(
        None, title="Wanted impedance", description="Find the strip width with this impedance."
    )
    measured_eps_eff: SubstratePermittivity | None = Field(
        None,
        title="Measured ε_eff",
        description="Find the substrate's ε′ that gives this effective permittivity.",
    )
    pair_mode: Literal["odd", "even"] = Field(
        "odd",
        title="Pair's mode",
        description="The mode that both questions, and a parameter sweep, are about. The "
        "differential impedance is twice the odd one.",
    )


class Method(Section):
    """The `[method]` table."""

    name: Literal["edge-weighted", "sine-cosine", "quasi-tem"] = Field(
        "edge-weighted",
        title="Method",
        description="The converged expansion, Veszely's sines and cosines, or his one-line "
        "formula for the quasi-TEM mode.",
    )
    terms: Annotated[Count, Field(ge=1, le=40)] = Field(
        4, title="Terms", description="sine-cosine only: functions for each field on the aperture."
    )
    harmonics: Annotated[Count, Field(ge=2, le=2000)] = Field(
        8, title="Harmonics", description="sine-cosine only: harmonics kept across the box."
    )

    @model_validator(mode="after")
    def _enough_harmonics(self) -> Self:
        if self.harmonics <= self.terms:
            raise InputError(
                f"{self.terms} terms need at least {self.terms + 1} harmonics; raise harmonics",
                "harmonics",
            )
        return self


class MicrostripCase(Case):
    """The modes of a shielded microstrip over a band."""

    kind: Literal["microstrip"] = "microstrip"
    microstrip: Microstrip = Field(title="Line")
    sweep: Frequencies = Field(title="Sweep")
    metal: Metal = Field(Metal(), title="Metal")
    design: Design = Field(Design(), title="Design")
    method: Method = Field(Method(), title="Method", json_schema_extra=ADVANCED)

    @model_validator(mode="after")
    def _centred_where_needed(self) -> Self:
        line = self.microstrip
        if (line.offset_mm or line.spacing_mm) and self.method.name != "edge-weighted":
            raise InputError(
                "the published methods are for one centred strip; use edge-weighted", "method.name"
            )
        return self

    @model_validator(mode="after")
    def _room_for_the_metal(self) -> Self:
        line, thickness = self.microstrip, self.metal.thickness_mm
        if thickness is None or not 0 < line.strip_width_mm < line.box_width_mm:
            return self
        if thickness >= (most := min(line.cover_mm, line.strip_width_mm)):
            raise InputError(
                f"the strip must be thinner than it is wide, and than the cover: under {most:g} mm",
                "metal.thickness_mm",
            )
        to_wall = (line.box_width_mm - line.strip_width_mm) / 2
        if line.strip_width_mm > MAX_CLOSENESS * to_wall:
            raise InputError(
                "the strip is too close to the walls for its loss to be found; narrow it, or "
                "leave out the thickness",
                "metal.thickness_mm",
            )
        return self

    @model_validator(mode="after")
    def _strip_where_needed(self) -> Self:
        if 0 < self.microstrip.strip_width_mm < self.microstrip.box_width_mm:
            return self
        cause = "there is no quasi-TEM mode without a strip that is clear of the walls"
        if self.design.measured_eps_eff is not None:
            raise InputError(
                f"{cause}; change strip_width_mm or leave this key out", "design.measured_eps_eff"
            )
        if self.method.name == "quasi-tem":
            raise InputError(f"{cause}; change strip_width_mm or the method", "method.name")
        return self
