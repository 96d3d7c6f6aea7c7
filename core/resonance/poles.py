"""Fits poles on a smooth background, behind a line, by variable projection.

    S(f) = exp(−2πjτ(f − f₀)) [Σ rₖ / (f − pₖ) + b₀ + b₁x + …],  x = (f − f₀) / scale

A resonance at f with the loaded Q has the pole f(1 + j/2Q), and draws a circle of the diameter
|r| / Im p. One pole with b₀, with b₀ and τ, or with b₀ and b₁, is the model of six, seven or eight
coefficients in A. P. Gregory, NPL Report MAT 58 (2021).
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval

from core.arrays import ComplexArray, RealArray
from core.numerics.least_squares import estimator, stacked

_MOST_STEPS = 25
_MOST_HALVINGS = 5
_RIDGE = 1e-13


class Background(NamedTuple):
    """The degree of the leakage's polynomial, and whether the line's delay is fitted."""

    degree: int
    delay: bool = False

    @property
    def unknowns(self) -> int:
        return 2 * (self.degree + 1) + self.delay


@dataclass(frozen=True, eq=False)
class PoleFit:
    """The model above, in Hz and seconds. `cost` is the weighted sum of squared distances."""

    poles: ComplexArray
    residues: ComplexArray
    leakage: ComplexArray
    delay: float
    centre: float
    scale: float
    background: Background
    cost: float

    def __call__(self, frequency: RealArray) -> ComplexArray:
        return self.line(frequency) * (
            pole_terms(frequency, self.poles, self.residues) + self.leakage_at(frequency)
        )

    def leakage_at(self, frequency: RealArray) -> ComplexArray:
        return np.asarray(polyval((frequency - self.centre) / self.scale, self.leakage), complex)

    def line(self, frequency: RealArray | ComplexArray) -> ComplexArray:
        return np.exp(-2j * np.pi * self.delay * (frequency - self.centre))

    def responses(self, frequency: RealArray, weights: RealArray) -> ComplexArray:
        """How the first pole and its residue move with each part of each point.

        Shape (2, 2 × points). The squared lengths of rows are variances for unit noise.
        """
        fractions = 1 / (frequency[:, None] - self.poles)
        x = (frequency - self.centre) / self.scale
        powers = np.vander(x, len(self.leakage), increasing=True)
        columns = np.hstack([self.residues * fractions**2, fractions, powers])
        parts = [columns, 1j * columns]
        if self.background.delay:
            parts.append((-1j * x * self(frequency) / self.line(frequency))[:, None])
        roots = np.sqrt(weights)
        rows = estimator(stacked(np.hstack(parts) * roots[:, None]))[:, : 2 * len(x)]
        wanted = np.arange(2) * len(self.poles)
        return (rows[wanted] + 1j * rows[wanted + columns.shape[1]]) * np.tile(roots, 2)


def pole_terms(frequency: RealArray, poles: ComplexArray, residues: ComplexArray) -> ComplexArray:
    total = np.zeros(len(frequency), complex)
    for pole, residue in zip(poles, residues, strict=True):
        total += residue / (frequency - pole)
    return total


def fit_poles(
    frequency: RealArray,
    values: ComplexArray,
    poles: ComplexArray,
    background: Background,
    weights: RealArray | None = None,
    delay: float = 0.0,
    tolerance: float = 1e-6,
) -> PoleFit:
    """Move `poles`, and `delay` if the background frees it, until the cost falls no further.

    `tolerance` is the share of the cost that a further step must promise to remove.
    """
    centre, scale = (frequency[0] + frequency[-1]) / 2, (frequency[-1] - frequency[0]) / 2
    roots = np.ones(len(values)) if weights is None else np.sqrt(weights)
    problem = _Problem((frequency - centre) / scale, values, roots, background)
    state = problem.at((poles - centre) / scale, 2 * np.pi * delay * scale)
    for _ in range(_MOST_STEPS if len(poles) or background.delay else 0):
        if (better := problem.improved(state, tolerance)) is None:
            break
        state = better
    return PoleFit(
        centre + scale * state.poles,
        scale * state.coefficients[: len(poles)],
        state.coefficients[len(poles) :],
        state.turn / (2 * np.pi * scale),
        centre,
        scale,
        background,
        state.cost,
    )


class _State(NamedTuple):
    """The best linear coefficients for these poles and this turn of the phase, in scaled units."""

    poles: ComplexArray
    turn: float
    data: ComplexArray
    basis: ComplexArray
    gram: ComplexArray
    coefficients: ComplexArray
    residual: ComplexArray
    cost: float


class _Problem:
    def __init__(
        self, x: RealArray, values: ComplexArray, roots: RealArray, background: Background
    ) -> None:
        self._x, self._data, self._roots = x, values * roots, roots
        self._powers = np.vander(x, background.degree + 1, increasing=True).T * roots
        self._frees_delay = background.delay

    def at(self, poles: ComplexArray, turn: float) -> _State:
        data = self._data * np.exp(1j * turn * self._x) if turn else self._data
        fractions = self._roots / (self._x - poles[:, None])
        basis = np.concatenate([fractions, self._powers], dtype=complex)
        gram = _ridged(basis.conj() @ basis.T)
        coefficients = np.asarray(np.linalg.solve(gram, basis.conj() @ data), complex)
        residual = data - coefficients @ basis
        cost = float(np.vdot(residual, residual).real)
        return _State(poles, turn, data, basis, gram, coefficients, residual, cost)

    def improved(self, state: _State, tolerance: float) -> _State | None:
        """One Gauss-Newton step with Kaufman's Jacobian, or None if it gains nothing."""
        count = len(state.poles)
        slopes = state.coefficients[:count, None] * state.basis[:count]
        slopes /= self._x - state.poles[:, None]
        if self._frees_delay:
            slopes = np.vstack([slopes, -1j * self._x * state.data])
        slopes -= np.linalg.solve(state.gram, state.basis.conj() @ slopes.T).T @ state.basis
        jacobian = np.concatenate([1j * slopes[:count], slopes]).view(float)
        gradient = jacobian @ state.residual.view(float)
        step = np.linalg.solve(_ridged(jacobian @ jacobian.T), gradient)
        moves = step[count : 2 * count] + 1j * step[:count]
        turn = step[-1] if self._frees_delay else 0.0
        settled = np.all(np.abs(moves) < 1e-8 * np.abs(state.poles.imag)) and abs(turn) < 1e-8
        if settled or not step @ gradient > tolerance * state.cost:
            return None
        for halvings in range(_MOST_HALVINGS):
            share = 0.5**halvings
            trial = self.at(state.poles + share * moves, state.turn + share * turn)
            if trial.cost < state.cost:
                return trial
        return None


def _ridged(gram: np.ndarray) -> np.ndarray:
    """Solvable even where two poles coincide or a residue vanishes."""
    gram.flat[:: len(gram) + 1] = gram.diagonal() * (1 + _RIDGE) + 1e-300
    return gram
