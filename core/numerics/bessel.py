"""Hankel functions of the second kind, H = J − jY, of orders 0 and 1 and real argument x > 0.

Everything but `hankel` can be called from other cached kernels. The error is a few times 1e-15
of |H|, beyond the effect of rounding x itself. Up to x = 8 the entire parts of J and Y are
polynomials in x²; above it, the slowly varying factors of the wave are polynomials in 1/x². That
branch calls no library function, so the loops of `fill_hankel0` and `fill_hankel1` become SIMD.
"""

import math
from typing import Any

import numpy as np
from numba import float64
from numba.core import cgutils
from numba.extending import intrinsic

from core.arrays import ComplexArray, RealArray
from core.numerics.bessel_tables import J0, J1, P0, P1, Q0, Q1, Y0, Y1
from core.numerics.compiled import inlined, kernel
from core.numerics.parallel import blocks, map_in_threads

_SPLIT = 8.0
_BLOCK = 1 << 17

# π in two parts, the first so short that its product with a whole number of half turns is exact.
# Reordering sums would undo this, so no kernel here may.
_PI_HEAD = round(math.pi * 2**24) / 2**24
_PI_TAIL = (math.pi - _PI_HEAD) + math.sin(math.pi)
_COS = tuple((-1) ** k / math.factorial(2 * k) for k in range(10, -1, -1))
_SIN = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(10, -1, -1))


@intrinsic
def _polynomial(typing_context: Any, powers: Any, x: Any) -> Any:
    """Horner's rule on a tuple, written out: LLVM vectorises no loop that holds another."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        total, *rest = cgutils.unpack_tuple(builder, arguments[0])
        for power in rest:
            product = builder.fmul(total, arguments[1], flags=["contract"])
            total = builder.fadd(product, power, flags=["contract"])
        return total

    return float64(powers, float64), emit


@inlined
def cos_sin(x: float) -> tuple[float, float]:
    """cos x and sin x, to an absolute 4e-16 for |x| < 1e8, in a form that vectorises."""
    half_turns = np.floor(x * (1 / math.pi) + 0.5)
    rest = (x - half_turns * _PI_HEAD) - half_turns * _PI_TAIL
    sign = 1.0 - 2.0 * half_turns + 4.0 * np.floor(0.5 * half_turns)
    return sign * _polynomial(_COS, rest * rest), sign * rest * _polynomial(_SIN, rest * rest)


@inlined
def _wave(p_powers: tuple, q_powers: tuple, x: float) -> tuple[float, float]:
    """J0 and Y0, or −Y1 and J1, above the split."""
    inverse = 1.0 / x
    u = 2 * _SPLIT**2 * inverse * inverse - 1.0
    p, q = _polynomial(p_powers, u), _polynomial(q_powers, u) * inverse
    cos, sin = cos_sin(x)
    scale = math.sqrt(inverse)
    return scale * ((p + q) * cos + (p - q) * sin), scale * ((p + q) * sin - (p - q) * cos)


@kernel
def hankel0(x: float) -> complex:
    """H0⁽²⁾(x): J0 is its real part and −Y0 its imaginary part."""
    if x > _SPLIT:
        first, second = _wave(P0, Q0, x)
        return complex(first, -second)
    u = 2 / _SPLIT**2 * x * x - 1.0
    first = _polynomial(J0, u)
    return complex(first, -_polynomial(Y0, u) - 2 / math.pi * math.log(x) * first)


@kernel
def hankel1(x: float) -> complex:
    """H1⁽²⁾(x): J1 is its real part and −Y1 its imaginary part."""
    if x > _SPLIT:
        minus_second, first = _wave(P1, Q1, x)
        return complex(first, minus_second)
    u = 2 / _SPLIT**2 * x * x - 1.0
    first = x * _polynomial(J1, u)
    return complex(first, -x * _polynomial(Y1, u) - 2 / math.pi * (math.log(x) * first - 1.0 / x))


@kernel
def fill_hankel0(x: RealArray, out: ComplexArray) -> None:
    """`out[i] = hankel0(x[i])` for contiguous vectors, several times faster than that loop."""
    for i in range(len(x)):
        first, second = _wave(P0, Q0, x[i])
        out[i] = complex(first, -second)
    for i in range(len(x)):
        if x[i] <= _SPLIT:
            out[i] = hankel0(x[i])


@kernel
def fill_hankel1(x: RealArray, out: ComplexArray) -> None:
    """`out[i] = hankel1(x[i])` for contiguous vectors, several times faster than that loop."""
    for i in range(len(x)):
        minus_second, first = _wave(P1, Q1, x[i])
        out[i] = complex(first, minus_second)
    for i in range(len(x)):
        if x[i] <= _SPLIT:
            out[i] = hankel1(x[i])


def hankel(order: int, x: RealArray) -> ComplexArray:
    """H⁽²⁾ of order 0 or 1 at an array of any shape. A large array is spread over the cores."""
    fill = (fill_hankel0, fill_hankel1)[order]
    flat = np.ascontiguousarray(x, dtype=float).reshape(-1)
    out = np.empty(flat.shape, complex)
    if len(flat) <= 2 * _BLOCK:
        fill(flat, out)
    else:
        map_in_threads(lambda block: fill(flat[block], out[block]), blocks(len(flat), _BLOCK))
    return out.reshape(np.shape(x))
