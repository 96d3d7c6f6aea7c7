"""Solves for one wave at a time by GMRES, and factorises the matrix only when it must."""

import math
from functools import partial

import numpy as np
from scipy.sparse.linalg import LinearOperator, gmres

from core.arrays import ComplexArray, RealArray
from core.numerics.blas import single_threaded_blas
from core.numerics.memory import require_memory
from core.progress import Progress, part, silent
from core.strip.case import Polarization
from core.strip.curve import Curve
from core.strip.iterative.operator import FastOperator, operator_entries
from core.strip.iterative.preconditioner import Preconditioner
from core.strip.model import Model, memory_for, require_room
from core.strip.spectral import model as spectral

_MOST_DIRECT_ENTRIES = 1e7  # beyond these, one wave is quicker by iteration
_MOST_WAVES = 24
_RESTART, _CYCLES = 400, 5
_MARGIN = 0.03  # the residual over the tolerance


def suits(curve: Curve, tolerance: float) -> bool:
    """Whether the curve is smooth, open and wide enough for this method."""
    if curve.closed or not curve.analytic:
        return False
    unknowns = spectral.planned_unknowns(curve, tolerance)
    return spectral.matrix_entries(curve, unknowns) > _MOST_DIRECT_ENTRIES


def stored_entries(curve: Curve, unknowns: int) -> float:
    """The complex numbers of the operator, the preconditioner and the Krylov vectors."""
    return operator_entries(curve, unknowns) + unknowns * (700.0 + _RESTART)


class IterativeModel(spectral.SeriesModel):
    """It is made for one incidence, and keeps the solution of the latest."""

    def __init__(
        self,
        curve: Curve,
        polarization: Polarization,
        unknowns: int,
        progress: Progress,
        *,
        tolerance: float,
        incidence: float,
    ) -> None:
        require_room(stored_entries(curve, unknowns))
        super().__init__(curve, polarization, unknowns)
        self._residual = max(_MARGIN * tolerance, 1e-13)
        self._direct: spectral.SpectralModel | None = None
        series = self._equations.series
        self._operator = FastOperator(curve, polarization, series, part(progress, 0, 0.25))
        self._preconditioner = Preconditioner(curve, polarization, series)
        self._latest = incidence, self._iterate(incidence, part(progress, 0.25, 1))

    def solve(self, incidences: RealArray, progress: Progress = silent) -> ComplexArray:
        if self._direct:
            return self._direct.solve(incidences)
        columns, count = [], len(incidences)
        for index, incidence in enumerate(incidences):
            latest = self._latest
            if incidence != latest[0]:
                share = part(progress, index / count, (index + 1) / count)
                self._latest = latest = incidence, self._iterate(incidence, share)
            columns.append(latest[1])
        return np.column_stack(columns)

    def error_at(self, incidence: float) -> float:
        return max(self.error, self.truncation_error(np.array([incidence])))

    def backscatter(
        self, degrees: RealArray, progress: Progress = silent, origin: complex = 0
    ) -> ComplexArray:
        if len(degrees) > _MOST_WAVES and not self._direct:
            cure = (
                f"a monostatic pattern of over {_MOST_WAVES} angles needs the whole matrix, so "
                "list fewer in pattern.angles_deg and take the monostatic table"
            )
            self._factorise(part(progress, 0, 0.8), cure)
            progress = part(progress, 0.8, 1)
        return super().backscatter(degrees, progress, origin)

    def _factorise(self, progress: Progress, cure: str) -> Model:
        require_memory(memory_for(spectral.matrix_entries(self.curve, self.unknowns)), cure)
        self._direct = spectral.SpectralModel(
            self.curve, self.polarization, self.unknowns, progress
        )
        return self._direct

    def _iterate(self, incidence: float, progress: Progress) -> ComplexArray:
        """The coefficients for one wave."""
        side, done = self._equations.sides(np.array([incidence]))[:, 0], 0.0
        text = f"Iterating on {self.unknowns} unknowns"

        def report(residual: float) -> None:
            nonlocal done
            done = max(done, math.log(max(residual, self._residual), self._residual))
            progress(done, text)

        def product(values: ComplexArray) -> ComplexArray:
            return self._operator(self._preconditioner(values))

        progress(0.0, text)
        with single_threaded_blas():
            values, failed = gmres(
                LinearOperator((self.unknowns, self.unknowns), product, dtype=complex),
                side,
                rtol=self._residual,
                restart=_RESTART,
                maxiter=_CYCLES,
                callback=report,
                callback_type="pr_norm",
            )
        if failed:
            cure = "the iteration does not settle, so raise solver.tolerance"
            return self._factorise(progress, cure).solve(np.array([incidence]))[:, 0]
        return self._preconditioner(values)


def build(
    curve: Curve, polarization: Polarization, tolerance: float, incidence: float, progress: Progress
) -> Model:
    """The first model that meets the tolerance for this wave."""
    make = partial(IterativeModel, tolerance=tolerance, incidence=incidence)
    return spectral.build(curve, polarization, tolerance, np.array([incidence]), progress, make)
