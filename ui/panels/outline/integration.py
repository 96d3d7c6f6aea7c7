"""The tab with the study of integration error."""

from functools import partial
from typing import NamedTuple

from PySide6.QtWidgets import QWidget

from core.outline.case import Integration, OutlineCase
from core.outline.substitution import STUDIES
from core.table import Table
from ui.jobs import Work
from ui.plots.curves import Axis, Curve
from ui.plots.plot import Plot
from ui.widgets.controls import Choice, row, stack

_SHOWN_POWERS = (0, 1, 3, 5, 7, 9)
_RULES = {"none": "No substitution", "power": "Power substitution", "solver": "The solver's rules"}


class _Layout(NamedTuple):
    """The column that parts a table's curves, and the one along them with its axis."""

    curves: str
    along: str
    axis: Axis


_LAYOUTS = {
    "points": _Layout("substitution", "points", Axis("Points each way")),
    "substitution": _Layout("m2", "m1", Axis("m1")),
    "galerkin": _Layout("m3", "points", Axis("Points")),
}


class IntegrationView(QWidget):
    """One of the studies, for the element of the case's `[integration]` table."""

    def __init__(self) -> None:
        super().__init__()
        self.study = Choice(
            {
                "Against the points": "points",
                "Against m1 and m2": "substitution",
                "Galerkin integral, against m3": "galerkin",
            }
        )
        self.study.setAccessibleName("Study")
        self.measure = Choice({"True error": "error", "The thesis's estimate": "estimate"})
        self.measure.setAccessibleName("Measure of the error")
        self.measure.chosen.connect(self._draw)
        self.plot = Plot(_LAYOUTS["points"].axis, Axis("Relative error", log=True))
        self._table: Table | None = None
        stack(self, row(self.study, self.measure, None), self.plot)

    def request(self, case: OutlineCase) -> Work[Table]:
        return partial(STUDIES[self.study.value], case.integration or Integration())

    def show_table(self, table: Table) -> None:
        self._table = table
        self._draw()

    def _draw(self) -> None:
        if self._table is None:
            return
        columns = self._table.columns
        layout = next(each for each in _LAYOUTS.values() if each.curves in columns)
        curves = []
        for key in dict.fromkeys(columns[layout.curves].tolist()):
            if key in _RULES or key in _SHOWN_POWERS:
                rows = columns[layout.curves] == key
                name = _RULES.get(key or "none", f"{layout.curves} = {key}")
                x, y = (columns[column][rows] for column in (layout.along, self.measure.value))
                curves.append(Curve(x, y, name, style="line+points"))
        self.plot.set_axes(layout.axis)
        self.plot.set_curves(curves)
