"""The cross-section in the solver's units, in which the box is 1 wide.

Throughout the package `k` is the free-space wavenumber, `alpha` = nπ the wavenumber of harmonic n
across the box, `beta` the phase constant, and `eps_eff` = (β/k)².
"""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from core.arrays import RealArray
from core.constants import MM, SPEED_OF_LIGHT
from core.microstrip.case import Microstrip

Parity = Literal["even", "odd"]
PARITIES: tuple[Parity, ...] = ("even", "odd")


@dataclass(frozen=True)
class CrossSection:
    """Heights and the strip's width as fractions of the box's width, which is `width_m` metres."""

    width_m: float
    substrate: float
    cover: float
    strip: float
    eps: float

    @classmethod
    def of(cls, line: Microstrip) -> Self:
        box = line.box_width_mm
        return cls(
            box * MM,
            line.substrate_mm / box,
            line.cover_mm / box,
            line.strip_width_mm / box,
            line.eps,
        )

    @property
    def layers(self) -> tuple[tuple[float, float], ...]:
        """The height and permittivity of the substrate, then of the cover."""
        return (self.substrate, self.eps), (self.cover, 1.0)

    @property
    def is_line(self) -> bool:
        """Whether the strip is a conductor of its own, so that there is a quasi-TEM mode."""
        return 0 < self.strip < 1

    @property
    def narrower(self) -> float:
        """The width of the strip or of the two apertures together, whichever is less."""
        return min(self.strip, 1 - self.strip)

    @property
    def thinnest(self) -> float:
        return min(self.substrate, self.cover)

    @property
    def hertz(self) -> float:
        """The frequency at which k = 1."""
        return SPEED_OF_LIGHT / (2 * np.pi * self.width_m)


def harmonics(parity: Parity, count: int) -> RealArray:
    """The first values of α. A magnetic wall in the middle (even) leaves the odd n."""
    return np.pi * (2 * np.arange(count, dtype=np.float64) + (parity == "even"))


def harmonics_below(parity: Parity, alpha: float) -> RealArray:
    """The values of α up to `alpha`."""
    candidates = harmonics(parity, int(alpha / (2 * np.pi)) + 1)
    return candidates[candidates <= alpha]
