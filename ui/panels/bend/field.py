"""The tab with the field map and the cuts."""

from typing import NamedTuple

import numpy as np
from PySide6.QtWidgets import QVBoxLayout, QWidget

from core.bend.case import BendCase
from core.bend.field import BendField, Cut
from core.constants import GHZ, MM
from core.progress import Progress
from ui.controls import GAP, Slider, row
from ui.jobs import Work
from ui.panels.bend.drawing import outline
from ui.plots.curves import Axis, Curve
from ui.plots.field import Field, FieldMap
from ui.plots.plot import Plot

_DISTANCE = Axis("Distance from port 1", "mm")


class Scene(NamedTuple):
    field: Field
    cuts: list[Cut]


class FieldView(QWidget):
    """The field at the frequency of a slider, relative to the peak of the incident wave."""

    def __init__(self) -> None:
        super().__init__()
        self.frequency = Slider(unit="GHz")
        self.map = FieldMap(mode="wave")
        self.cuts = Plot(_DISTANCE, Axis("|E|"), "Cuts, from the inner wall")
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(GAP)
        layout.addWidget(row("Frequency", self.frequency, grow=self.frequency))
        layout.addWidget(row(self.map, self.cuts), 1)

    def follow(self, case: BendCase) -> None:
        """Span the case's band, and go to its middle if the frequency has fallen outside."""
        gigahertz = case.sweep.hertz / GHZ
        low, high, value = gigahertz.min(), gigahertz.max(), self.frequency.value
        self.frequency.set_range(low, high)
        self.frequency.set_value(value if low <= value <= high else (low + high) / 2)

    def hold(self, held: bool) -> None:
        """Pause the animation, which would slow the computing of the next field."""
        self.map.held = held

    def request(self, case: BendCase) -> Work[Scene]:
        frequency = self.frequency.value * GHZ

        def work(progress: Progress) -> Scene:
            field = BendField(case, frequency, progress=progress)
            picture, name = field.picture(), "E" if case.bend.plane == "H" else "H"
            drawn = Field(picture.x / MM, picture.y / MM, picture.values, name, "", outline(case))
            return Scene(drawn, field.cuts())

        return work

    def show_scene(self, scene: Scene) -> None:
        self.map.set_field(scene.field)
        axis = Axis(f"|{scene.field.name}| / incident peak", least_span=0.1)
        if axis != self.cuts.y_axis:
            self.cuts.set_axes(y=axis)
        self.cuts.set_curves(
            [Curve(c.distance / MM, np.abs(c.values), f"{100 * c.across:g} %") for c in scene.cuts]
        )
