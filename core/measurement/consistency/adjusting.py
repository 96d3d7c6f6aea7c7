"""Fits the suspects that a case frees, and finds what that costs in uncertainty."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from core.arrays import ComplexArray
from core.errors import InputError
from core.measurement.adjustment import Adjusted, Adjustment
from core.measurement.branch import Branch
from core.measurement.case import SuspectName
from core.measurement.consistency.diagnosis import (
    explains,
    probabilities,
    ranked,
    searched,
)
from core.measurement.consistency.inquiry import Checkable, Hypothesis, Inquiry
from core.measurement.consistency.suspects import Suspect
from core.measurement.result import FitResult
from core.measurement.verdict import Finding
from core.numerics.blas import single_threaded_blas
from core.progress import Progress
from core.sweep import Sweep


@single_threaded_blas()
def adjust(
    fixture: Checkable, sweep: Sweep, names: Sequence[SuspectName], progress: Progress
) -> tuple[Adjusted, Branch | None]:
    """What these suspects turn out to be, and the branch that goes with it.

    Those that are only true or false are taken as true. The others are fitted together.
    """
    with np.errstate(all="ignore"):
        inquiry = Inquiry(fixture, fixture.fit_points(sweep, progress), progress)
        outright, findings = _outright(inquiry, names)
        if findings:
            fixture, sweep = fixture.changed(outright.changes), outright.apply(sweep)
            inquiry = Inquiry(fixture, fixture.fit_points(sweep, progress), progress)
        groups = [
            [it for it in inquiry.suspects if it.name == name] for name in dict.fromkeys(names)
        ]
        if not (groups := [group for group in groups if group and group[0].freedoms]):
            return Adjusted(outright, findings, np.zeros((0, len(sweep.s)), complex)), None
        best, *others = _fitted(inquiry, groups)
        findings += tuple(
            inquiry.finding(replace(best, suspect=it)) for it in _members(best, groups)
        )
        found = inquiry.model.adjustment(best.offsets)
        cost = _cost(inquiry, best, others, progress)
        return Adjusted(outright.then(found), findings, cost), inquiry.guide(best)


def _outright(
    inquiry: Inquiry, names: Sequence[SuspectName]
) -> tuple[Adjustment, tuple[Finding, ...]]:
    """The adjustment of the named suspects that have nothing to fit."""
    known = {it.name: it for it in reversed(inquiry.suspects)}
    total, findings = Adjustment(), []
    for name in dict.fromkeys(names):
        if name not in known:
            raise InputError(
                f"{name} cannot be adjusted for this fixture and these data; use one of "
                f"{', '.join(sorted(known))}",
                "fit.adjust",
            )
        if not (suspect := known[name]).freedoms:
            total = total.then(suspect.adjustment or inquiry.model.magnetic)
            findings.append(Finding(name, suspect.describe({}), np.nan))
    return total, tuple(findings)


def _fitted(inquiry: Inquiry, groups: list[list[Suspect]]) -> list[Hypothesis]:
    """The plausible fits, best first: each form of the first suspect, with the other suspects."""
    first, *rest = sorted(groups, key=len, reverse=True)
    shared = tuple(freedom for group in rest for freedom in group[0].freedoms)
    suspects = [replace(it, freedoms=(*it.freedoms, *shared)) for it in first]
    entered = inquiry.as_entered()
    near = [inquiry.fit(it, entered.fit) for it in suspects] if entered else []
    found = list(filter(None, searched(inquiry, suspects, near)))
    if not found:
        names = " and ".join(group[0].name for group in groups)
        raise InputError(
            f"no possible value of {names} fits the data; leave it out of adjust", "fit.adjust"
        )
    return ranked([it for it in found if explains(it)] or found)


def _members(best: Hypothesis, groups: list[list[Suspect]]) -> list[Suspect]:
    """The suspects that were fitted together in `best`."""
    assert best.suspect is not None
    own = best.suspect
    return [own if group[0].name == own.name else group[0] for group in groups]


def _cost(
    inquiry: Inquiry, best: Hypothesis, others: Sequence[Hypothesis], progress: Progress
) -> ComplexArray:
    """Changes in ε: one for each unknown's uncertainty, and one for each other explanation."""
    assert best.suspect is not None
    count, guide = len(best.suspect.freedoms), inquiry.guide(best)

    def permittivity(values: np.ndarray) -> ComplexArray:
        moved = replace(best, fit=replace(best.fit, values=values))
        adjustment = inquiry.model.adjustment(moved.offsets)
        fixture = inquiry.fixture.changed(adjustment.changes)
        found: FitResult = fixture.fit_points(
            adjustment.apply(inquiry.result.sweep), progress, guide
        )
        return found.permittivity

    factor = inquiry.problem(best.suspect, best.fit.data).covariance_factor(best.fit)[-count:]
    axes, sizes, _ = np.linalg.svd(factor, full_matrices=False)
    centre, rows = permittivity(best.fit.values), []
    for step in (axes * sizes).T:
        # A small step, since a suspect that the data hardly show would leave its branch.
        share = min(1.0, 0.05 / np.abs(step).max())
        change = np.pad(share * step, (len(best.fit.values) - count, 0))
        for sign in (1, -1):
            with suppress(InputError):  # An air gap of zero can only grow.
                rows.append((permittivity(best.fit.values + sign * change) - centre) / share)
                break
    curve = inquiry.curve(best).eps
    for other, probability in zip(others, probabilities([best, *others])[1:], strict=True):
        rows.append(np.sqrt(probability) * (inquiry.curve(other).eps - curve))
    return np.array(rows).reshape(len(rows), len(centre))
