"""Makes the polynomials of `bessel.py` from the power series, in 150-digit arithmetic.

`python -m core.numerics.bessel_fit` prints the file `bessel_tables.py`. The formulas are those of
the NIST Digital Library of Mathematical Functions: 10.2.2, 10.8.1 and 10.17.6.
"""

import math
import textwrap
from collections.abc import Callable
from decimal import Decimal, localcontext
from functools import partial

_PI = Decimal("3.14159265358979323846264338327950288")
_EULER = Decimal("0.57721566490153286060651209008240243")
_SERIES_TERMS = 400
_SPLIT = 8

Pair = tuple[Decimal, Decimal]


def _entire_parts(order: int, x: Decimal) -> Pair:
    """J / x^order, and what is left of Y / x^order without its logarithm and pole."""
    term, weight = Decimal(1) / 2**order, order - 2 * _EULER + 2 * Decimal(2).ln()
    first = second = Decimal(0)
    for k in range(1, _SERIES_TERMS):
        first += term
        second -= term * weight / _PI
        term *= -x * x / (4 * k * (k + order))
        weight += Decimal(1) / k + Decimal(1) / (k + order)
    return first, second


def _cos_sin(x: Decimal) -> Pair:
    sums, term = [Decimal(0)] * 4, Decimal(1)
    for k in range(2 * _SERIES_TERMS):
        sums[k % 4] += term
        term *= x / (k + 1)
    return sums[0] - sums[2], sums[1] - sums[3]


def _small(order: int, u: Decimal) -> Pair:
    return _entire_parts(order, _SPLIT * ((u + 1) / 2).sqrt())


def _large(order: int, u: Decimal) -> Pair:
    """P and xQ, over √π, where J − jY = √(2/(πx)) (P − jQ) exp(−j(x − order π/2 − π/4))."""
    x = _SPLIT / ((u + 1) / 2).sqrt()
    first, rest = (part * x**order for part in _entire_parts(order, x))
    second = rest + 2 / _PI * (x.ln() * first - order / x)
    cos, sin = _cos_sin(x - (2 * order + 1) * _PI / 4)
    scale = (x / 2).sqrt()
    return scale * (first * cos + second * sin), scale * x * (second * cos - first * sin)


def _interpolate(nodes: list[Decimal], values: list[Decimal]) -> tuple[float, ...]:
    """The polynomial through the points, highest power first, by divided differences."""
    for step in range(1, len(nodes)):
        for i in range(len(nodes) - 1, step - 1, -1):
            values[i] = (values[i] - values[i - 1]) / (nodes[i] - nodes[i - step])
    powers: list[Decimal] = []
    for node, value in zip(reversed(nodes), reversed(values), strict=True):
        pairs = zip([*powers, value], [Decimal(0), *powers], strict=True)
        powers = [higher - node * lower for higher, lower in pairs]
    return tuple(map(float, powers))


def _fit(function: Callable[[Decimal], Pair], terms: int) -> list[tuple[float, ...]]:
    nodes = [Decimal(math.cos(math.pi * (i + 0.5) / terms)) for i in range(terms)]
    return [_interpolate(nodes, list(part)) for part in zip(*map(function, nodes), strict=True)]


def tables() -> dict[str, tuple[float, ...]]:
    """Every polynomial, by its name in `bessel_tables.py`."""
    made = {}
    with localcontext(prec=150):
        for order in (0, 1):
            made[f"J{order}"], made[f"Y{order}"] = _fit(partial(_small, order), 17)
            made[f"P{order}"], made[f"Q{order}"] = _fit(partial(_large, order), 13)
    return made


if __name__ == "__main__":
    print('"""Polynomials for `bessel.py`, highest power first. Printed by `bessel_fit.py`."""')
    print("\n# fmt: off")
    for name, powers in tables().items():
        rows = textwrap.indent(textwrap.fill(", ".join(map(repr, powers)) + ",", 96), "    ")
        print(f"{name} = (\n{rows}\n)")
