"""The tab with the convergence of the thesis's constant panels."""

import numpy as np
from PySide6.QtWidgets import QWidget

from core.table import Table
from ui.plots.curves import FREQUENCY, Axis, Curve, spectrum
from ui.plots.plot import Plot
from ui.widgets.controls import stack


class ConvergenceView(QWidget):
    """|S11| for each number of panels, and the worst error in the band against that number."""

    def __init__(self) -> None:
        super().__init__()
        self.reflection = Plot(FREQUENCY, Axis("|S11|"))
        self.errors = Plot(Axis("Constant panels", log=True), Axis("Worst error", log=True))
        stack(self, self.reflection, self.errors)

    def show_table(self, table: Table) -> None:
        columns = table.columns
        counts = np.unique(columns["panels"])
        groups = [columns["panels"] == count for count in counts]
        size = np.hypot(columns["s11_re"], columns["s11_im"])
        self.reflection.set_curves(
            [
                spectrum(columns["frequency_hz"][rows], size[rows], f"{count} panels")
                for count, rows in zip(counts, groups, strict=True)
            ]
        )
        curves = []
        for name in ("s11", "s21"):
            worst = [columns[f"{name}_error"][rows].max() for rows in groups]
            curves.append(Curve(counts, worst, name.upper(), style="line+points"))
        self.errors.set_curves(curves)
