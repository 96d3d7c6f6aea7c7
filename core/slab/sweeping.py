"""A block's S-parameters at many frequencies, from solutions at a few (see `band`)."""

import numpy as np
from numpy.polynomial import chebyshev

from core.arrays import ComplexArray, IntArray, RealArray
from core.numerics.quadrature import chebyshev_rule
from core.progress import Progress, part
from core.slab.band import Band, levelled, log_determinant
from core.slab.block import converged_block, from_halves, reflections
from core.slab.case import SlabCase
from core.slab.layout import Layout
from core.slab.orders import MAX_ORDER, Converged, estimate, first_order, in_batches, raised

_NODES = 24
_FEWEST_POINTS = 40  # Fewer are solved faster one by one.
_LEFT_TO_SOLVE = 6  # The points that need the highest orders do not set the others' order.
_NARROWEST = 1e-9


def swept_block(case: SlabCase, k: RealArray, eps: ComplexArray, progress: Progress) -> Converged:
    """S11 and S21 of the case's block, shape (points, 2), to within its tolerance."""
    layout, tolerance = Layout.of(case), case.solver.tolerance
    values, error = np.empty((len(k), 2), complex), np.full(len(k), np.inf)
    order, done = first_order(layout, k, eps), np.zeros(len(k), bool)
    rising = np.argsort(k)
    stretches = np.split(rising, np.flatnonzero(np.diff(np.floor(k[rising]))) + 1)
    while stretches:
        progress(0.6 * done.mean(), "Sweeping")
        points = stretches.pop()
        if len(points) < _FEWEST_POINTS or np.ptp(k[points]) < _NARROWEST:
            continue
        size = int(np.sort(order[points])[-_LEFT_TO_SOLVE])
        band = Band.of(case, int(k[points[0]]))
        step = part(progress, 0.6 * done.mean(), 0.6 * done.mean())
        fine, coarse, noise = _interpolated(band, k[points], size, step)
        truncation = estimate(layout, size, fine, coarse)
        values[points], error[points] = fine, truncation + noise
        smooth = noise < tolerance / 10
        done[points] = met = smooth & ((error[points] <= tolerance) | (size == MAX_ORDER))
        order[points[met]] = size
        order[points[smooth & ~met]] = raised(size, error[points[smooth & ~met]], tolerance)
        left = points[~met]
        stretches += [left] if (~smooth).sum() < _LEFT_TO_SOLVE else np.array_split(left, 2)
    if len(left := np.flatnonzero(~done)):
        step = part(progress, 0.6 * done.mean(), 1)
        rest = converged_block(layout, k[left], eps[left], tolerance, step, lowest=order[left])
        values[left], error[left], order[left] = rest
    return Converged(values, error, order)


def _interpolated(
    band: Band, k: RealArray, order: int, progress: Progress
) -> tuple[ComplexArray, ComplexArray, RealArray]:
    """S11 and S21 with this order and with half of it, and the error of interpolating them.

    Each half's reflection is a quotient of two polynomials, whose last terms tell their error.
    """
    angle = band.angle(k).real
    middle, half = (angle[-1] + angle[0]) / 2, (angle[-1] - angle[0]) / 2
    unit_nodes, analysis = chebyshev_rule(_NODES)
    nodes = middle + half * unit_nodes

    def evaluate(points: IntArray, order: int) -> ComplexArray:
        face, sizes = band.face(nodes[points], order), (order, order // 2)
        parts = [f(face, size) for f in (log_determinant, reflections) for size in sizes]
        return np.hstack(parts)

    logs, reflection = np.hsplit(in_batches(evaluate, np.full(_NODES, order), progress), 2)
    if not np.isfinite(logs).all():
        nothing = np.zeros((len(k), 2), complex)
        return nothing, nothing, np.full(len(k), np.inf)
    determinant = levelled(logs, nodes)
    series = analysis @ np.hstack([determinant * reflection, determinant])
    polynomials: ComplexArray = chebyshev.chebval((angle - middle) / half, series).T
    above, below = polynomials[:, :4], polynomials[:, 4:]
    tail = np.abs(series[-2:]).sum(axis=0).max() + 1e-14
    with np.errstate(all="ignore"):
        fine, coarse = (from_halves(it) for it in np.hsplit(above / below, 2))
        return fine, coarse, 2 * tail / np.abs(below).min(axis=1)
