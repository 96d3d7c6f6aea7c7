"""A known liquid measured after the calibration, and judged against its uncertainty."""

from typing import NamedTuple

import numpy as np

from core.arrays import ComplexArray, IntArray, RealArray
from core.constants import GHZ
from core.errors import InputError
from core.measurement.inversion.roots import refine
from core.measurement.uncertainty.budget import Budget
from core.measurement.uncertainty.propagation import (
    MEDIAN_CURVATURE,
    budget_of,
    sensitivity_coefficients,
)
from core.probe.budget import StandardsBudget, reference_cause
from core.probe.calibration import TipCalibration
from core.probe.media import Medium
from core.probe.model import ProbeModel
from core.probe.standards import Recording
from core.sweep import Sweep

LIMIT, USUAL_LIMIT = 3.0, 2.0
"""In RMS errors: a check fails beyond the first in any part of the band, or the second in most."""

_PARTS = 8
_FEWEST_FOR_NOISE = 9


class Comparison(NamedTuple):
    """A complex difference in ε, and the RMS one that the uncertainties expect; each (points,)."""

    difference: ComplexArray
    expected: RealArray

    def in_parts(self) -> tuple[list[IntArray], RealArray, RealArray]:
        """The points of each part of the band, and the usual size of either there.

        An analyser's noise can step up between its bands, so each part is allowed its own.
        """
        parts = np.array_split(np.arange(len(self.expected)), min(_PARTS, len(self.expected)))
        found, expected = (np.array([np.median(np.abs(it[part])) for part in parts]) for it in self)
        curvatures = (np.abs(np.diff(self.difference[part], 2)) for part in parts)
        noise = [np.median(it) if len(it) >= _FEWEST_FOR_NOISE else 0.0 for it in curvatures]
        return parts, found, np.maximum(expected, np.sqrt(2) * np.array(noise) / MEDIAN_CURVATURE)


class Check(NamedTuple):
    """The last measurement of one check liquid.

    Attributes:
        frequency_hz: Where both the liquid and the calibration are known.
        reference: Its published ε.
        error: The measured ε less that.
        drift: The measured ε less that of its first measurement, if this is a later one.
        sensitivity: |∂S11/∂ε|.
    """

    name: str
    frequency_hz: RealArray
    reference: ComplexArray
    error: Comparison
    drift: Comparison | None
    sensitivity: RealArray

    @property
    def relative_error(self) -> RealArray:
        return np.abs(self.error.difference / self.reference)

    @property
    def passed(self) -> bool:
        return not (self._fault(self.error) or self._fault(self.drift))

    @property
    def words(self) -> str:
        """The outcome, with its numbers."""
        error, top = self.relative_error, self.frequency_hz[-1] / GHZ
        size = f"{_percent(np.median(error))} from its reference (median up to {top:.3g} GHz)"
        if drift := self._fault(self.drift):
            return f"{self.name} fails: since it was first measured it has drifted by {drift}"
        if fault := self._fault(self.error):
            return f"{self.name} fails: it is off by {fault}, and {size}"
        return f"{self.name} passes: it is {size}, and {_percent(error.max())} at worst"

    @property
    def gravity(self) -> float:
        """The usual relative error in the worst part of the band."""
        return max(float(np.median(self.relative_error[it])) for it in self.error.in_parts()[0])

    def unexplained(self, frequency: RealArray) -> RealArray:
        """The RMS error in S11 that it shows beyond the budget, held level outside its band."""
        most = np.zeros(len(frequency))
        for comparison in filter(None, (self.error, self.drift)):
            parts, found, expected = comparison.in_parts()
            excess = np.sqrt(np.maximum(found**2 - expected**2, 0))
            middles = [part[len(part) // 2] for part in parts]
            in_s = excess * self.sensitivity[middles]
            most = np.maximum(most, np.interp(frequency, self.frequency_hz[middles], in_s))
        return most

    def _fault(self, comparison: Comparison | None) -> str:
        if comparison is None:
            return ""
        parts, found, expected = comparison.in_parts()
        worst = int(np.argmax(found / expected))
        limit = USUAL_LIMIT if np.median(found / expected) > USUAL_LIMIT else LIMIT
        if found[worst] <= limit * expected[worst]:
            return ""
        middle = parts[worst][len(parts[worst]) // 2]
        size, where = abs(self.reference[middle]), self.frequency_hz[middle] / GHZ
        allowed = _percent(limit * expected[worst] / size)
        return f"{_percent(found[worst] / size)} near {where:.3g} GHz, where {allowed} is allowed"


def judge_checks(calibration: TipCalibration) -> tuple[Check, ...]:
    """One for each liquid that has been checked."""
    by_liquid: dict[str, list[tuple[Recording, ComplexArray]]] = {}
    for recording, s11 in calibration.checks():
        name = calibration.case.standards.medium_of(recording).name
        by_liquid.setdefault(name, []).append((recording, s11))
    return tuple(_judged(calibration, it) for it in by_liquid.values())


def _judged(calibration: TipCalibration, repeats: list[tuple[Recording, ComplexArray]]) -> Check:
    case = calibration.case.half_space()
    model, medium = ProbeModel(case, calibration), case.standards.medium_of(repeats[-1][0])
    if medium.spectrum is None:
        raise InputError("a short has no permittivity to check; use a liquid")
    ideal = model.reflection.of_medium(medium, calibration.frequency)[0]
    usable = np.isfinite(ideal + repeats[0][1] + repeats[-1][1])
    if not usable.any():
        raise InputError(f"{medium.name} is not known in the calibrated band; check another liquid")
    frequency = calibration.frequency[usable]
    reference = medium.permittivity(frequency)
    first, last = (
        _error(model, case.standards.medium_of(recording), frequency, s11[usable])
        for recording, s11 in (repeats[0], repeats[-1])
    )
    # At the reference's own values, so that a wrong result cannot widen its allowance.
    sweep = Sweep(frequency, ideal[usable])
    coefficients = sensitivity_coefficients(model, sweep, reference)
    noise = budget_of(case, sweep, reference + last, coefficients).noise
    analyser = budget_of(case, sweep, reference, coefficients, noise)
    budget = StandardsBudget(calibration).added_to(analyser, model, frequency)
    warmer = np.abs(case.uncertainties.temperature_c * medium.per_kelvin(frequency))
    error = Comparison(last, np.hypot(_with_reference(budget, medium, frequency), warmer))
    drift = None
    if len(repeats) > 1:
        drift = Comparison(last - first, np.hypot(_spread(analyser), np.sqrt(2) * warmer))
    sensitivity = np.abs(model.response(frequency, reference)[1][:, 0])
    return Check(medium.name, frequency, reference, error, drift, sensitivity)


def _error(
    model: ProbeModel, medium: Medium, frequency: RealArray, s11: ComplexArray
) -> ComplexArray:
    """The measured ε less the reference's; to first order where no ε matches."""
    reference = medium.permittivity(frequency)
    ideal, slope = (it[:, 0] for it in model.response(frequency, reference))
    with np.errstate(all="ignore"):
        eps = refine(model, frequency, s11[:, None], reference).eps
    return np.where(np.isfinite(eps), eps - reference, (s11 - ideal) / slope)


def _with_reference(budget: Budget, medium: Medium, frequency: RealArray) -> RealArray:
    """The RMS error in ε with the reference's own, which cancels if it was a standard too."""
    through_standard = budget.common.get(reference_cause(medium.name), 0j)
    squares = np.abs(medium.deviations(frequency) - through_standard) ** 2
    own = (squares - np.abs(through_standard) ** 2).sum(axis=0)
    return np.sqrt(np.maximum(_spread(budget) ** 2 + own, 0))


def _spread(budget: Budget) -> RealArray:
    return np.hypot(budget.real_u, budget.imag_u)


def _percent(share: float) -> str:
    return f"{100 * share:.2g} %" if share < 0.995 else f"{100 * share:.0f} %"
