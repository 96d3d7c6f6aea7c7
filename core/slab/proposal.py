"""What a sweep says about the guide of a block, and what must be asked."""

from typing import Any

from core.guide import guide_for_band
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
)
from core.slab.case import SlabCase
from core.sweep import Sweep


class BlockProposer(Proposer[SlabCase]):
    """Never more than possible: most samples in a guide fill it."""

    def propose(self, case: SlabCase, sweep: Sweep) -> Proposal:
        by_ports = super().propose(case, sweep)
        if by_ports.suitability is Suitability.IMPOSSIBLE:
            return by_ports
        guide = guide_for_band(*band_of(sweep), case.guide)
        if guide is None:
            return Proposal(Suitability.UNLIKELY, case, "No standard guide has this band.")
        if guide != case.guide:
            # To scale, or the block might not fit in. The user is asked for its true size.
            scale = guide.width / case.guide.width
            sizes = {it.path: scale * (case.number(it.path) or 0.0) for it in case.sizes()}
            changes = sizes if case.slab.centred else {**sizes, "slab.gap_mm": scale * case.gap_mm}
            case = case.changed({"guide": guide.model_dump(exclude_none=True), **changes})
        return Proposal(Suitability.POSSIBLE, case, "For a block that is narrower than the guide.")

    def questions(self, case: SlabCase, answers: Answers) -> list[Question]:
        block = [it for it in super().questions(case, answers) if it.about != "fixture"]
        return [Question(LINE, "Guide", choices=guide_choices()), *guide_questions(answers), *block]

    def answers(self, case: SlabCase) -> dict[str, Any]:
        block = {it.path: case.number(it.path) for it in case.influences("size", "position")}
        return block | guide_answers(case.guide)

    def answered(self, case: SlabCase, answers: Answers) -> SlabCase:
        block = {it.path: answers[it.path] for it in case.influences("size", "position")}
        return case.changed({"guide": guide_table(answers), **block})
