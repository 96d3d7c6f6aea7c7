"""The size of a probe, from a fourth known medium."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

from core.arrays import ComplexArray
from core.errors import InputError
from core.measurement.points import spread_points
from core.probe.calibration import Expectation, tip_calibration
from core.probe.case import ProbeCase
from core.probe.error_terms import ErrorTerms
from core.probe.standards import FEWEST_STANDARDS
from core.progress import Progress, silent

_POINTS = 64
_SCAN = np.linspace(-1.8, 1.8, 25)  # The logarithm of the size, over the one entered.
_STEP = 0.02
_VAGUEST = 0.3
_WORST_MISFIT = 4.0  # RMS errors


class SizeFit(NamedTuple):
    """The case with the fitted radii, and what was found in words."""

    case: ProbeCase
    summary: str


def fit_size(case: ProbeCase, progress: Progress = silent) -> SizeFit:
    """Scale both radii until all standards and checks agree with one set of error terms.

    Three media fit any size. The ratio of the radii is kept: it follows from the line's impedance,
    and a calibration cancels nearly all of its effect.
    """
    if not case.is_calibrated:
        raise InputError("fitting the size needs standards and a fourth known liquid; add them")
    calibration = tip_calibration(case)
    # The first check of each liquid has drifted least. All are put in the standards' terms.
    checks = {case.standards.medium_of(it).name: (it, s) for it, s in calibration.checks()[::-1]}
    media = [*calibration.media, *(case.standards.medium_of(it) for it, _ in checks.values())]
    later = [calibration.first_terms.distort(s11)[0] for _, s11 in checks.values()]
    readings, frequency = np.vstack([calibration.readings, *later]), calibration.frequency
    distinct = {it.name: it.covers(frequency) for it in media}
    known = np.flatnonzero(np.sum(list(distinct.values()), axis=0) > FEWEST_STANDARDS)
    if not len(known):
        raise InputError(
            "fitting the size needs a fourth known liquid; add one, such as methanol, as a check"
        )
    points = known[spread_points(frequency[known], _POINTS)]
    frequency, readings = frequency[points], readings[:, points]

    def misses(log_size: float) -> ComplexArray:
        """Of each medium at each point, in its RMS errors."""
        progress(0.5, "Fitting the probe's size")
        try:
            expected = Expectation(case.scaled(float(np.exp(log_size))), media, frequency)
        except InputError:  # No such probe can be.
            return np.full(readings.shape, np.nan, complex)
        weights = expected.weights(readings)
        corrected = ErrorTerms.fitted(expected.ideal, readings, weights).correct(readings)
        lost = np.array([it.covers(frequency) for it in media]) & np.isnan(expected.ideal)
        return np.where(lost, np.nan, np.nan_to_num(corrected - expected.ideal) * weights)

    def cost(log_size: float) -> float:
        return float(np.nan_to_num(np.sum(np.abs(misses(log_size)) ** 2), nan=1e30))

    start = _SCAN[np.argmin([cost(it) for it in _SCAN])]
    best = minimize_scalar(cost, bounds=start + np.ptp(_SCAN[:2]) * np.array([-1, 1])).x
    misfit = np.sqrt(cost(best) / len(points) / (len(media) - FEWEST_STANDARDS))
    if not misfit < _WORST_MISFIT:
        raise InputError(
            "no size of probe makes these media agree; check that each is what it is called, and "
            "their temperature"
        )
    # The errors are smooth over frequency and do not average, so only the best part counts.
    effect = np.abs(misses(best + _STEP) - misses(best - _STEP)) / (2 * _STEP)
    u = max(misfit, 1) / (np.quantile(np.linalg.norm(effect, axis=0), 0.9) + 1e-30)
    if not u < _VAGUEST:
        raise InputError(
            "the probe is too small for this band to show its size, which then hardly matters; "
            "keep the radii, or sweep to a higher frequency"
        )
    return _fitted(case, float(np.exp(best)), float(u))


def _fitted(case: ProbeCase, factor: float, u: float) -> SizeFit:
    radii = {key: float(f"{factor * size:.4g}") for key, size in case.radii.items()}
    inner, outer = radii.values()
    record = {"outer_radius_mm": outer, "relative_u": float(f"{u:.2g}")}
    return SizeFit(
        case.changed({**radii, "standards.fitted_size": record}),
        f"the radii fit as {inner:g} and {outer:g} mm ± {100 * u:.2g} %, which is {factor:.3g} "
        "times those entered",
    )
