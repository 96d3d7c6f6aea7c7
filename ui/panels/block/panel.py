"""The dielectric block's measuring panel."""

from collections.abc import Sequence

import numpy as np

from core.constants import GHZ
from core.measurement.result import FitResult
from core.slab.case import SlabCase
from core.slab.proposal import BlockProposer
from ui.forms.rules import FormRules
from ui.panels.measuring import MeasuringPanel
from ui.panels.slab.drawing import dimensioned
from ui.plots.shapes import Shape
from ui.widgets import dialogs
from ui.widgets.controls import button

_SOLVED_POINTS = 201


class BlockPanel(MeasuringPanel[SlabCase]):
    kind = "block"
    usual_marker_hz = 10 * GHZ
    proposer = BlockProposer()
    rules = FormRules(
        elsewhere=("solver.system", "solver.extra_modes"),
        captions={"block": "Alumina block in WR-90"},
        order=("slab", "slab.gap_mm", "slab.width_mm", "slab.length_mm", "guide"),
    )

    def build(self) -> None:
        super().build()
        tip = "Find the resonances and fields of this block, with its median ε′ and tanδ"
        self.solve_button = button("Solve it", self.solve_measured, tip=tip)
        self.bar.insertWidget(self.bar.indexOf(self.export_button), self.solve_button)

    @staticmethod
    def draw(case: SlabCase) -> Sequence[Shape]:
        return dimensioned(case)

    def virtual_case(self) -> SlabCase:
        case = super().virtual_case()
        return case.changed({"sweep": case.guide.single_mode_sweep(case.sweep)})

    def solve_measured(self) -> None:
        """Open the block in the resonator's panel, with the permittivity that was measured."""
        live = self.session.live
        if not (live.shown and live.current and np.isfinite(live.shown.result.eps).any()):
            dialogs.tell(self, "There is no current result to solve. Measure, or open a file.")
            return
        if not live.shown.result.verdict.allows_figure:
            dialogs.tell(self, "This result is inconsistent, so there is no ε′ to solve with.")
            return
        case = live.shown.case.changed(_measured_keys(live.shown.result))
        self.workspace.panel_wanted.emit("slab", lambda panel: panel.form.set_case(case))


def _measured_keys(result: FitResult) -> dict[str, object]:
    """The point of median ε′, made passive, and the band in which there is a result."""
    found = np.flatnonzero(np.isfinite(result.permittivity))
    typical = found[np.argsort(result.eps[found])[len(found) // 2]]
    gigahertz = result.frequency_hz[found] / GHZ
    start, stop = (float(f"{end:.9g}") for end in (gigahertz.min(), gigahertz.max()))
    points = _SOLVED_POINTS if stop > start else 1
    return {
        "slab.eps": float(f"{max(result.eps[typical], 1.0):.6g}"),
        "slab.tan_delta": float(f"{max(result.tan_delta[typical], 0.0):.6g}"),
        "sweep": {"start_ghz": start, "stop_ghz": stop, "points": points},
    }
