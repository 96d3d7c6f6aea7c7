"""Plots over frequency, one above the other, that share their axis and their markers."""

from collections.abc import Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from core.case import is_logarithmic
from core.constants import GHZ
from ui.measuring.session.scene import Scene
from ui.measuring.views.steady import SteadyPlot
from ui.plots.curves import FREQUENCY, Axis, Mark
from ui.widgets.controls import stack

_LEAST_HEIGHT = 190  # of them all, so that a small screen has room for messages too


class LinkedPlots(QWidget):
    """`marker_moved` fires with a frequency in Hz."""

    marker_moved = Signal(float)

    def __init__(self, axes: Sequence[Axis], still_backdrop: bool = False) -> None:
        super().__init__()
        self._logarithmic = False
        self.plots = [SteadyPlot(FREQUENCY, axis, still_backdrop) for axis in axes]
        first, *others = self.plots
        for plot in others:
            first.link_x(plot)
        for plot in self.plots:
            plot.x_captioned = plot is self.plots[-1]
            plot.setMinimumHeight(_LEAST_HEIGHT // len(self.plots))
        stack(self, *self.plots)
        first.marker_moved.connect(self._announce)

    def follow(self, scene: Scene) -> list[Mark]:
        """Scale the axis, place the marker, and return the numbered ones."""
        self.follow_spacing(scene)
        self.plots[0].set_marker(scene.present.result.frequency_hz[scene.index] / GHZ)
        return [Mark(hertz / GHZ, name, colour="text") for name, hertz in scene.markers.items()]

    def follow_spacing(self, scene: Scene) -> None:
        """The axis becomes logarithmic when the sweep does. Until then the user's choice stays."""
        logarithmic = is_logarithmic(scene.present.result.sweep.frequency_hz)
        if logarithmic != self._logarithmic:
            self._logarithmic = logarithmic
            self.plots[0].set_logarithmic("x", logarithmic)

    def _announce(self, gigahertz: float) -> None:
        self.marker_moved.emit(gigahertz * GHZ)
