"""About where TE011 lies, in microseconds and without a solver: enough to choose a sweep."""

import cmath
import math

import numpy as np

from core.constants import GHZ, MM, SPEED_OF_LIGHT
from core.errors import InputError
from core.split_cylinder.case import FIRST_ZERO, SplitCylinderCase

_BISECTIONS = 44
_MARGIN = 0.1  # of the span
_LEAST_SPAN = 0.004  # of the frequency
_SPAN_PER_LOSS = 4.0  # of the frequency times tanδ


def fundamental_hertz(case: SplitCylinderCase, eps: float) -> float:
    """That of the closed, layered cavity, lowered as by a groove of the sheet's thickness."""
    cavity = case.cavity
    half, length = case.sample.thickness_mm / 2, cavity.half_length_mm
    cutoff = (FIRST_ZERO / cavity.radius_mm) ** 2

    def admittance(squared: float) -> float:
        sheet, air = (cmath.sqrt(cutoff - it * squared + 1e-18j) for it in (eps, cavity.air_eps))
        return (sheet * cmath.tanh(sheet * half) + air / cmath.tanh(air * length)).real

    # It falls through zero between the sheet's cut-off and the first pole.
    low = cutoff / max(eps, cavity.air_eps)
    high = min(
        (cutoff + (math.pi / length) ** 2) / cavity.air_eps,
        (cutoff + (math.pi / half / 2) ** 2) / eps,
    )
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        low, high = (middle, high) if admittance(middle) > 0 else (low, middle)
    energy = admittance(low * (1 - 1e-6)) / (1e-6 * low)
    face = math.cos(half * max(eps * low - cutoff, 0) ** 0.5)
    lowered = 2 * half**2 / math.pi * cutoff / cavity.radius_mm / (face**2 * energy * low)
    return (low * math.exp(-min(lowered, 1))) ** 0.5 / MM * SPEED_OF_LIGHT / (2 * math.pi)


def with_mode_in_sweep(case: SplitCylinderCase) -> SplitCylinderCase:
    """The case with its sweep moved onto its own sheet's TE011, if it is meant for that mode."""
    sweep = case.sweep
    if not (sweep and sweep.start_ghz and sweep.stop_ghz and case.dielectric.is_known):
        return case
    try:
        eps = complex(case.dielectric.permittivity(np.array([sweep.start_ghz * GHZ]))[0])
    except InputError:  # A liquid that is not known here; simulating it will say so.
        return case
    mode, span = fundamental_hertz(case, eps.real) / GHZ, sweep.stop_ghz - sweep.start_ghz
    wanted = min(max(span, mode * max(_LEAST_SPAN, _SPAN_PER_LOSS * -eps.imag / eps.real)), mode)
    inside = sweep.start_ghz + _MARGIN * span < mode < sweep.stop_ghz - _MARGIN * span
    higher_mode = sweep.start_ghz * GHZ > case.cavity.empty_hertz > 0.5 * sweep.stop_ghz * GHZ
    if higher_mode or (inside and wanted < 4 * span):
        return case
    return case.changed({"sweep.start_ghz": mode - wanted / 2, "sweep.stop_ghz": mode + wanted / 2})
