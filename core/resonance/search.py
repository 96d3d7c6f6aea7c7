"""Finds the poles of a trace, one at a time.

The sharpest bend that stands out of the noise is fitted as a pole, together with any that it
overlaps, and subtracted. The phase shows a resonance even where the steps are wider than it is.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from core.arrays import BoolArray, ComplexArray, IntArray, RealArray
from core.progress import Progress, silent
from core.resonance.poles import Background, PoleFit, fit_poles, pole_terms
from core.resonance.trace import Trace

MOST_POLES = 80

_REACH = 6.0  # half widths, within which poles are fitted together
_MOST_TOGETHER = 4
_MOST_FAILURES = 8
_SIGNIFICANT_BEND = 5.5  # standard deviations; noise alone gives one in four million
_SIGNIFICANT_GAIN = 50.0  # in χ²
_LOUDEST_JITTER = 15.0  # standard deviations
_FAINTEST = 2e-3  # of the largest circle
_FAINTEST_BESIDE = 0.01  # of a circle that it overlaps
_ROUGHLY = 1e-3
_SLOPING, _CURVED, _TURNING = Background(1), Background(2), Background(1, delay=True)


@dataclass(frozen=True, eq=False)
class Spectrum:
    """The poles of a trace in Hz, by rising frequency. Some may lie beyond its ends.

    Attributes:
        trace: Without its glitches, and conjugated if `conjugated`.
        conjugated: Whether the data's phase had the sign of the time factor exp(−jωt).
        glitches: How many single points were left out.
    """

    trace: Trace
    poles: ComplexArray
    residues: ComplexArray
    conjugated: bool = False
    glitches: int = 0

    @property
    def diameters(self) -> RealArray:
        return np.abs(self.residues) / self.poles.imag

    @property
    def inside(self) -> IntArray:
        """The poles that are resonances of the sweep, and not part of its background."""
        frequency, poles = self.trace.frequency, self.poles
        within = (frequency[0] < poles.real) & (poles.real < frequency[-1])
        return np.flatnonzero(within & (poles.imag < 0.75 * self.trace.span))

    def points_across(self, index: int) -> float:
        """How many steps of the sweep the pole's half-power width holds."""
        pole = self.poles[index]
        return 2 * pole.imag / self.trace.step_at(pole.real)

    def unexplained(self) -> float:
        """The RMS of what the poles and a sloping background leave."""
        frequency = self.trace.frequency
        rest = self.trace.values - pole_terms(frequency, self.poles, self.residues)
        return (fit_poles(frequency, rest, self.poles[:0], _SLOPING).cost / len(rest)) ** 0.5


def find_poles(trace: Trace, progress: Progress = silent) -> Spectrum:
    search, failures = _Search(trace), 0
    while failures < _MOST_FAILURES and len(search.poles) < MOST_POLES:
        progress(len(search.poles) / MOST_POLES, "Looking for resonances")
        if (bend := search.sharpest_bend()) is None:
            break
        if not search.explain(bend):
            search.pass_over(bend)
            failures += 1
    return search.spectrum()


def overlapping(poles: ComplexArray, pole: complex, reach: float = _REACH) -> IntArray:
    """Those of `poles` to fit together with `pole`, the nearest first."""
    distance = np.abs(poles.real - pole.real) / (poles.imag + pole.imag)
    nearest = np.argsort(distance)[:_MOST_TOGETHER]
    return nearest[distance[nearest] < reach]


class _Bend(NamedTuple):
    """A second difference of the means of `width` points, about the point `middle`."""

    middle: int
    width: int


class _Search:
    def __init__(self, trace: Trace) -> None:
        self._trace, self._noise = trace, trace.noise
        self.poles, self._residues = np.empty(0, complex), np.empty(0, complex)
        self._rest = trace.values.copy()
        self._conjugated = False
        count = len(trace.values)
        self._sound: BoolArray = np.ones(count, bool)
        widths = [2**power for power in range(count.bit_length()) if 4 * 2**power < count]
        starts = {
            width: np.arange(0, count - 3 * width + 1, max(width // 2, 1))
            for width in (*widths, count // 3)
        }
        self._starts = np.concatenate(list(starts.values()))
        self._widths = np.repeat(list(starts), [len(it) for it in starts.values()])
        self._middles = self._starts + 3 * self._widths // 2
        self._least = _SIGNIFICANT_BEND * self._noise * np.sqrt(1.5 / self._widths)

    def sharpest_bend(self) -> _Bend | None:
        sums, starts, widths = np.append(0, np.cumsum(self._rest)), self._starts, self._widths
        inner = sums[starts + 2 * widths] - sums[starts + widths]
        sizes = np.abs(3 * inner - sums[starts + 3 * widths] + sums[starts]) / (2 * widths)
        ranks = np.where(sizes > self._least, sizes / np.sqrt(widths), 0)
        best = ranks.argmax()
        return _Bend(int(self._middles[best]), int(widths[best])) if ranks[best] else None

    def pass_over(self, bend: _Bend) -> None:
        near = np.abs(self._middles - bend.middle) <= 2 * np.maximum(self._widths, bend.width)
        alike = (self._widths <= 2 * bend.width) & (4 * self._widths >= bend.width)
        self._least[near & alike] = np.inf

    def explain(self, bend: _Bend) -> bool:
        """Take the bend for a new pole or a glitch, if either fits it."""
        hertz = self._trace.frequency[bend.middle]
        guess = complex(hertz, 0.6 * bend.width * self._trace.step_at(hertz))
        if not len(self.poles):
            self._settle_sign(guess)
        for _ in range(3):  # until the window suits the width
            near = overlapping(self.poles, guess)
            starts = np.append(guess, self.poles[near])
            window, values = self._around(starts, near)
            frequency = self._trace.frequency[window]
            fit = fit_poles(frequency, values, starts, _SLOPING, tolerance=_ROUGHLY)
            found = fit.poles[0]
            if not (2 * guess.imag < found.imag < self._trace.span and self._is_near(found)):
                break
            guess = complex(found)
        curved = fit_poles(frequency, values, starts[1:], _CURVED, tolerance=10 * _ROUGHLY)
        if not self._is_better(fit, curved, len(values)):
            return False
        if fit.poles[0].imag > self._trace.step_at(hertz):
            # Leakage behind a long line draws circles too.
            delay = Trace(frequency, values).typical_delay()
            turning = fit_poles(frequency, values, starts[1:], _TURNING, None, delay, 10 * _ROUGHLY)
            if not self._is_better(fit, turning, len(values)):
                return False
        return self._drop_glitch(fit, window) or self._adopt(fit, near, window)

    def spectrum(self) -> Spectrum:
        order = [it for it in np.argsort(self.poles.real) if not self._is_jitter(it)]
        trace, sound = self._trace, self._sound
        if not sound.all():
            trace = replace(trace, frequency=trace.frequency[sound], values=trace.values[sound])
        glitches = int(np.count_nonzero(~sound))
        return Spectrum(trace, self.poles[order], self._residues[order], self._conjugated, glitches)

    def _is_better(self, fit: PoleFit, plainer: PoleFit, points: int) -> bool:
        variance = self._noise**2
        beyond_noise = plainer.cost - 2 * points * variance
        return plainer.cost - fit.cost > max(_SIGNIFICANT_GAIN * variance, 0.25 * beyond_noise)

    def _is_jitter(self, index: int) -> bool:
        """A source's jitter makes a resonance noisier than its surroundings, in short bursts."""
        pole = self.poles[index]
        step = self._trace.step_at(pole.real)
        hosts = (self.poles.imag > 4 * step) & (
            abs(self.poles.real - pole.real) < 2 * self.poles.imag
        )
        faint = 2 * abs(self._residues[index]) / step < _LOUDEST_JITTER * self._noise
        return bool(pole.imag < step and faint and hosts.any())

    def _around(self, poles: ComplexArray, near: IntArray) -> tuple[slice, ComplexArray]:
        """A window about these poles, and the trace there less all known ones but `near`."""
        reach = _REACH * np.abs(poles.imag)
        window = self._trace.window((poles.real - reach).min(), (poles.real + reach).max())
        own = pole_terms(self._trace.frequency[window], self.poles[near], self._residues[near])
        return window, self._rest[window] + own

    def _settle_sign(self, guess: complex) -> None:
        """Conjugate the trace if its circle plainly runs the wrong way round."""
        start = np.array([guess])
        window, values = self._around(start, np.empty(0, int))
        frequency = self._trace.frequency[window]
        usual, other = (
            fit_poles(frequency, it, start, _SLOPING, tolerance=10 * _ROUGHLY)
            for it in (values, values.conj())
        )
        resolved = self._trace.step_at(guess.real) < other.poles[0].imag < 4 * guess.imag
        gain = usual.cost - other.cost
        plain = gain > max(other.cost, _SIGNIFICANT_GAIN * self._noise**2)
        if resolved and (plain or usual.poles[0].imag < 0):
            self._trace = replace(self._trace, values=self._trace.values.conj())
            self._rest, self._conjugated = self._rest.conj(), not self._conjugated

    def _is_near(self, pole: complex) -> bool:
        frequency, margin = self._trace.frequency, self._trace.span / 2
        return bool(frequency[0] - margin < pole.real < frequency[-1] + margin)

    def _drop_glitch(self, fit: PoleFit, window: slice) -> bool:
        """A pole that shows at a single point is no resonance."""
        terms = fit.residues[0] / (self._trace.frequency[window] - fit.poles[0])
        second, first = np.argsort(np.abs(terms))[-2:]
        size, beside = abs(terms[first]), abs(terms[second])
        point = window.start + first
        if beside > max(3 * self._noise, 0.01 * size) or 3 * beside > size:
            return False
        if not self._sound[point] or np.count_nonzero(~self._sound) >= len(self._sound) // 20:
            return False
        self._rest[point] -= terms[first]
        self._sound[point] = False
        return True

    def _adopt(self, fit: PoleFit, near: IntArray, window: slice) -> bool:
        trace, frequency = self._trace, self._trace.frequency
        steps = np.array([trace.step_at(it) for it in fit.poles.real])
        # Between coarse steps, noise can give the width either sign.
        passive = (fit.poles.imag > -0.2 * steps) & (fit.poles.imag < trace.span)
        if not (passive.all() and all(map(self._is_near, fit.poles))):
            return False
        poles = fit.poles.real + 1j * np.maximum(fit.poles.imag, 1e-3 * steps)
        heights = np.abs(fit.residues) / np.maximum(poles.imag, steps / 2)
        alike = np.abs(poles[:, None] - poles) + np.diag(np.full(len(poles), np.inf))
        if (alike < 0.2 * poles.imag).any():  # Such twins cancel, and only mimic another shape.
            return False
        self._rest += pole_terms(frequency, self.poles[near], self._residues[near])
        self._rest -= pole_terms(frequency, poles, fit.residues)
        self.poles = np.append(np.delete(self.poles, near), poles)
        self._residues = np.append(np.delete(self._residues, near), fit.residues)
        beside = (self._middles >= window.start) & (self._middles < window.stop)
        floor = np.where(beside, _FAINTEST_BESIDE, _FAINTEST) * heights.max()
        self._least = np.maximum(self._least, floor)
        return True
