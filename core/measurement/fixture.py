"""What the window, the simulator, the commands and the report need of any fixture."""

import math
from abc import ABC, abstractmethod
from dataclasses import replace

from core.arrays import ComplexArray, RealArray
from core.errors import InputError
from core.measurement.case import FixtureCase
from core.measurement.points import in_band, is_unchanged
from core.measurement.result import FitResult
from core.measurement.uncertainty.budget import Budget
from core.measurement.verdict import NO_CHECK, NOT_CHECKED
from core.progress import Progress, silent
from core.sweep import Sweep


class Fixture(ABC):
    """A fixture that holds a sample of unknown permittivity.

    Making one is instant. It may keep what it has built, to answer sooner, but every answer
    depends on the case and the arguments alone. Frequencies are in Hz.

    Example:
        >>> case = example_case("holder")
        >>> fixture = make_fixture(case)
        >>> results = [fixture.fit(solve(case).sweep) for _ in range(3)]
    """

    def __init__(self, case: FixtureCase) -> None:
        self.case = case

    @abstractmethod
    def scattering(
        self, frequency: RealArray, eps: ComplexArray, progress: Progress = silent
    ) -> ComplexArray:
        """S-parameters, shape (points, ports, ports), with a sample of this ε at each point."""

    @abstractmethod
    def fit_band(self, sweep: Sweep, progress: Progress, check: bool) -> FitResult:
        """ε with its budget and, if asked, its verdict, from a sweep's part in the case's band.

        Raises `InputError` if the sweep cannot have come from this fixture.
        """

    @abstractmethod
    def modelled(self, result: FitResult) -> ComplexArray:
        """The S-parameters of the fitted sample at the points of `result.sweep`, or NaN."""

    def fit(self, sweep: Sweep, progress: Progress = silent, check: bool = True) -> FitResult:
        """The permittivity and its uncertainty, with any dispersion model that the case names.

        Args:
            sweep: The measured S-parameters.
            progress: Called with the fraction done and a few words; it may raise `Cancelled`.
            check: Whether to check the data against the case. Without that, the fit is several
                times faster, and its verdict is `unchecked`.
        """
        band = in_band(sweep, self.case.fit)
        result = self.fit_band(band, progress, check)
        if check and result.verdict is NOT_CHECKED:
            result = replace(result, verdict=NO_CHECK)
        return self._finished(result)

    def refit(self, sweep: Sweep, checked: FitResult, progress: Progress = silent) -> FitResult:
        """The fast fit of a later sweep of a run.

        It takes over what was found for `checked`, unless the sweep has changed beyond its noise.
        """
        band = in_band(sweep, self.case.fit)
        same = is_unchanged(band, checked.sweep, checked.verdict.noise)
        return self._finished(self.follow(band, checked, same, progress))

    def follow(self, sweep: Sweep, checked: FitResult, same: bool, progress: Progress) -> FitResult:
        """`refit` inside the band. Override it where a verdict changes the budget or the flags."""
        result = self.fit_band(sweep, progress, check=False)
        return replace(result, verdict=checked.verdict) if same else result

    def forecast(
        self, frequency: RealArray, eps: ComplexArray, progress: Progress = silent
    ) -> Budget:
        """The uncertainty that a measurement of this sample would have."""
        raise InputError(f"a {self.case.kind} case cannot predict its uncertainty", "kind")

    def _finished(self, result: FitResult) -> FitResult:
        settings = self.case.fit
        if result.budget and result.budget.scatter and result.verdict.allows_figure:
            seen = math.hypot(result.budget.noise, result.budget.scatter)
            warning = (
                f"the points scatter as noise of {seen:.1e} in S would, not the "
                f"{result.budget.noise:g} stated; the budget includes the difference"
            )
            result = replace(result, warnings=(*result.warnings, warning))
        result = replace(result, coverage_factor=settings.coverage_factor)
        if settings.model is None:
            return result
        try:
            dispersion = result.fit_model(settings.model, settings.conductivity)
        except InputError as error:  # The points are still worth having.
            return replace(result, warnings=(*result.warnings, str(error)))
        warnings = result.warnings + dispersion.warnings
        return replace(result, dispersion=dispersion, warnings=warnings)
