"""The one S-parameter in which resonances are sought."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Self

import numpy as np

from core.arrays import ComplexArray, RealArray
from core.errors import InputError
from core.sweep import Sweep, parameter_names

Kind = Literal["transmission", "reflection", "notch"]

FEWEST_POINTS = 12

_WILDEST = 1e3
_FINEST_NOISE = 1e-9  # of the largest value; what rounding leaves in computed data
_MEDIAN_OF_UNIT_NOISE = 1.1774 * 70**0.5  # Rayleigh's, times the gain of a fourth difference


@dataclass(frozen=True, eq=False)
class Trace:
    """Finite values at rising frequencies in Hz. `entry` is their row and column in S."""

    frequency: RealArray
    values: ComplexArray
    entry: tuple[int, int] = (0, 0)

    @cached_property
    def noise(self) -> float:
        """The standard deviation of either part, from the median of the fourth differences."""
        rough = float(np.median(np.abs(np.diff(self.values, 4)))) / _MEDIAN_OF_UNIT_NOISE
        return max(rough, _FINEST_NOISE * float(np.abs(self.values).max()))

    @property
    def span(self) -> float:
        return float(self.frequency[-1] - self.frequency[0])

    def step_at(self, hertz: float) -> float:
        """The distance between the points on either side of a frequency."""
        above = min(max(int(self.frequency.searchsorted(hertz)), 1), len(self.frequency) - 1)
        return float(self.frequency[above] - self.frequency[above - 1])

    def window(self, low: float, high: float, margin: int = FEWEST_POINTS // 2) -> slice:
        """The points between two frequencies, and `margin` more on each side."""
        first, last = self.frequency.searchsorted([low, high])
        count = len(self.frequency)
        start = max(min(first - margin, count - 2 * margin), 0)
        return slice(start, min(max(last + margin, 2 * margin), count))

    def delayed(self, seconds: float) -> Self:
        """The trace behind a line of this delay, with the phase in its middle unchanged."""
        offset = self.frequency - self.frequency[0] - self.span / 2
        return replace(self, values=self.values * np.exp(-2j * np.pi * seconds * offset))

    def typical_delay(self) -> float:
        """The median group delay in seconds, which narrow resonances do not change."""
        delay = 0.0
        for lag in (1, max(len(self.values) // 16, 1)):  # The first counts the whole turns.
            values = self.delayed(-delay).values
            turn = np.angle(values[:-lag] * values[lag:].conj())
            rise = self.frequency[lag:] - self.frequency[:-lag]
            delay += float(np.median(turn / rise)) / (2 * np.pi)
        return delay


def trace_of(sweep: Sweep, kind: Kind, parameter: str | None = None) -> Trace:
    """The named parameter, or else the sweep's only trace, or else the usual one of this kind."""
    row, column = entry = _entry(sweep, kind, parameter)
    frequency, values = sweep.frequency_hz, sweep.s[:, row, column]
    usable = np.isfinite(frequency) & (frequency > 0) & (np.abs(values) < _WILDEST)
    frequency, first = np.unique(frequency[usable], return_index=True)
    values = values[usable][first]
    if len(frequency) < FEWEST_POINTS:
        raise InputError(
            f"the trace has too few points for a resonance, {len(frequency)}; sweep it with 201 "
            "or more"
        )
    if np.ptp(np.abs(values)) and np.ptp(np.angle(values[values != 0])) < 1e-9:
        raise InputError(
            "the trace has no phase, which the fit of a resonance needs; export it with its "
            "phase, or as real and imaginary parts"
        )
    return Trace(frequency, values, entry)


def _entry(sweep: Sweep, kind: Kind, parameter: str | None) -> tuple[int, int]:
    held = {name: at for name, at in parameter_names(sweep.ports).items() if sweep.holds(*at)}
    if parameter is not None:
        if parameter.upper() not in held:
            raise InputError(f"the data hold no {parameter}; they have {', '.join(held) or 'none'}")
        return held[parameter.upper()]
    suitable = [at for at in held.values() if (at[0] == at[1]) == (kind == "reflection")]
    if suitable or len(held) < 2:
        return next(iter(suitable or held.values()), (0, 0))
    wanted = "S11" if kind == "reflection" else "S21"
    raise InputError(f"the data hold only {' and '.join(held)}; measure {wanted}")
