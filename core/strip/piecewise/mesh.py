"""Cuts a curve into panels, and chooses the order of the polynomial on each."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
from scipy.spatial import KDTree

from core.progress import Progress
from core.strip.curve import Curve
from core.strip.piecewise.panel import Panel, significant_terms

Mesh = list[tuple[Panel, int]]
"""Panels in the order of the curve, each with its number of nodes."""

_WIDEST = 30.0  # in bandwidth: about ten wavelengths
_HIGHEST_ORDER = 64
_SHORTEST = 1e-9  # in t
_GROWTH = 4.0  # a panel's length over its distance from a finer feature


def first_mesh(curve: Curve, tolerance: float, progress: Progress) -> Mesh:
    """A mesh that should nearly meet the tolerance."""
    slack = 0.01 * tolerance * min(curve.length, 1.0)

    def too_wide_or_bent(panel: Panel) -> bool:
        bent = significant_terms(panel.direction_series, 1e-2) > 6
        return bent or panel.misfit > max(slack, 1e-14 * panel.length) or panel.bandwidth > _WIDEST

    panels = _split_while(_between_corners(curve, tolerance), too_wide_or_bent, progress)
    return [(panel, _order(panel, tolerance)) for panel in _balanced(panels, progress)]


def refined(mesh: Mesh) -> Mesh:
    """The next mesh: more nodes on every panel."""
    finer: Mesh = []
    for panel, order in mesh:
        order += max(1, round(0.3 * (order - panel.bandwidth)))
        if order <= _HIGHEST_ORDER:
            finer.append((panel, order))
        else:
            finer += [(half, 3 * order // 4) for half in _halves(panel)]
    return finer


def _order(panel: Panel, tolerance: float) -> int:
    """The far field's error is about the square of the current's, so half the digits will do."""
    digits = -np.log10(tolerance)
    waves = panel.bandwidth + 0.65 * digits * panel.bandwidth ** (1 / 3)
    bends = significant_terms(panel.direction_series, np.sqrt(tolerance))
    corner = 0.36 * panel.grading * digits if panel.grading > 1 else 0
    share = 0.7 * digits * (10 * panel.length / panel.curve.length) ** (1 / 3)
    return int(np.ceil(max(waves + bends / 2 + corner / 2, bends, corner, min(share, digits), 2)))


def _between_corners(curve: Curve, tolerance: float) -> list[Panel]:
    """One panel from corner to corner, or two where both ends need grading."""
    joints = np.union1d(curve.corners, [-1.0, 1.0]).tolist()
    gradings = [_grading(curve, t, tolerance) for t in joints]
    panels = []
    for (start, first), (stop, last) in pairwise(zip(joints, gradings, strict=True)):
        if first > 1 and last > 1:
            middle = (start + stop) / 2
            panels += [Panel(curve, start, middle, first), Panel(curve, stop, middle, last)]
        elif last > 1:
            panels.append(Panel(curve, stop, start, last))
        else:
            panels.append(Panel(curve, start, stop, first))
    return panels


def _grading(curve: Curve, t: float, tolerance: float) -> int:
    """The power that tames the field at t, which goes as distance^(π/(π + turn))."""
    if abs(t) == 1 and not curve.closed:
        return 2
    before, after = curve.velocity((t + np.array([-1e-10, 1e-10]) + 1) % 2 - 1)
    if abs(after) < 1e-6 * curve.length:
        return 2  # a cusp, where the curve's own parameter is graded already
    turn = abs(np.angle(after / before))
    if turn < min(100 * np.sqrt(tolerance), 0.2):
        return 1  # the error that this leaves goes as the square of the turn
    return 2 if turn < 0.4 else 3 if turn < 1.7 else 4


def _halves(panel: Panel) -> list[Panel]:
    """Split near the middle: at a knot, if there is one."""
    knots, middle = panel.curve.knots, (panel.anchor + panel.end) / 2
    inside = knots[np.abs(knots - middle) < abs(panel.end - middle) * (1 - 1e-6)]
    return panel.split(float(inside[np.argmin(np.abs(inside - middle))]) if len(inside) else middle)


def _split_while(
    panels: list[Panel], too_coarse: Callable[[Panel], bool], progress: Progress
) -> list[Panel]:
    done, waiting = [], panels[::-1]
    while waiting:
        progress(0.0, "Cutting the curve into panels")
        panel = waiting.pop()
        if abs(panel.end - panel.anchor) > _SHORTEST and too_coarse(panel):
            waiting += _halves(panel)[::-1]
        else:
            done.append(panel)
    return done


def _balanced(panels: list[Panel], progress: Progress) -> list[Panel]:
    """Split each panel that is long beside its distance from a corner or a short panel."""
    # A corner is a feature of no size, except to its own panels.
    places = np.array([p.origin if p.grading > 1 else p.nodes(1).position[0] for p in panels])
    sizes = np.array([0.0 if panel.grading > 1 else panel.length for panel in panels])
    tree = KDTree(np.column_stack([places.real, places.imag]))

    def too_long(panel: Panel) -> bool:
        points = panel.origin + panel.offset(np.linspace(-1, 1, 33))
        centre = [points[16].real, points[16].imag]
        near = np.array(tree.query_ball_point(centre, 2 * panel.length), int)
        if panel.grading > 1:
            near = near[places[near] != panel.origin]
        if not len(near):
            return False
        distances = np.abs(places[near, None] - points).min(axis=1)
        return panel.length > _GROWTH * np.min(distances + sizes[near])

    return _split_while(panels, too_long, progress)
