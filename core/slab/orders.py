"""Raises the number of modes at each frequency until the answer is accurate enough."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from core.arrays import ComplexArray, IntArray, RealArray
from core.numerics.blas import single_threaded_blas
from core.numerics.parallel import blocks, map_in_threads
from core.progress import Progress, part, silent
from core.slab.layout import Layout

ORDERS = np.array([16, 24, 32, 40, 48, 56, 64, 80, 96, 128, 160, 192, 256, 320, 384, 512, 640])
MAX_ORDER = int(ORDERS[-1])

ROUNDING_ERROR = 1e-11
_BATCH_ENTRIES = 100_000  # Of one stack of matrices: a few of them fit a core's cache.

Evaluation = Callable[[IntArray, int], tuple[ComplexArray, ComplexArray]]
"""A row of values for each of some points, with a given order, and with half of it."""


class Converged(NamedTuple):
    """For each point: the values, an estimate of their largest error, and the order used."""

    values: ComplexArray
    error: RealArray
    order: IntArray


def next_order(least: RealArray | IntArray) -> IntArray:
    """The first of `ORDERS` that is at least this, or else the last."""
    return ORDERS[np.minimum(np.searchsorted(ORDERS, least), len(ORDERS) - 1)]


def first_order(layout: Layout, k: RealArray, eps: ComplexArray) -> IntArray:
    """An order at which even half of the modes give a meaningful answer."""
    return next_order(2 * layout.published_order(k, np.abs(eps) + 0j, 7))


def halving_gain(layout: Layout, order: int) -> float:
    """How many times the error at this order is smaller than the change since half of it.

    The error falls faster than N⁻⁴ once the modes resolve the slab's smaller dimension, and slowly
    before. The figures are cautious ones, from random blocks compared with 320 modes.
    """
    resolved = order * min(layout.width, layout.length or np.inf) / np.pi
    return min(1.5 + 40 * resolved**2, 25.0)


def estimate(layout: Layout, order: int, fine: ComplexArray, coarse: ComplexArray) -> RealArray:
    """The largest error at each point of `fine`, given the same with half the order."""
    change = np.abs(fine - coarse).reshape(len(fine), -1).max(axis=1)
    return change / halving_gain(layout, order) + ROUNDING_ERROR


def raised(order: int | IntArray, error: RealArray, tolerance: float) -> IntArray:
    """A higher order that should bring this error within the tolerance."""
    growth = 1.05 * (np.nan_to_num(error, posinf=1.0) / tolerance) ** 0.25
    return next_order(order * np.clip(growth, 1.05, 4))


def in_batches(
    evaluate: Callable[[IntArray, int], ComplexArray],
    order: IntArray,
    progress: Progress = silent,
) -> ComplexArray:
    """The rows `evaluate(points, order)` for all points, in stacks of one order, on all cores.

    A point that fails is NaN, without a warning: the caller reports it.
    """
    batches = []
    for size in np.unique(order).tolist():
        group = np.flatnonzero(order == size)
        batches += [group[it] for it in blocks(len(group), max(_BATCH_ENTRIES // size**2, 1))]

    def solve(batch: IntArray) -> ComplexArray:
        with np.errstate(all="ignore"):
            return evaluate(batch, int(order[batch[0]]))

    progress(0.0, "Matching modes")
    with single_threaded_blas():
        if len(batches) == 1:
            return solve(batches[0])
        rows = np.concatenate(map_in_threads(solve, batches, progress, "Matching modes"))
    return rows[np.argsort(np.concatenate(batches))]


def converge(
    layout: Layout,
    evaluate: Evaluation,
    order: IntArray,
    tolerance: float,
    progress: Progress = silent,
    highest: int = MAX_ORDER,
) -> Converged:
    """Evaluate each point from its `order` upwards, until it meets the tolerance or `highest`."""
    order, pending = order.copy(), np.arange(len(order))

    def with_error(batch: IntArray, size: int) -> ComplexArray:
        fine, coarse = evaluate(pending[batch], size)
        return np.column_stack([fine, estimate(layout, size, fine, coarse)])

    rows, done = in_batches(with_error, order, part(progress, 0, 0.25)), 0.25
    error = rows[:, -1].real
    while len(pending := np.flatnonzero(~(error <= tolerance) & (order < highest))):
        order[pending] = np.minimum(raised(order[pending], error[pending], tolerance), highest)
        step, done = part(progress, done, 0.8 + 0.2 * done), 0.8 + 0.2 * done
        rows[pending] = in_batches(with_error, order[pending], step)
    return Converged(rows[:, :-1], error, order)
