"""Fits a causal material, and whatever else is freed, to all measured S-parameters at once.

This is generalised least squares by Gauss-Newton steps. The dimensions are unknowns too, held near
their entered values by their uncertainties. Each step eliminates the unbounded unknowns, and finds
the material's non-negative weights by the method of C. L. Lawson and R. J. Hanson (Solving Least
Squares Problems, 1974).

Errors beyond the budget are taken to have its shape and an unknown size. The cost then grows only
as the logarithm of χ², so that rough data neither pull the dimensions about nor prove a suspect.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from core.arrays import ComplexArray, RealArray
from core.measurement.consistency import causal
from core.measurement.consistency.band_data import BandData
from core.measurement.consistency.band_model import BandModel, Evaluation, Guess
from core.measurement.consistency.causal import CausalCurve
from core.measurement.consistency.suspects import DRIFTS, PLANES, WALLS, Freedom, Offsets
from core.measurement.points import row_norms
from core.measurement.uncertainty.propagation import uncertain, unknown_walls
from core.measurement.uncertainty.residual_errors import drift_rate, residual_table
from core.numerics.least_squares import estimator, stacked

_LEAST_EPS = 0.95
_LEAST_MU = 0.2  # Above a magnetic resonance μ′ is below 1.
_SETTLED = 0.3  # A gain in χ² too small to matter.
_HOPELESS = 0.2  # In S. So far off, only quick progress is worth following.
_WIDEST = 1e4  # The uncertainty of a free unknown, lest one that does nothing run away.


@dataclass(frozen=True, eq=False)
class BandFit:
    """The best that one hypothesis can do.

    Attributes:
        curves: Of ε and perhaps μ; none if ε was free at each point.
        values: Of the unknowns, in the order of `freedoms`.
        residual: Measured less modelled S, shape (points, entries).
        chi_squared: Of the residual alone; `cost` tempers it, and adds the dimensions' strain.
    """

    data: BandData
    freedoms: tuple[Freedom, ...]
    guess: Guess
    curves: tuple[CausalCurve, ...]
    values: RealArray
    residual: ComplexArray
    chi_squared: float
    cost: float

    @property
    def misfit(self) -> float:
        """The RMS residual, without the worst tenth of the points."""
        squares = np.sort(np.mean(np.abs(self.residual) ** 2, axis=1))
        return float(np.sqrt(squares[: len(squares) - len(squares) // 10].mean()))

    @property
    def is_rough(self) -> bool:
        """Whether the residual exceeds the stated errors, as their covariance weighs it."""
        return self.chi_squared > 1.2 * 2 * self.residual.size


def budget_freedoms(model: BandModel, data: BandData) -> list[Freedom]:
    """The unknowns of every hypothesis: what the budget is unsure of, and what the fit frees."""
    freedoms = [Freedom({it.path: 1.0}, it.standard_uncertainty) for it in uncertain(model.case)]
    if walls := unknown_walls(model.case, data.sweep):
        freedoms.append(Freedom({WALLS: 1.0}, walls))
    if residual_table(model.case, data.sweep).phase_deg_per_ghz:
        freedoms += [Freedom({key: 1.0}, 1.0) for key in DRIFTS[: np.max(model.entries) + 1]]
    return freedoms + model.freedoms()


class _Point(NamedTuple):
    """A place in the space of the unknowns, and the model there."""

    weights: RealArray
    values: RealArray
    guess: Guess
    evaluation: Evaluation
    chi_squared: float
    cost: float


class BandProblem:
    """One hypothesis about one set of data. Without `is_causal`, ε is free at each point."""

    def __init__(
        self,
        model: BandModel,
        data: BandData,
        freedoms: Sequence[Freedom],
        frees_mu: bool = False,
        is_causal: bool = True,
    ) -> None:
        self._model, self._data, self._freedoms = model, data, tuple(freedoms)
        self._is_causal = is_causal
        self._keys = list(dict.fromkeys(key for it in freedoms for key in it.direction))
        self._directions = np.array(
            [[it.direction.get(key, 0.0) for it in freedoms] for key in self._keys]
        ).reshape(len(self._keys), len(freedoms))
        self._precision = 1 / np.minimum([it.u for it in freedoms], _WIDEST)
        self._relaxation = causal.relaxations(data.frequency)
        self._floors = [_LEAST_EPS, _LEAST_MU if model.fits_mu else 1.0]
        del self._floors[1 + (frees_mu or model.fits_mu) :]
        unit = np.eye(len(data.s))
        self._basis: ComplexArray = np.hstack([unit, 1j * unit])
        if is_causal:
            self._basis = causal.basis(data.frequency, self._relaxation)
        self._phases = self._phase_rates()

    def solve(self, start: Guess | BandFit, steps: int = 12) -> BandFit | None:
        """Descend from a rough guess or from another fit. None if the model has no answer there."""
        point = self._begin(start)
        if not np.isfinite(point.cost):
            return None
        for _ in range(steps):
            weights, values, gain = self._step(point)
            if gain < _SETTLED:
                break
            trials = (
                self._at(
                    point.weights + share * (weights - point.weights),
                    point.values + share * (values - point.values),
                )
                for share in (1.0, 0.4, 0.12, 0.03)
            )
            before, point = point, next((it for it in trials if it.cost < point.cost), point)
            hopeless = np.abs(self._data.s - point.evaluation.s).mean() > _HOPELESS
            if before.cost - point.cost < max(_SETTLED, (0.02 if hopeless else 0.002) * point.cost):
                break
        return self._finish(point)

    def scattering(self, guess: Guess) -> ComplexArray:
        """The model's S for a guess, shape (points, entries)."""
        return self._evaluate(guess, self._keys).s

    def covariance_factor(self, fit: BandFit) -> RealArray:
        """G, with G Gᵀ the covariance of the unknowns; the material keeps its present terms."""
        point = self._begin(fit)
        material, others, _ = self._linear_system(point)
        used = np.hstack([material[:, point.weights != 0], others])
        return estimator(used)[used.shape[1] - others.shape[1] :]

    def _phase_rates(self) -> dict[str, ComplexArray]:
        """∂ ln S/∂offset for the offsets that only turn the phase, each (points, entries)."""
        model, frequency = self._model, self._data.frequency
        drift = drift_rate(frequency, residual_table(model.case, self._data.sweep))
        rates = {}
        for port in range(2):
            passes = [(row == port) + (column == port) for row, column in model.entries]
            rates[DRIFTS[port]] = np.outer(drift, passes)
            if model.propagation is not None:
                rates[PLANES[port]] = -np.outer(model.propagation(frequency), passes)
        return {key: rate for key, rate in rates.items() if key in self._keys}

    def _begin(self, start: Guess | BandFit) -> _Point:
        guess = start.guess if isinstance(start, BandFit) else start
        wanted = np.array([guess.offsets.get(key, 0.0) for key in self._keys])
        # Of the unknowns that give these offsets, those that strain the budget least.
        values = np.linalg.lstsq(self._directions / self._precision, wanted)[0] / self._precision
        materials = [guess.eps, np.ones_like(guess.eps) if guess.mu is None else guess.mu]
        if not self._is_causal:
            return self._at(stacked(guess.eps - _LEAST_EPS), values)
        curves = start.curves[: len(self._floors)] if isinstance(start, BandFit) else ()
        weights = [it.weights for it in curves]
        for index in range(len(weights), len(self._floors)):
            found = self._evaluate(Guess(guess.eps, materials[1], {}) if index else guess, [])
            derivative = found.by_mu if index and found.by_mu is not None else found.by_eps
            sensitivity = np.nan_to_num(row_norms(derivative))
            curve = causal.nearest_causal(
                self._data.frequency, materials[index], sensitivity, self._floors[index]
            )
            weights.append(curve.weights)
        return self._at(np.concatenate(weights), values)

    def _evaluate(self, guess: Guess, keys: list[str]) -> Evaluation:
        """The model's evaluation with the phases turned, and derivatives by `keys`."""
        own = [key for key in keys if key not in self._phases]
        s, by_eps, by_mu, by_own = self._model.evaluate(self._data.frequency, guess, own)
        turn = np.exp(sum(guess.offsets.get(key, 0.0) * it for key, it in self._phases.items()))
        by_offset = np.empty((len(keys), *s.shape), complex)
        for row, key in enumerate(keys):
            phase = self._phases.get(key)
            by_offset[row] = turn * (by_own[..., own.index(key)] if phase is None else s * phase)
        by_mu = None if by_mu is None else by_mu * turn
        return Evaluation(s * turn, by_eps * turn, by_mu, by_offset.transpose(1, 2, 0))

    def _at(self, weights: RealArray, values: RealArray) -> _Point:
        parts = weights.reshape(len(self._floors), -1)
        eps, *mu = (floor + self._basis @ it for floor, it in zip(self._floors, parts, strict=True))
        offsets: Offsets = dict(zip(self._keys, (self._directions @ values).tolist(), strict=True))
        guess = Guess(eps, mu[0] if mu else None, offsets)
        evaluation = self._evaluate(guess, self._keys)
        whitened = self._data.whitening @ (self._data.s - evaluation.s).ravel()
        chi_squared = float(np.vdot(whitened, whitened).real)
        excess = self._excess(chi_squared)
        cost = chi_squared / excess + 2 * whitened.size * np.log(excess) + self._strain(values)
        usable = np.isfinite(evaluation.by_eps).all() and np.isfinite(evaluation.by_offset).all()
        return _Point(weights, values, guess, evaluation, chi_squared, cost if usable else np.nan)

    def _excess(self, chi_squared: float) -> float:
        """How many times their stated variance the errors seem to have; at least once."""
        return max(chi_squared / (2 * self._data.s.size), 1.0)

    def _strain(self, values: RealArray) -> float:
        return float(np.sum((values * self._precision) ** 2))

    def _linear_system(self, point: _Point) -> tuple[RealArray, RealArray, RealArray]:
        """The whitened columns of the material and of the other unknowns, and their target."""
        data, found = self._data, point.evaluation
        derivatives = [it for it in (found.by_eps, found.by_mu) if it is not None]
        # Whitened for each point first, which is cheaper than for each of the many columns.
        whitening = data.whitening / np.sqrt(self._excess(point.chi_squared))
        by_point = whitening.reshape(-1, *data.s.shape)
        blocks = [(by_point * it).sum(axis=2) @ self._basis for it in derivatives]
        material = stacked(np.hstack(blocks))
        by_value = found.by_offset.reshape(data.s.size, -1) @ self._directions
        others = stacked(whitening @ by_value)
        target = stacked(whitening @ (data.s - found.s).ravel())
        target += material @ point.weights + others @ point.values
        count = len(point.values)
        return (
            np.vstack([material, np.zeros((count, material.shape[1]))]),
            np.vstack([others, np.diag(self._precision)]),
            np.append(target, np.zeros(count)),
        )

    def _step(self, point: _Point) -> tuple[RealArray, RealArray, float]:
        """The best weights and values if the model were linear, and the gain that it foresees."""
        material, others, target = self._linear_system(point)
        spanned, triangle = np.linalg.qr(others)
        rest = material - spanned @ (spanned.T @ material)
        wanted = target - spanned @ (spanned.T @ target)
        if self._is_causal:
            weights = causal.non_negative_solution(rest, wanted)
        else:
            weights = point.weights + np.linalg.lstsq(rest, wanted - rest @ point.weights, 1e-8)[0]
        values = np.linalg.solve(triangle, spanned.T @ (target - material @ weights))
        now = point.chi_squared / self._excess(point.chi_squared) + self._strain(point.values)
        return weights, values, now - float(np.sum((rest @ weights - wanted) ** 2))

    def _finish(self, point: _Point) -> BandFit:
        parts = zip(self._floors, point.weights.reshape(len(self._floors), -1), strict=True)
        curves = tuple(CausalCurve(self._relaxation, *part) for part in parts if self._is_causal)
        residual = self._data.s - point.evaluation.s
        return BandFit(
            self._data,
            self._freedoms,
            point.guess,
            curves,
            point.values,
            residual,
            point.chi_squared,
            point.cost,
        )
