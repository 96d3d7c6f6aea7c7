"""Chooses among the many permittivities that give the same S-parameters.

All roots are found at a few anchor frequencies and linked into tracks. A wrong branch drifts
about as 1/f², so the right one is the flattest. Flatness is measured in the data, as the change
in S that the change in ε would cause: measured in ε, the crowded high branches would always win,
and noise would weigh differently on each.
"""

from typing import NamedTuple

import numpy as np

from core.arrays import BoolArray, ComplexArray, IntArray, RealArray
from core.materials.fixture import Fixture
from core.materials.roots import Roots, all_roots
from core.sweep import Sweep

ANCHORS = 16

_FLOOR = 3e-4  # No analyser is better than this, so smaller differences in S decide little.
_SKIP_COST = 2 * np.log(0.3)  # An anchor that a track leaves out counts as missed by this much.
_LONGEST_HOP = 3
_FINALISTS = 24
_RIVAL_MISFIT = 1.6  # A track competes if its misfit is within this factor of the best one's.
_RIVAL_PERMITTIVITY = 2000.0  # Rivals above this are not materials that anyone has by surprise.


class Branch(NamedTuple):
    """The chosen ε, smoothed, at rising frequencies, and a typical ε of any competing branch."""

    frequency: RealArray
    eps: ComplexArray
    rival: complex | None

    def at(self, frequency: RealArray) -> ComplexArray:
        """Starting values at other frequencies."""
        return np.interp(np.log(frequency), np.log(self.frequency), self.eps)


class _Nodes(NamedTuple):
    """The roots at all anchors, ordered by anchor and then by refractive index."""

    anchor: IntArray
    log_frequency: RealArray
    eps: ComplexArray
    gain: RealArray
    fault: RealArray  # The squared misfit that a root has on its own.


def choose_branch(fixture: Fixture, sweep: Sweep, observed: ComplexArray) -> Branch | None:
    """The flattest branch through a sweep of rising frequencies, or None if there is no root."""
    anchors = _anchors(sweep.frequency_hz)
    owner, roots = all_roots(fixture, sweep.frequency_hz[anchors], observed[anchors])
    if not len(owner):
        return None
    points = anchors[owner]
    others = fixture.cross_check(Sweep(sweep.frequency_hz[points], sweep.s[points]), roots.eps)
    nodes = _nodes(owner, sweep.frequency_hz[points], roots, others)
    tracks = _tracks(nodes)
    misfit = _misfits(nodes, tracks)
    present = tracks >= 0
    size = np.log(np.abs(nodes.eps[tracks]) + 1, where=present, out=np.zeros(tracks.shape))
    size = size.sum(axis=1) / present.sum(axis=1)
    # Where the data cannot decide, the lower permittivity is the likelier.
    best = int(np.argmin(np.log(misfit) + size / (2 * tracks.shape[1])))
    frequency, eps = _smoothed(nodes, tracks[best][present[best]])
    rivals = _apart(nodes, tracks, best) & (misfit < _RIVAL_MISFIT * misfit[best])
    rivals &= size < max(np.log(_RIVAL_PERMITTIVITY), size[best] + 1)
    if not rivals.any():
        return Branch(frequency, eps, None)
    rival = tracks[np.flatnonzero(rivals)[np.argmin(size[rivals])]]
    rival = rival[rival >= 0]
    return Branch(frequency, eps, complex(nodes.eps[rival[len(rival) // 2]]))


def _anchors(frequency: RealArray) -> IntArray:
    """Points spread over both the linear and the logarithmic axis, and over the data."""
    count = len(frequency)
    if count <= ANCHORS:
        return np.arange(count)
    place = 2 * np.linspace(0, 1, count)
    for axis in (frequency, np.log(frequency)):
        place += (axis - axis[0]) / (axis[-1] - axis[0] or 1)
    # Uneven steps, so that no wrong branch comes full circle between every two anchors.
    order = np.arange(ANCHORS)
    wanted = (order + 0.3 * np.sin(order**2)) / (ANCHORS - 1) * place[-1]
    return np.unique(np.minimum(np.searchsorted(place, wanted), count - 1))


def _nodes(owner: IntArray, frequency: RealArray, roots: Roots, others: RealArray) -> _Nodes:
    order = np.lexsort((np.sqrt(roots.eps).real, owner))
    anchor = np.unique(owner, return_inverse=True)[1]
    below_vacuum = np.maximum(1 - roots.eps.real, 0) * roots.gain
    fault = roots.residual**2 + np.nan_to_num(others) ** 2 + below_vacuum**2
    eps = roots.eps[order]
    repeated = (np.abs(np.diff(eps)) < 1e-8 * np.abs(eps[1:])) & (np.diff(owner[order]) == 0)
    keep = order[np.append(True, ~repeated)]
    return _Nodes(
        anchor[keep], np.log(frequency[keep]), roots.eps[keep], roots.gain[keep], fault[keep]
    )


def _cost(nodes: _Nodes, first: IntArray, second: IntArray) -> RealArray:
    """The logarithm of the squared misfit in S of taking two roots for the same material.

    |Δε|² times both gains is exactly |ΔS|² for a Möbius function. A lossy material must disperse,
    dε′/d ln f ≈ −(2/π) ε″ by Kramers and Kronig, so a fall of up to that much is free.
    """
    one, other = nodes.eps[first], nodes.eps[second]
    change = other - one
    span = nodes.log_frequency[second] - nodes.log_frequency[first]
    allowed = np.minimum(np.maximum(one.imag, other.imag), 0) * (2 / np.pi) * span
    drift = change.real - np.clip(change.real, np.minimum(allowed, 0), np.maximum(allowed, 0))
    distance = (drift**2 + change.imag**2) * nodes.gain[first] * nodes.gain[second]
    return np.log(_FLOOR**2 + distance + (nodes.fault[first] + nodes.fault[second]) / 2)


def _successors(nodes: _Nodes, count: int) -> tuple[IntArray, RealArray]:
    """Each root's best match 1, 2, ... anchors on, and its cost; both (roots, hops)."""
    index = np.sqrt(nodes.eps).real
    stride = index.max() + 1
    bounds = np.searchsorted(nodes.anchor, np.arange(count + 1))
    target = nodes.anchor[:, None] + np.arange(1, _LONGEST_HOP + 1)
    beyond, target = target >= count, np.minimum(target, count - 1)
    place = np.searchsorted(nodes.anchor * stride + index, target * stride + index[:, None])
    low, high = bounds[target, None], bounds[target + 1, None] - 1
    near = np.clip(place[..., None] + np.array([-1, 0]), low, high)
    # A very lossy sample's root stands apart from the others, and is the least sensitive one.
    dullest = np.lexsort((nodes.gain * np.abs(nodes.eps), nodes.anchor))[bounds[:-1]]
    options = np.concatenate([near, dullest[target, None]], axis=2)
    costs = _cost(nodes, np.arange(len(index))[:, None, None], options)
    choice = costs.argmin(axis=2)[..., None]
    cost = np.take_along_axis(costs, choice, 2)[..., 0]
    return np.take_along_axis(options, choice, 2)[..., 0], np.where(beyond, np.inf, cost)


def _tracks(nodes: _Nodes) -> IntArray:
    """The cheapest tracks by dynamic programming, shape (tracks, anchors): a root or −1."""
    count = int(nodes.anchor[-1]) + 1
    successor, cost = _successors(nodes, count)
    cost += _SKIP_COST * np.arange(_LONGEST_HOP)
    # The last column ends the track; its successor, −1, picks the zero at the end of `onward`.
    successor = np.column_stack([successor, np.full(len(cost), -1)])
    ending = _SKIP_COST * (count - 1 - nodes.anchor)
    cost = np.column_stack([cost, ending + np.log(_FLOOR**2 + nodes.fault) / (2 * count)])
    onward, following = np.zeros(len(cost) + 1), np.full(len(cost) + 1, -1)
    bounds = np.searchsorted(nodes.anchor, np.arange(count + 1))
    for anchor in reversed(range(count)):
        rows = np.arange(bounds[anchor], bounds[anchor + 1])
        totals = cost[rows] + onward[successor[rows]]
        hop = totals.argmin(axis=1)
        onward[rows], following[rows] = totals.min(axis=1), successor[rows, hop]
    total = onward[:-1] + _SKIP_COST * nodes.anchor + np.log(np.abs(nodes.eps) + 1)
    current = np.argsort(total, kind="stable")[:_FINALISTS]
    tracks = np.full((len(current), count), -1)
    for _ in range(count):
        alive = np.flatnonzero(current >= 0)
        tracks[alive, nodes.anchor[current[alive]]] = current[alive]
        current = following[current]
    return tracks


def _misfits(nodes: _Nodes, tracks: IntArray) -> RealArray:
    """Each track's geometric mean misfit over pairs of anchors, near and far alike."""
    count = tracks.shape[1]
    if count == 1:
        return np.exp(_cost(nodes, tracks[:, 0], tracks[:, 0]) / 2)
    first, second = np.triu_indices(count, 1)
    one, other = tracks[:, first], tracks[:, second]
    present = (one >= 0) & (other >= 0)
    costs = np.where(present, _cost(nodes, one, other), np.nan)
    # A missing anchor must not be cheaper than the track's own worst pair.
    worst = np.fmax(np.fmax.reduce(costs, axis=1, keepdims=True), _SKIP_COST)
    costs = np.where(present, costs, worst)
    return np.exp(np.average(costs, axis=1, weights=1 / (second - first)) / 2)


def _apart(nodes: _Nodes, tracks: IntArray, best: int) -> BoolArray:
    """Which tracks differ from the best at most of the anchors that they have."""
    one, other = nodes.eps[tracks], nodes.eps[tracks[best]]
    shared = (tracks >= 0) & (tracks[best] >= 0)
    differs = shared & (np.abs(one - other) > 1e-4 * np.abs(other))
    return 2 * differs.sum(axis=1) > shared.sum(axis=1)


def _smoothed(nodes: _Nodes, track: IntArray) -> tuple[RealArray, ComplexArray]:
    """The track, with its insensitive and therefore noisy points drawn towards their neighbours."""
    log_frequency, eps, gain = nodes.log_frequency[track], nodes.eps[track], nodes.gain[track]
    if len(track) < 3:
        return np.exp(log_frequency), eps
    noise = np.exp(np.median(_cost(nodes, track[:-1], track[1:])) / 2)
    trusted = np.argsort(gain * np.abs(eps))[len(track) // 2 :]
    drift = np.median(0.01 * np.abs(eps[trusted]) + np.abs(eps[trusted].imag))
    weight = (gain / noise) ** 2
    steps = np.diff(np.eye(len(track)), axis=0) / (drift * (np.diff(log_frequency) + 1e-3))[:, None]
    return np.exp(log_frequency), np.linalg.solve(np.diag(weight) + steps.T @ steps, weight * eps)
