"""The keys of a case that say what a body is made of."""

from typing import ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from core.arrays import ComplexArray, RealArray
from core.case import LossTangent, Permittivity, Section
from core.errors import InputError
from core.materials.presets import presets
from core.validation import suggest


class Dielectric(Section):
    """What a sample is made of: needed to solve or simulate it, and ignored by the fit."""

    other_material_keys: ClassVar[tuple[str, ...]] = ()
    """Any keys that a subclass adds to describe the material, such as a permeability."""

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

    @property
    def is_known(self) -> bool:
        """Whether it names a material or gives its numbers."""
        return self.material is not None or self.eps is not None

    def permittivity(self, frequency: RealArray) -> ComplexArray:
        """ε′(1 − j tanδ) at each frequency in Hz."""
        if self.material is not None:
            return presets()[self.material].permittivity(frequency)
        if self.eps is None:
            raise InputError("the sample has no eps; add eps and tan_delta, or fit it from data")
        return np.full(np.shape(frequency), self.eps * (1 - 1j * (self.tan_delta or 0.0)))
