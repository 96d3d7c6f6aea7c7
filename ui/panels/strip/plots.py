"""The contents of the strip panel's tabs."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import QTimer, Signal

from core.strip.near_field import NearField, Window
from core.strip.result import EchoPattern, StripResult
from core.table import Table
from ui.panels.strip.sketch import conductor
from ui.plots.circular import PolarPlot
from ui.plots.curves import Axis, Curve, Mark, Style
from ui.plots.field import Field, FieldMap
from ui.plots.plot import Plot
from ui.widgets.controls import column, label, row

_PAUSE_AFTER_ZOOM_MS = 250


class EchoPlots:
    """An echo width, both polar and Cartesian."""

    def __init__(self, angle: str) -> None:
        self.polar = PolarPlot(Axis("σ/λ", "dB", least_span=10, most_span=50))
        level = Axis("Echo width σ/λ", "dB", least_span=10, most_span=100)
        self.cartesian = Plot(Axis(angle, "°", limits=(0, 360)), level)
        self.remark = label(
            "Sampled: this strip has more lobes than are worth the wait. The flashes of flat "
            "sides are exact.",
            "muted",
            wrap=True,
        )
        plots = row(self.polar, self.cartesian)
        self.widget = column(plots, self.remark, grow=plots)
        self.remark.hide()

    def show(self, outcome: tuple[EchoPattern, float]) -> None:
        pattern, incidence = outcome
        curves = [Curve(pattern.degrees, pattern.decibels)]
        self.polar.set_curves(curves, [Mark(incidence % 360)])
        self.cartesian.set_curves(curves, [Mark(incidence % 360, "Source")])
        self.remark.setVisible(not pattern.resolved)


class CurrentPlots:
    """Magnitude and phase along the strip."""

    def __init__(self) -> None:
        along = Axis("Distance along the strip", "λ")
        self.magnitude = Plot(along, Axis("|J| / |H incident|", limits=(0, 1)))
        self.phase = Plot(along, Axis("Phase", "°", limits=(-190, 190)))
        self.magnitude.link_x(self.phase)
        self.widget = column(self.magnitude, self.phase)

    def show(self, table: Table) -> None:
        along, size = table.columns["along_wavelengths"], table.columns["magnitude"]
        # The scale holds every peak but the infinite ones at edges, which even steps pass over.
        step = min(0.05, along[-1] / 100)
        top = 1.1 * np.interp(np.arange(step, along[-1] - step, step), along, size).max() or 1.0
        self.magnitude.y_axis = replace(self.magnitude.y_axis, limits=(0, float(top)))
        self.magnitude.set_curves([Curve(along, size)])
        self.phase.set_curves([Curve(along, table.columns["phase_deg"], colour=1)])


class ZoomingMap(FieldMap):
    """A field map that asks to be computed afresh for the part on show."""

    moved = Signal()

    def __init__(self) -> None:
        super().__init__(Axis("x", "λ"), Axis("y", "λ"))
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_AFTER_ZOOM_MS)
        self._pause.timeout.connect(self.moved)

    def zoomed_by_hand(self) -> None:
        super().zoomed_by_hand()
        self._pause.start()

    def reset_zoom(self) -> None:
        super().reset_zoom()
        self.moved.emit()

    def window_on_show(self) -> Window | None:
        """None stands for the whole strip."""
        if not self.zoomed:
            return None
        (left, right), (bottom, top) = self.box.viewRange()
        return left, right, bottom, top


class NearFieldPlot:
    """The total field, with the conductor on top."""

    def __init__(self) -> None:
        self.map = ZoomingMap()
        self.remark = label("The pixels are coarser than the wave: zoom in to see it.", "muted")
        self.widget = column(self.map, self.remark, grow=self.map)
        self.remark.hide()

    def show(self, outcome: tuple[StripResult, NearField]) -> None:
        result, near = outcome
        name = "Ez / incident" if result.model.polarization == "TM" else "Hz / incident"
        walls = conductor(result.model.curve)
        self.map.set_field(Field(near.x, near.y, near.field, name, shapes=walls))
        self.remark.setVisible(not near.resolved)


class IntegrationPlot:
    """The published method's substitutions side by side."""

    def __init__(self) -> None:
        self.widget = Plot(
            Axis("Integration points"),
            Axis("Relative error", log=True, limits=(3e-17, 10)),
            "The published method's singular integrals at t = 0.95, by substitution",
        )

    def show(self, table: Table) -> None:
        errors = dict(table.columns)
        points, plain = errors.pop("points"), errors.pop("none")
        curves = [Curve(points, error, name.capitalize()) for name, error in errors.items()]
        self.widget.set_curves([*curves, Curve(points, plain, "None", "muted", "dashed")])


class ConvergencePlot:
    """The published method's bases beside pulse functions."""

    def __init__(self) -> None:
        self.widget = Plot(
            Axis("Unknowns"),
            Axis("Relative error of the current", log=True),
            "The published method's current, by basis: the worst of 91 incidences",
        )

    def show(self, table: Table) -> None:
        errors = dict(table.columns)
        counts = errors.pop("unknowns")
        # Dashes keep apart the bases that coincide.
        styles: dict[str, Style] = {"chebyshev": "dashed", "gegenbauer": "dotted"}
        self.widget.set_curves(
            [
                Curve(counts, error, name.capitalize(), style=styles.get(name, "line+points"))
                for name, error in errors.items()
            ]
        )
