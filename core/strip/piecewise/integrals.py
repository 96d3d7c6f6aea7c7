"""The integrals over one panel of the kernels times the polynomials through its nodes.

For a distant target the panel's own Gauss rule serves. For a near one the panel is bisected until
every interval is far from it, and the two intervals that end at a target on the panel itself get
weights that are exact for the logarithm.
"""

from dataclasses import dataclass
from functools import cache
from typing import Literal, NamedTuple

import numpy as np
from numpy.polynomial import legendre

from core.arrays import ComplexArray, IntArray, RealArray
from core.numerics.parallel import blocks
from core.numerics.quadrature import gauss_legendre, to_legendre
from core.strip.curve import dot, right_of
from core.strip.green import green, green_slope
from core.strip.piecewise.panel import Panel

_POINTS = 16
_DEEPEST = 60
_INTERVALS_IN_BLOCK = 512


class Intervals(NamedTuple):
    """Parts of a panel in ξ, each for one target. A singular one starts at its target."""

    target: IntArray
    start: RealArray
    stop: RealArray


@cache
def _log_excess() -> RealArray:
    """What to add to ln(1 + x) at Gauss's nodes so that it times a polynomial is exact."""
    nodes, weights = gauss_legendre(_POINTS)
    n = np.arange(1, _POINTS)
    moments = np.concatenate([[2 * np.log(2) - 2], -2 * (-1.0) ** n / (n * (n + 1))])
    return moments @ to_legendre(_POINTS) / weights - np.log(1 + nodes)


@dataclass(frozen=True, eq=False)
class PanelIntegrals:
    """The integrals over one panel, as seen from every node of the mesh.

    Attributes:
        panel: The sources.
        own: Which of the targets are its nodes.
        targets: Their offsets from its anchor.
        normals: Their unit normals.
        derivative: The end of G at which the second kernel takes a normal derivative, if any.
        tolerance: The relative error allowed.
    """

    panel: Panel
    own: slice
    targets: ComplexArray
    normals: ComplexArray
    derivative: Literal["target", "source"] | None
    tolerance: float

    @property
    def _order(self) -> int:
        return self.own.stop - self.own.start

    def matrices(self) -> ComplexArray:
        """∫ kernel f dξ in terms of f at the nodes: shape (kernels, targets, nodes).

        The kernels are G and, if asked for, ∂G/∂n or ∂G/∂n′ |dr′/dξ|.
        """
        xi, weights = gauss_legendre(self._order)
        separation = self.targets[:, None] - self.targets[self.own]
        growth = max(self.tolerance ** (-0.7 / self._order), 1.8)  # of Bernstein's ellipse
        reach = self.panel.speeds.max() * ((growth - 1 / growth) / 2 + 2 / self._order)
        near = np.flatnonzero(np.abs(separation).min(axis=1) < reach)
        separation[near] = 1
        out = self._kernels(separation, self.normals, xi, None) * weights
        moments = np.zeros((len(out), len(self.targets), self._order), complex)
        regular, singular = self._first_intervals(near)
        self._add_moments(moments, self._bisected(regular), None)
        self._add_moments(moments, singular, _log_excess())
        out[:, near] = moments[:, near] @ to_legendre(self._order)
        return out

    def _kernels(
        self,
        separation: ComplexArray,
        normals: ComplexArray,
        xi: RealArray,
        excess: RealArray | None,
    ) -> ComplexArray:
        distance = np.abs(separation)
        single = green(distance, excess)
        if self.derivative is None:
            return single[None]
        at_target = self.derivative == "target"
        across = normals[:, None] if at_target else -right_of(self.panel.velocity(xi))
        return np.array([single, green_slope(distance, excess) * dot(separation, across)])

    def _first_intervals(self, near: IntArray) -> tuple[Intervals, Intervals]:
        """Intervals short enough for the polynomials and the wave, and the singular ones."""
        xi = gauss_legendre(self._order)[0]
        degree = self._order + self.panel.bandwidth
        radius = np.minimum(0.3 * (1 - np.abs(xi)), 4 * np.sqrt(1 - xi**2) / degree)
        low, high = np.ones((2, len(self.targets), 1))
        low[self.own, 0], high[self.own, 0] = xi - radius, xi + radius
        edges = -np.cos(np.linspace(0, np.pi, 2 + int(degree / 7)))
        cuts = np.hstack([np.minimum(edges, low[near]), np.maximum(edges, high[near])])
        kept = np.diff(cuts) > 0
        kept[:, len(edges) - 1] = False  # the span from low to high
        regular = Intervals(near[np.nonzero(kept)[0]], cuts[:, :-1][kept], cuts[:, 1:][kept])
        own = np.tile(np.arange(self.own.start, self.own.stop), 2)
        return regular, Intervals(own, np.tile(xi, 2), np.concatenate([xi - radius, xi + radius]))

    def _bisected(self, intervals: Intervals) -> Intervals:
        """Halve the intervals until the target is a whole length from the middle of each."""
        target, start, stop = intervals
        done = []
        for depth in range(_DEEPEST + 1):
            middle = (start + stop) / 2
            first, centre, last = self.panel.offset(np.array([start, middle, stop]))
            length = 2 * np.maximum(np.abs(first - centre), np.abs(last - centre))
            close = (np.abs(self.targets[target] - centre) < length) & (depth < _DEEPEST)
            done.append((target[~close], start[~close], stop[~close]))
            if not close.any():
                break
            target = np.tile(target[close], 2)
            start, stop = (
                np.append(start[close], middle[close]),
                np.append(middle[close], stop[close]),
            )
        return Intervals(*map(np.concatenate, zip(*done, strict=True)))

    def _add_moments(
        self, moments: ComplexArray, intervals: Intervals, excess: RealArray | None
    ) -> None:
        """Add each interval's integrals of the kernels times Legendre's polynomials."""
        nodes, weights = gauss_legendre(_POINTS)
        for block in blocks(len(intervals.target), _INTERVALS_IN_BLOCK):
            target, start = intervals.target[block], intervals.start[block, None]
            half = (intervals.stop[block, None] - start) / 2
            xi = start + half * (nodes + 1)
            separation = self.targets[target, None] - self.panel.offset(xi)
            kernels = self._kernels(separation, self.normals[target], xi, excess)
            kernels *= np.abs(half) * weights
            parts = np.concatenate([kernels.real, kernels.imag]).swapaxes(0, 1)
            sums = parts @ legendre.legvander(xi, self._order - 1)
            real, imaginary = np.split(sums, 2, axis=1)
            np.add.at(moments.swapaxes(0, 1), target, real + 1j * imaginary)
