"""Where the cavity's other modes lie, roughly: TEmnp and TMmnp, which measure nothing here.

The cavity is taken as closed and layered, which separates. The gap between the flanges is then a
groove of the width d in its wall, with the polarisability d²/2π, to first order. Modes with even p
have no E in the middle of the sheet; all but TE0np of those radiate between the flanges.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import jn_zeros, jnp_zeros

from core.arrays import RealArray
from core.split_cylinder.elements import LineElements, gram
from core.split_cylinder.model import Geometry, mode_name

_HIGHEST_ZERO = 32


class Place(NamedTuple):
    """An estimated mode. `spread` is the relative standard uncertainty of its frequency."""

    family: str
    m: int
    n: int
    p: int
    hertz: float
    filling: float
    spread: float

    @property
    def name(self) -> str:
        return mode_name(self.family, self.m, self.n, self.p)

    @property
    def is_circular(self) -> bool:
        """Whether E has only a φ component, so that no current crosses the gap."""
        return self.family == "TE" and self.m == 0

    @property
    def radiates(self) -> bool:
        return self.p % 2 == 0 and not self.is_circular

    @property
    def measures(self) -> bool:
        """Whether it is one of the TE0np modes that the model solves."""
        return self.is_circular and self.p % 2 == 1


def estimated_modes(
    geometry: Geometry, eps: float, band: tuple[float, float], radiating: bool = False
) -> list[Place]:
    """Those between two frequencies in Hz. The ones that radiate are left out unless asked for."""
    classes = [("TE", True), ("TM", True), ("TE", False), ("TM", False)]
    return [
        place
        for family, odd in classes[: 3 + radiating]
        for place in _family(geometry, eps, band, family, odd, odd or radiating)
    ]


def _family(
    geometry: Geometry, eps: float, band: tuple[float, float], family: str, odd: bool, any_m: bool
) -> list[Place]:
    top, half = band[1] / geometry.hertz_per_wavenumber, geometry.half_thickness
    # No wave along the sheet is slower than this.
    slowest = 1.05 * top * min(eps, 1 + ((eps - 1) * top * half) ** 2) ** 0.5
    m, n, zeros = _zeros(family, min(4 * math.ceil(slowest / 4), _HIGHEST_ZERO))
    m, n, cutoff = (it[(zeros < slowest) & ((m == 0) | any_m)] for it in (m, n, zeros**2))
    order = 7 + math.ceil(0.8 * min(top, _HIGHEST_ZERO) * geometry.half_length)
    squared, filling, middle = _axial_modes(geometry, eps, cutoff, family, odd, order)
    groove = 2 * half**2 / math.pi * middle * odd
    if family == "TE":
        groove /= (1 - m**2 / cutoff)[:, None]
        lowered, raised = (
            groove * cutoff[:, None] / squared,
            groove * eps * (m**2 / cutoff)[:, None],
        )
        # The gap acts on TE0np in one way only. TM modes also feel air gaps and anisotropy.
        spread = np.where(m[:, None], 1e-3 + (lowered + raised) / 6, 3e-4 + lowered / 8)
        spread += 0.003 * filling
    else:
        lowered, raised = 0 * groove, groove / eps / squared
        spread = 2e-3 + raised / 2 + 0.05 * filling
    hertz = np.sqrt(squared) * np.exp((raised - lowered) / 2) * geometry.hertz_per_wavenumber
    bound = eps * squared * np.exp(-lowered) < geometry.guiding
    rows, columns = np.nonzero((band[0] < hertz) & (hertz < band[1]) & bound)
    p = 2 * columns + (1 if odd else 2 * (family == "TE"))
    fields = (m[rows], n[rows], p, *(it[rows, columns] for it in (hertz, filling, spread)))
    return [Place(family, *it) for it in zip(*(field.tolist() for field in fields), strict=True)]


def _axial_modes(
    geometry: Geometry, eps: float, cutoff: RealArray, family: str, odd: bool, order: int
) -> tuple[RealArray, RealArray, RealArray]:
    """k², the filling, and the square of E (TE) or of ∂H/∂z (TM) in the plane of symmetry.

    Each has the shape (cutoffs, modes along z).
    """
    matrices, value, slope = _layers(geometry.half_thickness, geometry.half_length, order)
    free = slice(int(odd == (family == "TM")), -1 if family == "TE" else None)
    (sheet_mass, sheet_stiffness), (air_mass, air_stiffness) = matrices[..., free, free]
    cutoffs = cutoff[:, None, None]
    sheet, air = sheet_stiffness + cutoffs * sheet_mass, air_stiffness + cutoffs * air_mass
    if family == "TE":
        stiffness, mass = sheet + air, eps * sheet_mass + geometry.air * air_mass
    else:
        stiffness, mass = sheet / eps + air / geometry.air, sheet_mass + air_mass
    whitening = np.linalg.inv(np.linalg.cholesky(mass))
    squared, vectors = np.linalg.eigh(whitening @ stiffness @ whitening.T)
    vectors = whitening.T @ vectors
    if family == "TE":
        return (
            squared,
            eps * (vectors * (sheet_mass @ vectors)).sum(1),
            (value[free] @ vectors) ** 2,
        )
    filling = (vectors * (sheet @ vectors)).sum(1) / eps / squared
    return squared, filling, (slope[free] @ vectors) ** 2


@lru_cache(maxsize=16)
def _layers(half: float, length: float, order: int) -> tuple[RealArray, RealArray, RealArray]:
    """Mass and stiffness of the sheet and of the air; the functions and their slopes at z = 0."""
    elements = LineElements([0, half, half + length], [4, order])
    z, weights = elements.quadrature()
    sampled = elements.sample(z)
    matrices = [[gram(it, weights * layer) for it in sampled] for layer in (z < half, z > half)]
    value, slope = elements.sample(np.zeros(1))
    return np.array(matrices), value[0], slope[0]


@lru_cache(maxsize=16)
def _zeros(family: str, highest: int) -> tuple[np.ndarray, np.ndarray, RealArray]:
    """m, n and the nth zero of Jm′ (TE) or of Jm (TM), at least up to `highest`."""
    find = jnp_zeros if family == "TE" else jn_zeros
    rows = [
        (m, n, zero)
        for m in range(highest)
        for n, zero in enumerate(find(m, (highest - m) // 3 + 1), 1)
    ]
    m, n, zeros = map(np.array, zip(*rows, strict=True))
    return m, n, zeros
