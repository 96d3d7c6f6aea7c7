"""What the window, the simulator, the commands and the report need of any fixture."""

from abc import ABC, abstractmethod
from dataclasses import replace

from core.arrays import ComplexArray, RealArray
from core.errors import InputError
from core.measurement.case import FixtureCase
from core.measurement.points import in_band
from core.measurement.result import FitResult
from core.measurement.uncertainty.budget import Budget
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
    def fit_band(self, sweep: Sweep, progress: Progress) -> FitResult:
        """ε with its budget, from the part of a sweep that lies in the case's band.

        Raises `InputError` if the sweep cannot have come from this fixture.
        """

    @abstractmethod
    def modelled(self, result: FitResult) -> ComplexArray:
        """The S-parameters of the fitted sample at the points of `result.sweep`, or NaN."""

    def fit(self, sweep: Sweep, progress: Progress = silent) -> FitResult:
        """The permittivity and its uncertainty, with any dispersion model that the case names."""
        settings = self.case.fit
        result = self.fit_band(in_band(sweep, settings), progress)
        if settings.model is None:
            return result
        try:
            dispersion = result.fit_model(settings.model, settings.conductivity)
        except InputError as error:  # The points are still worth having.
            return replace(result, warnings=(*result.warnings, str(error)))
        warnings = result.warnings + dispersion.warnings
        return replace(result, dispersion=dispersion, warnings=warnings)

    def forecast(
        self, frequency: RealArray, eps: ComplexArray, progress: Progress = silent
    ) -> Budget:
        """The uncertainty that a measurement of this sample would have."""
        raise InputError(f"a {self.case.kind} case cannot predict its uncertainty", "kind")
