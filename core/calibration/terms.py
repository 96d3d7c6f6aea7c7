"""The three error terms of one port: found from three standards, and taken out of a sweep.

A reflection Γ is measured as directivity + tracking Γ / (1 − source_match Γ).
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from itertools import combinations

import numpy as np

from core.arrays import ComplexArray, RealArray
from core.calibration.kit import REFERENCE_OHM, STANDARDS, Kit
from core.constants import GHZ
from core.errors import InputError
from core.sweep import Sweep

_SAME_FREQUENCY = 1e-9  # relative
_LEAST_SEPARATION = 0.05
_WORST_MATCH = 0.9
_WORST_INTERPOLATION = 0.02


@dataclass(frozen=True, eq=False)
class ErrorTerms:
    """The terms at rising frequencies, with the circumstances in which they hold.

    Attributes:
        source: The identity of the analyser.
        on_corrected: Whether the analyser's own correction was on, if known.
    """

    frequency_hz: RealArray
    directivity: ComplexArray
    source_match: ComplexArray
    tracking: ComplexArray
    source: str = ""
    time: datetime | None = None
    simulated: bool = False
    on_corrected: bool | None = None

    @property
    def span(self) -> str:
        return _span(self.frequency_hz)

    def remove_from(self, sweep: Sweep) -> Sweep:
        """The corrected sweep. One that the terms do not hold for is refused."""
        self._check(sweep)
        notices = list(sweep.notices)
        if sweep.source and self.source and sweep.source != self.source:
            notices.append(f"the calibration was made on another analyser, {self.source}")
        directivity, match, tracking = self._at(sweep.frequency_hz, notices)
        excess = sweep.s[:, 0, 0] - directivity
        with np.errstate(invalid="ignore", divide="ignore"):
            s = excess / (tracking + match * excess)
        return replace(
            sweep, s=s, reference_ohm=REFERENCE_OHM, corrected=True, notices=tuple(notices)
        )

    def _check(self, sweep: Sweep) -> None:
        if sweep.ports != 1:
            raise InputError(
                "a short-open-load calibration corrects one port only; for two ports switch it "
                "off, and calibrate the analyser itself"
            )
        low, high = self.frequency_hz[[0, -1]] * (1 - _SAME_FREQUENCY, 1 + _SAME_FREQUENCY)
        if not np.all((low <= sweep.frequency_hz) & (sweep.frequency_hz <= high)):
            raise InputError(
                f"the sweep ({_span(sweep.frequency_hz)}) reaches outside the calibration "
                f"({self.span}); narrow the sweep, or calibrate again"
            )
        if self.simulated and not sweep.simulated:
            raise InputError(
                "the calibration is of the simulated analyser; switch it off, or calibrate again"
            )
        if {self.on_corrected, sweep.corrected} == {True, False}:
            state = "on" if self.on_corrected else "off"
            raise InputError(
                f"the calibration was made with the analyser's own correction {state}; switch "
                f"that {state} again, or calibrate again"
            )

    def _at(self, frequency: RealArray, notices: list[str]) -> ComplexArray:
        """The three terms, shape (3, points)."""
        own = self.frequency_hz
        index = np.searchsorted(own, frequency * (1 - _SAME_FREQUENCY)).clip(max=len(own) - 1)
        if np.allclose(own[index], frequency, rtol=_SAME_FREQUENCY, atol=0):
            return self._stacked[:, index]
        if not self.interpolation_error <= _WORST_INTERPOLATION:
            raise InputError(
                f"the calibration's {len(own)} points are too far apart to interpolate between; "
                "sweep at those points, or calibrate again"
            )
        notices.append(
            "the calibration is interpolated between its points, with an error of about "
            f"{self.interpolation_error:.0e}"
        )
        return self._spline(frequency)

    @cached_property
    def _stacked(self) -> ComplexArray:
        return np.array([self.directivity, self.source_match, self.tracking])

    @cached_property
    def _spline(self) -> Callable[[RealArray], ComplexArray]:
        return _interpolant(self.frequency_hz, self._stacked)

    @cached_property
    def interpolation_error(self) -> float:
        """In a corrected reflection, judged by predicting every other point from the rest."""
        if len(self.frequency_hz) < 7:
            return np.inf
        coarse = _interpolant(self.frequency_hz[::2], self._stacked[:, ::2])
        error = np.abs(coarse(self.frequency_hz[1:-1:2]) - self._stacked[:, 1:-1:2])
        error[[0, 2]] /= np.abs(self.tracking[1:-1:2])
        # Twice the points make a cubic 16 times better, but only if they are dense enough.
        return float(error.sum(axis=0).max() / 8)


def _interpolant(frequency: RealArray, terms: ComplexArray) -> Callable[[RealArray], ComplexArray]:
    """Cubic splines; the tracking's is of its logarithm, since a cable makes it spin."""
    from scipy.interpolate import CubicSpline

    logarithm = np.log(np.abs(terms[2])) + 1j * np.unwrap(np.angle(terms[2]))
    spline = CubicSpline(frequency, [terms[0], terms[1], logarithm], axis=1)

    def evaluate(wanted: RealArray) -> ComplexArray:
        values = spline(wanted)
        values[2] = np.exp(values[2])
        return values

    return evaluate


def _span(frequency: RealArray) -> str:
    return f"{frequency.min() / GHZ:.9g} to {frequency.max() / GHZ:.9g} GHz"


def solve_terms(measured: Mapping[str, Sweep], kit: Kit) -> ErrorTerms:
    """The error terms, from a sweep of each of `STANDARDS`."""
    import skrf

    first = _common_sweep(measured)
    frequency, order = np.unique(first.frequency_hz, return_index=True)
    seen = {name: measured[name].s[order, 0, 0] for name in STANDARDS}
    known = {name: kit.reflection(name, frequency) for name in STANDARDS}
    _check_distinct(frequency, seen, known)
    axis = skrf.Frequency.from_f(frequency, unit="Hz")
    networks = [
        [skrf.Network(frequency=axis, s=values[name], name=name) for name in STANDARDS]
        for values in (seen, known)
    ]
    found = skrf.calibration.OnePort(*networks).coefs
    if np.median(np.abs(found["source match"])) > _WORST_MATCH:
        raise InputError(
            "no real port would show these three reflections; the load was probably swapped with "
            "another standard, so measure them again"
        )
    return ErrorTerms(
        frequency,
        found["directivity"],
        found["source match"],
        found["reflection tracking"],
        source=first.source,
        time=first.time,
        simulated=any(measured[name].simulated for name in STANDARDS),
        on_corrected=first.corrected,
    )


def _common_sweep(measured: Mapping[str, Sweep]) -> Sweep:
    """The first standard's sweep, if all were measured alike."""
    for name in STANDARDS:
        if name not in measured:
            raise InputError(f"the {name} has not been measured; measure it", name)
        sweep, first = measured[name], measured[STANDARDS[0]]
        if not (np.isfinite(sweep.s[:, 0, 0]).all() and np.all(sweep.frequency_hz > 0)):
            raise InputError(f"the sweep of the {name} has invalid points; measure it again", name)
        same_points = np.array_equal(sweep.frequency_hz, first.frequency_hz)
        if not same_points or (sweep.source, sweep.corrected) != (first.source, first.corrected):
            raise InputError(
                f"the {name} was measured with other settings than the {STANDARDS[0]}; measure "
                "all three with the same",
                name,
            )
    return first


def _check_distinct(
    frequency: RealArray, seen: Mapping[str, ComplexArray], known: Mapping[str, ComplexArray]
) -> None:
    gains = {}
    for one, other in combinations(STANDARDS, 2):
        distance = np.abs(known[one] - known[other])
        if not distance.min() >= _LEAST_SEPARATION:
            raise InputError(
                f"as defined, the {one} and the {other} reflect alike at "
                f"{frequency[distance.argmin()] / GHZ:.6g} GHz; check the kit, or narrow the sweep"
            )
        gains[one, other] = np.abs(seen[one] - seen[other]) / distance
    # Each gain is the tracking, but for the source match; noise alone differs from point to point.
    largest = np.max(list(gains.values()), axis=0)
    size = np.median(np.max(np.abs(list(seen.values())), axis=0))
    for (one, other), gain in gains.items():
        alike = np.mean(gain < _LEAST_SEPARATION * largest) > 0.5
        if alike or not gain.all() or np.median(largest) < _LEAST_SEPARATION * size:
            raise InputError(
                f"the sweeps of the {one} and the {other} are alike; connect the right standard "
                "for each, and measure them again"
            )
