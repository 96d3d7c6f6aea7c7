"""The panel of the shielded microstrip."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import ClassVar

import numpy as np
from PySide6.QtWidgets import QPushButton

from core.arrays import RealArray
from core.constants import GHZ
from core.cost import Cost
from core.microstrip.case import MicrostripCase
from core.microstrip.cost import estimate_cost
from core.microstrip.result import MicrostripResult
from core.parameter_sweep import Metric
from core.table import Table
from core.units import format_number, format_quantity
from ui.forms.rules import FormRules, Tables
from ui.panels.microstrip.drawing import STRIP_WIDTH, dimensioned
from ui.panels.microstrip.modes import ModesView
from ui.panels.solver import SolverPanel
from ui.plots.curves import FREQUENCY, Axis, Mark, spectrum
from ui.plots.plot import Plot
from ui.plots.shapes import Shape
from ui.plots.table import TableView
from ui.widgets.controls import button, column

_LINE_AXES = (Axis("ε_eff"), Axis("Impedance", "Ω"), Axis("Loss", "dB/m"))
_MOST_FIGURES = 5


def _hidden(tables: Tables) -> list[str]:
    published = tables.get("method", {}).get("name") == "sine-cosine"
    return [] if published else ["method.terms", "method.harmonics"]


def _line_values(result: MicrostripResult) -> tuple[RealArray, ...]:
    """What `_LINE_AXES` show, at each frequency; nothing without a quasi-TEM mode."""
    line = result.line
    return (line.eps_eff, line.impedance_ohm, result.loss_db_per_m) if line else ()


def _quoted_sample(result: MicrostripResult) -> int:
    """The frequency of the sweep that is nearest to the design's."""
    return int(np.abs(result.frequency_hz - (result.case.design.at_ghz or 0) * GHZ).argmin())


def _quoted(index: int, result: MicrostripResult) -> float:
    return _line_values(result)[index][_quoted_sample(result)] if result.line else np.nan


def _answers(result: MicrostripResult) -> tuple[float | None, float | None]:
    """The strip width in mm and the ε′ that the design asked for."""
    return (result.answers.strip_width_mm, result.answers.eps) if result.answers else (None, None)


class MicrostripPanel(SolverPanel[MicrostripCase, MicrostripResult]):
    kind = "microstrip"
    rules = FormRules(
        hidden=_hidden,
        sliders={STRIP_WIDTH: lambda case: (0, case.microstrip.box_width_mm)},
        captions={
            "design.at_ghz": "lowest",
            "design.impedance_ohm": "optional",
            "design.measured_eps_eff": "optional",
            "sine-cosine": "Sines and cosines",
            "quasi-tem": "Quasi-TEM formula",
            "microstrip": "Narrow strip on ceramic",
            "microstrip-50-ohm": "50 Ω line on laminate",
            "microstrip-wide": "Wide strip",
            "microstrip-backward-wave": "Backward wave at ε′ = 40",
        },
        order=("microstrip", "sweep"),
    )
    metrics = (
        *(Metric(axis.name, axis.unit, partial(_quoted, i)) for i, axis in enumerate(_LINE_AXES)),
        Metric("First box mode", "GHz", lambda result: result.box_mode_hz / GHZ, "highest"),
    )
    swept_key = STRIP_WIDTH
    table_captions: ClassVar = {
        "modes": "Modes",
        "cutoffs": "Cut-offs",
        "line": "ε_eff, impedance and loss",
        "design": "Design",
    }

    def build(self) -> None:
        self.modes = ModesView()
        view = self.add_computed_view(
            "Modes", self.modes, lambda _, result: self.modes.request(result), lambda draw: draw()
        )
        self.modes.changed.connect(view.refresh)
        self.line_plots = [Plot(FREQUENCY, axis) for axis in _LINE_AXES]
        for plot in self.line_plots[1:]:
            plot.link_x(self.line_plots[0])
        self.add_view("Line", column(*self.line_plots), self._show_line)
        self.cutoffs = TableView()
        self.add_view("Cut-offs", self.cutoffs, self._show_cutoffs)
        self.use_width = self._answer_button("Use width", "strip_width_mm")
        self.use_eps = self._answer_button("Use ε′", "eps")

    def draw(self, case: MicrostripCase) -> Sequence[Shape]:
        return dimensioned(case.microstrip)

    def cost(self, case: MicrostripCase) -> Cost:
        return estimate_cost(case)

    def set_stale(self, reason: str, patient: bool = False) -> None:
        super().set_stale(reason, patient)
        for answer in (self.use_width, self.use_eps):
            answer.setEnabled(not reason)

    def result_changed(self, case: MicrostripCase, result: MicrostripResult) -> None:
        width, eps = _answers(result)
        self.use_width.setVisible(width is not None)
        self.use_eps.setVisible(eps is not None)
        self.offer_view("Line", result.line is not None)

    def summary(self, case: MicrostripCase, result: MicrostripResult) -> Mapping[str, str]:
        width, eps = _answers(result)
        figures = {}
        if result.line:
            at = format_quantity(result.frequency_hz[_quoted_sample(result)] / GHZ, "GHz", 4)
            figures[f"ε_eff at {at}"] = format_number(_quoted(0, result), 5)
            figures["Impedance"] = format_quantity(_quoted(1, result), "Ω", 4)
            figures["Dielectric loss"] = format_quantity(_quoted(2, result), "dB/m", 3)
        figures["First box mode"] = format_quantity(result.box_mode_hz / GHZ, "GHz", 5)
        if width is not None:
            figures[f"Width for {case.design.impedance_ohm:g} Ω"] = format_quantity(width, "mm", 5)
        if eps is not None:
            figures["ε′ from ε_eff"] = format_number(eps, 5)
        if len(figures) > _MOST_FIGURES:
            del figures["Dielectric loss"]
        return figures

    def _answer_button(self, text: str, key: str) -> QPushButton:
        def use() -> None:
            answers = self.solved[1].answers if self.solved and self.is_current else None
            if value := getattr(answers, key, None):
                self.form.set_values({f"microstrip.{key}": float(f"{value:.7g}")})

        widget = button(text, use, tip="Put the design's answer in the form")
        self.bar.insertWidget(1, widget)
        widget.hide()
        return widget

    def _show_line(self, case: MicrostripCase, result: MicrostripResult) -> None:
        box_modes = Mark(result.box_mode_hz / GHZ, "Box modes", to=np.inf)
        for plot, values in zip(self.line_plots, _line_values(result), strict=False):
            plot.set_curves([spectrum(result.frequency_hz, values)], [box_modes])

    def _show_cutoffs(self, case: MicrostripCase, result: MicrostripResult) -> None:
        columns = result.table("cutoffs").columns
        shown = {
            "Mode": columns["curve"],
            "Parity": columns["parity"],
            "Cut-off (GHz)": columns["cutoff_hz"] / GHZ,
            "Propagates from (GHz)": columns["onset_hz"] / GHZ,
        }
        self.cutoffs.set_table(Table(shown))
