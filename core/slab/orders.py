"""Raises the number of modes at each frequency until the answer is accurate enough."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from core.arrays import ComplexArray, IntArray, RealArray
from core.numerics.parallel import blocks, map_in_threads
from core.progress import Progress, part, silent
from core.slab.layout import Layout

ORDERS = np.array([16, 24, 32, 40, 48, 56, 64, 80, 96, 128, 160, 192, 256, 320, 384, 512, 640])
MAX_ORDER = int(ORDERS[-1])

ROUNDING_ERROR = 1e-11
_BATCH_ENTRIES = 100_000  # Of one stack of matrices: a few of them fit a core's cache.

Evaluation = Callable[[IntArray, int], tuple[ComplexArray, ComplexArray]]
"""The values at some of the points with a given order, and with half of it."""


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


def batches(order: IntArray, points: IntArray) -> list[IntArray]:
    """The points in groups of one order, each small enough to be solved at once."""
    groups = [points[order[points] == value] for value in np.unique(order[points])]
    return [
        group[block]
        for group in groups
        for block in blocks(len(group), max(_BATCH_ENTRIES // int(order[group[0]]) ** 2, 1))
    ]


def converge(
    layout: Layout,
    evaluate: Evaluation,
    order: IntArray,
    tolerance: float,
    progress: Progress = silent,
    highest: int = MAX_ORDER,
) -> Converged:
    """Evaluate each point from its `order` upwards, until it meets the tolerance or `highest`."""
    order, error = order.copy(), np.empty(len(order))
    values = np.empty(0, complex)
    pending, done, goal = np.arange(len(order)), 0.0, 0.25

    def solve(batch: IntArray) -> tuple[ComplexArray, RealArray]:
        size = int(order[batch[0]])
        with np.errstate(all="ignore"):  # A failed point is NaN, which the caller reports.
            fine, coarse = evaluate(batch, size)
        change = np.abs(fine - coarse).reshape(len(batch), -1).max(axis=1)
        return fine, change / halving_gain(layout, size) + ROUNDING_ERROR

    while len(pending):
        groups = batches(order, pending)
        outcomes = map_in_threads(solve, groups, part(progress, done, goal), "Matching modes")
        if not values.size:
            values = np.empty((len(order), *outcomes[0][0].shape[1:]), complex)
        for batch, outcome in zip(groups, outcomes, strict=True):
            values[batch], error[batch] = outcome
        pending = pending[~(error[pending] <= tolerance) & (order[pending] < highest)]
        growth = 1.05 * (np.nan_to_num(error[pending]) / tolerance) ** 0.25
        wanted = next_order(order[pending] * np.clip(growth, 1.05, 4))
        order[pending] = np.minimum(wanted, highest)
        done, goal = goal, goal + 0.8 * (1 - goal)
    return Converged(values, error, order)
