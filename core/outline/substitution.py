"""Petrović's study (4.6) of the error of a frustum's integrals over itself.

The power substitution (4.17) is tried over its parameters, beside plain Gauss and the solver's own
rules. The integrals are those of the solver's three kernels. Each table has the worst relative
`error` against rules graded to rounding, and the thesis's `estimate` (4.22) from one more point.
"""

import math
from collections.abc import Callable
from functools import cache, partial
from itertools import product

import numpy as np
from numpy.polynomial import legendre

from core.arrays import ComplexArray, RealArray
from core.constants import GHZ, MM
from core.numerics.quadrature import gauss_between, gauss_legendre, to_legendre
from core.outline.case import Integration
from core.outline.line_rules import LONGEST_RULE, WAVE_DEGREE, Demand, gauss_table, rule_around
from core.outline.rings import ring_rules
from core.progress import Progress, silent
from core.table import Table
from core.waves import free_wavenumber

_POWERS = range(1, 12)
_POINTS = (10, 20, 30, 50, 70, 100, 150, 200, 250, 300, 400)
_GALERKIN_POINTS = (20, 50, 100, 200, 300, 500, 700)
_DIGITS = range(3, 15)
_PANEL_POINTS = 16
_ROUNDING = 1e-16


class Frustum:
    """An element, with the coordinate t from −1 to 1. Sources lie at offsets from the observer."""

    def __init__(self, study: Integration) -> None:
        self._radii = study.start_radius_mm * MM, study.end_radius_mm * MM
        self._height, self._order = study.height_mm * MM, study.order
        self._length = math.hypot(self._radii[1] - self._radii[0], self._height)
        self._wavenumber = free_wavenumber(study.frequency_ghz * GHZ)
        diameter = math.hypot(2 * max(self._radii), self._height)
        self._rings = cache(partial(ring_rules, diameter, max(self._wavenumber, 0.1 / diameter)))

    def integrals(
        self, t: float, offsets: RealArray, sigma: RealArray, weights: RealArray
    ) -> ComplexArray:
        """∫∫ Pₙ(t′) K r′ dt′ dφ for K = g, g cos φ and, unless it is flat, the curl's kernel.

        `sigma` is sin²(φ/2). It and `weights` have a row for each of the `offsets`.
        """
        radius, radii = self._radius(t), self._radius(t + offsets)[:, None]
        squared = (offsets[:, None] * self._length / 2) ** 2 + 4 * radius * radii * sigma
        distance = np.sqrt(np.where(squared > 0, squared, 1))  # a node on the observer is left out
        phase = 1j * self._wavenumber * distance
        basis = legendre.Legendre.basis(self._order)(t + offsets)[:, None]
        plain = np.exp(-phase) * (basis * radii * weights * (squared > 0) / distance)
        kernels = [plain, plain * (1 - 2 * sigma)]
        if self._height:
            kernels.append(plain * (1 + phase) * (radius * self._length * sigma / distance**2))
        return np.array([kernel.sum() for kernel in kernels])

    def by_gauss(self, t: float, points: int, powers: tuple[int, int] | None) -> ComplexArray:
        """With so many points each way, after the substitution with m₁ and m₂, or with none."""
        nodes, weights = gauss_legendre(points)
        offsets, along = _substituted(nodes, t, powers[0]) if powers else (nodes - t, 1.0)
        half = slice(points // 2, None)  # the other half of the ring is the same
        angles, around = _substituted(nodes[half], 0.0, powers[1] if powers else 1)
        around = np.pi * around * weights[half] * 2
        around[0] /= 1 + points % 2
        sigma = np.sin(np.pi * angles / 2) ** 2
        return self.integrals(t, offsets, sigma, np.outer(along * weights, around))

    def by_solver(self, t: float, digits: float) -> tuple[ComplexArray, int]:
        """With the solver's own rules for so many digits, and the number of their nodes."""
        length, radius, rings = self._length, float(self._radius(t)), self._rings(digits)
        demand = Demand(self._order + WAVE_DEGREE * rings.wavenumber * length, digits, radius)
        rule = np.empty((2, LONGEST_RULE))
        _, count = rule_around((t + 1) * length / 2, 0.0, length, demand, gauss_table(), rule)
        offsets, along = 2 * rule[:, :count] / length
        closeness = np.abs(rule[0, :count]) / (2 * np.sqrt(radius * self._radius(t + offsets)))
        level = np.clip(np.ceil(-np.log2(closeness)), 0, len(rings.counts) - 1).astype(int)
        weights = 4 * np.pi * along[:, None] * rings.weights[level]
        return self.integrals(t, offsets, rings.sigma[level], weights), int(
            np.count_nonzero(weights)
        )

    def exactly(self, t: float) -> ComplexArray:
        """By panels that shrink towards the observer until rounding, with no substitution."""
        edges = np.union1d(0.25 ** np.arange(27), np.linspace(0, 1, 9)).astype(float)
        nodes, weights = gauss_between(_PANEL_POINTS, edges)
        sigma, weights = np.sin(np.pi * nodes / 2) ** 2, 2 * np.pi * np.outer(weights, weights)
        ahead, behind = (
            self.integrals(t, s * nodes, sigma, abs(s) * weights) for s in (1 - t, -1 - t)
        )
        return ahead + behind

    def _radius(self, t: RealArray | float) -> RealArray:
        return np.asarray(self._radii[0] * (1 - t) / 2 + self._radii[1] * (1 + t) / 2)


def _substituted(nodes: RealArray, singular: float, power: int) -> tuple[RealArray, RealArray]:
    """The offsets from the singular point that (4.17) gives, and the Jacobian (4.18)."""
    slope = np.abs(nodes) ** (power - 1) * (1 - np.sign(nodes) * singular)
    return slope * nodes, power * slope


def _miss(found: ComplexArray, exact: ComplexArray) -> float:
    return max(float(np.abs(found / exact - 1).max()), _ROUNDING)


def _errors(rule: Callable[[int], ComplexArray], points: int, exact: ComplexArray) -> list[float]:
    found = rule(points)
    return [_miss(found, exact), _miss(found, rule(points + 1))]


def _table(names: tuple[str, ...], rows: list[list[object]]) -> Table:
    columns = map(np.array, zip(*rows, strict=True))
    return Table(dict(zip((*names, "error", "estimate"), columns, strict=True)))


def against_parameters(study: Integration, progress: Progress = silent) -> Table:
    """The error for each m₁ and m₂ (figure 4.13)."""
    element = Frustum(study)
    exact = element.exactly(study.position)
    rows: list[list[object]] = []
    for powers in product(_POWERS, _POWERS):
        progress(len(rows) / len(_POWERS) ** 2, "Integrating")
        rule = partial(element.by_gauss, study.position, powers=powers)
        rows.append([*powers, *_errors(rule, study.points, exact)])
    return _table(("m1", "m2"), rows)


def against_points(study: Integration, progress: Progress = silent) -> Table:
    """The error of each rule against its points each way (figure 4.14).

    The solver's rules are no square grid: their `points` are those of one that costs as much.
    """
    element, t = Frustum(study), study.position
    exact = element.exactly(t)
    rows: list[list[object]] = []
    for (name, powers), points in product(
        (("none", None), ("power", (study.m1, study.m2))), _POINTS
    ):
        progress(len(rows) / (2 * len(_POINTS)), "Integrating")
        rule = partial(element.by_gauss, t, powers=powers)
        rows.append([name, points, *_errors(rule, points, exact)])
    for digits in _DIGITS:
        (found, nodes), (finer, _) = (element.by_solver(t, float(d)) for d in (digits, digits + 1))
        rows.append(
            ["solver", round(math.sqrt(2 * nodes)), _miss(found, exact), _miss(found, finer)]
        )
    return _table(("substitution", "points"), rows)


def of_galerkin(study: Integration, progress: Progress = silent) -> Table:
    """The error of the outer integral for each m₃, with 0 for none (figures 4.15 and 4.16)."""
    element, test = Frustum(study), legendre.Legendre.basis(study.order)
    # The inner integrals are tabulated once, on panels that halve towards both ends.
    half = np.concatenate([np.linspace(0, 0.375, 4), 1 - 0.5 ** np.arange(1, 30), [1]])
    edges = np.union1d(-half, half)
    nodes, weights = gauss_between(_PANEL_POINTS, edges)
    inner = []
    for index, t in enumerate(nodes):
        progress(index / len(nodes), "Integrating")
        inner.append(element.by_solver(t, float(_DIGITS[-1]))[0])
    exact = weights * test(nodes) @ np.array(inner)
    series = to_legendre(_PANEL_POINTS) @ np.reshape(inner, (len(edges) - 1, _PANEL_POINTS, -1))

    def outer(power: int, points: int) -> ComplexArray:
        t, weights = gauss_legendre(points)
        for singular in t[[0, -1]] if power else ():  # (4.24)
            offsets, jacobian = _substituted(t, singular, power)
            t, weights = singular + offsets, weights * jacobian
        panel = np.searchsorted(edges[1:-1], t)
        local = 2 * (t - edges[panel]) / np.diff(edges)[panel] - 1
        values = np.einsum(
            "pn,pnk->pk", legendre.legvander(local, _PANEL_POINTS - 1), series[panel]
        )
        return weights * test(t) @ values

    rows: list[list[object]] = [
        [power, points, *_errors(partial(outer, power), points, exact)]
        for power, points in product((0, *_POWERS), _GALERKIN_POINTS)
    ]
    return _table(("m3", "points"), rows)


STUDIES = {"substitution": against_parameters, "points": against_points, "galerkin": of_galerkin}
"""By the name of each one's table."""
