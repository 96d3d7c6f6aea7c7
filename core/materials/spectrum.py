"""The permittivity of a known medium at one temperature, and how well it is known."""

from typing import NamedTuple

import numpy as np

from core.arrays import ComplexArray, RealArray
from core.constants import GHZ
from core.materials.dispersion import conduction_shape, relaxation_shape

_STEP = 1e-4


class Doubt(NamedTuple):
    """Standard uncertainties of a `Spectrum`, taken as independent.

    Attributes:
        static, high: Of ε at either end of the relaxations.
        rate: Of all relaxation frequencies together, relative.
        slope: Of that term.
        conductivity: Relative.
    """

    static: float = 0.0
    high: float = 0.0
    rate: float = 0.0
    slope: float = 0.0
    conductivity: float = 0.0


class Spectrum(NamedTuple):
    """ε = high + Σ Δε / (1 + (jf/fr)^(1−α))^β − j slope f − jσ/(ωε0).

    Attributes:
        terms: Δε and fr in GHz.
        slope: Per GHz. It stands for a relaxation above the band.
    """

    high: float
    terms: tuple[tuple[float, float], ...] = ()
    doubt: Doubt = Doubt()
    alpha: float = 0.0
    beta: float = 1.0
    slope: float = 0.0
    conductivity_s_per_m: float = 0.0

    @property
    def static(self) -> float:
        return self.high + sum(size for size, _ in self.terms)

    def permittivity(self, frequency: RealArray) -> ComplexArray:
        """At frequencies in Hz, of any shape."""
        eps = self.high + self._relaxing(frequency) - 1j * self.slope * frequency / GHZ
        return np.asarray(eps + self._conduction(frequency))

    def deviations(self, frequency: RealArray) -> ComplexArray:
        """The change in ε that each standard uncertainty makes, shape (changes, points)."""
        relaxing, doubt = self._relaxing(frequency), self.doubt
        shape = relaxing / (self.static - self.high)
        changes = (
            doubt.static * shape,
            doubt.high * (1 - shape),
            doubt.rate * (relaxing - self._relaxing(frequency * (1 + _STEP))) / _STEP,
            doubt.slope * -1j * frequency / GHZ,
            doubt.conductivity * self._conduction(frequency),
        )
        return np.array([change for change, u in zip(changes, doubt, strict=True) if u])

    def _relaxing(self, frequency: RealArray) -> ComplexArray:
        shapes = (relaxation_shape(frequency, at, self.alpha, self.beta) for _, at in self.terms)
        sizes = (size for size, _ in self.terms)
        return np.sum([size * shape for size, shape in zip(sizes, shapes, strict=True)], axis=0)

    def _conduction(self, frequency: RealArray) -> ComplexArray | float:
        return self.conductivity_s_per_m and self.conductivity_s_per_m * conduction_shape(frequency)
