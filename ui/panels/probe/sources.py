"""Where the wizard's sweeps come from. Each function returns the work that gets one."""

from functools import partial
from pathlib import Path

import numpy as np

from core.arrays import ComplexArray, RealArray
from core.errors import InputError
from core.files.sweeps import read_sweep, rests_on_assumptions
from core.probe.case import ProbeCase
from core.probe.fixture import ProbeFixture
from core.progress import Progress
from core.sweep import Sweep
from ui.analyser.applied_calibration import AppliedCalibration
from ui.analyser.connection import awaited
from ui.jobs import Work
from ui.measuring.session.feed import Feed


def analyser_sweep(feed: Feed, case: ProbeCase, medium: str) -> Work[Sweep]:
    """A new sweep, as the panel would get it: of the real analyser, or else of the simulator."""
    connection = feed.connection
    if not connection.real:
        connection.simulate(feed.case)
    future = connection.sweep_aside(partial(_simulated, case.half_space(), medium))
    correct = connection.workspace.service(AppliedCalibration).correct
    return lambda progress: correct(awaited(future, progress))


def file_sweep(path: Path, case: ProbeCase, medium: str) -> Work[Sweep]:
    def read(progress: Progress) -> Sweep:
        sweep = read_sweep(path)
        if rests_on_assumptions(sweep):
            raise InputError(
                f"{path} does not say what its numbers mean; open it in the panel, and export its "
                f"S-parameters as the {medium}'s file"
            )
        return sweep

    return read


def _simulated(case: ProbeCase, name: str, frequency: RealArray) -> ComplexArray:
    """The points at which a liquid is not known are swept too, and later ignored."""
    medium = case.standards.medium(name)
    if medium.spectrum is None:
        return np.full(len(frequency), -1 + 0j)
    return ProbeFixture(case).scattering(frequency, medium.permittivity(frequency))
