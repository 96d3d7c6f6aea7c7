"""Chooses among the many permittivities that give the same S-parameters.

All roots are found at a few anchor frequencies and linked into tracks. A wrong branch drifts
about as 1/f², so the right one is the flattest. Flatness is measured in the data, as the change
in S that the change in ε would cause: measured in ε, the crowded high branches would always win,
and noise would weigh differently on each.
"""

from collections.abc import Sequence

import numpy as np

from core.arrays import BoolArray, ComplexArray, IntArray, RealArray
from core.measurement.branch import Branch, rules_out
from core.measurement.forward import SEARCHED_EPS, ForwardModel
from core.measurement.inversion.roots import Roots, all_roots
from core.measurement.inversion.tracks import AnchorRoots, follow, link, squared_misfit
from core.measurement.points import spread_points
from core.numerics.medians import middle
from core.sweep import Sweep

ANCHORS = 16

_FINALISTS = 24
_MOST_CONTENDERS = 6
_RIVAL_MISFIT = 1.6  # A track competes if its misfit is within this factor of the best one's.


def find_branches(
    model: ForwardModel, sweep: Sweep, observed: ComplexArray, most: int = _MOST_CONTENDERS
) -> tuple[Branch, ...]:
    """The flattest few branches through a sweep of rising frequencies, the likeliest first."""
    anchors = spread_points(sweep.frequency_hz, ANCHORS)
    owner, roots = all_roots(model, sweep.frequency_hz[anchors], observed[anchors])
    if not len(owner):
        return ()
    points = anchors[owner]
    others = model.cross_check(sweep.select(points), roots.eps)
    anchored = _anchor_roots(owner, sweep.frequency_hz[points], roots, others)
    expected = model.expected_root
    tracks, misfit = _best_tracks(anchored, expected)
    present = tracks >= 0
    size = np.log(np.abs(anchored.eps[tracks]) + 1, where=present, out=np.zeros(tracks.shape))
    size = size.sum(axis=1) / present.sum(axis=1)
    # Where the data cannot decide, the lower permittivity is the likelier, or the expected one.
    surprise = size / (2 * tracks.shape[1])
    if expected is not None:
        surprise = np.minimum(np.abs(size - np.log(expected + 1)), 1.0)
    order = np.argsort(np.log(misfit) + surprise, kind="stable")
    # Rivals far above the search's promise are not materials that anyone has by surprise.
    remaining = size < max(np.log(SEARCHED_EPS), size[order[0]] + 1)
    branches: list[Branch] = []
    while len(branches) < most and remaining.any():
        best = order[remaining[order]][0]
        smooth = _smoothed(anchored, tracks[best][present[best]])
        branches.append(Branch(*smooth, float(misfit[best])))
        remaining &= _apart(anchored, tracks, best)
    return tuple(branches)


def close_rival(branches: Sequence[Branch], expected: float | None) -> Branch | None:
    """The lowest branch about as flat as the first, unless `expected` rules it out."""
    chosen, *others = branches
    rivals = [it for it in others if it.misfit < _RIVAL_MISFIT * chosen.misfit and it.typical > 0.8]
    rivals = [it for it in rivals if not rules_out(expected, chosen.typical, it.typical)]
    return min(rivals, key=lambda it: it.typical, default=None)


def _anchor_roots(
    owner: IntArray, frequency: RealArray, roots: Roots, others: RealArray
) -> AnchorRoots:
    refraction = np.sqrt((np.abs(roots.eps) + roots.eps.real) / 2)
    order = np.argsort(owner + refraction / (refraction.max() + 1), kind="stable")
    anchor = np.cumsum(np.diff(owner, prepend=owner[0]) > 0)
    below_vacuum = np.maximum(1 - roots.eps.real, 0) * roots.sensitivity
    fault = roots.residual**2 + np.fmax(others**2, 0) + below_vacuum**2
    eps = roots.eps[order]
    repeated = (np.abs(np.diff(eps)) < 1e-8 * np.abs(eps[1:])) & (np.diff(owner[order]) == 0)
    keep = order[np.append(True, ~repeated)]
    return AnchorRoots(
        anchor[keep],
        np.log(frequency[keep]),
        roots.eps[keep],
        refraction[keep],
        roots.sensitivity[keep],
        fault[keep],
    )


def _best_tracks(anchored: AnchorRoots, expected: float | None) -> tuple[IntArray, RealArray]:
    """The cheapest tracks, shape (tracks, anchors), and the misfit in S of each."""
    bounds = np.searchsorted(anchored.anchor, np.arange(anchored.anchor[-1] + 2))
    # A very lossy sample's root stands apart from the others, and is the least sensitive one.
    by_sensitivity = np.lexsort((anchored.sensitivity * np.abs(anchored.eps), anchored.anchor))
    cost, following = link(anchored, bounds, by_sensitivity[bounds[:-1]])
    size = np.log(np.abs(anchored.eps) + 1)
    starts = np.argsort(cost + size)[:_FINALISTS]
    if expected is not None:
        nearest = np.abs(size - np.log(expected + 1))[: bounds[1]].argmin()
        starts = np.append(starts, nearest)
    return follow(anchored, following, starts)


def _apart(anchored: AnchorRoots, tracks: IntArray, best: int) -> BoolArray:
    """Which tracks differ from the best at most of the anchors that they have."""
    one, other = anchored.eps[tracks], anchored.eps[tracks[best]]
    shared = (tracks >= 0) & (tracks[best] >= 0)
    differs = shared & (np.abs(one - other) > 1e-4 * np.abs(other))
    return 2 * differs.sum(axis=1) > shared.sum(axis=1)


def _smoothed(anchored: AnchorRoots, track: IntArray) -> tuple[RealArray, ComplexArray]:
    """The track, with its insensitive and therefore noisy points drawn towards their neighbours."""
    log_frequency, eps, sensitivity = (
        anchored.log_frequency[track],
        anchored.eps[track],
        anchored.sensitivity[track],
    )
    if len(track) < 3:
        return np.exp(log_frequency), eps
    noise = middle(squared_misfit(anchored, track[:-1], track[1:])) ** 0.5
    trusted = np.argsort(sensitivity * np.abs(eps))[len(track) // 2 :]
    usual = middle(0.01 * np.abs(eps[trusted]) + np.abs(eps[trusted].imag))
    drift = np.maximum(usual, -np.where(sensitivity[1:] > sensitivity[:-1], eps[1:], eps[:-1]).imag)
    weight = (sensitivity / noise) ** 2
    steps = np.diff(np.eye(len(track)), axis=0) / (drift * (np.diff(log_frequency) + 1e-3))[:, None]
    return np.exp(log_frequency), np.linalg.solve(np.diag(weight) + steps.T @ steps, weight * eps)
