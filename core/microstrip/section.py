"""The cross-section in the solver's units, in which the box is 1 wide.

Throughout the package `k` is the free-space wavenumber, `alpha` = nπ the wavenumber of harmonic n
across the box, `beta` the phase constant, and `eps_eff` = (β/k)².
"""

from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np

from core.arrays import RealArray
from core.constants import MM, SPEED_OF_LIGHT
from core.microstrip.case import Microstrip

Parity = Literal["even", "odd", "none"]
PARITIES: tuple[Parity, ...] = ("even", "odd")


@dataclass(frozen=True)
class CrossSection:
    """Lengths as fractions of the box's width, which is `width_m` metres.

    `spacing` is the gap between the strips of a pair, and zero for one strip.
    """

    width_m: float
    substrate: float
    cover: float
    strip: float
    eps: float
    offset: float = 0.0
    spacing: float = 0.0

    @classmethod
    def of(cls, line: Microstrip) -> Self:
        box = line.box_width_mm
        return cls(
            box * MM,
            line.substrate_mm / box,
            line.cover_mm / box,
            line.strip_width_mm / box,
            line.eps,
            line.offset_mm / box,
            (line.spacing_mm or 0.0) / box,
        )

    def limit(self, strip: float) -> Self:
        """The same box with no strip (0), or with a strip from wall to wall (1)."""
        return replace(self, strip=strip, offset=0.0, spacing=0.0)

    @property
    def parities(self) -> tuple[Parity, ...]:
        """The families into which symmetry divides the modes."""
        return ("none",) if self.offset and self.is_line else PARITIES

    @property
    def line_parities(self) -> tuple[Parity, ...]:
        """The families that have a quasi-TEM mode: one for each strip."""
        return self.parities[: self.strips] if self.is_line else ()

    @property
    def strips(self) -> int:
        return 2 if self.spacing else 1

    @property
    def is_centred(self) -> bool:
        return not (self.offset or self.spacing)

    @property
    def middle(self) -> float:
        """From the side wall x = 0 to the middle of the first strip."""
        return (1 - self.spacing - self.strip) / 2 if self.spacing else 0.5 + self.offset

    @property
    def clearance(self) -> float:
        """From a strip to the nearest side wall, or to the plane between a pair."""
        to_wall = min(self.middle, 1 - self.middle) - self.strip / 2
        return min(to_wall, self.spacing / 2) if self.spacing else to_wall

    @property
    def layers(self) -> tuple[tuple[float, float], ...]:
        """The height and permittivity of the substrate, then of the cover."""
        return (self.substrate, self.eps), (self.cover, 1.0)

    @property
    def is_line(self) -> bool:
        """Whether the strip is a conductor of its own, so that there is a quasi-TEM mode."""
        return 0 < self.strip < 1

    @property
    def has_narrow_apertures(self) -> bool:
        """Whether the apertures' field is a better unknown than the strip's current."""
        return self.is_centred and self.strip > 0.5

    @property
    def thinnest(self) -> float:
        return min(self.substrate, self.cover)

    @property
    def hertz(self) -> float:
        """The frequency at which k = 1."""
        return SPEED_OF_LIGHT / (2 * np.pi * self.width_m)


def harmonics(parity: Parity, count: int) -> RealArray:
    """The first values of α. A magnetic wall in the middle (even) leaves the odd n."""
    return _harmonic_step(parity) * np.arange(count, dtype=np.float64) + np.pi * (parity == "even")


def harmonics_below(parity: Parity, alpha: float) -> RealArray:
    """The values of α up to `alpha`."""
    candidates = harmonics(parity, int(alpha / _harmonic_step(parity)) + 1)
    return candidates[candidates <= alpha]


def _harmonic_step(parity: Parity) -> float:
    return np.pi if parity == "none" else 2 * np.pi
