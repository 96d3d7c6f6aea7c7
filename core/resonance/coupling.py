"""From the loaded Q to the unloaded one, by the diameter of the circle (NPL Report MAT 58)."""

import cmath
import math
from typing import NamedTuple

from core.resonance.circle import Circle
from core.resonance.trace import Kind

UNEQUAL_PORTS = 0.1
"""The relative uncertainty of a transmission's coupling: 2.4 to 1 between its ports gives this."""


class Coupling(NamedTuple):
    """The share of the loss that leaves through the ports, 1 − Q_L/Q₀, and its uncertainty."""

    share: float
    share_u: float

    @property
    def correctable(self) -> bool:
        """Whether the resonator's own share can be told from zero."""
        return self.share >= 0 and 1 - self.share > 2 * self.share_u

    @property
    def factor(self) -> float:
        """β, of all ports together: Q₀ = Q_L(1 + β)."""
        return self.share / (1 - self.share) if self.correctable else math.nan


def coupling_of(circle: Circle, kind: Kind, thru: float | None = None) -> Coupling:
    """`thru` is the |S| that a through connection, or a short for a reflection, would read.

    Without it a transmission counts as calibrated, and a reflection as lossless off resonance.
    """
    size, detuned = abs(circle.diameter), abs(circle.detuned)
    relative_u = circle.diameter_u / size
    if kind == "transmission":
        share = size / (thru or 1.0)
        return Coupling(share, share * math.hypot(relative_u, UNEQUAL_PORTS))
    cosine = math.cos(cmath.phase(-circle.diameter * circle.detuned.conjugate()))
    if kind == "notch":
        # A mismatch turns the circle and enlarges it: Khalil's correction of the diameter.
        share = size * cosine / detuned
    elif thru is None or detuned >= thru:
        share = size / (2 * detuned)
    else:
        # A lossy coupling: the circle is compared with the one that touches |Γ| = 1 (method 2).
        level = detuned / thru
        share = size / thru * (1 - level * cosine) / (1 - level**2)
    return Coupling(share, abs(share) * relative_u)
