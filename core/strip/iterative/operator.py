"""The product of the spectral matrix with a vector, in N log N operations.

The integral is a midpoint sum over four times as many sources as matching points. At that density
the logarithm needs weights of its own only at the nearest sources, and the multipole method can
take the rest. TE sums ∂²G/∂n∂n′ as it stands, which needs one set of waves where Maue's form would
need three: the midpoint sum of f/x² exceeds its finite part by exactly π² f(0)/h.
"""

from functools import cache
from itertools import pairwise

import numpy as np
from scipy import linalg, special

from core.arrays import ComplexArray, IntArray, RealArray
from core.numerics.parallel import blocks, map_in_threads
from core.progress import Progress, part
from core.strip.case import Polarization
from core.strip.curve import WAVENUMBER, Curve, dot
from core.strip.green import green, green_slope
from core.strip.iterative.multipole import PREPARING, MultipoleTree
from core.strip.sheet import Nodes
from core.strip.spectral.equations import angle_step, chords, midpoints
from core.strip.spectral.series import Series

_DENSITY = 4  # sources to a matching point
_CORRECTED = 22  # sources on each side of one, which span under 3 wavelengths
_CLUSTER = 6.0  # wavelengths: the least at which the next cluster but one counts as far
_CLUSTERS_IN_BLOCK = 16


@cache
def _log_excess() -> RealArray:
    """What to add to ln R at ½, 1½, ... steps from the singularity; the last entry is zero.

    By Poisson's formula, the midpoint sum of ln|x| exp(jωx) falls short of the integral by
    π Σ (−1)ᵐ/|ω + 2πm| over m ≠ 0. The weights fit that for up to a quarter turn a step.
    """
    omega = 0.51 * np.pi * np.cos(np.linspace(0, np.pi / 2, 200))
    shifted = 1 + np.outer([1, -1], omega / (2 * np.pi))
    shortfall = np.sum(special.psi(shifted / 2) - special.psi((shifted + 1) / 2), axis=0) / 4
    waves = 2 * np.cos(np.outer(omega, np.arange(_CORRECTED) + 0.5))
    return np.append(linalg.lstsq(waves, shortfall)[0], 0)


def _cluster_edges(curve: Curve, targets: Nodes) -> IntArray:
    """The matching points at which clusters of equal length begin, and the last one ends."""
    marks = np.linspace(0, curve.length, int(curve.length / _CLUSTER) + 2)[1:-1]
    inner = np.searchsorted(np.cumsum(np.abs(targets.step)), marks)
    return np.concatenate([[0], inner, [len(targets.step)]])


def operator_entries(curve: Curve, unknowns: int) -> float:
    """About how many complex numbers it holds: near kernels, plane waves and translations."""
    sizes = np.diff(_cluster_edges(curve, midpoints(curve, unknowns)))
    near = 3.5 * _DENSITY * np.sum(sizes**2.0)
    return float(near + unknowns * (90 * (_DENSITY + 1) + 40 * np.log2(unknowns)))


class FastOperator:
    """Stands for all the rows of the spectral `Equations` of an open curve."""

    def __init__(
        self, curve: Curve, polarization: Polarization, series: Series, progress: Progress
    ) -> None:
        self._curve, self._series, self._monopoles = curve, series, polarization == "TM"
        count = _DENSITY * series.terms
        self._targets, self._sources = midpoints(curve, series.terms), midpoints(curve, count)
        self._step = angle_step(curve, count)
        edges = _cluster_edges(curve, self._targets)
        starts = edges[:-1]
        self._rows = [np.arange(a, b) for a, b in pairwise(edges)]
        self._columns = [np.arange(a, b) for a, b in pairwise(_DENSITY * edges)]
        self._tree = MultipoleTree(
            self._sources.position, _DENSITY * starts, part(progress, 0, 0.3)
        )
        made = map_in_threads(
            lambda block: [self._cluster(i) for i in range(block.start, block.stop)],
            blocks(len(starts), _CLUSTERS_IN_BLOCK),
            part(progress, 0.3, 1),
            PREPARING,
        )
        self._sending, self._receiving, self._nearby, self._near = zip(
            *(cluster for block in made for cluster in block), strict=True
        )

    def __call__(self, coefficients: ComplexArray) -> ComplexArray:
        """The left-hand side at each matching point, for one vector of coefficients."""
        terms = self._series.terms
        values = self._series.values(coefficients, _DENSITY * terms)
        strengths = values * (self._step if self._monopoles else np.abs(self._sources.step))
        outgoing = [
            strengths[own] @ waves for own, waves in zip(self._columns, self._sending, strict=True)
        ]
        incoming = self._tree.incoming(np.array(outgoing)) * (-0.25j / len(self._tree.degrees))
        parts = zip(self._receiving, incoming, self._near, self._nearby, strict=True)
        field = np.concatenate(
            [waves @ far + near @ strengths[nearby] for waves, far, near, nearby in parts]
        )
        if self._monopoles:
            return field
        speed = np.abs(self._targets.step) / (_DENSITY * self._step)
        return speed * field - np.pi / (2 * self._step) * self._series.values(coefficients, terms)

    def _cluster(self, index: int) -> tuple[ComplexArray, ComplexArray, IntArray, ComplexArray]:
        """The waves that it sends and receives, the sources near it, and their kernel."""
        rows, centre, pairs = self._rows[index], self._tree.centres[index], self._tree.neighbours
        nearby = np.concatenate([self._columns[i] for i in pairs[pairs[:, 0] == index, 1]])
        sending = self._waves(self._sources, self._columns[index], centre)
        receiving = self._waves(self._targets, rows, centre).conj()
        return sending, receiving, nearby, self._kernel(rows, nearby)

    def _waves(self, nodes: Nodes, index: IntArray, centre: complex) -> ComplexArray:
        own = Nodes(nodes.parameter[index], nodes.position[index] - centre, nodes.step[index])
        field, slope = own.plane_waves(self._tree.degrees)
        return field if self._monopoles else slope

    def _kernel(self, rows: IntArray, columns: IntArray) -> ComplexArray:
        # Angles are counted in steps. Each edge has an image of the singularity beyond it.
        target, source = _DENSITY * (rows[:, None] + 0.5), columns + 0.5
        apart, total = target - source, target + source
        image = np.minimum(total, 2 * len(self._sources.position) - total)
        steps = np.minimum([np.abs(apart), image], _CORRECTED).astype(int)
        excess = _log_excess()[steps].sum(axis=0)
        separation = self._targets.position[rows, None] - self._sources.position[columns]
        close = np.abs(apart) < _CORRECTED
        separation[close] = chords(
            self._curve, total[close] * self._step, apart[close] * self._step
        )
        distance = np.abs(separation)
        kernel = green(distance, excess)
        if self._monopoles:
            return kernel
        slope = green_slope(distance, excess)
        normal, source_normal = self._targets.normal[rows, None], self._sources.normal[columns]
        across = dot(separation, normal) * dot(separation, source_normal) / distance**2
        return (WAVENUMBER**2 * kernel + 2 * slope) * across - slope * dot(normal, source_normal)
