"""Galerkin integrals between pairs of elements, for every term of the kernel's series.

An element is a row (r, z, t_r, t_z, length): its start, unit tangent and length. Its normal is
n = (t_z, −t_r). Integrals are means over both elements, against Legendre polynomials.
"""

import math
from typing import NamedTuple

import numpy as np

from core.arrays import IntArray, RealArray
from core.numerics.compiled import strict_kernel, summing_kernel
from core.outline.line_rules import (
    LONGEST_RULE,
    WAVE_DEGREE,
    Demand,
    add_rule,
    legendre_values,
    rule_around,
)
from core.outline.mesh import MAX_DEGREE
from core.outline.rings import (
    COSINE,
    PLAIN,
    STEEP_COSINE,
    STEEP_SIGMA,
    RingRules,
    ring_moments,
)

CURL = 2
"""After `PLAIN` and `COSINE`, the third kernel: H_φ of a ring of J_t, (1/r′) ∂(r′ g_1)/∂n′."""

_CURL_BACK = 3  # the same with source and observer exchanged
_SAME = 1e-6  # Points closer than this share of an element are one, apart from rounding.


class _Scratch(NamedTuple):
    rule: RealArray
    ring: RealArray
    moments: RealArray
    kernels: RealArray
    legendre: RealArray


@strict_kernel
def fill_row(
    row: int,
    elements: RealArray,
    degrees: IntArray,
    offsets: IntArray,
    rings: RingRules,
    digits: float,
    table: RealArray,
    integrals: RealArray,
) -> None:
    """Integrate element `row` with itself and those before it, both ways round.

    `integrals` has shape (3, terms, size, size); an element's polynomials start at its offset.
    """
    width, legendre = 4 * rings.terms, np.empty(MAX_DEGREE + 1)
    rule, ring = np.empty((2, LONGEST_RULE)), np.empty((5, rings.sigma.shape[1]))
    scratch = _Scratch(
        np.empty_like(rule), ring, np.empty((4, rings.terms)), np.empty(width), legendre
    )
    observer = elements[row]
    radius = min(observer[0], observer[0] + observer[4] * observer[2])
    demand = Demand(degrees[row] + WAVE_DEGREE * rings.wavenumber * observer[4], digits, radius)
    for column in range(row + 1):
        source = elements[column]
        line = np.empty((degrees[column] + 1, width))
        block = np.zeros((degrees[column] + 1, degrees[row] + 1, width))
        for point in range(_observer_rule(observer, source, demand, table, rule)):
            place = rule[0, point]
            _over_source(
                observer, place, source, row == column, rings, digits, table, scratch, line
            )
            legendre_values(place / observer[4], degrees[row], legendre)
            for order in range(len(line)):
                _accumulate(block[order], legendre, rule[1, point] / observer[4], line[order])
        _store(block, offsets[row], offsets[column], integrals)


@strict_kernel
def _end_seen_from(observer: RealArray, source: RealArray, end: float) -> tuple[float, float]:
    """The observer's point that is nearest to an end (0 or 1) of the source, and its distance."""
    r = source[0] - observer[0] + end * source[4] * source[2]
    z = source[1] - observer[1] + end * source[4] * source[3]
    along, across = r * observer[2] + z * observer[3], r * observer[3] - z * observer[2]
    length = observer[4]
    foot = 0.0 if along < _SAME * length else length if along > (1 - _SAME) * length else along
    distance = math.hypot(along - foot, across)
    return foot, distance if distance > _SAME * min(length, source[4]) else 0.0


@strict_kernel
def _observer_rule(
    observer: RealArray, source: RealArray, demand: Demand, table: RealArray, rule: RealArray
) -> int:
    """The outer rule. The inner integral is singular where the source element ends."""
    length, used = observer[4], np.int64(0)
    low, to_low = _end_seen_from(observer, source, 0.0)
    high, to_high = _end_seen_from(observer, source, 1.0)
    if min(to_low, to_high) > length:
        return add_rule(0.0, length, 0.7 * min(to_low, to_high), demand, table, rule, used)
    if low > high:
        low, to_low, high, to_high = high, to_high, low, to_low
    near_low = min(to_low, math.hypot(to_high, high - low))
    near_high = min(to_high, math.hypot(to_low, high - low))
    used = add_rule(low, -low, near_low, demand, table, rule, used)
    used = add_rule(low, (high - low) / 2, near_low, demand, table, rule, used)
    used = add_rule(high, (low - high) / 2, near_high, demand, table, rule, used)
    return add_rule(high, length - high, near_high, demand, table, rule, used)


# Reordering the sums would round the distance from the singularity to zero.
@strict_kernel
def _over_source(
    observer: RealArray,
    place: float,
    source: RealArray,
    same: bool,
    rings: RingRules,
    digits: float,
    table: RealArray,
    scratch: _Scratch,
    line: RealArray,
) -> None:
    """Fill `line`, shape (source orders, 4 · terms), for one point of the observer."""
    rule, ring, moments, kernels, legendre = scratch
    terms, degree, length = rings.terms, len(line) - 1, source[4]
    r = observer[0] + place * observer[2]
    offset_r = (observer[0] - source[0]) + place * observer[2]
    offset_z = (observer[1] - source[1]) + place * observer[3]
    along = place if same else offset_r * source[2] + offset_z * source[3]
    across = 0.0 if same else offset_r * source[3] - offset_z * source[2]
    sine = observer[2] * source[3] - observer[3] * source[2]
    cosine = observer[2] * source[2] + observer[3] * source[3]
    demand = Demand(degree + WAVE_DEGREE * rings.wavenumber * length, digits, r)
    foot, count = rule_around(along, across, length, demand, table, rule)
    line.fill(0.0)
    for node in range(count):
        ahead = (along - foot) - rule[0, node]
        ring_r = source[0] + (foot + rule[0, node]) * source[2]
        ring_moments(ahead * ahead + across * across, r * ring_r, rings, ring, moments)
        back = ahead * sine - across * cosine  # the observer's n·(y − x)
        for term in range(terms):
            steep, sigma = moments[STEEP_COSINE, term], 2 * moments[STEEP_SIGMA, term]
            kernels[PLAIN * terms + term] = moments[PLAIN, term]
            kernels[COSINE * terms + term] = moments[COSINE, term]
            kernels[CURL * terms + term] = across * steep + source[3] * r * sigma
            kernels[_CURL_BACK * terms + term] = back * steep + observer[3] * ring_r * sigma
        legendre_values((foot + rule[0, node]) / length, degree, legendre)
        _accumulate(line, legendre, rule[1, node] / length, kernels)


@summing_kernel
def _accumulate(sums: RealArray, legendre: RealArray, weight: float, kernels: RealArray) -> None:
    for order in range(len(sums)):
        factor = weight * legendre[order]
        for index in range(len(kernels)):
            sums[order, index] += factor * kernels[index]


@strict_kernel
def _store(block: RealArray, first_row: int, first_column: int, integrals: RealArray) -> None:
    """Copy a block, indexed (source order, observer order, kernel and term), and its mirror."""
    terms = integrals.shape[1]
    for term in range(terms):
        for i in range(block.shape[1]):
            for j in range(block.shape[0]):
                here, there = first_row + i, first_column + j
                for kernel in (PLAIN, COSINE):
                    integrals[kernel, term, here, there] = block[j, i, kernel * terms + term]
                    integrals[kernel, term, there, here] = block[j, i, kernel * terms + term]
                integrals[CURL, term, there, here] = block[j, i, _CURL_BACK * terms + term]
                integrals[CURL, term, here, there] = block[j, i, CURL * terms + term]
