"""The fixture that gives one ε at each swept frequency."""

from abc import abstractmethod
from dataclasses import replace
from typing import TypeVar

import numpy as np

from core.arrays import ComplexArray, RealArray
from core.measurement.fixture import Fixture
from core.measurement.forward import ForwardModel
from core.measurement.inversion.pointwise import invert
from core.measurement.points import scattered, selected
from core.measurement.result import FitResult
from core.measurement.uncertainty.budget import Budget
from core.measurement.uncertainty.propagation import (
    TYPICAL_NOISE,
    budget_of,
    sensitivity_coefficients,
)
from core.progress import Progress, part, silent
from core.sweep import Sweep

Fit = TypeVar("Fit", bound=FitResult)


class BroadbandFixture(Fixture):
    """A subclass gives `scattering` and a forward model; the fit and the budget follow."""

    @abstractmethod
    def model_for(
        self, sweep: Sweep, progress: Progress = silent, eps: ComplexArray | None = None
    ) -> ForwardModel:
        """The model of what this sweep holds, over its band, and for any `eps` at its points."""

    def fit_band(self, sweep: Sweep, progress: Progress) -> FitResult:
        model = self.model_for(sweep, part(progress, 0, 0.95))
        return with_budget(model, invert(model, sweep, progress))

    def modelled(self, result: FitResult) -> ComplexArray:
        found = np.flatnonzero(np.isfinite(result.permittivity))
        ports = self.case.ports_needed
        if not len(found):
            return np.full((len(result.flags), ports, ports), np.nan, complex)
        s = self.scattering(result.frequency_hz[found], result.permittivity[found])
        return scattered(s, found, len(result.flags))

    def forecast(
        self, frequency: RealArray, eps: ComplexArray, progress: Progress = silent
    ) -> Budget:
        sweep = Sweep(frequency, self.scattering(frequency, eps, progress))
        model = self.model_for(sweep, progress, eps)
        with np.errstate(all="ignore"):
            model.observe(sweep)  # Refuses a band that the fixture cannot measure in.
        coefficients = sensitivity_coefficients(model, sweep, eps)
        # The model may be a draft, whose own error the real one will not have.
        coefficients = coefficients._replace(model_error=np.zeros(len(eps)))
        return budget_of(self.case, sweep, eps, coefficients, TYPICAL_NOISE)


def with_budget(model: ForwardModel, result: Fit) -> Fit:
    """The result of an inversion by this model, with its uncertainty budget."""
    found, eps = np.isfinite(result.permittivity), result.permittivity
    coefficients = sensitivity_coefficients(model, selected(result.sweep, found), eps[found])
    error = (coefficients.model_error + np.abs(coefficients.bias)) / coefficients.magnification
    return replace(
        result,
        budget=budget_of(model.case, result.sweep, eps, coefficients),
        error_estimate=float(np.fmax.reduce(error, initial=result.error_estimate)),
    )
