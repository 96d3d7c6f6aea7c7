"""Whether a fit can be trusted: the mode's identity, the resonance's shape, and agreement."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from core.arrays import ComplexArray
from core.constants import GHZ
from core.measurement.flags import Flag
from core.measurement.uncertainty.budget import Budget
from core.measurement.verdict import Outcome, Verdict
from core.resonance.circle import Circle
from core.split_cylinder.identify import Identity, Match, Reading

ASK_EXPECTED = "give the expected ε′ (expected_eps in [fit])"

_MODEST = 0.1  # an effect on ln ε′ that the budget can still cover
_NEAR_EXPECTED = 0.05  # Within it, an ε′ needs no other evidence.
_FAR_FROM_EXPECTED = 0.2
_SIGNIFICANT = 3.0  # standard uncertainties
_DISPERSION = 0.003  # what a low-loss sheet's ε′ may differ by between modes, beyond its own loss


class _Doubt(NamedTuple):
    """A reason, the flag that it gives each row, and any change of ε that would cover it."""

    words: str
    flags: np.ndarray
    change: ComplexArray | None = None
    fatal: bool = False


def judge(
    identity: Identity,
    matches: Sequence[Match],
    circles: Sequence[Circle],
    budget: Budget,
    expected: float | None,
) -> Verdict:
    """`matches` and `circles` have an entry for each point of the budget."""
    doubts = [
        *_of_identity(identity, budget.value, expected),
        *_of_rows(matches, circles, budget),
        *_of_agreement(matches, budget),
    ]
    noise = max(it.noise for it in circles)
    if not doubts:
        outcome, reason = _support(identity, matches, expected)
        warnings = (reason,) if outcome is Outcome.UNCHECKED else ()
        return Verdict(outcome, reason, noise=noise, warnings=warnings)
    doubts.sort(key=lambda it: not it.fatal)
    changes = [it.change for it in doubts if it.change is not None]
    return Verdict(
        Outcome.INCONSISTENT if doubts[0].fatal else Outcome.DOUBTFUL,
        doubts[0].words,
        noise=noise,
        unexplained=np.array(changes, complex) if changes else None,
        flags=np.bitwise_or.reduce([it.flags for it in doubts]),
        warnings=tuple(it.words for it in doubts),
    )


def ambiguity(identity: Identity) -> str:
    assert identity.rival is not None
    return (
        f"the mode is ambiguous: {_words(identity.best)}, but {_words(identity.rival)}; "
        f"{ASK_EXPECTED} or the peak (peak_ghz), or sweep a wider band"
    )


def _words(reading: Reading) -> str:
    return f"{reading.peak.hertz / GHZ:.6g} GHz as {reading.name} gives ε′ = {reading.eps:.4g}"


def is_expected(reading: Reading, expected: float | None) -> bool:
    return expected is not None and abs(math.log(reading.eps / expected)) < _NEAR_EXPECTED


def _support(
    identity: Identity, matches: Sequence[Match], expected: float | None
) -> tuple[Outcome, str]:
    best = identity.best
    *others, last = (it.mode.name for it in matches)
    if others:
        return Outcome.CONSISTENT, f"{', '.join(others)} and {last} agree on ε′"
    if identity.is_witnessed:
        witnesses = ", ".join(list(dict.fromkeys(best.evidence.names.values()))[:4])
        return Outcome.CONSISTENT, f"the peak is {best.name}: its ε′ also explains {witnesses}"
    if is_expected(best, expected):
        return Outcome.CONSISTENT, f"the peak is a clean circle where {best.name} is expected"
    cure = "sweep" if expected else f"{ASK_EXPECTED}, or sweep"
    return Outcome.UNCHECKED, (
        f"the peak at {best.peak.hertz / GHZ:.6g} GHz is taken for {best.name}, which nothing "
        f"confirms; {cure} a band wide enough to show its neighbours"
    )


def _of_identity(identity: Identity, eps: ComplexArray, expected: float | None) -> Iterator[_Doubt]:
    best, rival = identity.best, identity.rival
    flags = np.full(len(eps), Flag.AMBIGUOUS.value)
    if rival is not None:
        shift = math.log(rival.eps / best.eps)
        modest = abs(shift) < _MODEST
        yield _Doubt(ambiguity(identity), flags, shift * eps if modest else None, not modest)
    elif expected and abs(math.log(best.eps / expected)) > _FAR_FROM_EXPECTED:
        words = (
            f"{_words(best)}, far from the expected {expected:g}; check the thickness, and that "
            "the sweep holds the mode"
        )
        yield _Doubt(words, flags, fatal=not identity.is_witnessed)
    elif identity.is_witnessed or is_expected(best, expected):
        return
    elif identity.radiating:
        words = (
            f"{_words(best)}, but the peak is broad and may be {identity.radiating}; "
            f"{ASK_EXPECTED}, or sweep a wider band"
        )
        yield _Doubt(words, flags, fatal=True)
    elif identity.leaves_peaks:
        words = (
            f"{_words(best)}, which leaves most other peaks unexplained; check the dimensions, "
            f"and {ASK_EXPECTED}, or sweep a lower band"
        )
        yield _Doubt(words, flags, fatal=best.evidence.strays > 1)


def _of_rows(
    matches: Sequence[Match], circles: Sequence[Circle], budget: Budget
) -> Iterator[_Doubt]:
    for row, (match, circle) in enumerate(zip(matches, circles, strict=True)):
        eps, own = budget.value[row], np.arange(len(matches)) == row
        name = f"{match.mode.name} at {circle.hertz / GHZ:.6g} GHz"
        if circle.distortion:
            words = f"{name} {circle.distortion}; try another mode or thickness, or turn the loops"
            yield _Doubt(words, own * Flag.DISTORTED.value)
        if match.other_eps is not None:
            words = f"{name} could also be the peak beside it, with ε′ = {match.other_eps:.4g}"
            yield _Doubt(words, own * Flag.AMBIGUOUS.value, own * (match.other_eps - eps.real))
        if eps.real < 1 - _SIGNIFICANT * budget.real_u[row]:
            words = (
                f"{name} gives ε′ below 1; check the radius, and that the sheet is in and not too "
                "thick"
            )
            yield _Doubt(words, own * Flag.UNPHYSICAL.value, fatal=True)
        elif eps.imag / eps.real > _SIGNIFICANT * budget.loss_tangent_u[row]:
            words = (
                f"{name} has a higher Q than the walls alone allow; their conductivity is too "
                "low, so measure the empty cavity again"
            )
            yield _Doubt(words, own * Flag.NEGATIVE_LOSS.value, own * 1j * eps.imag)


def _of_agreement(matches: Sequence[Match], budget: Budget) -> Iterator[_Doubt]:
    """A dimension moves all modes much alike, so only the differences of its rows count."""
    eps = budget.value
    changes = np.vstack(list(budget.common.values())).real
    noise = np.hypot(budget.noise, budget.scatter) * budget.magnification
    for row in range(1, len(eps)):
        u = math.hypot(*(changes[:, row] - changes[:, 0]), noise[row], noise[0])
        # Kramers-Kronig: a constant loss lowers ε′ by 2ε″/π for each factor of e in frequency.
        slope = 2 / math.pi * min(eps[0].imag, 0)
        fall = slope * math.log(matches[row].mode.hertz / matches[0].mode.hertz)
        difference = eps[row].real - eps[0].real - fall
        if abs(difference) > _SIGNIFICANT * u + _DISPERSION * eps[0].real + abs(fall):
            words = (
                f"{matches[0].mode.name} and {matches[row].mode.name} differ by "
                f"{abs(difference) / eps[0].real:.1%} in ε′; check the half length, the radius "
                "and that the sheet is flat"
            )
            yield _Doubt(words, np.zeros(len(eps), int), np.full(len(eps), difference, complex))
