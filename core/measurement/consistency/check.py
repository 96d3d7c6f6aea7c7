"""The check of a fit: which branch, what would explain a misfit, and so the verdict."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from core.measurement.branch import AMBIGUITY_CURE, ambiguity_warning, rules_out
from core.measurement.consistency.diagnosis import (
    Diagnosis,
    diagnose,
    explains,
    fits_budget,
    is_grave,
    probabilities,
)
from core.measurement.consistency.inquiry import Checkable, Hypothesis, Inquiry, far_from
from core.measurement.flags import Flag, flag_warnings
from core.measurement.forward import SEARCHED_EPS
from core.measurement.result import FitResult
from core.measurement.uncertainty.propagation import WALLS
from core.measurement.verdict import UNEXPLAINED, Finding, Outcome, Verdict
from core.numerics.blas import single_threaded_blas
from core.progress import Progress

_CHANCE = 1.3  # A misfit up to so many times the expected one is no sign of a larger error.
_RIVAL = 14.0  # In χ²: a branch that the data disfavour by less than this is not ruled out.
_FEWEST_POINTS = 8
_NARROWEST_BAND = 1.1


@single_threaded_blas()
def check_fit(fixture: Checkable, result: FitResult, progress: Progress) -> FitResult:
    """The fit with its verdict, and on another branch or other roots where the band shows them."""
    with np.errstate(all="ignore"):
        inquiry = Inquiry(fixture, result, progress)
        entered, rivals = _choose_branch(inquiry)
        if entered and explains(entered):
            inquiry.follow(entered)
        diagnosis = diagnose(inquiry, entered)
        verdict, result = _judge(inquiry, diagnosis), inquiry.result
        if verdict.outcome is Outcome.INCONSISTENT or not diagnosis.best:
            return with_verdict(result, verdict)
        if diagnosis.entered and explains(diagnosis.entered):
            guide, walls = inquiry.guide(diagnosis.entered), inquiry.walls_shown(diagnosis.entered)
            verdict = replace(verdict, guide=guide, walls=walls)
        verdict = _covering(inquiry, result, diagnosis, verdict)
        return with_verdict(result, _flagging(inquiry, result, diagnosis, rivals, verdict))


def with_verdict(result: FitResult, verdict: Verdict) -> FitResult:
    """The result with the verdict, and with the flags, uncertainty and warnings that it brings."""
    flags = result.flags if verdict.flags is None else result.flags | verdict.flags
    budget = result.budget
    if budget is not None and verdict.unexplained is not None:
        budget = budget.with_cause(UNEXPLAINED, verdict.unexplained)
    if budget is not None and WALLS in budget.common:
        budget = replace(
            budget, common={**budget.common, WALLS: verdict.walls * budget.common[WALLS]}
        )
    outdated = flag_warnings(result.flags)
    kept = [it for it in result.warnings if it not in outdated]
    counted = flag_warnings(flags)
    if verdict.outcome is Outcome.INCONSISTENT:
        flags, counted = flags | Flag.INCONSISTENT, ()
        kept = [it for it in kept if not it.endswith(AMBIGUITY_CURE)]
    warnings = (*verdict.warnings, *kept, *counted)
    return replace(result, verdict=verdict, flags=flags, budget=budget, warnings=warnings)


def _choose_branch(inquiry: Inquiry) -> tuple[Hypothesis | None, list[Hypothesis]]:
    """The case as entered on the likeliest branch, and on others that the data cannot rule out."""
    first = inquiry.as_entered()
    first = first and inquiry.without_glitches(first)
    chosen, *others = inquiry.result.branches or (None,)
    if chosen is not None and fits_budget(first):
        others = [it for it in others if it and it.misfit < 10 * chosen.misfit + 0.05]
    if inquiry.has_failed and inquiry.model.model.is_slow:
        others = []
    found = [it for it in (first, *map(inquiry.as_entered, others)) if it and explains(it)]
    if len(found) < 2:
        return (found[0] if found else first), []
    least = min(it.cost for it in found)
    likely = [it for it in found if it.cost < least + _RIVAL]
    if (expected := inquiry.fixture.case.fit.expected_eps) is None:
        return likely[0], likely[1:]
    best = min(likely, key=lambda it: abs(np.log(_typical(it) / expected)))
    rivals = (it for it in likely if not rules_out(expected, _typical(best), _typical(it)))
    return best, [it for it in rivals if it is not best]


def _typical(hypothesis: Hypothesis) -> float:
    return float(np.median(hypothesis.fit.guess.eps.real))


def _judge(inquiry: Inquiry, diagnosis: Diagnosis) -> Verdict:
    entered, suspects = diagnosis.entered, diagnosis.suspects
    allowed, misfit = inquiry.data.allowed, entered.fit.misfit if entered else None
    findings = _distinct(inquiry.finding(it) for it in (*suspects, *diagnosis.mentioned))
    numbers = "no causal material comes near them"
    if misfit is not None:
        numbers = f"they miss a causal material by {misfit:.2g} in S ({allowed:.2g} expected)"
    failed = inquiry.has_failed
    if suspects:
        large = failed or is_grave(inquiry, diagnosis)
        outcome, reason = Outcome.INCONSISTENT if large else Outcome.DOUBTFUL, findings[0].sentence
    elif diagnosis.not_relaxing and not failed:
        outcome = Outcome.CONSISTENT
        reason = "the S-parameters agree with each other, though not with a relaxing material"
    elif failed and explains(entered):
        outcome = Outcome.INCONSISTENT
        reason = "the fit fails over much of the band; try another method, band or sample size"
    elif not explains(entered):
        outcome = Outcome.INCONSISTENT
        reason = (
            f"the data do not fit this fixture and sample: {numbers}, and no single mistake "
            "explains that; check the file, the dimensions and the calibration"
        )
        if (searched := inquiry.result.searched_eps or SEARCHED_EPS) < 0.9 * SEARCHED_EPS:
            reason += f", or give expected_eps if ε′ is above {searched:.0f}"
    elif not fits_budget(entered) or _is_understated(inquiry, diagnosis):
        outcome = Outcome.DOUBTFUL
        reason = f"the data are worse than the stated uncertainties: {numbers}"
    elif shortfall := _shortfall(inquiry):
        outcome, reason = Outcome.UNCHECKED, shortfall
    else:
        outcome = Outcome.CONSISTENT
        reason = f"the data match a causal material to {misfit:.2g} in S ({allowed:.2g} expected)"
    warnings = _warnings(outcome, reason, findings)
    noise = max(inquiry.noise, inquiry.noise_seen)
    return Verdict(outcome, reason, findings, misfit, allowed, noise, warnings=warnings)


def _distinct(findings: Iterable[Finding]) -> tuple[Finding, ...]:
    """Without those that only vary an earlier one."""
    kept: list[Finding] = []
    for finding in findings:
        if not any(it.name == finding.name and abs(it.eps / finding.eps - 1) < 0.01 for it in kept):
            kept.append(finding)
    return tuple(kept)


def _beyond_budget(inquiry: Inquiry, diagnosis: Diagnosis) -> float:
    """The error in either part of S that the best hypothesis leaves, and the budget lacks."""
    if diagnosis.best is None or diagnosis.not_relaxing:
        return 0.0
    misfit, allowed = diagnosis.best.fit.misfit, inquiry.data.allowed
    return math.sqrt((misfit**2 - allowed**2) / 2) if misfit > _CHANCE * allowed else 0.0


def _is_understated(inquiry: Inquiry, diagnosis: Diagnosis) -> bool:
    """Whether that error outweighs a budget that the user has stated."""
    budget = inquiry.result.budget
    assert budget is not None
    own = np.fmin(budget.real_u, budget.imag_u) / budget.magnification
    return not budget.assumed and bool(_beyond_budget(inquiry, diagnosis) > 2 * np.nanmedian(own))


def _warnings(outcome: Outcome, reason: str, findings: Sequence[Finding]) -> tuple[str, ...]:
    others = [it for it in findings if it.sentence != reason][:2]
    if outcome in (Outcome.DOUBTFUL, Outcome.INCONSISTENT):
        return (f"{outcome}: {reason}", *(f"or {it.sentence}" for it in others))
    return tuple(f"the data may instead be of {it.with_consequence}" for it in others)


def _shortfall(inquiry: Inquiry) -> str:
    """What the data lack for a check that could fail, or nothing."""
    frequency = inquiry.data.frequency
    wide = frequency[-1] >= _NARROWEST_BAND * frequency[0]
    if len(frequency) >= _FEWEST_POINTS and (wide or inquiry.model.redundant):
        return ""
    need = f"a check needs {_FEWEST_POINTS} frequencies"
    return need if inquiry.model.redundant else f"{need} over a band at least 10 % wide"


def _covering(
    inquiry: Inquiry, result: FitResult, diagnosis: Diagnosis, verdict: Verdict
) -> Verdict:
    """The verdict with the rows that cover what the suspects would change, and the misfit left."""
    assert result.budget is not None
    rows = []
    for hypothesis, probability in zip(
        diagnosis.suspects, probabilities(diagnosis.suspects), strict=True
    ):
        # A rectangular distribution between the entered value and the suspect's.
        change = (inquiry.curve(hypothesis).eps - result.permittivity) * np.sqrt(probability / 3)
        rows += [change.real + 0j, 1j * change.imag]
    if beyond := _beyond_budget(inquiry, diagnosis):
        rows += [part * beyond * result.budget.magnification for part in (1 + 0j, 1j)]
    return replace(verdict, unexplained=np.array(rows)) if rows else verdict


def _flagging(
    inquiry: Inquiry,
    result: FitResult,
    diagnosis: Diagnosis,
    rivals: Sequence[Hypothesis],
    verdict: Verdict,
) -> Verdict:
    """The verdict with flags on the points that leave the causal curve, or that have a rival."""
    if verdict.guide is None or diagnosis.entered is None:
        return verdict
    covered = with_verdict(result, verdict)
    own = inquiry.curve(diagnosis.entered).eps
    strays = far_from(covered, inquiry.curve(diagnosis.best or diagnosis.entered).eps)
    flags = Flag.OUTLIER * (strays & (result.flags == 0))
    warnings = verdict.warnings
    for rival in sorted(rivals, key=_typical):
        other = inquiry.curve(rival).eps
        differs = far_from(covered, other) & far_from(covered, other, own)
        if 4 * np.count_nonzero(differs) > len(differs):
            if not (flags & Flag.AMBIGUOUS).any():
                warnings += (ambiguity_warning(_typical(diagnosis.entered), _typical(rival)),)
            flags |= Flag.AMBIGUOUS * differs
    return replace(verdict, flags=flags.astype(np.int64), warnings=warnings)
