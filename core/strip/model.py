"""What each method hands back: a system that answers any incident wave."""

from abc import ABC, abstractmethod

import numpy as np

from core.arrays import ComplexArray, RealArray
from core.numerics.memory import require_memory
from core.numerics.parallel import blocks
from core.progress import Progress, part, silent
from core.strip.case import Polarization
from core.strip.curve import WAVENUMBER, Curve, dot
from core.strip.sheet import Nodes, Sheet, all_round, heading

PROBES = 7.0 + all_round(11)
"""Incidences in degrees at which a model's error is judged, beside that of the case."""

_WORKING_BYTES = 150e6
_ENTRIES_IN_BLOCK = 1 << 19


def memory_for(entries: float) -> float:
    """The bytes that a solve with so many matrix entries needs."""
    return 16 * entries + _WORKING_BYTES


def require_room(entries: float) -> None:
    require_memory(memory_for(entries), "make the strip narrower, or close other programs")


def worst_ratio(errors: RealArray, sizes: RealArray) -> float:
    """The worst relative error among waves. One that barely meets the strip is mostly rounding."""
    return float(np.max(errors / np.maximum(sizes, 1e-3 * sizes.max() or 1.0)))


def coupling(curve: Curve) -> float:
    """The η of the combined-field equation, which sets ∂u/∂n + jηu to zero just inside.

    No field inside can meet that condition, so there is no interior resonance (Burton and Miller).
    """
    return WAVENUMBER + 2 * np.pi / curve.length


class Model(ABC):
    """A discretisation, ready to be solved.

    Attributes:
        nodes: A rule that integrates the current times any plane wave.
        error: The estimated error of the far field over its peak, which the builder sets.
    """

    curve: Curve
    polarization: Polarization
    unknowns: int
    nodes: Nodes
    error: float

    @abstractmethod
    def solve(self, incidences: RealArray, progress: Progress = silent) -> ComplexArray:
        """The coefficients for waves from these angles in degrees: shape (unknowns, angles)."""

    @abstractmethod
    def sample(self, coefficients: ComplexArray, fineness: int = 1) -> tuple[Nodes, ComplexArray]:
        """A rule `fineness` times as dense as `nodes`, and the jumps there: (nodes, angles)."""

    def error_at(self, incidence: float) -> float:
        """The estimated error for the wave that was solved last."""
        return self.error

    def sheet(self, coefficients: ComplexArray, fineness: int = 1) -> Sheet:
        """The current of a single column of coefficients."""
        nodes, jumps = self.sample(coefficients, fineness)
        return Sheet(self.polarization, nodes, jumps[:, 0])

    def backscatter(
        self, degrees: RealArray, progress: Progress = silent, origin: complex = 0
    ) -> ComplexArray:
        """F(θ; θ) at each angle, its phase referred to `origin`."""
        out = np.empty(len(degrees), complex)
        for block in blocks(len(degrees), _ENTRIES_IN_BLOCK // self.unknowns + 1):
            share = part(progress, block.start / len(degrees), block.stop / len(degrees))
            share(0.0, "Turning the wave round the strip")
            nodes, jumps = self.sample(self.solve(degrees[block], share))
            out[block] = np.sum(nodes.radiators(self.polarization, degrees[block]) * jumps, axis=0)
        return out * np.exp(-2j * WAVENUMBER * dot(heading(degrees), np.array(origin)))
