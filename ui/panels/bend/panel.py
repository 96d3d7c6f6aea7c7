"""The panel of the waveguide bend."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import ClassVar

import numpy as np
from PySide6.QtGui import QHideEvent

from core.bend.case import BendCase
from core.bend.constant_panels import convergence
from core.bend.cost import estimate_cost
from core.bend.methods import by_other_method, method_of
from core.bend.placing import new_post
from core.bend.result import BendResult
from core.bend.solver import solve
from core.constants import MM
from core.cost import Cost
from core.files.project import PanelState
from core.parameter_sweep import Metric
from core.progress import Progress
from core.sweep import Sweep
from core.units import format_quantity
from ui.forms.rules import FormRules, Tables
from ui.jobs import Work
from ui.panels.base import Export
from ui.panels.bend.convergence import ConvergenceView
from ui.panels.bend.drawing import dimensioned
from ui.panels.bend.field import FieldView
from ui.panels.bend.overlay import Overlay
from ui.panels.bend.spectra import MethodsView, ModesView, ResponseView
from ui.panels.solver import SolverPanel
from ui.plots.shapes import Shape

_POST_KEYS = {
    "eps": "dielectric",
    "tan_delta": "dielectric",
    "alpha": "robin",
    "beta_per_mm": "robin",
}


def _hidden(tables: Tables) -> list[str]:
    bend = tables.get("bend", {})
    corner = bend.get("shape") == "corner"
    keys = ["bend.radius_mm", "bend.end_width_mm", "bend.method"] if corner else ["bend.mitre_mm"]
    if bend.get("plane") == "E":
        return [*keys, "post"]
    for index, post in enumerate(tables.get("post") or ()):
        keys += [
            f"post.{index}.{k}" for k, kind in _POST_KEYS.items() if post.get("material") != kind
        ]
        is_round = post.get("shape", "round") == "round"
        unused = ("length_mm", "width_mm", "turn_deg") if is_round else ("radius_mm",)
        keys += [f"post.{index}.{key}" for key in unused]
    return keys


def _share_of_width(share: float, case: BendCase) -> float:
    return float(f"{share * min(case.shape.widths) / MM:.1g}")


def _radii(case: BendCase) -> tuple[float, float]:
    width = max(case.shape.widths) / MM
    return 0.55 * width, 3 * width


def _mitres(case: BendCase) -> tuple[float, float]:
    shape = case.shape
    return 0, min(1.2 * shape.tip.real, 0.8 * shape.closing_mitre) / MM


def _delay_spread(result: BendResult) -> float:
    return float(np.ptp(result.extremes(result.group_delay))) * 1e12


class BendPanel(SolverPanel[BendCase, BendResult]):
    kind = "bend"
    data_files = ("*",)
    data_offer = "Overlay it on the bend"
    rules = FormRules(
        hidden=_hidden,
        starting={
            "bend.mitre_mm": 0.0,
            "post.*": new_post,
            "post.*.radius_mm": partial(_share_of_width, 0.05),
            "post.*.length_mm": partial(_share_of_width, 0.1),
            "post.*.width_mm": partial(_share_of_width, 0.05),
            "post.*.turn_deg": 0.0,
            "post.*.eps": 9.2,
            "post.*.alpha": 1.0,
            "post.*.beta_per_mm": 1.0,
        },
        sliders={"bend.radius_mm": _radii, "bend.mitre_mm": _mitres},
        captions={
            "H": "H plane",
            "E": "E plane",
            "bend.conductivity_s_per_m": "perfect",
            "bend.end_width_mm": "same",
            "auto": "The faster",
            "bem": "Boundary elements",
            "modes": "Coupled modes",
            "bend": "H plane, 90° in WR-75",
            "bend-e-plane": "E plane, copper walls",
            "bend-mitred": "Mitred corner",
            "bend-posts": "Two posts",
            "bend-metal-post": "Metal post",
            "bend-shaped-posts": "Oval rod and vane",
        },
        order=("bend", "post", "guide", "sweep"),
    )
    metrics = (
        Metric("Worst return loss", "dB", lambda r: r.extremes(r.return_loss_db)[0], "highest"),
        Metric("Worst VSWR", "", lambda r: r.extremes(r.vswr)[1], "lowest"),
        Metric(
            "Worst insertion loss", "dB", lambda r: r.extremes(r.insertion_loss_db)[1], "lowest"
        ),
        Metric("Spread of delay", "ps", _delay_spread, "lowest"),
    )
    swept_key = "bend.radius_mm"
    table_captions: ClassVar = {
        "figures": "Losses, VSWR and group delay",
        "modes": "Table of all pairs of modes",
        "field": "Field maps at both ends of the band",
        "cuts": "Field cuts at both ends of the band",
        "panels": "Convergence of constant panels",
    }

    def build(self) -> None:
        self.overlay = Overlay(self)
        self.response = ResponseView(self.overlay)
        view = self.add_view(
            "Response",
            self.response,
            lambda _, result: self.response.show_result(result, self.overlay.sweep),
        )
        self.response.choice.chosen.connect(view.refresh)
        self.overlay.changed.connect(view.refresh)
        self.field = FieldView()
        view = self.add_case_view("Field", self.field, self.field.request, self.field.show_scene)
        view.job.busy_changed.connect(self.field.hold)
        self.field.frequency.moved.connect(view.refresh)
        self.field.component.chosen.connect(view.refresh)
        self.modes = ModesView()
        view = self.add_view("Modes", self.modes, self.modes.show_result)
        self.modes.choice.chosen.connect(view.refresh)
        self.methods = MethodsView()
        self.add_computed_view(
            "Two methods", self.methods, _both_methods, self.methods.show_results
        )
        self.convergence = ConvergenceView()
        self.add_case_view(
            "Constant panels",
            self.convergence,
            lambda case: partial(convergence, case),
            self.convergence.show_table,
        )
        self.drawing.double_clicked.connect(self._add_post)
        self.drawing.setToolTip("In the H plane, double-click to add a post, and drag to move it.")

    def draw(self, case: BendCase) -> Sequence[Shape]:
        return dimensioned(case)

    def cost(self, case: BendCase) -> Cost:
        return estimate_cost(case)

    def solve(self, case: BendCase, progress: Progress) -> BendResult:
        return solve(case, self.field.give_way(progress))

    def case_changed(self, case: BendCase) -> None:
        self.field.follow(case)
        super().case_changed(case)

    def result_changed(self, case: BendCase, result: BendResult) -> None:
        self.offer_view("Modes", result.overmoded)

    def summary(self, case: BendCase, result: BendResult) -> Mapping[str, str]:
        if not result.passing.any():
            return {"Whole band": "Below cut-off"}
        return {m.name: format_quantity(m.value(result), m.unit, 4) for m in self.metrics}

    def exports(self) -> Mapping[str, Export]:
        offers = dict(super().exports())
        if self.solved and self.solved[1].overmoded:
            offers["S-parameters between all modes"] = self.solved[1].mode_sweep()
        return offers

    def open_data(self, paths: Sequence[Path]) -> None:
        self.show_view("Response")
        self.overlay.read(paths[0])

    def state(self) -> PanelState:
        settings = {"overlay": self.overlay.sweep, "field_ghz": float(self.field.frequency.value)}
        return PanelState(self.case, {**super().state().settings, **settings})

    def restore(self, state: PanelState) -> None:
        if isinstance(gigahertz := state.settings.get("field_ghz"), float) and gigahertz > 0:
            self.field.frequency.set_value(gigahertz)
        if isinstance(sweep := state.settings.get("overlay"), Sweep):
            self.overlay.set_sweep(sweep)
        super().restore(state)

    def hideEvent(self, event: QHideEvent) -> None:
        # Another panel may put another device on the analyser.
        if not event.spontaneous():
            self.overlay.stop()

    def _add_post(self, x: float, y: float) -> None:
        case, point = self.case, complex(x, y) * MM
        if case.bend.plane == "H" and case.shape.contains(np.array(point), case.lead):
            posts = (*(self.form.value("post") or ()), new_post(case, point))
            method = "auto" if case.bend.method == "modes" else case.bend.method
            self.form.set_values({"post": posts, "bend.method": method})


def _both_methods(case: BendCase, result: BendResult) -> Work[dict[str, BendResult]]:
    other = by_other_method(case)
    return lambda progress: {method_of(case): result, other.bend.method: solve(other, progress)}
