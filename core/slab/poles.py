"""The complex frequencies at which the block's system is singular.

Its determinant is an entire function of k, but for the square roots γ_n at the cut-offs of the
empty guide. Between the cut-offs n and n + 1, k² = n² + (2n + 1) sin²θ removes the two nearest.
The determinant is interpolated in θ by Chebyshev polynomials, on pieces that are halved until it
is resolved, and the zeros are those of the polynomials (Boyd, SIAM Review 55, 2013). It is as
smooth at a trapped mode as anywhere else, so no resonance is too narrow to be found.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import pi, sin

import numpy as np
from numpy.polynomial import chebyshev

from core.arrays import BoolArray, ComplexArray, RealArray
from core.progress import Progress
from core.slab.block import block_system
from core.slab.face import Face, make_face
from core.slab.layout import Layout
from core.slab.orders import batches

_NODES = chebyshev.chebpts1(40)
_ANALYSIS = np.linalg.inv(chebyshev.chebvander(_NODES, len(_NODES) - 1))
_RESOLVED = 1e-10
_MOST_HALVINGS = 4
_MOST_STEPS = 12


@dataclass(frozen=True)
class Band:
    """A block at frequencies where `open_modes` modes of the empty guide propagate."""

    layout: Layout
    permittivity: Callable[[ComplexArray], ComplexArray]
    """ε at a complex k."""
    open_modes: int

    def wavenumber(self, angle: ComplexArray) -> ComplexArray:
        return np.sqrt(self.open_modes**2 + (2 * self.open_modes + 1) * np.sin(angle) ** 2)

    def angle(self, k: ComplexArray) -> ComplexArray:
        return np.arcsin(np.sqrt((k**2 - self.open_modes**2) / (2 * self.open_modes + 1) + 0j))

    def face(self, angle: ComplexArray, order: int) -> Face:
        """The face with every γ continued from this band, wherever θ is."""
        k, n = self.wavenumber(angle), self.open_modes
        face = make_face(self.layout, k, self.permittivity(k), order)
        empty = face.empty.copy()
        empty[:, n - 1] = 1j * np.sqrt(2 * n + 1) * np.sin(angle)
        empty[:, n] = np.sqrt(2 * n + 1) * np.cos(angle)
        return replace(face, empty=empty)

    def log_determinant(self, angle: ComplexArray, order: int) -> ComplexArray:
        """For the even and the odd field, shape (2, points)."""
        logs = np.empty((2, len(angle)), complex)
        for batch in batches(np.full(len(angle), order), np.arange(len(angle))):
            face = self.face(angle[batch], order)
            phase, size = np.linalg.slogdet(block_system(face, order)[0])
            # The factors exp(ΓL/2) make the standing waves even in Γ: no branch point is left.
            growth = face.loaded.sum(axis=1) * self.layout.length / 2
            logs[:, batch] = size + 1j * np.angle(phase) + growth
        return logs


def search(
    band: Band, start: float, stop: float, pieces: int, order: int, progress: Progress
) -> tuple[list[ComplexArray], bool]:
    """θ of the even and of the odd zeros over this range of θ, and whether all was resolved."""
    # The zeros are spread evenly over k².
    edges = np.arcsin(np.sqrt(np.linspace(sin(start) ** 2, sin(stop) ** 2, pieces + 1))).tolist()
    stack = [(edges[i], edges[i + 1], 0) for i in reversed(range(pieces))]
    zeros: list[ComplexArray] = [np.empty(0, complex), np.empty(0, complex)]
    complete = True
    while stack:
        low, high, halvings = stack.pop()
        progress(max(low - start, 0) / (stop - start), "Finding resonances")
        middle, half = (low + high) / 2, (high - low) / 2
        series = _interpolate(band, middle + half * _NODES, order)
        noise = np.abs(series[:, -3:]).max(axis=1)
        if not noise.max() < _RESOLVED and halvings < _MOST_HALVINGS:
            stack += [(middle, high, halvings + 1), (low, middle, halvings + 1)]
        elif not noise.max() < 1e4 * _RESOLVED:
            complete = False
        else:
            for parity in range(2):
                found = middle + half * _trusted_roots(series[parity], noise[parity])
                zeros[parity] = _joined(zeros[parity], found, low, half)
    return zeros, complete


def _interpolate(band: Band, angle: RealArray, order: int) -> ComplexArray:
    """Chebyshev series of the two determinants, from the nodes `angle`.

    The evanescent modes make them grow about as exp(k²). Dividing that out moves no zero.
    """
    logs = band.log_determinant(angle.astype(complex), order)
    square = np.sin(angle) ** 2
    trend = np.vander((square - square.mean()) / np.ptp(square), 3)
    logs.real -= logs.real @ (trend @ np.linalg.pinv(trend))
    return np.exp(logs - logs.real.max(axis=1, keepdims=True)) @ _ANALYSIS.T


def _trusted_roots(series: ComplexArray, noise: float) -> ComplexArray:
    """The roots over (−1, 1), or just beside it, that are not artefacts of the truncation."""
    noise = max(noise, 1e-14)
    series = chebyshev.chebtrim(series, 10 * noise)
    roots = np.asarray(chebyshev.chebroots(series), dtype=complex)
    roots = roots[(np.abs(roots.real) < 1.02) & (np.abs(roots.imag) < 100)]
    ellipse = np.abs(roots + np.sqrt(roots - 1) * np.sqrt(roots + 1))
    slope = np.abs(chebyshev.chebval(roots, chebyshev.chebder(series)))
    doubt = abs(series[-1]) * ellipse ** (len(series) - 1) + noise * ellipse ** len(series)
    return roots[doubt < 0.01 * slope * (1 + np.abs(roots.imag))]


def _joined(known: ComplexArray, found: ComplexArray, seam: float, half: float) -> ComplexArray:
    """Both lists, less the zeros near the seam between two pieces that both of them saw."""
    fresh = list(found)
    for zero in known[known.real > seam - 0.03 * half]:
        distance = np.abs(np.array(fresh) - zero)
        if fresh and distance.min() < 1e-5 * half + 0.05 * abs(zero.imag):
            del fresh[int(distance.argmin())]
    return np.concatenate([known, fresh])


def polish(
    band: Band, parity: int, angle: ComplexArray, order: int, moving: BoolArray
) -> tuple[ComplexArray, RealArray]:
    """The zeros at this order near `angle`, and the last step of each, which bounds its error.

    Only those marked `moving` move. All repel one another (Aberth), so close ones cannot merge.
    """
    angle, last = angle.copy(), np.zeros(len(angle))
    active = np.flatnonzero(moving)
    probe = 1e-7 / (1 + band.layout.length)
    for _ in range(_MOST_STEPS):
        if not len(active):
            break
        here = angle[active]
        logs = band.log_determinant(np.concatenate([here, here + probe]), order)[parity]
        newton = np.nan_to_num(probe / np.expm1(logs[len(here) :] - logs[: len(here)]))
        apart = here[:, None] - angle
        pull = np.divide(1, apart, out=np.zeros_like(apart), where=apart != 0).sum(axis=1)
        step = newton / (1 - newton * pull)
        last[active] = np.abs(step)
        angle[active] -= step * np.minimum(1, pi / 16 / np.maximum(last[active], 1e-300))
        active = active[last[active] > 0.1 * probe]
    return angle, last
