"""The geometry in the solver's unit of length, a/π.

In that unit the guide is π wide, the empty guide's mode n is sin(nx), and the free-space
wavenumber k is the frequency over the TE10 cut-off, or 2a/λ.
"""

from math import pi
from typing import NamedTuple, Self

import numpy as np

from core.arrays import ComplexArray, IntArray, RealArray
from core.constants import GHZ, MM
from core.errors import InputError
from core.slab.case import SlabCase

MAX_HALF_WAVES = 150
"""The most half-waves across a guide filled with the slab's material: k√|ε|."""


class Layout(NamedTuple):
    """Where the slab is. `length` is zero for a junction."""

    gap: float
    width: float
    length: float = 0.0

    @classmethod
    def of(cls, case: SlabCase) -> Self:
        slab, unit = case.slab, unit_mm(case)
        width = min(slab.width_mm / unit, pi)
        return cls(min(case.gap_mm / unit, pi - width), width, (slab.length_mm or 0.0) / unit)

    @property
    def far_gap(self) -> float:
        """From the slab to the wall x = π."""
        return max(pi - self.gap - self.width, 0.0)

    def resonance_density(self, eps: float) -> float:
        """Weyl's law: about how many resonances the block has for each unit of k²."""
        return self.length * (pi + (eps - 1) * self.width) / (4 * pi)

    def published_order(self, k: RealArray, eps: ComplexArray, extra: int) -> IntArray:
        """Shcherbakov's rule (21): the modes that propagate at the mean ε′, and `extra` more."""
        mean = 1 + (eps.real - 1) * self.width / pi
        return np.floor(k * np.sqrt(mean)).astype(np.int64) + extra


def unit_mm(case: SlabCase) -> float:
    """The solver's unit of length."""
    return case.guide.width / MM / pi


def empty_constants(k: RealArray | ComplexArray, count: int) -> ComplexArray:
    """γ = α + jβ of the empty guide's first modes, shape (points, count).

    At a complex frequency they continue the values at its real part, as resonances need.
    """
    mode, k = np.arange(1, count + 1), k[:, None]
    square = (mode - k) * (mode + k) + 0j
    square[square == 0] = 1e-24  # Exactly at its cut-off, an uncoupled mode has any amplitude.
    is_open = mode < k.real
    root = np.sqrt(np.where(is_open, -square, square))
    return np.where(is_open, 1j * root, root)


def require_modest_size(case: SlabCase, frequency: RealArray, eps: ComplexArray) -> None:
    """Refuse a cross-section that holds more modes than can be matched."""
    half_waves = frequency / case.guide.cutoff_hz * np.sqrt(np.abs(eps))
    worst = np.argmax(half_waves)
    if half_waves[worst] > MAX_HALF_WAVES:
        raise InputError(
            f"at {frequency[worst] / GHZ:.4g} GHz the guide is {half_waves[worst]:.0f} half-waves "
            f"wide in the slab's material, and the limit is {MAX_HALF_WAVES}; "
            "lower the frequency, ε′ or tanδ",
            "sweep",
        )
