"""Quadrature along an element, with substitutions that cancel a singularity on or beside it."""

import math
from functools import cache

import numpy as np
from numba import njit

from core.arrays import RealArray
from core.numerics.quadrature import gauss_legendre

MOST_POINTS = 64
"""In one Gauss rule."""

_POWER = 5


@cache
def gauss_table() -> RealArray:
    """`table[n, 0, :n]` and `table[n, 1, :n]` are the nodes and weights of n points on (0, 1)."""
    table = np.zeros((MOST_POINTS + 1, 2, MOST_POINTS))
    for count in range(1, MOST_POINTS + 1):
        nodes, weights = gauss_legendre(count)
        table[count, :, :count] = (nodes + 1) / 2, weights / 2
    return table


@njit(cache=True, nogil=True, error_model="numpy")
def add_rule(
    origin: float,
    span: float,
    distance: float,
    degree: float,
    digits: float,
    table: RealArray,
    rule: RealArray,
    used: int,
) -> int:
    """Append nodes and weights for (origin, origin + span) to `rule`, and return its new length.

    The integrand is a polynomial of this degree times a kernel that is singular at `distance`
    from `origin`. On the element, x ∝ sᵐ cancels the singularity (Petrović, 4.17); beside it,
    x ∝ sinh s does. `span` may be negative.
    """
    length = abs(span)
    if length == 0:
        return used
    touching = distance < 1e-12 * length
    stretch = 0.0 if touching else math.asinh(length / distance)
    if touching:
        points = 1.6 * digits + 0.9 * degree
    elif stretch < 0.9:
        points = 1.15 * digits / math.acosh(1 + 2 * distance / length) + 0.5 * degree + 0.5
        stretch = 0.0
    else:
        points = digits * (0.45 + 0.42 * math.sqrt(stretch)) + degree * (
            0.4 + 0.17 * math.sqrt(stretch)
        )
    count = min(int(points) + 1, MOST_POINTS)
    for index in range(count):
        node, weight = table[count, 0, index], table[count, 1, index]
        if touching:
            node, weight = node**_POWER, _POWER * node ** (_POWER - 1) * weight
        elif stretch > 0:
            node = math.sinh(stretch * node) * distance / length
            weight *= stretch * math.hypot(node, distance / length)
        rule[0, used + index] = origin + span * node
        rule[1, used + index] = length * weight
    return used + count


@njit(cache=True, nogil=True, error_model="numpy")
def rule_around(
    along: float,
    across: float,
    length: float,
    degree: float,
    digits: float,
    table: RealArray,
    rule: RealArray,
) -> tuple[float, int]:
    """The rule over an element of this length, seen from a point in the element's own axes.

    Returns the element's nearest point and the number of nodes. Nodes are counted from that
    point, so that their tiny distances from the singularity do not round to zero.
    """
    foot = min(max(along, 0.0), length)
    if abs(across) > length:
        foot = 0.0
        distance = abs(across) / 2
    else:
        distance = math.hypot(along - foot, across)
    used = add_rule(0.0, length - foot, distance, degree, digits, table, rule, np.int64(0))
    return foot, add_rule(0.0, -foot, distance, degree, digits, table, rule, used)


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def legendre_values(share: float, degree: int, values: RealArray) -> None:
    """Fill `values` with P_0 … P_degree at this share of the way along an element."""
    x = 2 * share - 1
    before, now = 0.0, 1.0
    for order in range(degree + 1):
        values[order] = now
        before, now = now, ((2 * order + 1) * x * now - order * before) / (order + 1)
