"""The complex frequencies at which the block's system is singular.

Its determinant is interpolated in θ (see `band`) on pieces that are halved until it is resolved,
and the zeros are those of the Chebyshev series, from their companion matrices.
"""

from math import pi, sin

import numpy as np
from numpy.polynomial import chebyshev

from core.arrays import BoolArray, ComplexArray, RealArray
from core.numerics.quadrature import chebyshev_rule
from core.progress import Progress
from core.slab.band import Band, levelled

_NODES = 40
_RESOLVED = 1e-10
_MOST_HALVINGS = 4
_MOST_STEPS = 12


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
        series = _interpolate(band, middle, half, order)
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


def _interpolate(band: Band, middle: float, half: float, order: int) -> ComplexArray:
    """Chebyshev series of the even and the odd determinant on one piece, shape (2, terms)."""
    nodes, analysis = chebyshev_rule(_NODES)
    angle = middle + half * nodes
    logs = band.log_determinant(angle, order)
    if not np.isfinite(logs).all():
        return np.ones((2, _NODES), complex)
    return (analysis @ levelled(logs, angle)).T


def _trusted_roots(series: ComplexArray, noise: float) -> ComplexArray:
    """The roots over (−1, 1), or just beside it, that are not artefacts of the truncation."""
    noise = max(noise, 1e-14)
    series = np.asarray(chebyshev.chebtrim(series, 10 * noise), dtype=complex)
    roots = np.asarray(chebyshev.chebroots(series), dtype=complex)
    roots = roots[(np.abs(roots.real) < 1.02) & (np.abs(roots.imag) < 100)]
    ellipse = np.abs(roots + np.sqrt(roots - 1) * np.sqrt(roots + 1))
    slope = np.abs(chebyshev.chebval(roots, chebyshev.chebder(series)))
    error_bound = abs(series[-1]) * ellipse ** (len(series) - 1) + noise * ellipse ** len(series)
    return roots[error_bound < 0.01 * slope * (1 + np.abs(roots.imag))]


def _joined(known: ComplexArray, found: ComplexArray, seam: float, half: float) -> ComplexArray:
    """Both lists, less the zeros near the seam between two pieces that both of them saw."""
    fresh = list(found)
    for zero in known[known.real > seam - 0.03 * half]:
        distance = np.abs(np.array(fresh) - zero)
        if fresh and distance.min() < 1e-5 * half + 0.05 * abs(zero.imag):
            del fresh[int(distance.argmin())]
    return np.concatenate([known, fresh])


def polish(
    band: Band, parity: int, angle: ComplexArray, order: int, moving: BoolArray, progress: Progress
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
        logs = band.log_determinant(np.concatenate([here, here + probe]), order, progress)[
            :, parity
        ]
        newton = np.nan_to_num(probe / np.expm1(logs[len(here) :] - logs[: len(here)]))
        apart = here[:, None] - angle
        pull = np.divide(1, apart, out=np.zeros_like(apart), where=apart != 0).sum(axis=1)
        step = newton / (1 - newton * pull)
        last[active] = np.abs(step)
        angle[active] -= step * np.minimum(1, pi / 16 / np.maximum(last[active], 1e-300))
        active = active[last[active] > 10 * probe]
    return angle, last
