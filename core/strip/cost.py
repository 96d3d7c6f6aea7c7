"""A quick guess at the time and memory of a solve, on two cores."""

import numpy as np

from core.cost import Cost
from core.strip.case import StripCase
from core.strip.iterative import model as iterative
from core.strip.model import memory_for
from core.strip.published.equations import Equations
from core.strip.shapes import make_curve
from core.strip.spectral.model import matrix_entries, planned_unknowns

_LU = 5e-11  # seconds over the cube of the order


def _iteration_seconds(case: StripCase, unknowns: float) -> float:
    steps = {"flat": 15, "parabola": 50}.get(case.strip.shape, 10 * unknowns ** (1 / 3))
    return 1.2e-5 * steps * unknowns + 1.5e-9 * unknowns**2  # the second is the far field's


def turning_cost(case: StripCase) -> Cost:
    """That of a new angle for a strip that is solved."""
    curve = make_curve(case, checked=False)
    if not iterative.suits(curve, case.tolerance):
        return Cost(0)
    return Cost(_iteration_seconds(case, planned_unknowns(curve, case.tolerance)))


def estimate_cost(case: StripCase) -> Cost:
    curve = make_curve(case, checked=False)
    kernels = 1 + (case.wave.polarization == "TE" or curve.closed)
    if iterative.suits(curve, case.tolerance):
        unknowns = float(planned_unknowns(curve, case.tolerance))
        entries = iterative.stored_entries(curve, int(unknowns))
        seconds = 1.5e-4 * unknowns + _iteration_seconds(case, unknowns)
    elif curve.analytic:
        unknowns = float(planned_unknowns(curve, case.tolerance))
        entries = matrix_entries(curve, int(unknowns))
        seconds = 7e-8 * kernels * entries + _LU * entries**2 / unknowns
    else:
        corners, knots = len(curve.corners), min(len(curve.knots), 500)  # dense knots share panels
        for_joints = 4 * (corners + knots) + 12 * min(corners, 50)
        unknowns = (6.5 * curve.length + for_joints) * np.sqrt(np.log10(case.tolerance) / -6)
        entries = unknowns**2
        seconds = kernels * (6e-4 * unknowns + 1e-7 * entries) + 2 * _LU * unknowns**3
    if case.solver.method == "published":
        count = Equations(curve, case.wave.polarization, case.solver).basis.count
        points = case.solver.integration_points or 2 * count + 300
        seconds += kernels * count * (5e-4 + 3.5e-10 * count * points) + _LU * count**3
        entries = max(entries, count**2)
    return Cost(float(seconds), memory_for(entries))
