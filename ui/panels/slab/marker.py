"""The one frequency at which the field, the modes and the convergence are shown."""

import numpy as np
from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from core.arrays import RealArray
from core.constants import GHZ
from ui.widgets.controls import Slider, row


class Marker(QObject):
    """Keeps the tabs' sliders together. `moved` fires when the user moves any of them."""

    moved = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.hertz = 0.0
        self._band = (0.0, 0.0)
        self._sliders: list[Slider] = []

    def control(self, *before: QWidget) -> QWidget:
        """A row for a tab, with a slider of its own after these widgets."""
        slider = Slider(unit="GHz")
        slider.setAccessibleName("Frequency")
        slider.moved.connect(self.move)
        self._sliders.append(slider)
        return row(*before, "Frequency", slider, grow=slider)

    def follow(self, frequency: RealArray) -> None:
        """Take a new sweep. A marker outside it goes to the sweep's middle."""
        self._band = low, high = float(frequency.min()), float(frequency.max())
        for slider in self._sliders:
            slider.set_range(low / GHZ, high / GHZ, 1000 if high > low else 0)
        inside = low <= self.hertz <= high
        self._place(self.hertz if inside else float(frequency[len(frequency) // 2]))

    def move(self, gigahertz: float) -> None:
        self._place(float(np.clip(gigahertz * GHZ, *self._band)))
        self.moved.emit()

    def _place(self, hertz: float) -> None:
        self.hertz = hertz
        for slider in self._sliders:
            slider.set_value(hertz / GHZ)
