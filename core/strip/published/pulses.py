"""Pulse functions, matched at their middles: what the thesis compares its polynomials with."""

import numpy as np

from core.arrays import ComplexArray, RealArray
from core.numerics.dense import DenseLU
from core.numerics.parallel import blocks, map_in_threads
from core.numerics.quadrature import gauss_legendre
from core.progress import Progress
from core.strip.case import Polarization
from core.strip.curve import WAVENUMBER, Curve, dot
from core.strip.green import green, green_slope
from core.strip.published.substitutions import Substitution
from core.strip.sheet import SAMPLES_IN_CACHE, Nodes


class Pulses:
    """σ or μ is constant on each of `count` equal steps of t. In TE their ends carry charges."""

    def __init__(
        self, curve: Curve, polarization: Polarization, count: int, progress: Progress
    ) -> None:
        self._curve, self._polarization, self._count = curve, polarization, count
        self._ends = np.linspace(-1, 1, count + 1)
        middles = self._ends[1:] - 1 / count
        self._matching = Nodes(middles, curve.position(middles), curve.velocity(middles))
        points = 2 * int(WAVENUMBER * np.abs(self._matching.step).max() / count) + 6
        self._sources = self._nodes(*gauss_legendre(points))
        self._own_sources = self._nodes(*Substitution("power", 3, 1, 2 * points + 12).rule(0))
        rows = blocks(count, SAMPLES_IN_CACHE // (count * points) + 1)
        self._factors = DenseLU(np.concatenate(map_in_threads(self._rows, rows, progress)))

    def jumps(self, incidences: RealArray, t: RealArray) -> ComplexArray:
        """σ or μ at t, for waves from these angles: shape (points, angles)."""
        field, slope = self._matching.plane_waves(incidences)
        heights = self._factors.solve(field if self._polarization == "TM" else -slope)
        return heights[np.searchsorted(self._ends[1:-1], t)]

    def _nodes(self, offsets: RealArray, weights: RealArray) -> Nodes:
        """A rule over (−1, 1) on every pulse: shape (pulses, points)."""
        t = self._matching.parameter[:, None] + offsets / self._count
        return Nodes(t, self._curve.position(t), self._curve.velocity(t) * weights / self._count)

    def _rows(self, block: slice) -> ComplexArray:
        target, velocity = self._matching.position[block, None], self._matching.step[block, None]
        tangent, own = velocity / np.abs(velocity), self._own_sources

        def integrals(
            separation: ComplexArray, along: ComplexArray, step: ComplexArray
        ) -> ComplexArray:
            tm = self._polarization == "TM"
            weights = np.abs(step) if tm else WAVENUMBER**2 * dot(along, step)
            return np.sum(green(np.abs(separation)) * weights, axis=-1)

        sources = self._sources
        rows = integrals(target[..., None] - sources.position, tangent[..., None], sources.step)
        diagonal = integrals(target - own.position[block], tangent, own.step[block])
        np.fill_diagonal(rows[:, block], diagonal)
        if self._polarization == "TE":
            separation = target - self._curve.position(self._ends)
            rows -= np.diff(green_slope(np.abs(separation)) * dot(separation, tangent))
        return rows
