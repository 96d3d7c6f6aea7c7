"""The multilevel fast multipole method, in Rokhlin's diagonal form.

The curve is cut into short clusters, which are joined in pairs, level by level. A cluster's field
is held as plane waves, evenly spaced in direction. For centres D apart, at the angle φ,

    H0⁽²⁾(k|D + d|) = mean over α of exp(−jk u(α)·d) Σ (−j)ⁿ Hₙ⁽²⁾(kD) exp(jn(α − φ)),  |n| ≤ L.

The sum converges once L passes k|d|, and loses no digits while L stays below kD. Clusters that are
too close for both are left to their halves, and at the last level to the caller.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft, sparse

from core.arrays import ComplexArray, IntArray
from core.numerics.bessel import hankel
from core.progress import Progress
from core.strip.curve import WAVENUMBER, dot
from core.strip.sheet import all_round, heading

PREPARING = "Preparing the multipole method"


def _harmonics(radius: float) -> int:
    """The order beyond which Jₙ(k radius) is below 1e-13."""
    size = WAVENUMBER * radius
    return int(size + 9.2 * size ** (1 / 3) + 1)


def _directions(harmonics: int) -> int:
    return fft.next_fast_len(2 * harmonics + 2, real=True)


def _resampled(patterns: ComplexArray, count: int) -> ComplexArray:
    """Each row at so many directions, by padding or cutting its spectrum."""
    spectrum = fft.fft(patterns, norm="forward")
    kept = (min(count, patterns.shape[1]) - 1) // 2
    resized = np.zeros((len(patterns), count), complex)
    resized[:, : kept + 1], resized[:, -kept:] = spectrum[:, : kept + 1], spectrum[:, -kept:]
    return fft.ifft(resized, norm="forward", overwrite_x=True)


def _translations(separations: ComplexArray, order: int, count: int) -> ComplexArray:
    """The sum over n for each separation, at `count` directions."""
    size = WAVENUMBER * np.abs(separations)
    terms = np.empty((order + 1, len(size)), complex)  # (−j)ⁿ Hₙ, by its upward recurrence
    terms[0], terms[1] = hankel(0, size), -1j * hankel(1, size)
    for n in range(1, order):
        terms[n + 1] = terms[n - 1] - (2j * n / size) * terms[n]
    turns = np.exp(-1j * np.outer(np.angle(separations), np.arange(order + 1)))
    spectrum = np.zeros((len(size), count), complex)
    spectrum[:, : order + 1] = terms.T * turns
    spectrum[:, : -order - 1 : -1] = (terms.T * turns.conj())[:, 1:]
    return fft.ifft(spectrum, norm="forward", overwrite_x=True)


def _discs(points: ComplexArray, starts: IntArray) -> tuple[ComplexArray, float]:
    """The centre of each run of points, and a radius that serves them all."""
    x, y = (
        (np.minimum.reduceat(part, starts) + np.maximum.reduceat(part, starts)) / 2
        for part in (points.real, points.imag)
    )
    centres = x + 1j * y
    offsets = points - np.repeat(centres, np.diff(starts, append=len(points)))
    return centres, float(np.abs(offsets).max())


def _halves(pairs: IntArray, count: int) -> IntArray:
    """The pairs among `count` clusters whose parents are these pairs."""
    children = (2 * pairs[:, None] + np.array([[0, 0], [0, 1], [1, 0], [1, 1]])).reshape(-1, 2)
    return children[children.max(axis=1) < count]


@dataclass(frozen=True, eq=False)
class _Level:
    """The clusters of one size.

    Attributes:
        senders: The sending cluster of each pair that meets at this level.
        receivers: Sums over those pairs, for each receiving cluster.
        translations: Shape (pairs, directions).
        shifts: From each cluster's centre to its parent's: shape (clusters, parent's directions).
    """

    senders: IntArray
    receivers: sparse.csr_array
    translations: ComplexArray
    shifts: ComplexArray

    def exchange(self, outgoing: ComplexArray) -> ComplexArray:
        waves = outgoing[self.senders]
        waves *= self.translations
        return (self.receivers @ waves.view(float)).view(complex)

    def to_parents(self, outgoing: ComplexArray) -> ComplexArray:
        shifted = _resampled(outgoing, self.shifts.shape[1])
        shifted *= self.shifts
        shifted[:-1:2] += shifted[1::2]
        return shifted[::2]

    def from_parents(self, incoming: ComplexArray) -> ComplexArray:
        shifted = self.shifts.conj()
        shifted[::2] *= incoming
        shifted[1::2] *= incoming[: len(shifted) // 2]
        return _resampled(shifted, self.translations.shape[1])


class MultipoleTree:
    """Carries plane waves between the clusters of `points` that begin at `starts`.

    Attributes:
        centres: Those of the smallest clusters.
        degrees: The directions in which their waves are given.
        neighbours: Rows (receiver, sender) of the clusters that `incoming` leaves out.
    """

    def __init__(self, points: ComplexArray, starts: IntArray, progress: Progress) -> None:
        depth = max((len(starts) - 1).bit_length(), 1)
        pairs, parents = np.zeros((1, 2), int), np.zeros(1, complex)
        towards = np.empty(0, complex)  # the parents' wave vectors
        self._levels: list[_Level] = []
        for height in reversed(range(depth)):
            progress(1 - (height + 1) / depth, PREPARING)
            centres, radius = _discs(points, starts[:: 1 << height])
            order, clusters = _harmonics(2 * radius), np.arange(len(centres))
            pairs, count = _halves(pairs, len(centres)), _directions(order)
            separations = centres[pairs[:, 0]] - centres[pairs[:, 1]]
            far = WAVENUMBER * np.abs(separations) >= order
            if self._levels or far.any() or height == 0:
                level = _Level(
                    pairs[far, 1],
                    sparse.eye_array(len(centres), format="csc")[:, pairs[far, 0]].tocsr(),
                    _translations(separations[far], order, count),
                    np.exp(1j * dot((centres - parents[clusters // 2])[:, None], towards)),
                )
                self._levels.insert(0, level)
                towards = WAVENUMBER * heading(all_round(count))
            pairs, parents = pairs[~far], centres
        self.centres, self.neighbours = centres, pairs
        self.degrees = all_round(_directions(_harmonics(radius)))

    def incoming(self, outgoing: ComplexArray) -> ComplexArray:
        """The waves that each cluster receives. Both have the shape (clusters, directions).

        A source q at r from its centre sends q exp(jk u·r). Then Σ q H0⁽²⁾(kR), at r from another
        centre, is the mean over directions of what that cluster receives times exp(−jk u·r).
        """
        received = self._received(_resampled(outgoing, self._levels[0].translations.shape[1]), 0)
        return _resampled(received, len(self.degrees))

    def _received(self, outgoing: ComplexArray, height: int) -> ComplexArray:
        level = self._levels[height]
        incoming = level.exchange(outgoing)
        if level is not self._levels[-1]:
            incoming += level.from_parents(self._received(level.to_parents(outgoing), height + 1))
        return incoming
