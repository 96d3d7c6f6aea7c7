"""Every ε that gives a measured value in the holder.

With θ = γL, each method's equation can be written θ = g(θ) + jπk, where g varies slowly. Iterating
this comes close to one root for each k, and Newton's method finishes. The few lowest roots, for
which g is not slow, start from plain values, and from the limits of a thin and an opaque sample.
"""

import math
from typing import Any

import numpy as np

from core.arrays import ComplexArray, IntArray, RealArray
from core.holder import kernels
from core.holder.case import Method
from core.holder.kernels import FORWARD, ONE_PORT, TWO_PORT, inverse, root
from core.holder.line import OBSERVABLES, LoadedLine
from core.measurement.forward import SEARCHED_EPS
from core.numerics.compiled import formula, kernel
from core.waves import free_wavenumber

MOST_HALF_WAVES = 400

_FEWEST_HALF_WAVES = 2
_LOW_SEEDS = (0.9j, 1.6j, 0.2 + 2.4j, 1 + 1.6j, 1 + 4j)
_EXTRA_SEEDS = len(_LOW_SEEDS) + 3


def half_waves(line: LoadedLine, frequency: RealArray) -> RealArray:
    """How many half-waves long the sample is at most taken to be, at each frequency."""
    most = line.waves("forward", frequency, SEARCHED_EPS).gamma_length.imag
    return np.clip(most / np.pi, _FEWEST_HALF_WAVES, MOST_HALF_WAVES)


def searched_eps(line: LoadedLine, frequency: RealArray) -> float:
    """The ε′ up to which `guesses` looks at every one of these frequencies."""
    phase = free_wavenumber(float(frequency.max())) * line.length
    return min(SEARCHED_EPS, (np.pi * MOST_HALF_WAVES / phase) ** 2 / line.mu.real)


def guesses(
    line: LoadedLine, method: Method, frequency: RealArray, value: ComplexArray
) -> ComplexArray:
    """Shape (points, guesses), padded with NaN."""
    orders = half_waves(line, frequency).astype(np.int64) + 1
    seen = np.full((len(frequency), orders.max() + _EXTRA_SEEDS), np.nan, complex)
    _fill(line, OBSERVABLES[method], np.array(frequency), np.array(value), orders, seen)
    return np.asarray(line.actual(seen, 1)[0]) if line.air else seen


@kernel
def _fill(
    line: Any,
    method: int,
    frequency: RealArray,
    measured: ComplexArray,
    orders: IntArray,
    seen: ComplexArray,
) -> None:
    """Write the roots, as the ε of a gapless sample, into `seen`."""
    mu = kernels.apparent(line, 1 + 0j, line.mu)[1]
    for point in range(len(frequency)):
        _, impedance, leads, load = kernels.surroundings(line, method, frequency[point])
        transverse, offset, factor = kernels.medium(line, frequency[point], mu)
        matched = line.length * transverse * inverse(impedance)
        value = measured[point] * inverse(leads)
        others = _LOW_SEEDS + _limits(method, value, load, matched)
        for column in range(_EXTRA_SEEDS + orders[point]):
            if column < _EXTRA_SEEDS:
                theta = others[column]
            else:
                turn = math.pi * (column - _EXTRA_SEEDS + 0.5)
                theta = 1j * turn
                for _ in range(3):
                    theta = _improved(method, value, load, matched, theta, turn)
            gamma = _polished(method, value, load, matched, theta) * (1 / line.length)
            seen[point, column] = (offset - gamma * gamma) * inverse(factor)


@formula
def _improved(
    method: int, value: complex, load: complex, matched: complex, theta: complex, turn: float
) -> complex:
    """g(θ) + jπk, with the k that brings its imaginary part nearest to `turn`."""
    reflection = (matched - theta) * inverse(matched + theta)
    if method == FORWARD:
        half = 0.5 * (1 - reflection * reflection) * inverse(value)
        rest = root(half * half + reflection * reflection)
        growth, power = half + (rest if (half.conjugate() * rest).real > 0 else -rest), 1.0
    elif method == TWO_PORT:
        growth, power = (
            (1 + value * reflection * reflection) * inverse(value + reflection * reflection),
            0.5,
        )
    else:
        growth = (
            (1 - value * reflection)
            * (load - reflection)
            * inverse((value - reflection) * (1 - load * reflection))
        )
        power = 0.5
    phase, period = power * math.atan2(growth.imag, growth.real), 2 * math.pi * power
    size = 0.5 * power * math.log(growth.real * growth.real + growth.imag * growth.imag)
    return complex(size, phase + period * np.floor((turn - phase) / period + 0.5))


@formula
def _polished(
    method: int, value: complex, load: complex, matched: complex, theta: complex
) -> complex:
    """The root that Newton's method finds from θ, or NaN."""
    for _ in range(16):
        modelled, derivative, _, _ = kernels.section(method, theta, matched, load)
        step = (value - modelled) * inverse(derivative)
        size = math.sqrt(step.real * step.real + step.imag * step.imag)
        theta += step * min(1.0, 0.5 / size)
        if size < 1e-6 * min(1.0, abs(theta.real) + abs(theta.imag)):
            return theta
    return complex(math.nan, math.nan)


@formula
def _limits(
    method: int, value: complex, load: complex, matched: complex
) -> tuple[complex, complex, complex]:
    """θ if the sample is thin (a series jωL and a shunt jωC), and twice if it is opaque."""
    reflection = value if method == ONE_PORT else 1j * root(value)
    ratio = (1 - reflection) * inverse(1 + reflection)
    if method == ONE_PORT:
        shunt = ratio - inverse((1 + load) * inverse(1 - load) + matched)
    elif method == FORWARD:
        shunt = 2 * inverse(value) - 2 - matched
    else:
        shunt = 2 * (1 - value) * inverse(1 + value) - matched
    return root(shunt * matched), matched * ratio, matched * inverse(ratio)
