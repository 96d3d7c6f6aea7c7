"""Galerkin integrals between pairs of elements, for every term of the kernel's series.

An element is a row (r, z, t_r, t_z, length): its start, unit tangent and length. Its normal is
n = (t_z, −t_r). Integrals are means over both elements, against Legendre polynomials.
"""

import math

import numpy as np
from numba import njit

from core.arrays import IntArray, RealArray
from core.outline.line_rules import MOST_POINTS, add_rule, legendre_values, rule_around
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


@njit(cache=True, nogil=True, error_model="numpy")
def _distance_to(source: RealArray, r: float, z: float) -> float:
    along = (r - source[0]) * source[2] + (z - source[1]) * source[3]
    across = (r - source[0]) * source[3] - (z - source[1]) * source[2]
    return math.hypot(along - min(max(along, 0.0), source[4]), across)


@njit(cache=True, nogil=True, error_model="numpy")
def _observer_rule(
    observer: RealArray,
    source: RealArray,
    degree: float,
    digits: float,
    table: RealArray,
    rule: RealArray,
) -> int:
    """The outer rule. The inner integral is singular where the source element ends."""
    length = observer[4]
    feet, distances = np.empty(2), np.empty(2)
    for end in range(2):
        r, z = source[0] + end * source[4] * source[2], source[1] + end * source[4] * source[3]
        along = (r - observer[0]) * observer[2] + (z - observer[1]) * observer[3]
        distances[end] = _distance_to(observer, r, z)
        feet[end] = (
            0.0 if along < 1e-6 * length else length if along > (1 - 1e-6) * length else along
        )
    used = np.int64(0)
    if min(distances[0], distances[1]) > length:
        return add_rule(
            0.0, length, min(distances[0], distances[1]) * 0.7, degree, digits, table, rule, used
        )
    first = 0 if feet[0] <= feet[1] else 1
    low, high = feet[first], feet[1 - first]
    # Each foot is also as close to the other end of the source as the detour allows.
    near_low = min(distances[first], math.hypot(distances[1 - first], high - low))
    near_high = min(distances[1 - first], math.hypot(distances[first], high - low))
    used = add_rule(low, -low, near_low, degree, digits, table, rule, used)
    used = add_rule(low, (high - low) / 2, near_low, degree, digits, table, rule, used)
    used = add_rule(high, (low - high) / 2, near_high, degree, digits, table, rule, used)
    return add_rule(high, length - high, near_high, degree, digits, table, rule, used)


# No fastmath: reordering the sums would round the distance from the singularity to zero.
@njit(cache=True, nogil=True, fastmath=False, error_model="numpy")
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
    terms, highest = rings.terms, degrees.max() + 1
    outer, inner = np.empty((2, 4 * MOST_POINTS)), np.empty((2, 2 * MOST_POINTS))
    work, moments = np.empty((5, rings.sigma.shape[1])), np.empty((4, terms))
    kernels, values = np.empty(4 * terms), np.empty(highest)
    line, block = np.empty((highest, 4 * terms)), np.empty((highest, highest, 4 * terms))
    observer = elements[row]
    for column in range(row + 1):
        source = elements[column]
        # A wave along an element needs points as a polynomial of this degree would.
        outer_degree = degrees[row] + 0.6 * rings.wavenumber * observer[4]
        inner_degree = degrees[column] + 0.6 * rings.wavenumber * source[4]
        block[: degrees[column] + 1, : degrees[row] + 1] = 0.0
        for point in range(_observer_rule(observer, source, outer_degree, digits, table, outer)):
            place = outer[0, point]
            r = observer[0] + place * observer[2]
            offset_r = (observer[0] - source[0]) + place * observer[2]
            offset_z = (observer[1] - source[1]) + place * observer[3]
            along = offset_r * source[2] + offset_z * source[3]
            across = offset_r * source[3] - offset_z * source[2]
            if row == column:
                along, across = place, 0.0
            foot, count = rule_around(along, across, source[4], inner_degree, digits, table, inner)
            line[: degrees[column] + 1] = 0.0
            for node in range(count):
                ahead = (along - foot) - inner[0, node]
                ring_r = source[0] + (foot + inner[0, node]) * source[2]
                ring_moments(ahead * ahead + across * across, r * ring_r, rings, work, moments)
                # n·(y − x), from the parts of x − y along the source and across it.
                back = ahead * (observer[2] * source[3] - observer[3] * source[2]) - across * (
                    observer[2] * source[2] + observer[3] * source[3]
                )
                for term in range(terms):
                    steep, sigma = moments[STEEP_COSINE, term], 2 * moments[STEEP_SIGMA, term]
                    kernels[PLAIN * terms + term] = moments[PLAIN, term]
                    kernels[COSINE * terms + term] = moments[COSINE, term]
                    kernels[CURL * terms + term] = across * steep + source[3] * r * sigma
                    kernels[_CURL_BACK * terms + term] = back * steep + observer[3] * ring_r * sigma
                legendre_values((foot + inner[0, node]) / source[4], degrees[column], values)
                _accumulate(line, values, degrees[column], inner[1, node] / source[4], kernels)
            legendre_values(place / observer[4], degrees[row], values)
            for order in range(degrees[column] + 1):
                _accumulate(
                    block[order], values, degrees[row], outer[1, point] / observer[4], line[order]
                )
        _store(block, offsets, row, column, integrals)


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _accumulate(
    sums: RealArray, values: RealArray, degree: int, weight: float, kernels: RealArray
) -> None:
    for order in range(degree + 1):
        factor = weight * values[order]
        for index in range(len(kernels)):
            sums[order, index] += factor * kernels[index]


@njit(cache=True, nogil=True, error_model="numpy")
def _store(
    block: RealArray, offsets: IntArray, row: int, column: int, integrals: RealArray
) -> None:
    """Copy a block, indexed (source order, observer order, kernel and term), and its mirror."""
    terms = integrals.shape[1]
    for term in range(terms):
        for i in range(offsets[row + 1] - offsets[row]):
            for j in range(offsets[column + 1] - offsets[column]):
                here, there = offsets[row] + i, offsets[column] + j
                for kernel in (PLAIN, COSINE):
                    integrals[kernel, term, here, there] = block[j, i, kernel * terms + term]
                    integrals[kernel, term, there, here] = block[j, i, kernel * terms + term]
                integrals[CURL, term, there, here] = block[j, i, _CURL_BACK * terms + term]
                integrals[CURL, term, here, there] = block[j, i, CURL * terms + term]
