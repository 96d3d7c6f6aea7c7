"""Signs, in a fit or in its data, that the sample's ε lies beyond the live model's reach."""

import math

import numpy as np

from core.arrays import ComplexArray, IntArray, RealArray
from core.measurement.fixture import Fixture
from core.measurement.inversion.pointwise import LOW_SENSITIVITY
from core.measurement.result import FitResult, Flag
from core.waves import free_wavenumber

LEVEL = 1.3
"""The ratio of high to low ε′ over a band that raises no doubt about the branch."""

_CONDUCTOR_SLACK = 0.2  # Of ε″.
_STRAYED = (Flag.NO_CONVERGENCE | Flag.OUTLIER).value


def sample_wavenumber(frequency: RealArray, eps: ComplexArray) -> RealArray:
    """|κ| in 1/m, which is what a model's reach limits."""
    return free_wavenumber(frequency) * np.sqrt(abs(eps))


def is_settled(result: FitResult, max_wavenumber: float) -> bool:
    """Whether ε′ is level, without strays, and clear of the end of the reach."""
    if unevenness(result) >= LEVEL or (result.flags & _STRAYED).any():
        return False
    return not (
        sample_wavenumber(result.frequency_hz, result.permittivity) > 0.95 * max_wavenumber
    ).any()


def least_eps(fixture: Fixture, frequency: RealArray, roots: ComplexArray) -> float:
    """An ε′ that the sample has at least: no branch lies below the lowest of a point's roots."""
    # Noise turns the root of a conductor, whose ε″ dwarfs its ε′, a little to either side.
    slack = _CONDUCTOR_SLACK * np.maximum(-roots.imag, 0)
    plausible = np.where((roots.real > 0.5 - slack) & (roots.imag < roots.real), roots, np.inf)
    lowest = plausible[np.arange(len(frequency)), plausible.real.argmin(axis=1)]
    telling = abs(fixture.response(frequency, lowest)[1][:, 0] * lowest) > LOW_SENSITIVITY
    least = lowest.real - _CONDUCTOR_SLACK * abs(lowest.imag)
    # The second largest, since one wild point must not count.
    return float(np.sort([1.0, 1.0, *least[telling]])[-2])


def eps_at_limit(result: FitResult, rising: IntArray, max_wavenumber: float) -> float:
    """|ε| where the fit runs into the end of the model's reach; 1 if it stays clear of it."""
    sound = rising[(result.flags[rising] & _STRAYED) == 0]
    eps = result.permittivity[sound]
    wavenumber = sample_wavenumber(result.frequency_hz[sound], eps)
    if wavenumber.max(initial=0.0) < 0.7 * max_wavenumber:
        return 1.0
    below = abs(eps[: wavenumber.argmax() + 1])
    return float(min(below[-1], np.median(below)))


def unevenness(result: FitResult) -> float:
    """How far ε′ is from level, as a ratio; infinite if much of the band has no value."""
    telling = (result.flags & (Flag.BAD_DATA | Flag.LOW_SENSITIVITY)) == 0
    eps = result.eps[telling]
    if np.count_nonzero(~(eps > 0)) > 0.1 * len(eps):
        return math.inf
    low, high = np.percentile(eps[eps > 0], [5, 95]) if len(eps) else (1.0, 1.0)
    return float(high / low)
