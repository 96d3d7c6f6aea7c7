"""Solves a `probe` case: S11 at the aperture."""

from core.case import sweep_of
from core.probe.case import ProbeCase
from core.probe.fixture import ProbeFixture
from core.probe.reflection import ERROR
from core.progress import Progress, silent
from core.result import NetworkResult
from core.sweep import Sweep


def solve(case: ProbeCase, progress: Progress = silent) -> NetworkResult:
    """Over the case's sweep, referred to 50 Ω. Its standards play no part."""
    frequency = sweep_of(case.sweep)
    s = ProbeFixture(case).scattering(frequency, case.sample.permittivity(frequency), progress)
    return NetworkResult(sweep=Sweep(frequency, s, simulated=True), error_estimate=ERROR)
