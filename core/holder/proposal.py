"""What a sweep says about the holder's line, and what must be asked."""

import math
import tomllib
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

import numpy as np

from core.constants import GHZ
from core.errors import InputError
from core.guide import guide_for_band, has_standard_band
from core.holder.case import HolderCase
from core.proposal import (
    LINE,
    Answers,
    Proposal,
    Proposer,
    Question,
    Suitability,
    band_of,
    guide_answers,
    guide_choices,
    guide_questions,
    guide_table,
    measured_ports,
)
from core.sweep import Sweep
from core.units import format_number, format_quantity

EMPTY_HOLDER_KEYS = ("holder.length_correction_mm", "holder.conductivity_s_per_m")
"""What a measurement of the empty holder sets."""

OTHER_COAX = "Coaxial, of other diameters"
TOTAL, BORE, CENTRE = "total_mm", "coax.bore_mm", "coax.centre_mm"
_LENGTH, _BEFORE, _AFTER = "sample.length_mm", "holder.before_mm", "holder.after_mm"
_END, _MAGNETIC = "holder.termination", "magnetic"
_ENDS = {"Port 2": "through", "Short": "short", "Matched load": "matched"}
_FIFTY_OHM_RATIO = math.exp(50 / 59.9585)  # of the diameters of an air line
_COMMONEST_BORE_MM = 7.0
_OVERRUN = 1.07  # An air line carries one mode this far beyond the frequency it is sold for.
_SAME_MM = 2e-3
_NARROW = 1.05  # A sweep whose ends are closer than this ratio is more likely a resonator's.
_LEAST_TRANSMISSION = 0.05  # that rules out a short


class AirLine(NamedTuple):
    bore_mm: float
    centre_mm: float
    highest_ghz: float


@cache
def standard_air_lines() -> dict[str, AirLine]:
    """By name, the widest first."""
    text = files("resources").joinpath("air_lines.toml").read_text(encoding="utf-8")
    return {f"Coaxial, {name}": AirLine(*row) for name, row in tomllib.loads(text).items()}


class HolderProposer(Proposer[HolderCase]):
    def propose(self, case: HolderCase, sweep: Sweep) -> Proposal:
        low, high = band_of(sweep)
        line, reason = _line_for(case, low, high)
        changes: dict[str, Any] = dict(line)
        two_ports, through = measured_ports(sweep) == 2, case.holder.termination == "through"
        if not two_ports and case.method != "one-port":
            changes |= {_END: "short", "fit.method": None}
            reason += " With one port, say how the line ends."
        elif two_ports and not through and _transmits(sweep):
            changes |= {_END: "through", "fit.method": None}
        proposed = _moved(case, changes)
        telling = high > _NARROW * low and (two_ports or proposed.guide is not None)
        return Proposal(Suitability.LIKELY if telling else Suitability.POSSIBLE, proposed, reason)

    def questions(self, case: HolderCase, answers: Answers) -> list[Question]:
        lines = {name: name for name in (*standard_air_lines(), OTHER_COAX)} | guide_choices()
        diameters = [
            Question(BORE, "Diameter of the bore"),
            Question(CENTRE, "Centre conductor", "fixture", "Its diameter.", if_blank="for 50 Ω"),
        ]
        magnetic = Question(_MAGNETIC, "Sample", choices={"Not magnetic": False, "Magnetic": True})
        either = "From port 1 to the far end. Two of the three lengths give the third."
        return [
            Question(LINE, "Line", choices=lines),
            *(diameters if answers.get(LINE) == OTHER_COAX else guide_questions(answers)),
            Question(_END, "Far end", choices=_ENDS),
            *([magnetic] if answers.get(_END) == "through" else []),
            Question(_LENGTH, "Sample length", "sample", "Along the line."),
            Question(TOTAL, "Holder length", "place", either, if_blank="or the two below"),
            Question(_BEFORE, "Empty line before", "place", either, if_blank="if known"),
            Question(_AFTER, "Empty line after", "place", either, if_blank="if known"),
        ]

    def answers(self, case: HolderCase) -> dict[str, Any]:
        answers: dict[str, Any] = {
            key: case.number(key) for key in (_END, _LENGTH, _BEFORE, _AFTER)
        }
        answers |= {TOTAL: round(case.length_mm, 9), _MAGNETIC: case.method == "nrw"}
        if case.guide:
            return answers | guide_answers(case.guide)
        assert case.coax is not None
        bore, centre = 2 * case.coax.outer_radius_mm, 2 * case.coax.inner_radius_mm
        names = (
            name
            for name, line in standard_air_lines().items()
            if (line.bore_mm, line.centre_mm) == (bore, centre)
        )
        return answers | {LINE: next(names, OTHER_COAX), BORE: bore, CENTRE: centre}

    def revised(self, answers: Answers, key: str) -> dict[str, Any]:
        """Of the three lengths, one follows from the others."""
        if any(answers.get(each) is None for each in (TOTAL, _BEFORE, _AFTER)):
            return dict(answers)
        return {**answers, (TOTAL if key == _AFTER else _AFTER): None}

    def answered(self, case: HolderCase, answers: Answers) -> HolderCase:
        changes = {_END: answers[_END], _LENGTH: answers[_LENGTH]}
        magnetic = answers[_MAGNETIC] and answers[_END] == "through"
        if answers[_END] != case.holder.termination or magnetic != (case.method == "nrw"):
            changes["fit.method"] = "nrw" if magnetic else None
        if any(self.answers(case).get(key) != answers.get(key) for key in _line_keys(answers)):
            changes |= _line_tables(answers)
        sized = _moved(case, changes)
        before, after = _leads(sized, answers)
        placed = sized.changed({_BEFORE: before, _AFTER: after})
        if case.holder.length_correction_mm and abs(placed.length_mm - case.length_mm) > _SAME_MM:
            return placed.changed(dict.fromkeys(EMPTY_HOLDER_KEYS))  # it is another holder
        return placed

    def corrections(self, case: HolderCase) -> dict[str, str]:
        holder, sample, words = case.holder, case.sample, {}
        if holder.length_correction_mm:
            change = f"{holder.length_correction_mm:+.3f}".replace("-", "−")
            words["holder.length_correction_mm"] = f"holder length {change} mm"
        if math.isfinite(holder.conductivity_s_per_m):
            walls = format_quantity(holder.conductivity_s_per_m, "S/m", 2)
            words["holder.conductivity_s_per_m"] = f"walls of {walls}"
        if case.method != "nrw" and sample.mu != 1:
            words["sample.mu"] = f"μ′ {format_number(sample.mu)}"
        if case.method != "nrw" and sample.mu_tan_delta:
            words["sample.mu_tan_delta"] = f"magnetic tanδ {format_number(sample.mu_tan_delta)}"
        return words | super().corrections(case)


def left_behind(old: HolderCase, new: HolderCase) -> dict[str, None]:
    """The keys to clear after a change of line or of its end, since they belong to the old one."""
    if _fixture_of(old) == _fixture_of(new):
        return {}
    # Walls that were typed stay while a size is corrected, but not in another kind of line.
    if not old.holder.length_correction_mm and (old.coax is None) == (new.coax is None):
        return {}
    return dict.fromkeys(key for key in EMPTY_HOLDER_KEYS if old.number(key) == new.number(key))


def _fixture_of(case: HolderCase) -> object:
    return case.coax, case.guide and case.guide.size_mm, case.holder.termination


def _moved(case: HolderCase, changes: dict[str, Any]) -> HolderCase:
    """The case with these changes, less what held for the old line alone."""
    if "guide" in changes:
        old = (
            "fit.start_ghz",
            "fit.stop_ghz",
            "fit.adjust",
            "sample.gap_mm",
            "sample.outer_gap_mm",
        )
        changes = changes | dict.fromkeys((*old, *EMPTY_HOLDER_KEYS))
    moved = case.changed(changes)
    return moved.changed(left_behind(case, moved))


def _transmits(sweep: Sweep) -> bool:
    return bool(np.mean(np.abs(sweep.s[:, 1, 0]) > _LEAST_TRANSMISSION) > 0.5)


def _line_for(case: HolderCase, low: float, high: float) -> tuple[dict[str, Any], str]:
    """The tables of another line, if the band in Hz calls for one, and the reason."""
    guide = guide_for_band(low, high, case.guide)
    if case.guide and case.fit.start_ghz and low > case.guide.cutoff_hz / 2 and not guide:
        return {}, "The form limits the fit to this guide's band."
    if guide and (case.guide or has_standard_band(guide, low, high)):
        name = guide_answers(guide)[LINE]
        reason = f"The band is that of {guide.standard or 'this guide'}."
        return ({} if guide == case.guide else _line_tables({LINE: name})), reason
    if guide:
        return {}, f"The band would also suit {guide.standard}."
    reason = "No guide has so wide a band, so the line is coaxial. Check its size."
    return ({} if case.coax else _line_tables({LINE: _air_line_for(high / GHZ)})), reason


def _air_line_for(gigahertz: float) -> str:
    """The line that is sold up to this frequency, or else the commonest that reaches it."""
    lines = standard_air_lines()
    rated = (name for name, it in lines.items() if abs(it.highest_ghz / gigahertz - 1) < 0.01)
    enough = (
        name
        for name, it in lines.items()
        if it.bore_mm <= _COMMONEST_BORE_MM and it.highest_ghz * _OVERRUN >= gigahertz
    )
    return (gigahertz and next(rated, "")) or next(enough, list(lines)[-1])


def _line_keys(answers: Answers) -> list[str]:
    sizes = [BORE, CENTRE] if answers[LINE] == OTHER_COAX else []
    return [LINE, *sizes, *(it.key for it in guide_questions(answers))]


def _line_tables(answers: Answers) -> dict[str, Any]:
    if answers[LINE] == OTHER_COAX:
        bore, centre = answers[BORE], answers.get(CENTRE)
        if not bore > 0:
            raise InputError("the diameter must be more than 0", BORE)
        centre = round(bore / _FIFTY_OHM_RATIO, 4) if centre is None else centre
        if not 0 < centre < bore:
            raise InputError("the centre conductor must be thinner than the bore", CENTRE)
    elif line := standard_air_lines().get(answers[LINE]):
        bore, centre = line.bore_mm, line.centre_mm
    else:
        return {"coax": None, "guide": guide_table(answers)}
    return {"coax": {"inner_radius_mm": centre / 2, "outer_radius_mm": bore / 2}, "guide": None}


def _leads(case: HolderCase, answers: Answers) -> tuple[float, float]:
    """The empty line before and after the case's sample, from any two of the three lengths."""
    total, before, after = (answers.get(key) for key in (TOTAL, _BEFORE, _AFTER))
    if before is not None and after is not None:
        return before, after
    if total is None:
        raise InputError("enter the holder's length, or the empty line before and after", TOTAL)
    given = after if before is None else before
    rest = round(total - case.sample.length_mm - (given or 0.0), 9)
    if rest < 0:
        needed = format_quantity(total - rest, "mm", 7)
        raise InputError(f"the sample would reach to {needed}, beyond the holder's end", TOTAL)
    if given is not None:
        return (rest, given) if before is None else (given, rest)
    if rest and case.method in ("one-port", "nrw"):
        raise InputError("this fit needs the sample's position; enter the line before it", _BEFORE)
    return rest / 2, rest / 2  # ε by transmission does not depend on where it sits
