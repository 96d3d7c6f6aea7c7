"""The holder's closed form, compiled. `line` is a `core.holder.line.LoadedLine`.

The sample is described by θ = γL and by `matched`, the θ at which its impedance would equal the
empty line's. A face reflects Γ = (matched − θ)/(matched + θ), and the transmission is T = exp(−θ).
"""

import math
from typing import Any

import numpy as np

from core.arrays import ComplexArray, RealArray
from core.numerics.bessel import cos_sin
from core.numerics.compiled import formula, kernel
from core.waves import free_wavenumber

TWO_PORT, FORWARD, ONE_PORT = range(3)

_wavenumber = formula(free_wavenumber)
_cos_sin = formula(cos_sin.py_func)  # Loaded from Numba's cache, it would not be inlined.


@formula
def inverse(z: Any) -> Any:
    """1/z. Numba's own complex division raises an exception where this gives NaN."""
    return z.conjugate() * (1 / (z.real * z.real + z.imag * z.imag))


@formula
def skin(line: Any, frequency: Any) -> Any:
    """(1 − j) times the skin depth."""
    return (1 - 1j) * (line.skin_at_1hz / np.sqrt(frequency))


@formula
def medium(line: Any, frequency: Any, mu: Any) -> tuple[Any, Any, Any]:
    """μt, and the two terms of γ² = offset − factor × ε, in a filling of permeability μ."""
    depth = skin(line, frequency)
    transverse = mu + line.series * depth
    offset = line.cutoff**2 * transverse * inverse(mu + line.shunt * depth)
    return transverse, offset, _wavenumber(frequency) ** 2 * transverse


@formula
def apparent(line: Any, eps: Any, mu: Any) -> tuple[Any, Any]:
    """The ε and μ of a gapless sample that acts as this one does with its air gap."""
    return eps * inverse(1 + line.air * (eps - 1)), mu + line.air * (1 - mu)


@formula
def root(z: complex) -> complex:
    """The principal square root, several times faster than the library's."""
    large = math.sqrt(0.5 * (math.sqrt(z.real * z.real + z.imag * z.imag) + abs(z.real)))
    small = 0.5 * z.imag / large
    if z.real >= 0:
        return complex(large, small)
    return complex(abs(small), math.copysign(large, z.imag))


@formula
def decay(z: complex) -> complex:
    """exp(−z). A call of the library's exp would keep the loop around it from becoming SIMD."""
    cosine, sine = _cos_sin(z.imag)
    x = min(abs(z.real), 700.0) / 256
    growth = x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120 + x * (1 / 720))))))
    for _ in range(8):
        growth *= 2 + growth  # exp(2x) − 1 from exp(x) − 1
    size = 1 / (1 + growth) if z.real > 0 else 1 + growth
    return complex(size * cosine, -size * sine)


@formula
def path_length(line: Any, method: int) -> float:
    """The length of empty line whose phase the observable carries."""
    if method == ONE_PORT:
        return 2 * line.before
    return (line.before + line.after) * (2 if method == TWO_PORT else 1)


@formula
def surroundings(
    line: Any, method: int, frequency: float
) -> tuple[complex, complex, complex, complex]:
    """The empty line's γ and impedance μt/γ, what it multiplies the observable by, and the load."""
    transverse, offset, factor = medium(line, frequency, 1 + 0j)
    gamma = 1j * root(factor - offset)
    impedance = transverse * inverse(gamma)
    load = 0j
    if line.shorted:
        short = 0.5 * skin(line, frequency)
        load = (short - impedance) * inverse(short + impedance) * decay(2 * line.after * gamma)
    return gamma, impedance, decay(path_length(line, method) * gamma), load


@formula
def section(
    method: int, theta: complex, matched: complex, load: complex
) -> tuple[complex, complex, complex, complex]:
    """At the sample's faces: the observable, its derivative by θ, S11 and S21."""
    across = inverse(matched + theta)
    reflection, transmission = (matched - theta) * across, decay(theta)
    reflection_derivative = -2 * matched * across * across
    entering, leaving = 1 - reflection * reflection, 1 - transmission * transmission
    round_trip = (reflection * transmission) * (reflection * transmission)
    echoes = inverse(1 - round_trip)
    s11, s21 = reflection * leaving * echoes, transmission * entering * echoes
    own = (1 + round_trip) * echoes
    s11_derivative = (
        own * leaving * reflection_derivative + 2 * reflection * s21 * transmission
    ) * echoes
    s21_derivative = -own * s21 - 2 * transmission * s11 * echoes * reflection_derivative
    if method == TWO_PORT:
        return s21 * s21 - s11 * s11, 2 * (s21 * s21_derivative - s11 * s11_derivative), s11, s21
    if method == FORWARD:
        return s21, s21_derivative, s11, s21
    back = s21 * load * inverse(1 - s11 * load)
    return (
        s11 + s21 * back,
        s11_derivative * (1 + back * back) + 2 * back * s21_derivative,
        s11,
        s21,
    )


@kernel
def evaluate(
    line: Any, method: int, frequency: RealArray, eps: ComplexArray, mu: ComplexArray
) -> ComplexArray:
    """The rows of a `core.holder.line.Waves`, shape (6, points)."""
    rows = np.empty((6, len(frequency)), np.complex128)
    for point in range(len(frequency)):
        empty, impedance, leads, load = surroundings(line, method, frequency[point])
        seen_eps, seen_mu = apparent(line, eps[point], mu[point])
        transverse, offset, factor = medium(line, frequency[point], seen_mu)
        squared = factor * seen_eps - offset
        # The S-parameters are smooth where γ vanishes, but the formulas are 0/0 there.
        gamma = 1j * root(squared if squared != 0 else 1e-14 * factor)
        matched = line.length * transverse * inverse(impedance)
        value, derivative, s11, s21 = section(method, line.length * gamma, matched, load)
        gap = 1 + line.air * (eps[point] - 1)
        theta_derivative = -0.5 * line.length * factor * (1 - line.air) * inverse(gamma * gap * gap)
        rows[0, point] = leads * value
        rows[1, point] = leads * derivative * theta_derivative
        rows[2, point] = s11
        rows[3, point] = s21
        rows[4, point] = line.length * gamma
        rows[5, point] = empty
    return rows
