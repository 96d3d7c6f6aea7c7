"""Permittivity from S-parameters, for any fixture and with no starting value."""

import numpy as np

from core.arrays import BoolArray, ComplexArray, IntArray, RealArray
from core.measurement.branch import Branch, ambiguity_warning
from core.measurement.flags import Flag, flag_warnings
from core.measurement.forward import ROUNDING, ForwardModel
from core.measurement.inversion.branches import close_rival, find_branches
from core.measurement.inversion.roots import Roots, all_roots, refine
from core.measurement.inversion.tracks import link
from core.measurement.points import scattered, selected, spread_points, usable_points
from core.measurement.result import FitResult
from core.numerics.medians import middle, running_median
from core.progress import Progress, silent
from core.sweep import Sweep

LOW_SENSITIVITY = 0.02  # An error of 0.002 in S is then 10 % in ε.
POOR_FIT = 0.1

_MEDIAN_HALF_WIDTH = 5
_REPAIR_PASSES = 8
_SEARCHED_POINTS = 16
_NO_MATERIAL = 0.25  # A branch's misfit in S.
_SAMPLED_POINTS = 101


def invert(
    model: ForwardModel, sweep: Sweep, progress: Progress = silent, guide: Branch | None = None
) -> FitResult:
    """ε at each point of the sweep, in its own order: on the likeliest branch, or on `guide`."""
    with np.errstate(all="ignore"):  # Whatever is not finite ends as a flag.
        points, observed, notices = usable_points(model.observe, sweep)
        data = sweep.select(points)
        progress(0.95, "Fitting" if link.signatures else "Fitting; the first time, compiling")
        branches = (guide,) if guide else find_branches(model, data, observed)
        start = np.full(len(points), np.nan, complex)
        if branches:
            start = branches[0].at(data.frequency_hz)
            if model.is_slow and branches[0].misfit > _NO_MATERIAL:
                sampled = spread_points(data.frequency_hz, _SAMPLED_POINTS)
                start = scattered(start[sampled], sampled, len(start))
        roots = refine(model, data.frequency_hz, observed, start)
        outliers = _repair(model, data.frequency_hz, observed, roots, start)
        found = np.flatnonzero(np.isfinite(roots.eps))
        others = model.cross_check(selected(data, np.isfinite(roots.eps)), roots.eps[found])
        roots.residual[found] = np.hypot(roots.residual[found], others)
        flags = point_flags(roots, model.error_estimate) | Flag.OUTLIER * outliers
    if branches and (rival := close_rival(branches, model.expected_root)):
        flags |= Flag.AMBIGUOUS
        notices += (ambiguity_warning(branches[0].typical, rival.typical, model.unknown),)
    count = len(sweep.frequency_hz)
    all_flags = scattered(flags, points, count, Flag.BAD_DATA)
    return FitResult(
        sweep=sweep,
        frequency_hz=sweep.frequency_hz,
        permittivity=scattered(roots.eps, points, count),
        residual=scattered(roots.residual, points, count),
        log_sensitivity=scattered(roots.sensitivity * np.abs(roots.eps), points, count),
        flags=all_flags,
        branches=branches,
        searched_eps=model.searched_eps(data.frequency_hz),
        error_estimate=max(model.error_estimate, ROUNDING),
        warnings=(*notices, *flag_warnings(all_flags)),
    )


def point_flags(roots: Roots, model_error: float) -> IntArray:
    """The flags that a point earns on its own."""
    eps, sensitivity = roots.eps, roots.sensitivity
    return (
        Flag.NO_CONVERGENCE * np.isnan(eps)
        | Flag.LOW_SENSITIVITY * (sensitivity * np.abs(eps) < LOW_SENSITIVITY)
        | Flag.NEGATIVE_LOSS * (sensitivity * eps.imag > max(model_error, 1e-9))
        | Flag.POOR_FIT * (roots.residual > POOR_FIT)
        | Flag.UNPHYSICAL * (eps.real < 0.95)
    ).astype(np.int64)


def _repair(
    model: ForwardModel,
    frequency: RealArray,
    observed: ComplexArray,
    roots: Roots,
    start: ComplexArray,
) -> BoolArray:
    """Solve stray and failed points again from their neighbours' ε, and return those that stay."""
    tried = start.copy()
    for _ in range(_REPAIR_PASSES):
        trend, stray = _trend(roots, start)
        # A point is worth another try only from a start that it has not had.
        moved = ~(np.abs(trend - tried) * roots.sensitivity < 0.02) & (trend != tried)
        again = np.flatnonzero((stray | np.isnan(roots.eps)) & moved)
        if not len(again):
            break
        tried[again] = trend[again]
        second = refine(model, frequency[again], observed[again], trend[again], 20)
        if not _keep_nearer(roots, again, second, trend):
            break
    lost = np.flatnonzero(np.isnan(roots.eps) & np.isfinite(trend))[:_SEARCHED_POINTS]
    if len(lost) and not (model.is_slow and np.isnan(start).any()):
        owner, options = all_roots(model, frequency[lost], observed[lost])
        # Of several roots for one point, the last to be written is then the nearest.
        order = np.argsort(-np.abs(options.eps - trend[lost[owner]]))
        _keep_nearer(roots, lost[owner[order]], options.take(order), trend)
        trend, stray = _trend(roots, start)
    if not stray.any():
        return stray
    # Between points far apart, a lossy material may really change by about its ε″.
    spacing = np.expm1(np.gradient(np.log(frequency)))
    return stray & (np.abs(roots.eps - trend) > 4 * spacing * np.abs(trend.imag))


def _keep_nearer(roots: Roots, points: IntArray, others: Roots, trend: ComplexArray) -> bool:
    """Take those of `others` that are nearer the trend; return whether there were any."""
    distance = np.nan_to_num(np.abs(roots.eps[points] - trend[points]), nan=np.inf)
    nearer = np.abs(others.eps - trend[points]) < 0.99 * distance
    for ours, theirs in zip(roots, others, strict=True):
        ours[points[nearer]] = theirs[nearer]
    return bool(nearer.any())


def _trend(roots: Roots, start: ComplexArray) -> tuple[ComplexArray, BoolArray]:
    """The running median of ε about the starting values, and the points far from it in S."""
    found = np.isfinite(roots.eps)
    if np.count_nonzero(found) < 5:
        return start, np.zeros(len(start), bool)
    offset = (roots.eps - start)[found]
    trend = start.copy()
    trend[found] += running_median(offset.real, _MEDIAN_HALF_WIDTH) + 1j * running_median(
        offset.imag, _MEDIAN_HALF_WIDTH
    )
    distance = np.abs(roots.eps - trend)[found]
    stray = np.zeros(len(start), bool)
    in_data = distance * roots.sensitivity[found]
    stray[found] = (in_data > 0.02 + 10 * middle(in_data)) | (
        distance > 0.5 * np.abs(trend[found]) + 10 * running_median(distance, _MEDIAN_HALF_WIDTH)
    )
    return trend, stray
