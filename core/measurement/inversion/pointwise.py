"""Permittivity from S-parameters, for any fixture and with no starting value."""

from dataclasses import replace

import numpy as np

from core.arrays import BoolArray, ComplexArray, IntArray, RealArray
from core.constants import GHZ
from core.errors import InputError
from core.measurement.case import FitSettings
from core.measurement.fixture import Fixture
from core.measurement.inversion.branches import choose_branch
from core.measurement.inversion.roots import Roots, all_roots, refine
from core.measurement.inversion.tracks import link
from core.measurement.result import FitResult, Flag
from core.numerics.medians import middle, running_median
from core.progress import Progress, part, silent
from core.sweep import Sweep

LOW_SENSITIVITY = 0.02  # An error of 0.002 in S is then 10 % in ε.
POOR_FIT = 0.1
WILDEST_OBSERVABLE = 10.0
ROUNDING = 1e-11  # What the iteration leaves in S, however exact the model.

_MEDIAN_HALF_WIDTH = 5
_REPAIR_PASSES = 8
_SEARCHED_POINTS = 16


def invert(fixture: Fixture, sweep: Sweep, progress: Progress = silent) -> FitResult:
    """ε at each point of the sweep in the case's band, in the sweep's own order."""
    sweep = in_band(sweep, fixture.case.fit)
    with np.errstate(all="ignore"):  # Whatever is not finite ends as a flag.
        points, observed, notices = usable_points(fixture, sweep)
        data = replace(sweep, frequency_hz=sweep.frequency_hz[points], s=sweep.s.take(points, 0))
        fixture.prepare(data.frequency_hz, part(progress, 0, 0.95))
        progress(0.95, "Fitting" if link.signatures else "Fitting; the first time, compiling")
        branch = choose_branch(fixture, data, observed)
        start = branch.at(data.frequency_hz) if branch else np.full(len(points), np.nan, complex)
        roots = refine(fixture, data.frequency_hz, observed, start)
        outliers = _repair(fixture, data.frequency_hz, observed, roots, start)
        found = np.flatnonzero(np.isfinite(roots.eps))
        others = fixture.cross_check(selected(data, np.isfinite(roots.eps)), roots.eps[found])
        roots.residual[found] = np.hypot(roots.residual[found], others)
        flags = point_flags(roots, fixture.error_estimate) | Flag.OUTLIER * outliers
    if branch and branch.rival is not None:
        flags |= Flag.AMBIGUOUS
        notices += (ambiguity_warning(branch.eps[len(branch.eps) // 2], branch.rival),)
    count = len(sweep.frequency_hz)
    all_flags = scattered(flags, points, count, Flag.BAD_DATA)
    return FitResult(
        sweep=sweep,
        permittivity=scattered(roots.eps, points, count),
        residual=scattered(roots.residual, points, count),
        log_sensitivity=scattered(roots.sensitivity * np.abs(roots.eps), points, count),
        flags=all_flags,
        error_estimate=max(fixture.error_estimate, ROUNDING),
        warnings=(*notices, *flag_warnings(all_flags)),
    )


def in_band(sweep: Sweep, settings: FitSettings) -> Sweep:
    """The part of the sweep that `[fit]` asks for."""
    if not len(sweep.frequency_hz):
        raise InputError("the data hold no points; measure or export them again")
    if settings.start_ghz is None and settings.stop_ghz is None:
        return sweep
    frequency = sweep.frequency_hz / GHZ
    start, stop = settings.start_ghz or 0.0, settings.stop_ghz or np.inf
    keep = (frequency >= start * (1 - 1e-12)) & (frequency <= stop * (1 + 1e-12))
    if not keep.any():
        raise InputError(
            f"no data lie in the band of [fit]: they run from {np.fmin.reduce(frequency):g} to "
            f"{np.fmax.reduce(frequency):g} GHz; change its start_ghz and stop_ghz",
            "fit.start_ghz" if settings.start_ghz else "fit.stop_ghz",
        )
    return sweep.select(keep)


def usable_points(fixture: Fixture, sweep: Sweep) -> tuple[IntArray, ComplexArray, tuple[str, ...]]:
    """The points worth fitting, by rising frequency; their observables; the fixture's notices."""
    valid = np.isfinite(sweep.frequency_hz) & (sweep.frequency_hz > 0)
    if valid.any():
        observed, notices = fixture.observe(selected(sweep, valid))
        sane = (np.abs(observed) < WILDEST_OBSERVABLE).all(axis=1)
        if sane.any():
            points = np.flatnonzero(valid)[sane]
            order = np.argsort(sweep.frequency_hz[points], kind="stable")
            return points[order], observed[np.flatnonzero(sane)[order]], notices
    raise InputError(
        "no point has both a positive frequency and S-parameters that a passive fixture could "
        "give; check the data's format and the calibration"
    )


def selected(sweep: Sweep, keep: BoolArray) -> Sweep:
    """`sweep.select`, without the copy in the usual case that all points are kept."""
    return sweep if keep.all() else sweep.select(keep)


def scattered(values: np.ndarray, points: IntArray, count: int, gap: float = np.nan) -> np.ndarray:
    """An array of `count` rows with `values` at `points`, and `gap` elsewhere."""
    whole = np.full((count, *values.shape[1:]), gap, values.dtype)
    whole[points] = values
    return whole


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


def ambiguity_warning(chosen: complex, rival: complex) -> str:
    return (
        f"ε′ ≈ {rival.real:.4g} explains the data about as well as the ε′ ≈ {chosen.real:.4g} "
        "shown; widen the band, above all downwards, or measure a sample of another size"
    )


def flag_warnings(flags: IntArray) -> tuple[str, ...]:
    """Words for the flags that a reader of the numbers alone must not miss."""
    texts = {
        Flag.BAD_DATA: (0, "hold no usable data"),
        Flag.NO_CONVERGENCE: (0, "match no permittivity"),
        Flag.OUTLIER: (0, "are far from their neighbours"),
        Flag.LOW_SENSITIVITY: (0.5, "hardly depend on the sample; try another size or band"),
        Flag.NEGATIVE_LOSS: (0.7, "show a negative loss; check the calibration and dimensions"),
        Flag.POOR_FIT: (0.2, "fit the model poorly; check the calibration and dimensions"),
        Flag.UNPHYSICAL: (0.2, "give ε′ below 1; check the calibration and dimensions"),
    }
    counts = {flag: np.count_nonzero(flags & flag.value) for flag in texts}
    return tuple(
        f"{counts[flag]} of {len(flags)} points {text}"
        for flag, (share, text) in texts.items()
        if counts[flag] > share * len(flags)
    )


def _repair(
    fixture: Fixture,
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
        second = refine(fixture, frequency[again], observed[again], trend[again], 20)
        if not _keep_nearer(roots, again, second, trend):
            break
    lost = np.flatnonzero(np.isnan(roots.eps) & np.isfinite(trend))[:_SEARCHED_POINTS]
    if len(lost):
        owner, options = all_roots(fixture, frequency[lost], observed[lost])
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
