"""A few dozen points of a sweep, with the covariance that the budget gives their errors."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.linalg import cholesky, solve_triangular

from core.arrays import BoolArray, ComplexArray, RealArray
from core.measurement.consistency.band_model import BandModel
from core.measurement.uncertainty.residual_errors import correlation, residual_table, residual_terms
from core.sweep import Sweep

FLOOR = 4e-4
"""No analyser is better than this in either part of S, nor the grid of relaxations finer."""

_ROUGH_SHARE = 0.03  # Of a smooth error's variance: cables and adapters also ripple quickly.


@dataclass(frozen=True, eq=False)
class BandData:
    """The measured S-parameters.

    Attributes:
        s: Shape (points, entries).
        covariance: E[δS δSᴴ] of `s.ravel()`.
        whitening: Makes errors independent, with unit variance in either part.
    """

    sweep: Sweep
    s: ComplexArray
    covariance: ComplexArray
    whitening: ComplexArray

    @classmethod
    def of(cls, model: BandModel, sweep: Sweep, noise: float) -> Self:
        """`noise` is the standard deviation of either part of S."""
        s, table = model.measured(sweep), residual_table(model.case, sweep)
        (points, count), (rows, columns) = s.shape, np.transpose(model.entries)
        ports = max(rows.max(), columns.max()) + 1
        matrix = np.zeros((points, ports, ports), complex)
        matrix[:, rows, columns] = s
        terms = [it[:, :, rows, columns] for it in residual_terms(matrix, table).values()]
        additive = np.full(s.shape, table.calibration**2 + FLOOR**2)
        if sweep.uncertainty is not None:
            additive += np.nan_to_num(sweep.uncertainty[:, rows, columns]) ** 2
        terms.append(np.eye(count)[:, None] * np.sqrt(2 * additive))
        shapes = (np.concatenate(terms) * model.error_scale(sweep)).reshape(-1, s.size)
        smooth = (1 - _ROUGH_SHARE) * correlation(sweep.frequency_hz)
        kernel = np.kron(smooth + _ROUGH_SHARE * np.eye(points), np.ones((count, count)))
        covariance = np.asarray(shapes.T @ shapes.conj() * kernel, complex)
        covariance += 2 * noise**2 * np.eye(s.size)
        return cls(sweep, s, covariance, _whitening(covariance))

    @property
    def frequency(self) -> RealArray:
        return self.sweep.frequency_hz

    @property
    def allowed(self) -> float:
        """The RMS error in S that the budget expects."""
        return float(np.sqrt(self.covariance.diagonal().real.mean()))

    def without(self, glitches: BoolArray) -> Self:
        """The data with no weight on these points."""
        wild = np.repeat(glitches, self.s.shape[1]) * 1e4
        return replace(self, whitening=_whitening(self.covariance + np.diag(wild)))


def _whitening(covariance: ComplexArray) -> ComplexArray:
    factor = cholesky(covariance / 2, lower=True, check_finite=False)
    return solve_triangular(factor, np.eye(len(factor)), lower=True, check_finite=False)
