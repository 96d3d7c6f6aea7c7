"""Starting values for every ε that gives a measured value in the holder.

With θ = γL and the sample's impedance z, which is proportional to 1/θ, each method's equation can
be written θ = g(z) + jπk, where g varies slowly. Iterating this finds one root for each k. The
few lowest roots, for which g is not slow, get several plain starting values instead.
"""

import numpy as np

from core.arrays import ComplexArray, RealArray
from core.holder.case import Method
from core.holder.line import Line

LARGEST_PERMITTIVITY = 2000.0
MOST_HALF_WAVES = 400

_FEWEST_HALF_WAVES = 2
_LOW_SEEDS = np.array([0.9j, 1.6j, 0.2 + 2.4j, 1 + 1.6j, 1 + 4j])


def half_waves(line: Line, frequency: RealArray) -> RealArray:
    """How many half-waves long the sample is at most taken to be, at each frequency."""
    most = line.transit(frequency, np.full(len(frequency), LARGEST_PERMITTIVITY, complex)).imag
    return np.clip(most / np.pi, _FEWEST_HALF_WAVES, MOST_HALF_WAVES)


def guesses(line: Line, method: Method, frequency: RealArray, value: ComplexArray) -> ComplexArray:
    """Shape (points, guesses), padded with NaN."""
    limit = half_waves(line, frequency)[:, None]
    frequency, value = frequency[:, None], value[:, None]
    empty, impedance = line.empty(frequency)
    transverse, offset, factor = line.medium(frequency, line.apparent(1, line.mu)[1])
    matched = transverse * line.length / impedance  # The θ for which z = 1.
    path = {"two-port": 2 * (line.before + line.after), "one-port": 2 * line.before}
    value = value * np.exp(path.get(method, line.before + line.after) * empty)
    load = line.load(frequency, empty) + np.zeros_like(value)

    order = np.arange(int(limit.max()) + 1)
    theta = 1j * np.pi * (order + 0.5) + np.zeros_like(value)
    for _ in range(3):
        theta = _improved(method, value, load, matched / theta, order)
    theta[order > limit] = np.nan
    low = np.broadcast_to(_LOW_SEEDS, (len(value), len(_LOW_SEEDS)))
    theta = np.hstack([theta, low, *_limiting(method, value, load, matched)])
    seen = (offset - (theta / line.length) ** 2) / factor
    return np.asarray(line.actual(seen, 1)[0])


def _improved(
    method: Method, value: ComplexArray, load: ComplexArray, z: ComplexArray, order: np.ndarray
) -> ComplexArray:
    """g(z) + jπk."""
    face = (z - 1) / (z + 1)
    if method == "forward":
        # A quadratic for T, whose two roots are the way up and the way down a resonance.
        half = (1 - face**2) / (2 * value)
        root = np.sqrt(half**2 + face**2)
        passage = 1 / (half + np.where((half.conj() * root).real < 0, -root, root))
        theta = -np.log(passage)
        turns = np.round((np.pi * (order + 0.5) - theta.imag) / (2 * np.pi))
        return theta + 2j * np.pi * turns
    if method == "two-port":
        squared = (value + face**2) / (1 + value * face**2)
    else:
        squared = (value - face) / (1 - value * face) * (1 - load * face) / (load - face)
    return 0.5 * (1j * np.pi - np.log(-squared)) + 1j * np.pi * order


def _limiting(
    method: Method, value: ComplexArray, load: ComplexArray, matched: ComplexArray
) -> list[ComplexArray]:
    """θ if the sample is thin (a series jωL and a shunt jωC), and if it is opaque."""
    if method == "one-port":
        entry = (1 + value) / (1 - value)
        behind = (1 + load) / (1 - load)
        shunt = 1 / entry - 1 / (behind + matched)
        return [np.sqrt(shunt * matched), matched / entry]
    if method == "forward":
        return [np.sqrt((2 / value - 2 - matched) * matched)]
    face = 1j * np.sqrt(value)
    shunt = 2 * (1 - value) / (1 + value) - matched
    ratio = (1 - face) / (1 + face)
    return [np.sqrt(shunt * matched), matched * ratio, matched / ratio]
