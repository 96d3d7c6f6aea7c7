"""What an ideal analyser would measure of a case's own sample."""

from core.case import sweep_of
from core.measurement.case import FixtureCase
from core.measurement.fixture import Fixture
from core.progress import Progress, silent
from core.sweep import Sweep


def ideal_sweep(fixture: Fixture, case: FixtureCase, progress: Progress = silent) -> Sweep:
    """The case's sample over its `[sweep]`, in this fixture of the same dimensions."""
    frequency = sweep_of(case.sweep)
    s = fixture.scattering(frequency, case.dielectric.permittivity(frequency), progress)
    return Sweep(frequency, s, source="Wavebench's model of the fixture", simulated=True)
