"""Legendre, Chebyshev and Gegenbauer polynomials and the powers of t, by their recurrence."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from core.arrays import ComplexArray, RealArray
from core.numerics.compiled import summing_kernel
from core.numerics.parallel import blocks
from core.strip.case import Basis

PREPARING = "Preparing the polynomials; the first time, this compiles their kernels"

_POINTS_IN_CACHE = 512


@summing_kernel
def _add_moments(steps: RealArray, work: RealArray, out: ComplexArray) -> None:
    """`out[n] += Σ w Pₙ(t)`. The rows of `work` are t, Re w, Im w, ones and zeros."""
    t, real, imag, last, before = work[0], work[1], work[2], work[3], work[4]
    for n in range(len(out)):
        a, c, real_sum, imag_sum = steps[n, 0], steps[n, 1], 0.0, 0.0
        for i in range(len(t)):
            real_sum += real[i] * last[i]
            imag_sum += imag[i] * last[i]
            before[i] = a * t[i] * last[i] - c * before[i]
        last, before = before, last
        out[n] += complex(real_sum, imag_sum)


@summing_kernel
def _recur(steps: RealArray, t: RealArray, table: RealArray) -> None:
    """Put Pₙ(t) in row n of a table that starts with ones. Its rows are reused in turn."""
    for n in range(len(steps) - 1):
        a, c, rows = steps[n, 0], steps[n, 1], len(table)
        before, last, following = table[(n - 1) % rows], table[n % rows], table[(n + 1) % rows]
        for i in range(len(t)):
            following[i] = a * t[i] * last[i] - c * before[i]


@dataclass(frozen=True)
class Polynomials:
    """The first `count` polynomials of a family; `alpha` is Gegenbauer's parameter."""

    family: Basis
    count: int
    alpha: float = 0.5

    @property
    def _alpha(self) -> float:
        return {"legendre": 0.5, "chebyshev": 0.0}.get(self.family, self.alpha)

    @cached_property
    def steps(self) -> RealArray:
        """Row n holds a and c of Pₙ₊₁ = a t Pₙ − c Pₙ₋₁: (3.7), (3.85) and (3.87)."""
        n, alpha = np.arange(self.count), self._alpha
        if self.family == "monomial":
            return np.tile([1.0, 0.0], (self.count, 1))
        if self.family == "chebyshev":
            return np.column_stack([1.0 + (n > 0), 1.0 * (n > 0)])
        return np.column_stack([2 * (n + alpha), (n + 2 * alpha - 1) * (n > 0)]) / (n[:, None] + 1)

    def table(self, t: RealArray) -> RealArray:
        """Pₙ(t): shape (count, points)."""
        table = np.ones((self.count, len(t)))
        _recur(self.steps, np.array(t), table)
        return table

    def values(self, coefficients: ComplexArray, t: RealArray) -> ComplexArray:
        """The series of each column at t: shape (points, columns)."""
        parts = np.ascontiguousarray(coefficients).view(float)
        sums = [self.table(t[block]).T @ parts for block in blocks(len(t), _POINTS_IN_CACHE)]
        return np.concatenate(sums).view(complex)

    def moments(self, t: RealArray, weights: ComplexArray) -> ComplexArray:
        """Σ w Pₙ(t) for each n."""
        out = np.zeros(self.count, complex)
        work = np.array([t, weights.real, weights.imag, np.ones(len(t)), np.zeros(len(t))])
        for block in blocks(len(t), _POINTS_IN_CACHE):
            _add_moments(self.steps, work[:, block].copy(), out)
        return out

    def slope_moments(self, t: RealArray, weights: ComplexArray) -> ComplexArray:
        """Σ w Pₙ′(t), since Pₙ′ is a sum of Pₙ₋₁, Pₙ₋₃ and so on."""
        n, terms = np.arange(self.count), self.moments(t, weights)
        if self.family == "monomial":
            return n * np.roll(terms, 1)
        chebyshev = self.family == "chebyshev"
        terms *= self.steps[:, 0] if chebyshev else 2 * (n + self._alpha)
        out = np.zeros_like(terms)
        out[1::2], out[2::2] = np.cumsum(terms[:-1:2]), np.cumsum(terms[1:-1:2])
        return n * out if chebyshev else out


@lru_cache(maxsize=64)
def long_gauss_rule(points: int) -> tuple[RealArray, RealArray]:
    """Gauss-Legendre nodes and weights by Newton's method, which is quick for many thousands."""
    steps = Polynomials("legendre", points + 1).steps
    angle = np.pi * (np.arange((points + 1) // 2) + 0.75) / (points + 0.5)
    x = np.cos(angle) * (1 - (points - 1) / (8 * points**3))  # Tricomi's first guess
    x[points // 2 :] = 0
    weights = np.empty_like(x)
    for block in blocks(len(x), _POINTS_IN_CACHE):
        nodes = x[block]
        for _ in range(5):
            table = np.ones((3, len(nodes)))
            _recur(steps, nodes, table)
            value, squared_sine = table[points % 3], (1 - nodes) * (1 + nodes)
            slope = points * (table[(points - 1) % 3] - nodes * value) / squared_sine
            change = value / slope
            weights[block] = 2 / (slope**2 * (squared_sine - 2 * nodes * change))
            nodes -= change
            if np.abs(change).max() < 1e-15:
                break
    half = slice(points // 2)
    return np.concatenate([-x[half], x[::-1]]), np.concatenate([weights[half], weights[::-1]])
