"""How well a sweep suits the probe, and what to ask about it."""

from typing import Any

import numpy as np

from core.probe.case import ProbeCase, common_probes
from core.probe.standards import differing, nearest_points
from core.proposal import LINE, Answers, Proposal, Proposer, Question, Suitability
from core.sweep import Sweep

OTHER_PROBE = "Probe of another size"

_OWN = (
    Question("probe.inner_radius_mm", "Inner radius", description="Half the pin's diameter."),
    Question("probe.outer_radius_mm", "Outer radius", description="Half the insulator's diameter."),
    Question("probe.insulator_eps", "Insulator ε′", description="PTFE has 2.05."),
)


class ProbeProposer(Proposer[ProbeCase]):
    """A calibrated probe knows its own sweeps by their frequencies."""

    def propose(self, case: ProbeCase, sweep: Sweep) -> Proposal:
        proposal = super().propose(case, sweep)
        if proposal.suitability < Suitability.POSSIBLE:
            return proposal
        if not case.standards.measured:
            return proposal._replace(reason="A probe needs a calibration at its tip as well.")
        own, frequency = case.standards.measured[0].frequency_hz, sweep.frequency_hz
        if np.any(differing(own[nearest_points(own, frequency)], frequency) & (frequency > 0)):
            reason = "The probe's standards are on other frequencies."
            return Proposal(Suitability.UNLIKELY, case, reason)
        return Proposal(Suitability.LIKELY, case, "The probe is calibrated on these frequencies.")

    def questions(self, case: ProbeCase, answers: Answers) -> list[Question]:
        lines = {name: name for name in (*common_probes(), OTHER_PROBE)}
        sizes = [Question(it.path, it.title, "sample") for it in case.sizes()]
        own = _OWN if answers.get(LINE, OTHER_PROBE) == OTHER_PROBE else ()
        return [Question(LINE, "Line", choices=lines), *own, *sizes]

    def answers(self, case: ProbeCase) -> dict[str, Any]:
        return {**super().answers(case), LINE: line_of(case)}

    def answered(self, case: ProbeCase, answers: Answers) -> ProbeCase:
        changes = {it.key: answers[it.key] for it in self.questions(case, answers)}
        line = common_probes().get(changes.pop(LINE))
        return case.changed({**changes, "probe": line} if line else changes)


def line_of(case: ProbeCase) -> str:
    """The name of the case's probe among the common ones."""
    own = case.probe.model_dump()
    return next((name for name, it in common_probes().items() if it == own), OTHER_PROBE)
