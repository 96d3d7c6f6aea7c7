"""The small interface that a fixture offers to the inversion, the simulator and the reports."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from core.arrays import ComplexArray, RealArray
from core.errors import InputError
from core.measurement.case import FixtureCase
from core.measurement.result import FitResult
from core.measurement.uncertainty.budget import Budget
from core.progress import Progress, silent
from core.sweep import Sweep


class Fixture(ABC):
    """The model of a fixture with a sample of known size and unknown permittivity.

    Building one is instant; costly work waits for `prepare`. Frequencies are in Hz. `frequency`
    and `eps` have the same shape (points,), in any order and with repeats. The *observables* are
    the numbers that the fit matches, each an analytic function of ε: S11 for a one-port fixture.
    """

    ports: int
    """The size of the matrix that `scattering` returns."""

    error_estimate: float = 0.0
    """The model's own error in the observables, known after `prepare`."""

    guess_iterations: int = 12
    """The steps in which a guess must become a root, or be dropped."""

    difference_step: float = 1e-6
    """The relative change of a dimension in `jacobian`; in the key's unit where it is zero."""

    def __init__(self, case: FixtureCase) -> None:
        self.case = case
        self._neighbours: dict[str | None, tuple[Fixture, float]] = {}

    def prepare(self, frequency: RealArray, progress: Progress = silent) -> None:  # noqa: B027
        """Build whatever these frequencies need. The other methods do so silently if need be."""

    @abstractmethod
    def scattering(self, frequency: RealArray, eps: ComplexArray) -> ComplexArray:
        """S-parameters, shape (points, ports, ports)."""

    @abstractmethod
    def observe(self, sweep: Sweep) -> tuple[ComplexArray, tuple[str, ...]]:
        """The measured observables, shape (points, observables), and notices about them.

        Raises `InputError` if the sweep cannot have come from this fixture.
        """

    @abstractmethod
    def response(
        self, frequency: RealArray, eps: ComplexArray
    ) -> tuple[ComplexArray, ComplexArray]:
        """The modelled observables and their derivatives by ε, each (points, observables)."""

    @abstractmethod
    def guesses(self, frequency: RealArray, observed: ComplexArray) -> ComplexArray:
        """A starting value near every ε that could give `observed`, shape (points, guesses).

        NaN pads the rows. The inversion asks for them at a few points only.
        """

    def cross_check(self, sweep: Sweep, eps: ComplexArray) -> RealArray:
        """How far `eps` is from explaining what the observables leave out, shape (points,).

        It adds to the residual and helps to choose the branch, but does not move the fit.
        """
        return np.zeros(len(eps))

    def noise_factor(self, sweep: Sweep) -> RealArray:
        """The noise in each observable for unit noise in every S-parameter, shape (points,)."""
        return np.ones(len(sweep.frequency_hz))

    def model_error(self, frequency: RealArray, eps: ComplexArray) -> RealArray:
        """Any numerical error in ε that depends on the sample, beyond `error_estimate`."""
        return np.zeros(len(eps))

    def bias(self, frequency: RealArray, eps: ComplexArray) -> ComplexArray:
        """An estimate of the error in ε from physics left out, which `error_estimate` omits."""
        return np.zeros(len(eps), complex)

    def draft(self, case: FixtureCase) -> "Fixture":
        """A model of `case` that may trade accuracy for speed, for derivatives and advice."""
        return type(self)(case)

    def jacobian(
        self, frequency: RealArray, eps: ComplexArray, paths: Sequence[str]
    ) -> ComplexArray:
        """Derivatives of the observables by the numbers at these dotted keys of the case.

        Shape (points, observables, paths), per unit of each key. One per cent is accurate enough.
        """
        base = self.neighbour(None)[0].response(frequency, eps)[0]
        jacobian = np.empty((*base.shape, len(paths)), complex)
        for column, path in enumerate(paths):
            neighbour, step = self.neighbour(path)
            jacobian[..., column] = (neighbour.response(frequency, eps)[0] - base) / step
        return jacobian

    def neighbour(self, path: str | None) -> tuple["Fixture", float]:
        """The draft model with the number at `path` changed a little, and that change."""
        if path not in self._neighbours:
            value = self.case.number(path) if path else None
            if path is None or value is None or math.isinf(value):
                case, step = self.case, math.inf
            else:
                step = self.difference_step * (value or 1.0)
                try:
                    case = self.case.changed({path: value + step})
                except InputError:  # It is at its limit, as a sample as wide as the disk is.
                    case, step = self.case.changed({path: value - step}), -step
            self._neighbours[path] = self.draft(case), step
        return self._neighbours[path]

    def suited_to(self, sweep: Sweep) -> "Fixture":
        """The fixture whose observables this sweep holds, if it lacks some of the usual ones."""
        return self

    def fit(self, sweep: Sweep, progress: Progress = silent) -> FitResult:
        """The permittivity and its uncertainty at each point of the sweep in the case's band."""
        result = self.suited_to(sweep).fit_points(sweep, progress)
        if self.case.fit.model is None:
            return result
        try:
            law = result.fit_model(self.case.fit.model, self.case.fit.conductivity)
        except InputError as error:  # The points are still worth having.
            return replace(result, warnings=(*result.warnings, str(error)))
        return replace(result, dispersion=law, warnings=result.warnings + law.warnings)

    def fit_points(self, sweep: Sweep, progress: Progress) -> FitResult:
        """The part of `fit` that takes each frequency on its own."""
        from core.measurement.inversion.pointwise import invert
        from core.measurement.uncertainty.propagation import assess

        return assess(self, invert(self, sweep, progress))

    def forecast(self, frequency: RealArray, eps: ComplexArray) -> Budget:
        """The uncertainty that a measurement of this sample would have."""
        from core.measurement.uncertainty.propagation import forecast

        return forecast(self, frequency, eps)

    def modelled(self, result: FitResult) -> ComplexArray:
        """The S-parameters of the fitted sample, NaN where the fit found none."""
        found = np.isfinite(result.permittivity)
        s = np.full((len(found), self.ports, self.ports), np.nan, complex)
        if found.any():
            s[found] = self.scattering(result.frequency_hz[found], result.permittivity[found])
        return s
