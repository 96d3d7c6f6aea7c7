"""Chooses among the many permittivities that give the same S-parameters.

All roots are found at a few anchor frequencies and linked into tracks. A wrong branch drifts
about as 1/f², so the right one is the flattest. Flatness is measured in the data, as the change
in S that the change in ε would cause: measured in ε, the crowded high branches would always win,
and noise would weigh differently on each.
"""

from typing import NamedTuple

import numpy as np

from core.arrays import BoolArray, ComplexArray, IntArray, RealArray
from core.measurement.forward import ForwardModel
from core.measurement.inversion.roots import Roots, all_roots
from core.measurement.inversion.tracks import AnchorRoots, follow, link, squared_misfit
from core.numerics.medians import middle
from core.sweep import Sweep

ANCHORS = 16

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


def choose_branch(model: ForwardModel, sweep: Sweep, observed: ComplexArray) -> Branch | None:
    """The flattest branch through a sweep of rising frequencies, or None if there is no root."""
    anchors = _anchors(sweep.frequency_hz)
    owner, roots = all_roots(model, sweep.frequency_hz[anchors], observed[anchors])
    if not len(owner):
        return None
    points = anchors[owner]
    others = model.cross_check(Sweep(sweep.frequency_hz[points], sweep.s[points]), roots.eps)
    anchored = _anchor_roots(owner, sweep.frequency_hz[points], roots, others)
    tracks, misfit = _best_tracks(anchored)
    present = tracks >= 0
    size = np.log(np.abs(anchored.eps[tracks]) + 1, where=present, out=np.zeros(tracks.shape))
    size = size.sum(axis=1) / present.sum(axis=1)
    # Where the data cannot decide, the lower permittivity is the likelier.
    best = int(np.argmin(np.log(misfit) + size / (2 * tracks.shape[1])))
    frequency, eps = _smoothed(anchored, tracks[best][present[best]])
    rivals = _apart(anchored, tracks, best) & (misfit < _RIVAL_MISFIT * misfit[best])
    rivals &= size < max(np.log(_RIVAL_PERMITTIVITY), size[best] + 1)
    if not rivals.any():
        return Branch(frequency, eps, None)
    rival = tracks[np.flatnonzero(rivals)[np.argmin(size[rivals])]]
    rival = rival[rival >= 0]
    return Branch(frequency, eps, complex(anchored.eps[rival[len(rival) // 2]]))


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


def _best_tracks(anchored: AnchorRoots) -> tuple[IntArray, RealArray]:
    """The cheapest tracks, shape (tracks, anchors), and the misfit in S of each."""
    bounds = np.searchsorted(anchored.anchor, np.arange(anchored.anchor[-1] + 2))
    # A very lossy sample's root stands apart from the others, and is the least sensitive one.
    least_sensitive = np.lexsort((anchored.sensitivity * np.abs(anchored.eps), anchored.anchor))[
        bounds[:-1]
    ]
    cost, following = link(anchored, bounds, least_sensitive)
    starts = np.argsort(cost + np.log(np.abs(anchored.eps) + 1))[:_FINALISTS]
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
