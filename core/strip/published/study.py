"""How the error of the published integrals falls with the number of points."""

from collections.abc import Sequence
from dataclasses import replace
from typing import get_args

import numpy as np

from core.arrays import RealArray
from core.errors import InputError
from core.numerics.parallel import map_in_threads
from core.numerics.quadrature import gauss_between
from core.progress import Progress, silent
from core.strip.case import StripCase, SubstitutionName
from core.strip.published.equations import Equations
from core.strip.published.polynomials import PREPARING
from core.strip.published.substitutions import Substitution
from core.strip.shapes import make_curve
from core.table import Table

_MOST_POLYNOMIALS = 20_000

MATCH = 0.95
"""The matching point that the thesis found to be among the hardest."""


def reference_rule(equations: Equations, match: float) -> tuple[RealArray, RealArray]:
    """A rule without any substitution: many short intervals, shrinking towards the singularity."""
    curve = equations.curve
    intervals = int((equations.basis.count + curve.chebyshev_bandwidth()) / 8) + 64
    spread = np.cos(np.linspace(0, np.pi, intervals + 1))
    shrinking = np.outer([-1 - match, 1 - match], 0.3 ** np.arange(34))
    joints = np.concatenate([spread, curve.corners, curve.knots]) - match
    edges = np.union1d(joints, np.append(shrinking, 0))
    return gauss_between(20, edges)


def integration_errors(
    equations: Equations, substitutions: Sequence[Substitution], progress: Progress = silent
) -> RealArray:
    """For each substitution, the worst error in the row at `MATCH` over its greatest entry."""
    exact = equations.row(MATCH, *reference_rule(equations, MATCH))

    def error(substitution: Substitution) -> float:
        return np.abs(equations.row(MATCH, *substitution.rule(MATCH)) - exact).max()

    errors = map_in_threads(error, substitutions, progress, "Comparing the substitutions")
    return np.maximum(errors / np.abs(exact).max(), 1e-16)


def integration_table(case: StripCase, progress: Progress = silent) -> Table:
    """The error with each substitution, and with none, against the number of points."""
    equations = Equations(make_curve(case), case.wave.polarization, case.solver)
    if equations.basis.count > _MOST_POLYNOMIALS:
        raise InputError(
            f"comparing the substitutions is limited to {_MOST_POLYNOMIALS} polynomials; "
            "make the strip narrower"
        )
    progress(0.0, PREPARING)
    curves: dict[str, Substitution] = {
        name: equations.substitution(name) for name in get_args(SubstitutionName)
    }
    most = 1.5 * max(substitution.points for substitution in curves.values())
    curves["none"] = Substitution("power", 1.0, 1.0, 0)
    counts = np.unique(2 * np.linspace(4, most / 2, 60 if most < 1e4 else 20).astype(int))
    trials = [replace(each, points=int(count)) for count in counts for each in curves.values()]
    errors = integration_errors(equations, trials, progress).reshape(len(counts), -1)
    return Table(
        {"points": counts, **dict(zip(curves, errors.T, strict=True))},
        (f"relative error of {equations.basis.count} integrals singular at t = {MATCH}",),
    )
