"""Links the roots at neighbouring anchor frequencies into tracks, by dynamic programming.

A step costs the logarithm of its squared misfit in S, so that one wild anchor cannot outweigh the
rest. A track may leave anchors out, at a price.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba.extending import register_jitable

from core.arrays import ComplexArray, IntArray, RealArray
from core.numerics.compiled import kernel

_FLOOR = 3e-4  # No analyser is better than this, so smaller differences in S decide little.
_SKIP_COST = 2 * math.log(0.3)  # An anchor that a track leaves out counts as missed by this much.
_LONGEST_HOP = 3
_NEIGHBOURS = 3


class AnchorRoots(NamedTuple):
    """The roots at all anchors, ordered by anchor and then by refractive index.

    `sensitivity` is |∂S/∂ε|, and `fault` the squared misfit of a root on its own.
    """

    anchor: IntArray
    log_frequency: RealArray
    eps: ComplexArray
    refraction: RealArray
    sensitivity: RealArray
    fault: RealArray


@register_jitable(inline="always")
def squared_misfit(anchored: AnchorRoots, first: Any, second: Any) -> Any:
    """The error in S of taking two roots, in the order of their frequencies, for one material.

    |Δε|² times both sensitivities is exactly |ΔS|² for a Möbius function. A lossy material must
    disperse, dε′/d ln f ≈ −(2/π) ε″ by Kramers and Kronig, so such a fall is free.
    """
    one, other = anchored.eps[first], anchored.eps[second]
    change = other - one
    span = anchored.log_frequency[second] - anchored.log_frequency[first]
    allowed = np.minimum(np.maximum(one.imag, other.imag), 0.0) * (2 / math.pi) * span
    drift = change.real - np.minimum(np.maximum(change.real, allowed), 0.0)
    distance = (
        (drift * drift + change.imag * change.imag)
        * anchored.sensitivity[first]
        * anchored.sensitivity[second]
    )
    return _FLOOR**2 + distance + 0.5 * (anchored.fault[first] + anchored.fault[second])


@kernel
def link(
    anchored: AnchorRoots, bounds: IntArray, least_sensitive: IntArray
) -> tuple[RealArray, IntArray]:
    """The cost of the best track that starts at each root, and its next root or −1.

    Anchor k has the roots `bounds[k]` to `bounds[k + 1]`. Of these a step tries the ones nearest
    in refractive index, and `least_sensitive[k]`.
    """
    count = len(bounds) - 1
    cost, following = np.empty(bounds[count]), np.empty(bounds[count], np.int64)
    for anchor in range(count - 1, -1, -1):
        for node in range(bounds[anchor], bounds[anchor + 1]):
            alone = math.log(_FLOOR**2 + anchored.fault[node]) / (2 * count)
            cost[node], following[node] = _SKIP_COST * (count - 1 - anchor) + alone, -1
        for target in range(anchor + 1, min(anchor + 1 + _LONGEST_HOP, count)):
            low, high = bounds[target], bounds[target + 1]
            place = low
            for node in range(bounds[anchor], bounds[anchor + 1]):
                while place < high and anchored.refraction[place] < anchored.refraction[node]:
                    place += 1
                best = least_sensitive[target]
                least = squared_misfit(anchored, node, best)
                for option in range(max(place - _NEIGHBOURS, low), min(place + _NEIGHBOURS, high)):
                    misfit = squared_misfit(anchored, node, option)
                    if misfit < least:
                        best, least = option, misfit
                total = math.log(least) + _SKIP_COST * (target - anchor - 1) + cost[best]
                if total < cost[node]:
                    cost[node], following[node] = total, best
    for node in range(len(cost)):
        cost[node] += _SKIP_COST * anchored.anchor[node]
    return cost, following


def follow(
    anchored: AnchorRoots, following: IntArray, starts: IntArray
) -> tuple[IntArray, RealArray]:
    """The tracks from these roots, with a root or −1 at each anchor, and their misfits in S.

    The misfit is a geometric mean over pairs of anchors, far ones too: noise hides a slow drift
    from one anchor to the next, but not across the band.
    """
    count = int(anchored.anchor[-1]) + 1
    visited = np.empty((count, len(starts)), np.int64)
    visited[0], onward = starts, np.append(following, -1)
    for step in range(1, count):
        visited[step] = onward[visited[step - 1]]
    steps, rows = np.nonzero(visited >= 0)
    tracks = np.full((len(starts), count), -1)
    tracks[rows, anchored.anchor[visited[steps, rows]]] = visited[steps, rows]
    if count == 1:
        return tracks, np.sqrt(squared_misfit(anchored, starts, starts))
    first, second = np.nonzero(np.arange(count)[:, None] < np.arange(count))
    one, other = tracks[:, first], tracks[:, second]
    present = (one >= 0) & (other >= 0)
    costs = np.where(present, np.log(squared_misfit(anchored, one, other)), _SKIP_COST)
    # A missing anchor must not be cheaper than the track's own worst pair.
    costs = np.where(present, costs, costs.max(axis=1, keepdims=True))
    weights = 1 / (second - first)
    return tracks, np.exp(costs @ weights / (2 * weights.sum()))
