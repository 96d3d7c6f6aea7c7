"""The first tab: ε over frequency or as a Cole-Cole plot, with the table of its markers."""

from collections.abc import Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from core.workflows.limits import QuantityName
from ui.measuring.session.annotations import Annotations
from ui.measuring.session.scene import Scene
from ui.measuring.views.cole_cole import ColeCole
from ui.measuring.views.deferred import Deferred
from ui.measuring.views.markers import MarkerTable
from ui.measuring.views.spectra import LOSSES, PERMITTIVITY, Quantity, Spectra
from ui.widgets.controls import Choice, button, row, stack

COLE_COLE = "cole-cole"
_DISPLAYS = {
    "ε′ and tanδ": "tan_delta",
    "ε′ and ε″": "eps_imag",
    "ε′ and conductivity": "conductivity_s_per_m",
    "Cole-Cole plot": COLE_COLE,
}


class PermittivityView(QWidget):
    """`tools` go into its top row. `marker_moved` fires with a frequency in Hz."""

    marker_moved = Signal(float)

    def __init__(
        self,
        annotations: Annotations,
        tools: QWidget,
        quantities: Sequence[Quantity] = PERMITTIVITY,
    ) -> None:
        """`quantities` are ε′ and tanδ, with their axes."""
        super().__init__()
        self._annotations = annotations
        self._eps, self._losses = quantities[0], LOSSES | {"tan_delta": quantities[1]}
        self._scene: Scene | None = None
        self.display = Choice(_DISPLAYS)
        self.display.setAccessibleName("What is plotted")
        self.display.chosen.connect(self._show)
        self.spectra = Spectra(quantities)
        self.spectra.marker_moved.connect(self.marker_moved)
        self.cole_cole = Deferred(self._make_cole_cole)
        self.markers = Deferred(self._make_markers)
        axes = button(
            "Axes…", self._ask_axes, tip="Type the ends of the axes, or make them logarithmic"
        )
        layout = stack(self, row(self.display, None, tools, axes))
        layout.addWidget(self.spectra, 1)
        layout.addWidget(self.cole_cole, 1)
        layout.addWidget(self.markers)
        self.cole_cole.hide()
        self.markers.hide()

    def show_scene(self, scene: Scene) -> None:
        self._scene = scene
        self._show()

    def _show(self) -> None:
        circle = self.display.value == COLE_COLE
        loss: QuantityName = "eps_imag" if circle else self.display.value
        if (scene := self._scene) is None:
            return
        if circle:
            self.cole_cole.show_scene(scene)
        else:
            self.spectra.set_quantities((self._eps, self._losses[loss]))
            self.spectra.show_scene(scene)
        if scene.markers_hz:
            self.markers.content.show_markers(scene, loss)
        self.spectra.setHidden(circle)
        self.cole_cole.setHidden(not circle)
        self.markers.setHidden(not scene.markers_hz)

    def _ask_axes(self) -> None:
        circle = self.display.value == COLE_COLE
        (self.cole_cole.content if circle else self.spectra.plots[0]).ask_limits()

    def _make_cole_cole(self) -> ColeCole:
        plot = ColeCole()
        plot.frequency_picked.connect(self.marker_moved)
        return plot

    def _make_markers(self) -> MarkerTable:
        table = MarkerTable(self._annotations)
        table.grid.clicked.connect(
            lambda index: self.marker_moved.emit(self._annotations.markers_hz[index.row()])
        )
        return table
