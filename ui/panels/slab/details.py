"""The tabs that look at one frequency: the field, the modes and the convergence."""

from collections.abc import Mapping, Sequence

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from core.constants import GHZ
from core.progress import Progress
from core.slab import fields
from core.slab.case import SlabCase
from core.slab.convergence import convergence_table, rule_order
from core.slab.resonances import Resonance
from core.slab.result import BlockResult, JunctionResult
from core.table import Table
from core.units import format_number, format_quantity
from ui.jobs import Work
from ui.panels.slab.drawing import outline
from ui.panels.slab.marker import Marker
from ui.panels.slab.spectra import q_text
from ui.plots.curves import Axis, Curve, Mark, Style
from ui.plots.field import Field, FieldMap
from ui.plots.plot import Plot
from ui.plots.table import TableView
from ui.widgets.controls import Choice, label, row, stack

Solution = BlockResult | JunctionResult

_OWN_MEASURES = {
    "error": "Error",
    "mismatch": "Field mismatch",
    "energy": "Energy",
    "reciprocity": "Reciprocity",
    "power_lost": "Power lost",
}
_PUBLISHED_MEASURES = {
    "published_reciprocity": "Reciprocity",
    "published_energy_1": "Energy 1",
    "published_energy_2": "Energy 2",
    "published_mismatch_1": "Mismatch 1",
    "published_mismatch_2": "Mismatch 2",
}
_STYLES: dict[str, Style] = {
    "first_kind": "line+points",
    "second_kind": "dashed",
    "dual_second_kind": "points",
}


class FieldTab(QWidget):
    """The field of an arriving wave, or of a resonance. `changed` fires when another is chosen."""

    changed = Signal()

    def __init__(self, marker: Marker) -> None:
        super().__init__()
        self._marker = marker
        self._resonances: tuple[Resonance, ...] = ()
        self.source = Choice()
        self.source.setAccessibleName("Which field")
        self.map = FieldMap(Axis("z", "mm"), Axis("x", "mm"))
        stack(self, marker.control(self.source), self.map)
        self.source.chosen.connect(self._chosen)
        marker.moved.connect(self._leave_resonance)

    def offer(self, result: Solution) -> None:
        """List the fields that this result has."""
        options: dict[str, str | int] = {"Wave from the left": "left"}
        self._resonances = result.resonances if isinstance(result, BlockResult) else ()
        if isinstance(result, JunctionResult):
            options["Wave from the right"] = "right"
        for index, one in enumerate(self._resonances):
            frequency = format_quantity(one.frequency_hz / GHZ, "GHz", 5)
            options[f"Resonance {index + 1}: {frequency}, Q {q_text(one.q)}"] = index
        self.source.set_options(options)

    def choose(self, resonance: Resonance) -> None:
        if resonance in self._resonances:
            self.source.set_value(self._resonances.index(resonance))
            self.changed.emit()

    def request(self, case: SlabCase, result: Solution) -> Work[Field]:
        source, hertz = self.source.value, self._marker.hertz
        resonance = self._resonances[source] if isinstance(source, int) else None

        def work(progress: Progress) -> Field:
            if resonance:
                z, x, values = fields.resonant_field(case, resonance)
            else:
                z, x, values = fields.driven_field(case, hertz, source == "right")
            unit = "relative" if resonance else "relative to the incident wave"
            return Field(z, x, values, "Ey", unit, outline(case, z[0], z[-1]))

        return work

    def _chosen(self, source: str | int) -> None:
        if isinstance(source, int):
            self._marker.move(self._resonances[source].frequency_hz / GHZ)
            self.source.set_value(source)
        self.changed.emit()

    def _leave_resonance(self) -> None:
        if isinstance(self.source.value, int):
            self.source.set_value("left")


class ModesTab(QWidget):
    """The shapes of the loaded guide's modes."""

    def __init__(self, marker: Marker) -> None:
        super().__init__()
        self._marker = marker
        self.plot = Plot(Axis("x", "mm"), Axis("Ey, real part"))
        stack(self, marker.control(), self.plot)

    def request(self, case: SlabCase, result: Solution) -> Work[tuple[list[Curve], list[Mark]]]:
        hertz, slab = self._marker.hertz, case.slab

        def work(progress: Progress) -> tuple[list[Curve], list[Mark]]:
            modes = fields.mode_shapes(case, hertz)
            curves = []
            for index, is_open in enumerate(modes.propagating):
                speed = f"β/k₀ = {format_number(float(modes.effective_index[index]), 4)}"
                name = f"{index + 1}: {speed if is_open else 'cut off'}"
                shape = modes.shape[:, index].real
                curves.append(Curve(modes.x_mm, shape, name, style="line" if is_open else "dashed"))
            return curves, [Mark(case.gap_mm, "Slab", to=case.gap_mm + slab.width_mm)]

        return work

    def show_modes(self, outcome: tuple[list[Curve], list[Mark]]) -> None:
        self.plot.set_curves(*outcome)


class ConvergenceTab(QWidget):
    """The errors by order, above the table of what each order gives.

    `changed` fires when the other set of measures is chosen.
    """

    changed = Signal()

    def __init__(self, marker: Marker) -> None:
        super().__init__()
        self._marker = marker
        self.plot = Plot(Axis("Order N"), Axis("Error", log=True, most_span=10))
        self.table = TableView()
        self.measures = Choice({"Our measures": False, "Published measures": True})
        self.measures.setAccessibleName("Error measures")
        self.measures.chosen.connect(self.changed)
        self.kinds = row(label("Solid: first kind. Dashed: second. Dots: dual."), self.measures)
        stack(self, marker.control(self.kinds), self.plot, self.table)

    def request(self, case: SlabCase, result: Solution) -> Work[tuple[Table, int]]:
        hertz = self._marker.hertz
        return lambda progress: (convergence_table(case, hertz, progress), rule_order(case, hertz))

    def show_table(self, outcome: tuple[Table, int]) -> None:
        table, rule = outcome
        columns = table.columns
        is_junction = "system" in columns
        published = is_junction and self.measures.value
        offered = _PUBLISHED_MEASURES if published else _OWN_MEASURES
        measures = {key: name for key, name in offered.items() if key in columns}
        systems = columns.get("system", np.full(len(columns["order"]), "first_kind"))
        curves = [
            Curve(columns["order"][rows], columns[key][rows], name, colour, style)
            for colour, (key, name) in enumerate(measures.items())
            for system, style in _STYLES.items()
            if key != "power_lost" and (rows := systems == system).any()
        ]
        self.plot.set_curves(curves, [Mark(rule, "Published rule")])
        self.kinds.setVisible(is_junction)
        coefficients = () if published else ("s11", "s21", "r11", "r12", "r22")
        self.table.set_table(_readable(table, coefficients, measures))


def _readable(table: Table, coefficients: Sequence[str], measures: Mapping[str, str]) -> Table:
    """With words for headings, and each modulus beside its phase, so that it fits the window."""
    columns, shown = table.columns, {}
    if "system" in columns:
        shown["Kind"] = np.array([value.partition("_")[0] for value in columns["system"]])
    shown["N"] = columns["order"]
    for name in coefficients:
        if f"{name}_abs" in columns:
            pairs = zip(columns[f"{name}_abs"], columns[f"{name}_deg"], strict=True)
            shown[name.upper()] = np.array([f"{size:.5f} ∠{angle:.2f}°" for size, angle in pairs])
    for key, name in measures.items():
        heading = {"mismatch": "Mismatch", "reciprocity": "Recipr."}.get(key, name)
        digits = 1 if coefficients else 2
        shown[heading] = np.array([f"{value:.{digits}e}" for value in columns[key]])
    return Table(shown, table.remarks)
