"""How well a sweep suits the split cylinder."""

import numpy as np

from core.proposal import Answers, Proposal, Proposer, Question, Suitability, band_of
from core.split_cylinder.case import SplitCylinderCase
from core.sweep import Sweep

_WEAK = 0.05  # the median transmission through two small loops, at most
_PROMINENT = 2.0  # a peak over the trace's ends
_LOWEST = 0.2  # of the empty cavity's TE011


class CylinderProposer(Proposer[SplitCylinderCase]):
    """Goes by a weak transmission with a peak in it. A file's only trace counts as that."""

    def propose(self, case: SplitCylinderCase, sweep: Sweep) -> Proposal:
        if sweep.ports > 1 and not (sweep.holds(1, 0) or sweep.holds(0, 1)):
            return Proposal(Suitability.IMPOSSIBLE, case, "This fixture needs the transmission.")
        level = np.abs(sweep.s[:, *((1, 0) if sweep.holds(1, 0) else (0, min(sweep.ports - 1, 1)))])
        level = level[np.isfinite(level)]
        if not len(level) or np.median(level) > _WEAK:
            reason = "These data are not the weak transmission of a resonator."
            return Proposal(Suitability.UNLIKELY, case, reason)
        ends = max(np.median(part) for part in np.array_split(level, min(len(level), 10))[::9])
        low, high = band_of(sweep)
        if level.max() < _PROMINENT * ends or not 0 < high < 3 * low:
            return Proposal(Suitability.UNLIKELY, case, "These data show no sharp resonance.")
        if high < _LOWEST * case.cavity.empty_hertz:
            return Proposal(Suitability.POSSIBLE, case, "The resonance is too low for this cavity.")
        return Proposal(Suitability.LIKELY, case, "A resonance in a weak transmission suits this.")

    def questions(self, case: SplitCylinderCase, answers: Answers) -> list[Question]:
        about = "Empty cavity, in the panel, measures this and the radius."
        walls = Question("cavity.conductivity_s_per_m", "Conductivity", description=about)
        return [*super().questions(case, answers), walls]

    def corrections(self, case: SplitCylinderCase) -> dict[str, str]:
        chosen = (
            {"fit.peak_ghz": f"the peak at {case.fit.peak_ghz} GHz"} if case.fit.peak_ghz else {}
        )
        return super().corrections(case) | chosen
