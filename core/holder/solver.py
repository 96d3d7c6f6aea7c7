"""The S-parameters of the holder with a known sample."""

import numpy as np

from core.case import sweep_of
from core.holder.case import HolderCase
from core.holder.line import Line
from core.progress import Progress, silent
from core.result import NetworkResult
from core.sweep import Sweep


def solve(case: HolderCase, progress: Progress = silent) -> NetworkResult:
    """Normalised to the empty line. The error is rounding, and that of any air gap or wall loss."""
    frequency = sweep_of(case.sweep)
    line = Line.of(case)
    warnings = line.require_propagation(frequency, "start the sweep higher", "sweep")
    eps = case.sample.permittivity(frequency)
    progress(0.0, "Solving")
    faces = line.faces(frequency, eps)
    if line.termination == "through":
        gain = np.maximum(np.abs(faces.s11_slope), np.abs(faces.s21_slope))
    else:
        gain = np.abs(line.reflection(frequency, faces)[1])
    # The walls are modelled to first order in the skin depth.
    relative = 1e-15 + np.abs(line.shunt * line.skin(frequency)) ** 2
    phase = np.abs(faces.empty) * (line.before + line.after)
    error = gain * line.gap_error(frequency, eps) + relative * (1 + phase + gain * np.abs(eps))
    sweep = Sweep(frequency, line.scattering(frequency, eps))
    return NetworkResult(sweep=sweep, error_estimate=float(error.max()), warnings=warnings)
