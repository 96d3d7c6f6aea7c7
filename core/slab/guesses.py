"""Starting values for the block's permittivity, from a scan with few modes."""

from math import pi

import numpy as np

from core.arrays import ComplexArray, RealArray
from core.measurement.forward import SEARCHED_EPS, ForwardModel
from core.measurement.inversion.roots import refine
from core.measurement.points import row_norms
from core.slab.layout import Layout

_PHASE_STEP = 0.4  # Across the block's larger dimension, between neighbours of the scan.
_MOST_STEPS = 500
_MOST_MODES = 20
_LARGEST_INDEX = SEARCHED_EPS**0.5
_LOSS_TANGENTS = (0.01, 0.15, 0.8, 4.0)  # Some loss even on the first line blunts narrow peaks.
_TRIED = 10
_KEPT = 4


def largest_index(layout: Layout, k: float) -> float:
    """The √ε up to which a scan goes at this frequency, in units of the guide's cut-off."""
    modes = _MOST_MODES * pi / (k * layout.width)
    return float(min(_LARGEST_INDEX, modes, 1 + _MOST_STEPS * _step(layout, k)))


def _step(layout: Layout, k: float) -> float:
    return _PHASE_STEP / (k * max(layout.length, layout.width))


def scan_lines(layout: Layout, k: float) -> list[ComplexArray]:
    """Lines of ε at constant tanδ, on which neighbours have similar S-parameters."""
    step, top = _step(layout, k), largest_index(layout, k)
    lines = []
    for loss in _LOSS_TANGENTS:
        index = [1.0]
        while index[-1] < top:
            # Loss damps the echoes from which the quick changes come.
            stride = min(max(step, 0.3 * loss * index[-1]), (0.06 + 0.3 * min(loss, 1)) * index[-1])
            index.append(index[-1] + stride)
        lines.append(np.square(index) * (1 - 1j * loss))
    return lines


def best_matches(
    draft: ForwardModel, frequency: RealArray, observed: ComplexArray, starts: list[ComplexArray]
) -> ComplexArray:
    """The few ε that explain each point best, shape (points, guesses), padded with NaN.

    A narrow resonance can hide the root from a point's own starts, so it also tries the best
    roots of the other points.
    """
    found = _ranked(draft, frequency, observed, starts)
    leaders = np.sort([roots[0] for roots in found if len(roots)])
    shared = leaders[np.arange(1, 6) * len(leaders) // 6] if len(leaders) else leaders
    found = _ranked(draft, frequency, observed, [np.append(own, shared) for own in found])
    guesses = np.full((len(frequency), _KEPT), np.nan, complex)
    for row, roots in zip(guesses, found, strict=True):
        row[: len(roots)] = roots
    return guesses


def dips(
    lines: list[ComplexArray], modelled: list[ComplexArray], observed: ComplexArray
) -> ComplexArray:
    """The places on the lines where the model comes nearest to one point's observables."""
    places, depths = [], []
    for eps, values in zip(lines, modelled, strict=True):
        misfit = np.nan_to_num(row_norms(values - observed), nan=np.inf)
        padded = np.pad(misfit, 1, constant_values=np.inf)
        is_dip = (misfit <= padded[:-2]) & (misfit < padded[2:])
        places.append(eps[is_dip])
        depths.append(misfit[is_dip])
    return np.concatenate(places)[np.argsort(np.concatenate(depths))[:_TRIED]]


def _ranked(
    draft: ForwardModel, frequency: RealArray, observed: ComplexArray, starts: list[ComplexArray]
) -> list[ComplexArray]:
    """For each point, the distinct roots near its starts that fit about as well as the best."""
    owner = np.repeat(np.arange(len(starts)), [len(own) for own in starts])
    roots = refine(draft, frequency[owner], observed[owner], np.concatenate(starts), 20)
    ranked = []
    for point in range(len(starts)):
        mine = np.flatnonzero((owner == point) & np.isfinite(roots.eps))
        mine = mine[np.argsort(roots.residual[mine])]
        mine = mine[roots.residual[mine] < 3 * roots.residual[mine[:1]].sum() + 0.05]
        eps = roots.eps[mine]
        repeated = np.tril(np.abs(eps[:, None] - eps) < 1e-3 * np.abs(eps), -1).any(axis=1)
        ranked.append(eps[~repeated][:_KEPT])
    return ranked
