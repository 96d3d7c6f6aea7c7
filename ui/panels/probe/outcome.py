"""How the form's calibration stands: its checks as curves, and all in words."""

from typing import NamedTuple

import numpy as np
from PySide6.QtWidgets import QWidget

from core.constants import GHZ
from core.probe.calibration import tip_calibration
from core.probe.case import ProbeCase
from core.probe.checks import LIMIT, Check
from core.probe.fixture import ProbeFixture
from core.progress import Progress
from core.sweep import SIMULATED_REMARK
from ui.measuring.session.scene import SIMULATED
from ui.plots.curves import FREQUENCY, Axis, Curve
from ui.plots.plot import Plot
from ui.widgets.controls import label, sentence, set_look, stack
from ui.widgets.notices import StaleOverlay

_UNCHECKED = "Three standards cannot show their own faults: check another liquid"


class Standing(NamedTuple):
    description: str = ""
    simulated: bool = False
    doubts: tuple[str, ...] = ()
    checks: tuple[Check, ...] = ()


def standing_of(case: ProbeCase, progress: Progress) -> Standing:
    """For a worker."""
    if not case.is_calibrated:
        return Standing()
    fixture, calibration = ProbeFixture(case), tip_calibration(case)
    description, simulated = calibration.description, calibration.is_simulated
    return Standing(description, simulated, fixture.review, fixture.checks)


class OutcomeView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.plot = Plot(FREQUENCY, Axis("Distance from the reference", "%"))
        self.description = label(wrap=True)
        self.summary = label(wrap=True)
        stack(self, self.plot, self.description, self.summary).setStretch(0, 1)
        self._overlay = StaleOverlay(self.plot)
        self.show_standing(Standing())

    def show_standing(self, standing: Standing) -> None:
        description, simulated, doubts, checks = standing
        self.description.setText(
            sentence(f"Calibration: {description}" if description else "The tip is not calibrated")
        )
        lines = [*doubts, *(it.words for it in checks)] or [_UNCHECKED] * bool(description)
        self.summary.setText("\n".join(map(sentence, lines)))
        failed = doubts or not all(it.passed for it in checks)
        set_look(self.summary, "error" if failed else "good" if checks else "muted")
        curves = []
        for colour, check in enumerate(checks):
            gigahertz, percent = check.frequency_hz / GHZ, 100 / np.abs(check.reference)
            allowed = LIMIT * check.error.expected * percent
            curves.append(Curve(gigahertz, 100 * check.relative_error, check.name, colour))
            curves.append(Curve(gigahertz, allowed, f"{check.name}, allowed", colour, "dotted"))
        self.plot.set_curves(curves)
        self.plot.set_provenance((SIMULATED_REMARK,) * simulated, SIMULATED * simulated)
        self._overlay.set_reason("" if checks else "No check liquid yet")
