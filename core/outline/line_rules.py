"""Quadrature along an element, with substitutions that cancel a singularity on or beside it."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from core.arrays import RealArray
from core.numerics.compiled import strict_kernel, summing_kernel
from core.numerics.quadrature import gauss_legendre

_MOST_POINTS = 64  # in one Gauss rule
_POWER = 5
_TOUCHING = 1e-12
_NEAR_RADII = 3.0

LONGEST_RULE = 8 * _MOST_POINTS
"""Room for four calls of `add_rule`."""

WAVE_DEGREE = 0.6
"""A wave needs points as a polynomial of this degree for each radian would."""


@cache
def gauss_table() -> RealArray:
    """`table[n, 0, :n]` and `table[n, 1, :n]` are the nodes and weights of n points on (0, 1)."""
    table = np.zeros((_MOST_POINTS + 1, 2, _MOST_POINTS))
    for count in range(1, _MOST_POINTS + 1):
        nodes, weights = gauss_legendre(count)
        table[count, :, :count] = (nodes + 1) / 2, weights / 2
    return table


class Demand(NamedTuple):
    """What a rule must integrate to `digits`: a polynomial of this degree times a ring's kernel.

    The kernel is logarithmic within the ring's radius, and falls as a power beyond it.
    """

    degree: float
    digits: float
    radius: float


@strict_kernel
def add_rule(
    origin: float,
    span: float,
    distance: float,
    demand: Demand,
    table: RealArray,
    rule: RealArray,
    used: int,
) -> int:
    """Append nodes and weights for (origin, origin + span) to `rule`, and return its new length.

    The kernel is singular at `distance` from `origin`. `span` may be negative.
    """
    near = _NEAR_RADII * demand.radius
    if distance < _TOUCHING * abs(span) < 1e4 * _TOUCHING * near and 2 * near < abs(span):
        step = math.copysign(near, span)
        used = _add_piece(origin, step, 0.0, demand, table, rule, used)
        origin, span, distance = origin + step, span - step, near
    return _add_piece(origin, span, distance, demand, table, rule, used)


@strict_kernel
def _add_piece(
    origin: float,
    span: float,
    distance: float,
    demand: Demand,
    table: RealArray,
    rule: RealArray,
    used: int,
) -> int:
    """x ∝ sᵐ cancels a singularity on the element (Petrović, 4.17), and x ∝ sinh s one beside it.

    The numbers of points follow the Bernstein ellipse of the substituted integrand.
    """
    length = abs(span)
    if length == 0:
        return used
    touching = distance < _TOUCHING * length
    stretch = 0.0 if touching else math.asinh(length / distance)
    if touching:
        points = 1.6 * demand.digits + 0.9 * demand.degree
    elif stretch < 0.9:
        points = (
            1.15 * demand.digits / math.acosh(1 + 2 * distance / length) + (demand.degree + 1) / 2
        )
        stretch = 0.0
    else:
        root = math.sqrt(stretch)
        points = demand.digits * (0.45 + 0.42 * root) + demand.degree * (0.4 + 0.17 * root)
    count = min(int(points) + 1, _MOST_POINTS)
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


@strict_kernel
def rule_around(
    along: float, across: float, length: float, demand: Demand, table: RealArray, rule: RealArray
) -> tuple[float, int]:
    """The rule over an element of this length, seen from a point in the element's own axes.

    Returns the element's nearest point and the number of nodes. Nodes are counted from that
    point, so that their tiny distances from the singularity do not round to zero.
    """
    foot = min(max(along, 0.0), length)
    distance = math.hypot(along - foot, across)
    if abs(across) > length:
        foot, distance = 0.0, distance / 2
    used = add_rule(0.0, length - foot, distance, demand, table, rule, np.int64(0))
    return foot, add_rule(0.0, -foot, distance, demand, table, rule, used)


@summing_kernel
def legendre_values(share: float, degree: int, values: RealArray) -> None:
    """Fill `values` with P_0 … P_degree at this share of the way along an element."""
    x = 2 * share - 1
    before, now = 0.0, 1.0
    for order in range(degree + 1):
        values[order] = now
        before, now = now, ((2 * order + 1) * x * now - order * before) / (order + 1)
