"""The known media that a probe is calibrated and checked with."""

from typing import NamedTuple

import numpy as np

from core.arrays import BoolArray, ComplexArray, RealArray
from core.errors import InputError
from core.materials.liquids import Liquid, liquid, liquids
from core.materials.spectrum import Spectrum
from core.validation import suggest

SHORT, AIR = "short", "air"

_STEP_C = 0.01


class Medium(NamedTuple):
    """The short, a reference liquid at a temperature, or a medium with numbers of its own.

    Attributes:
        spectrum: None for the short. Outside the band that it `covers`, its values mean nothing.
        relative_u: The standard uncertainty of either part of ε over |ε|, beyond the spectrum's.
    """

    name: str
    spectrum: Spectrum | None
    liquid: Liquid | None = None
    temperature_c: float = 0.0
    relative_u: float = 0.0
    tan_delta: float = 0.0

    def covers(self, frequency: RealArray) -> BoolArray:
        return self.liquid.covers(frequency) if self.liquid else np.ones(len(frequency), bool)

    def permittivity(self, frequency: RealArray) -> ComplexArray:
        assert self.spectrum is not None
        eps = self.spectrum.permittivity(frequency)
        return eps - 1j * self.tan_delta * eps.real

    def deviations(self, frequency: RealArray) -> ComplexArray:
        """The change in ε that each standard uncertainty makes, shape (changes, points)."""
        if self.spectrum is not None and self.liquid:
            return self.spectrum.deviations(frequency)
        if not self.relative_u:
            return np.zeros((0, len(frequency)), complex)
        return np.outer([1, 1j], self.relative_u * self.permittivity(frequency))

    def per_kelvin(self, frequency: RealArray) -> ComplexArray:
        if self.liquid is None:
            return np.zeros(len(frequency), complex)
        model, t = self.liquid.model, self.temperature_c
        above, below = (model(t + it).permittivity(frequency) for it in (_STEP_C, -_STEP_C))
        return (above - below) / (2 * _STEP_C)


def known_medium(name: str, temperature_c: float | None) -> Medium:
    """The short, air or a reference liquid. `open` is another word for air."""
    if name.lower() == SHORT:
        return Medium(SHORT, None)
    if name.lower() in (AIR, "open"):
        return Medium(AIR, Spectrum(1.0))
    try:
        found = liquid(name)
    except InputError:
        if name.lower().startswith("saline-"):
            raise
        cure = suggest(name, [SHORT, AIR, *liquids()])
        raise InputError(f"unknown medium {name!r}; {cure}", "measured") from None
    if temperature_c is None:
        raise InputError(
            f"the permittivity of {found.name} depends on its temperature; give that",
            "temperature_c",
        )
    try:
        return Medium(found.name, found.at(temperature_c), found, temperature_c)
    except InputError as error:
        raise InputError(str(error), "temperature_c") from None
