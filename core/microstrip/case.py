"""The `microstrip` case."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from core.case import (
    ADVANCED,
    Case,
    Count,
    Distance,
    Frequencies,
    Gigahertz,
    Number,
    Section,
)
from core.errors import InputError

MAX_EPS = 2000.0
MAX_ASPECT = 5000
"""The most that the box's width and a layer's height may differ by, either way."""

Dimension = Annotated[Number, Field(ge=1e-6, le=1e5)]
SubstratePermittivity = Annotated[Number, Field(ge=1, le=MAX_EPS)]


class Microstrip(Section):
    """The `[microstrip]` table: a thin strip centred on a substrate in a metal box."""

    box_width_mm: Dimension = Field(title="Box width", description="Between the side walls.")
    substrate_mm: Dimension = Field(title="Substrate", description="The substrate's thickness.")
    cover_mm: Dimension = Field(title="Cover", description="Air between the strip and the lid.")
    strip_width_mm: Distance = Field(
        title="Strip width", description="From 0 (no strip) to the width of the box."
    )
    eps: SubstratePermittivity = Field(
        title="ε′", description="The substrate's relative permittivity."
    )
    tan_delta: Annotated[Number, Field(ge=0, le=1)] = Field(
        0.0, title="tanδ", description="The substrate's loss tangent, for the dielectric loss."
    )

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
    design: Design = Field(Design(), title="Design")
    method: Method = Field(Method(), title="Method", json_schema_extra=ADVANCED)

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
