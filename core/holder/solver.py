"""The S-parameters of the holder with a known sample."""

import numpy as np

from core.case import sweep_of
from core.holder.case import HolderCase
from core.holder.fixture import HolderFixture
from core.holder.kernels import skin
from core.progress import Progress, silent
from core.result import NetworkResult
from core.sweep import Sweep

_ROUGH = 1e-2


def solve(case: HolderCase, progress: Progress = silent) -> NetworkResult:
    """Normalised to the empty line. The error is rounding, and that of any air gap or wall loss."""
    frequency = sweep_of(case.sweep)
    fixture = HolderFixture(case)
    line = fixture.line
    warnings = line.require_propagation(frequency, "start the sweep higher", "sweep")
    eps = case.sample.permittivity(frequency)
    sweep = Sweep(frequency, fixture.scattering(frequency, eps, progress))
    waves = line.waves("one-port", frequency, eps)
    sensitivity = np.abs(waves.derivative)
    if case.holder.termination == "through":
        sensitivity = np.maximum(
            sensitivity, np.abs(line.waves("forward", frequency, eps).derivative)
        )
    # The walls are modelled to first order in the skin depth.
    relative = 1e-15 + np.abs(line.shunt * skin(line, frequency)) ** 2
    phase = np.abs(waves.empty) * (line.before + line.after)
    error = relative * (1 + phase + sensitivity * np.abs(eps))
    error += sensitivity * np.abs(line.gap_error(frequency, eps))
    if error.max() > _ROUGH:
        warnings += (
            f"S is good only to {error.max():.0e}, since the air gap or the skin depth is not "
            "small beside the line's height",
        )
    return NetworkResult(sweep=sweep, error_estimate=float(error.max()), warnings=warnings)
