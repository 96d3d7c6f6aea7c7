"""Notices a standard that was measured twice, or in the place of another."""

from itertools import combinations, permutations

import numpy as np

from core.arrays import ComplexArray, RealArray
from core.errors import InputError
from core.measurement.points import spread_points
from core.probe.calibration import TipCalibration
from core.probe.error_terms import ErrorTerms
from core.probe.standards import FEWEST_STANDARDS

_POINTS = 40
_ALIKE = 0.08  # Of the distance between two readings, over what their media should give.
_POOR_MATCH, _IMPOSSIBLE_MATCH = 0.5, 0.8
_LARGEST_DRIFT = 0.5
_DISAGREEMENT = 4.0  # RMS errors


def review(calibration: TipCalibration) -> tuple[str, ...]:
    """Doubts about the standards, or `InputError` if they cannot be what they are called."""
    known = np.flatnonzero(np.count_nonzero(calibration.weights, axis=0) >= FEWEST_STANDARDS)
    if not len(known):
        return ()  # Any data are refused, with the reason.
    points = known[spread_points(calibration.frequency[known], _POINTS)]
    ideal, readings = calibration.expected.ideal[:, points], calibration.readings[:, points]
    weights, names = calibration.weights[:, points], [it.name for it in calibration.media]
    with np.errstate(all="ignore"):
        _refuse_repeats(names, ideal, readings)
        match, misfit = _strain(ideal, readings, weights)
        if match > _POOR_MATCH or misfit > _DISAGREEMENT:
            _refuse_swaps(names, ideal, readings, weights)
        if calibration.refresh:
            _refuse_other_refresh(calibration)
    if match > _POOR_MATCH:
        return (
            f"the standards imply a port match of {match:.2g}, which few analysers have; check "
            "that each is what it is called, the short's contact, and the probe's radii",
        )
    if misfit > _DISAGREEMENT:
        return (
            f"the standards disagree by {misfit:.2g} times their uncertainty; check the liquids, "
            "the short's contact and the temperature, or fit the probe's size",
        )
    return ()


def _usual(values: RealArray) -> float:
    finite = values[np.isfinite(values)]
    return float(np.median(finite)) if len(finite) else np.nan


def _refuse_repeats(names: list[str], ideal: ComplexArray, readings: ComplexArray) -> None:
    """A cable shrinks all distances between readings about alike."""
    gains = {
        (i, j): _usual(np.abs((readings[i] - readings[j]) / (ideal[i] - ideal[j])))
        for i, j in combinations(range(len(names)), 2)
    }
    level = _usual(np.abs(readings).max(axis=0))
    usual = max(_usual(np.array(list(gains.values()))), level / 4)
    for (i, j), gain in gains.items():
        if gain <= _ALIKE * usual:
            raise InputError(
                f"the {names[i]} and the {names[j]} read alike, so one of them was measured twice "
                "or did not touch the tip; measure both again"
            )


def _strain(ideal: ComplexArray, readings: ComplexArray, weights: RealArray) -> tuple[float, float]:
    """The usual port match that they imply, and what they leave unexplained, in RMS errors."""
    terms = ErrorTerms.fitted(ideal, readings, weights)
    misses = np.nan_to_num(np.abs(terms.correct(readings) - ideal)) * weights
    spare = np.count_nonzero(weights, axis=0) - FEWEST_STANDARDS
    misfit = np.sqrt((misses**2).sum(axis=0)[spare > 0] / spare[spare > 0])
    return _usual(np.abs(terms.match)), float(np.quantile(misfit, 0.8)) if len(misfit) else 0.0


def _refuse_swaps(
    names: list[str], ideal: ComplexArray, readings: ComplexArray, weights: RealArray
) -> None:
    """Three standards fit any readings, but in the wrong order they need an impossible port."""

    def strain(cycle: tuple[int, ...]) -> float:
        moved = readings.copy()
        moved[list(cycle)] = readings[np.roll(cycle, 1)]
        match, misfit = _strain(ideal, moved, weights * np.isfinite(moved))
        return max(match / _POOR_MATCH, misfit / _DISAGREEMENT)

    rows = range(len(names))
    threes = (it for it in permutations(rows, 3) if it[0] == min(it))
    best = min([*combinations(rows, 2), *threes], key=strain)
    if strain(best) < min(1.0, 0.7 * strain((0,))):
        *others, last = (f"the {names[row]}" for row in sorted(best))
        raise InputError(
            f"{', '.join(others)} and {last} seem to be swapped; put each in its place, or measure "
            "them again"
        )
    if (match := _strain(ideal, readings, weights)[0]) > _IMPOSSIBLE_MATCH:
        raise InputError(
            f"the standards imply a port match of {match:.2g}, which cannot be; check that each is "
            "what it is called, and the probe's radii"
        )


def _refuse_other_refresh(calibration: TipCalibration) -> None:
    assert calibration.refresh is not None
    row, names = calibration.row_of(calibration.refresh), [it.name for it in calibration.media]
    distances = [_usual(np.abs(calibration.refresh.s11 - it)) for it in calibration.readings]
    drift = _usual(np.abs(calibration.terms.tracking / calibration.first_terms.tracking - 1))
    if (nearest := int(np.argmin(distances))) != row or not drift < _LARGEST_DRIFT:
        seems = f"more like the {names[nearest]}" if nearest != row else "too unlike it"
        raise InputError(
            f"the refresh should be of the {names[row]}, and reads {seems}; measure it again, or "
            "calibrate afresh"
        )
