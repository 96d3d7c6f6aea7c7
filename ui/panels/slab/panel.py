"""The panel of the dielectric resonator."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import ClassVar

import numpy as np

from core.case import sweep_of
from core.constants import GHZ
from core.cost import Cost
from core.slab.case import SlabCase
from core.slab.cost import estimate_cost
from core.slab.result import BlockResult, JunctionResult
from core.sweep import Sweep
from core.units import format_number, format_quantity
from ui.forms.rules import FormRules, Tables
from ui.jobs import Work
from ui.measuring.session.intake import Delivery
from ui.panels.measuring import MeasuringPanel
from ui.panels.slab.details import ConvergenceTab, FieldTab, ModesTab, Solution
from ui.panels.slab.drawing import dimensioned
from ui.panels.slab.marker import Marker
from ui.panels.slab.metrics import METRICS, coefficient, first_trapped
from ui.panels.slab.spectra import BlockSpectra, JunctionSpectra, q_text
from ui.panels.solver import SolverPanel
from ui.plots.shapes import Shape
from ui.widgets import dialogs
from ui.widgets.controls import Choice

BLOCK_TAB, JUNCTION_TAB = "S-parameters", "R and T"
_LENGTH, _CENTRED = "slab.length_mm", "slab.centred"
_ROUNDING = 1e-12


def _hidden(tables: Tables) -> list[str]:
    slab = tables.get("slab", {})
    hidden = ["slab.gap_mm"] if slab.get("centred") else []
    if slab.get("length_mm") is not None:
        return [*hidden, "solver.system"]
    return [*hidden, "slab.before_mm", "slab.after_mm", "fit", "uncertainty"]


def _widths(case: SlabCase) -> tuple[float, float]:
    room = case.guide.size_mm[0] - (case.slab.gap_mm or 0.0)
    return room / 100, room


def _fixed_gap(case: SlabCase) -> dict[str, float | None]:
    """The values that leave a centred slab where it is, with a gap of its own."""
    return {_CENTRED: None, "slab.gap_mm": float(f"{case.gap_mm:.12g}")}


class SlabPanel(SolverPanel[SlabCase, Solution]):
    kind = "slab"
    data_files = ("*",)
    data_offer = "It is the resonator's block"
    rules = FormRules(
        hidden=_hidden,
        elsewhere=("fit", "uncertainty", _CENTRED),  # In the block's own panel, and in the bar.
        sliders={
            "slab.gap_mm": lambda case: (0, max(case.guide.size_mm[0] - case.slab.width_mm, 0)),
            "slab.width_mm": _widths,
        },
        captions={
            _LENGTH: "endless",
            "slab": "Alumina block in WR-90",
            "slab-junction": "Junction of the published tables",
            "slab-centred": "Centred junction, for a width sweep",
            "dual_second_kind": "Second kind, dual",
        },
        order=("slab", "slab.gap_mm", "slab.width_mm", _LENGTH, "guide"),
    )
    metrics = METRICS
    swept_key = "slab.gap_mm"
    table_captions: ClassVar = {
        "r": "Reflection, from the loaded guide",
        "t": "Transmission, from the loaded guide",
        "r_empty": "Reflection, from the empty guide",
        "t_empty": "Transmission, from the empty guide",
        "modes": "Modes",
        "convergence": "Convergence",
        "resonances": "Resonances",
        "resolved": "S-parameters with the resonances resolved",
    }

    def build(self) -> None:
        self._last_length: float | None = None
        self.structure = Choice({"Block": True, "Junction": False})
        self.structure.setAccessibleName("Block or junction")
        self.structure.chosen.connect(self._set_structure)
        self.bar.insertWidget(0, self.structure)
        self.place = Choice({"At its gap": False, "Centred": True})
        self.place.setAccessibleName("The slab's place")
        self.place.chosen.connect(self._set_centred)
        self.bar.insertWidget(1, self.place)
        self.marker = Marker(self)
        self.block, self.junction = BlockSpectra(self.marker), JunctionSpectra(self.marker)
        self.field, self.modes = FieldTab(self.marker), ModesTab(self.marker)
        self.convergence = ConvergenceTab(self.marker)

        self.add_computed_view(BLOCK_TAB, self.block, _resolve, self._show_block)
        junction = self.add_view(JUNCTION_TAB, self.junction, self._show_junction)
        field = self.add_computed_view(
            "Field", self.field, self.field.request, self.field.map.set_field
        )
        modes = self.add_computed_view(
            "Modes", self.modes, self.modes.request, self.modes.show_modes
        )
        convergence = self.add_computed_view(
            "Convergence", self.convergence, self.convergence.request, self.convergence.show_table
        )
        self.offer_view(JUNCTION_TAB, False)

        for view in (field, modes, convergence):
            self.marker.moved.connect(view.refresh)
        self.junction.changed.connect(junction.refresh)
        self.field.changed.connect(field.refresh)
        self.convergence.changed.connect(convergence.refresh)
        self.block.picked.connect(self.field.choose)
        self.add_command("Run", "&Measure this block", lambda: self.open_data(()))

    def draw(self, case: SlabCase) -> Sequence[Shape]:
        return dimensioned(case)

    def cost(self, case: SlabCase) -> Cost:
        return estimate_cost(case)

    def case_changed(self, case: SlabCase) -> None:
        self.structure.set_value(case.slab.length_mm is not None)
        self.place.set_value(bool(case.slab.centred))
        self._last_length = case.slab.length_mm or self._last_length
        if case.has_ports and not case.slab.is_known:
            self.hold("There is no ε′: type one, or drop a measurement of this block")
        else:
            super().case_changed(case)

    def result_changed(self, case: SlabCase, result: Solution) -> None:
        self.marker.follow(sweep_of(case.sweep))
        self.field.offer(result)
        self._offer_spectra(isinstance(result, BlockResult))

    def summary(self, case: SlabCase, result: Solution) -> Mapping[str, str]:
        if isinstance(result, BlockResult):
            figures = {"Resonances in the sweep": str(len(result.resonances))}
            if first := first_trapped(result):
                figures["First trapped"] = format_quantity(first.frequency_hz / GHZ, "GHz", 7)
                figures |= {"Its Q": q_text(first.q), "Radiation Q": q_text(first.q_radiation)}
            return figures
        frequency = sweep_of(case.sweep)
        middle = len(frequency) // 2
        loaded, empty = np.split(result.is_open[middle], [result.ports.loaded])
        at = format_quantity(frequency[middle] / GHZ, "GHz", 5)
        figures = {f"Modes at {at}": f"{loaded.sum()} loaded, {empty.sum()} empty"}
        for to, source in ((1, 1), (1, 2), (2, 2)):
            if np.isfinite(value := coefficient(result, "r", to, source)):
                size, phase = format_number(abs(value), 5), np.angle(value, deg=True)
                is_zero = abs(value) < _ROUNDING  # as symmetry makes it, so it has no phase
                figures[f"R{to}{source}"] = "0" if is_zero else f"{size} ∠{phase:.2f}°"
        return figures

    def open_data(self, paths: Sequence[Path]) -> None:
        """Measure this block: its panel takes the form's case, and any data."""
        self.form.commit()
        case = self.case
        if case.slab.centred:  # A measured block's place is uncertain, like its size.
            case = case.changed(_fixed_gap(case))

        def hand_over(panel: MeasuringPanel[SlabCase]) -> None:
            if paths:
                panel.open_measurement(Delivery(paths), case)
            else:
                panel.open_case(case)

        if case.has_ports:
            self.workspace.panel_wanted.emit("block", hand_over)
        else:
            dialogs.tell(self, "A junction cannot be measured. Choose Block, and give its length.")

    def _offer_spectra(self, is_block: bool) -> None:
        wanted, other = (BLOCK_TAB, JUNCTION_TAB) if is_block else (JUNCTION_TAB, BLOCK_TAB)
        self.offer_view(wanted, True)
        if self.tabs.currentWidget() is self.views[other]:
            self.show_view(wanted)
        self.offer_view(other, False)

    def _show_block(self, outcome: tuple[BlockResult, Sweep] | None) -> None:
        if outcome:
            self.block.show_block(*outcome)

    def _show_junction(self, case: SlabCase, result: Solution) -> None:
        if isinstance(result, JunctionResult):
            self.junction.show_junction(result)

    def _set_centred(self, centred: bool) -> None:
        values = {_CENTRED: True, "slab.gap_mm": None} if centred else _fixed_gap(self.case)
        self.form.set_values(values)

    def _set_structure(self, is_block: bool) -> None:
        length = self._last_length or round(self.case.guide.size_mm[0] / 2, 2)
        self.form.set_values({_LENGTH: length if is_block else None})


def _resolve(case: SlabCase, result: Solution) -> Work[tuple[BlockResult, Sweep] | None]:
    if isinstance(result, BlockResult):
        return lambda progress: (result, result.resolved(progress))
    return lambda progress: None
