"""The small interface that a fixture offers to the inversion, the simulator and the reports."""

from abc import ABC, abstractmethod

from core.arrays import ComplexArray, RealArray
from core.materials.case import FixtureCase
from core.materials.result import FitResult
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

    def __init__(self, case: FixtureCase) -> None:
        self.case = case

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

    def fit(self, sweep: Sweep, progress: Progress = silent) -> FitResult:
        """The permittivity at each point of the sweep that lies in the case's band."""
        from core.materials.inversion import invert

        return invert(self, sweep, progress)
