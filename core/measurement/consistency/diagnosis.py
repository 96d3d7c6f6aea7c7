"""Which suspects the data call for, and what each would do to ε."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from core.arrays import RealArray
from core.measurement.consistency.inquiry import Hypothesis, Inquiry
from core.measurement.consistency.suspects import Suspect, entered_number

REAL_MISFIT = 0.025
"""Good measurements miss a causal material by 0.005 to 0.02 in S. This is no longer one."""

MODEST = 0.05
"""A suspect that would change ε by more than this share of it makes a result inconsistent."""

_CERTAIN = 40.0
_PROMISING = 0.08  # The misfit that a linear model of a large change may leave.
_NOWHERE_NEAR = 0.5  # A misfit from which no descent leads anywhere.
_WITHIN_BUDGET = 3.0  # times the RMS error that it expects
_SIGNIFICANT = 25.0  # A gain in χ² of five standard deviations.
_TELLING = 13.0  # That gain, where the errors left are those that the budget expects.
_HINT = 7.0
_PLAUSIBLE = 9.0  # In χ², behind the best suspect.
_NOTICEABLE = 2.0  # standard uncertainties of ε
_STRAINED = 4.0  # standard uncertainties of a dimension
_PER_UNKNOWN = 4.0  # The χ² that a further unknown must gain to be worth having.


class Diagnosis(NamedTuple):
    """What became of the hypotheses.

    Attributes:
        entered: None if no causal material could be fitted to the case as entered.
        suspects: Those that explain the data where the entered case does not, best first.
        mentioned: Those that the entries suggest, but the data do not.
        not_relaxing: Whether only the causal form fails, as it does for a resonant material.
    """

    entered: Hypothesis | None
    suspects: tuple[Hypothesis, ...] = ()
    mentioned: tuple[Hypothesis, ...] = ()
    not_relaxing: bool = False

    @property
    def best(self) -> Hypothesis | None:
        return self.suspects[0] if self.suspects else self.entered


class Effect(NamedTuple):
    """The usual change in ε that a hypothesis would make: over |ε|, and in uncertainties."""

    relative: float
    in_uncertainties: float


def fits_budget(hypothesis: Hypothesis | None) -> bool:
    """Whether the budget covers its misfit."""
    if hypothesis is None:
        return False
    return hypothesis.fit.misfit <= _WITHIN_BUDGET * hypothesis.fit.data.allowed


def explains(hypothesis: Hypothesis | None) -> bool:
    """Whether its misfit is within the budget, or at least like that of real measurements."""
    return fits_budget(hypothesis) or bool(hypothesis and hypothesis.fit.misfit <= REAL_MISFIT)


def diagnose(inquiry: Inquiry, entered: Hypothesis | None) -> Diagnosis:
    """Free each suspect near the entered case and, if that shows cause, search its whole range."""
    suspects = [*inquiry.suspects, *_strained(inquiry, entered)]
    found = [inquiry.search(it) for it in suspects if it.presumed]
    nearby = [it for it in suspects if it.freedoms or it.frees_mu]
    if entered is not None and fits_budget(entered):
        quick = [inquiry.fit(it, entered.fit, steps=2) for it in nearby]
        # A linear model understates what a large change of size would gain.
        quick = [
            inquiry.refined(it) if it and it.fit.cost < entered.cost - _HINT else it for it in quick
        ]
        diagnosis = _weighed(inquiry, entered, [*found, *quick])
        if not diagnosis.suspects:
            return diagnosis
    if entered is not None and entered.fit.misfit < _NOWHERE_NEAR:
        found += [inquiry.fit(it, entered.fit) for it in nearby]
    found = searched(inquiry, [it for it in suspects if not it.presumed], found)
    entered = _heard_again(inquiry, entered, found)
    diagnosis = _weighed(inquiry, entered, found)
    if diagnosis.suspects or fits_budget(entered) or not inquiry.model.redundant:
        return diagnosis
    free = inquiry.without_causality()
    agrees = free is not None and _is_sound(Hypothesis(None, free))
    return diagnosis._replace(not_relaxing=agrees)


def searched(
    inquiry: Inquiry, suspects: Sequence[Suspect], found: Sequence[Hypothesis | None] = ()
) -> list[Hypothesis | None]:
    """The best fit of each suspect: searched for until one explains all, then from that one."""
    known = list(filter(None, found))
    for suspect in sorted(suspects, key=lambda it: (len(it.scan) > 0, -it.prior)):
        # In coax, a magnetic sample and a longer one can give the very same data.
        settled = any(_is_sound(it) for it in known if not (it.suspect and it.suspect.frees_mu))
        if suspect.adjustment or suspect.frees_mu or (len(suspect.scan) and not settled):
            known += filter(None, [inquiry.search(suspect)])
    # A thickness and a reference plane can explain the same data, and are then found together.
    continuous = (it for it in known if it.suspect and it.suspect.freedoms and explains(it))
    if leader := min(continuous, key=lambda it: it.cost, default=None):
        others = (it for it in suspects if it.freedoms and it is not leader.suspect)
        known += filter(None, (inquiry.fit(it, leader.fit) for it in others))
    best = {it.suspect: it for it in sorted(known, key=lambda it: -it.cost)}
    return [
        inquiry.refined(it) if explains(it) or it.fit.misfit < _PROMISING else it
        for it in best.values()
    ]


def ranked(hypotheses: Iterable[Hypothesis]) -> list[Hypothesis]:
    """The best first, and only those that it does not rule out."""
    ordered = sorted(hypotheses, key=_score)
    return [it for it in ordered if _score(it) < _score(ordered[0]) + _PLAUSIBLE]


def probabilities(hypotheses: Sequence[Hypothesis]) -> RealArray:
    """Of each, given that one of them holds. The evidence counts half, since errors ripple."""
    scores = np.array([_score(it) for it in hypotheses])
    weights = np.exp(-(scores - scores.min(initial=np.inf)) / 4)
    return weights / weights.sum()


def is_grave(inquiry: Inquiry, diagnosis: Diagnosis) -> bool:
    """Whether the suspects are beyond doubt, and would change ε by more than a budget can cover."""
    entered, suspects = diagnosis.entered, diagnosis.suspects
    needed = _CERTAIN if suspects[0].fit.is_rough else _SIGNIFICANT
    if entered and explains(entered) and entered.cost - suspects[0].fit.cost < needed:
        return False
    effects = [_effect_on(inquiry, it) for it in suspects]
    relative, in_uncertainties = probabilities(suspects) @ np.minimum(effects, 1e9)
    return bool(relative > MODEST and in_uncertainties > _NOTICEABLE)


def _effect_on(inquiry: Inquiry, hypothesis: Hypothesis) -> Effect:
    result, points = inquiry.result, inquiry.points
    change = hypothesis.fit.guess.eps - result.permittivity[points]
    parts = np.abs([change.real / result.eps_u[points], change.imag / result.eps_imag_u[points]])
    relative = np.abs(change / hypothesis.fit.guess.eps)
    sizes = np.sort(np.nan_to_num([relative, *parts], nan=np.inf), axis=1)
    usual, high = sizes[:, len(points) // 2], sizes[:, 9 * len(points) // 10]
    return Effect(float(usual[0]), float(max(usual[1:].max(), high[1:].max() / 1.7)))


def _score(hypothesis: Hypothesis) -> float:
    """Its cost, with a price on each unknown that it adds. A curve of μ counts as three."""
    if (suspect := hypothesis.suspect) is None:
        return hypothesis.cost
    return hypothesis.cost + _PER_UNKNOWN * (len(suspect.freedoms) + 3 * suspect.frees_mu)


def _heard_again(
    inquiry: Inquiry, entered: Hypothesis | None, found: Iterable[Hypothesis | None]
) -> Hypothesis | None:
    """The entered case from the best suspect's material: that may only have had a better start."""
    leader = min(filter(None, found), key=lambda it: it.cost, default=None)
    again = leader and inquiry.fit(None, leader.fit)
    if not again or not _is_sound(again) or (entered and again.cost > entered.cost - _SIGNIFICANT):
        return entered
    inquiry.follow(again)
    return again


def _is_sound(hypothesis: Hypothesis) -> bool:
    return fits_budget(hypothesis) and not _strains(hypothesis)


def _weighed(
    inquiry: Inquiry, entered: Hypothesis | None, found: Iterable[Hypothesis | None]
) -> Diagnosis:
    """Keep the suspects that the evidence calls for, and that matter."""
    tried = list(filter(None, found))
    presumed = tuple(it for it in tried if it.suspect and it.suspect.presumed)
    candidates = [it for it in tried if explains(it)]
    if not candidates:
        return Diagnosis(entered, (), presumed)
    if entered is None:
        return Diagnosis(None, tuple(ranked(candidates)))

    def is_called_for(hypothesis: Hypothesis) -> bool:
        assert hypothesis.suspect is not None
        needed = _SIGNIFICANT if hypothesis.fit.is_rough else _TELLING
        return entered.cost - hypothesis.fit.cost > (
            -_PLAUSIBLE if hypothesis.suspect.presumed else needed
        )

    suspects = ranked(filter(is_called_for, candidates))
    matters = suspects and _effect_on(inquiry, suspects[0]).in_uncertainties > _NOTICEABLE
    if fits_budget(entered) and not (matters or inquiry.has_failed):
        suspects = []
    named = {it.suspect for it in suspects}
    return Diagnosis(
        entered, tuple(suspects), tuple(it for it in presumed if it.suspect not in named)
    )


def _strains(hypothesis: Hypothesis) -> list[str]:
    """The offsets that the fit has pulled far beyond their uncertainties."""
    pairs = zip(hypothesis.fit.freedoms, hypothesis.fit.values, strict=True)
    return [key for it, value in pairs if abs(value) > _STRAINED * it.u for key in it.direction]


def _strained(inquiry: Inquiry, entered: Hypothesis | None) -> list[Suspect]:
    """A suspect for each of the fixture's own dimensions that the entered case has to strain."""
    case, strained = inquiry.fixture.case, _strains(entered) if entered else []
    return [
        entered_number("length", it, case.number(it.path) or 0.0)
        for it in case.influences("fixture")
        if it.path in strained and it.path.endswith("_mm")
    ]
