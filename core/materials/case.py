"""The tables that every case with a sample shares."""

from typing import Self

import numpy as np
from pydantic import Field, model_validator

from core.arrays import ComplexArray, RealArray
from core.case import ADVANCED, Case, Frequencies, Gigahertz, LossTangent, Permittivity, Section
from core.errors import InputError
from core.materials.presets import presets
from core.validation import suggest


class Dielectric(Section):
    """What a sample is made of: needed to solve or simulate it, and ignored by the fit."""

    material: str | None = Field(
        None,
        title="Material",
        description="A preset, instead of ε′ and tanδ.",
        examples=list(presets()),
    )
    eps: Permittivity | None = Field(None, title="ε′", description="Relative permittivity.")
    tan_delta: LossTangent | None = Field(
        None, title="tanδ", description="Loss tangent; zero if left out."
    )

    @model_validator(mode="after")
    def _preset_or_numbers(self) -> Self:
        if self.material is None:
            return self
        if self.eps is not None or self.tan_delta is not None:
            raise InputError("give either material, or eps and tan_delta", "material")
        if self.material not in presets():
            cure = suggest(self.material, list(presets()))
            raise InputError(f"unknown material {self.material!r}; {cure}", "material")
        return self

    def permittivity(self, frequency: RealArray) -> ComplexArray:
        """ε′(1 − j tanδ) at each frequency in Hz."""
        if self.material is not None:
            return presets()[self.material].permittivity(frequency)
        if self.eps is None:
            raise InputError("the sample has no eps; add eps and tan_delta, or fit it from data")
        return np.full(np.shape(frequency), self.eps * (1 - 1j * (self.tan_delta or 0.0)))


class FitSettings(Section):
    """The `[fit]` table."""

    start_ghz: Gigahertz | None = Field(
        None, title="Fit from", description="Ignore data below this frequency."
    )
    stop_ghz: Gigahertz | None = Field(
        None, title="Fit to", description="Ignore data above this frequency."
    )

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.start_ghz and self.stop_ghz and self.stop_ghz < self.start_ghz:
            raise InputError("the band stops below its start; swap the two", "stop_ghz")
        return self


class FixtureCase(Case):
    """A case that can be solved for a known sample, or fitted to data from an unknown one."""

    sweep: Frequencies | None = Field(None, title="Sweep")
    fit: FitSettings = Field(FitSettings(), title="Fit", json_schema_extra=ADVANCED)

    @property
    def dielectric(self) -> Dielectric:
        """The section that says what the sample is made of."""
        raise NotImplementedError
