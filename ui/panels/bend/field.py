"""The tab with the field map and the cuts."""

import math
import time
from functools import partial
from typing import NamedTuple

import numpy as np
from PySide6.QtWidgets import QWidget

from core.bend.case import BendCase
from core.bend.field import BendField, Component, Cut
from core.constants import GHZ, MM
from core.progress import Progress
from ui.jobs import Job, Work
from ui.panels.bend.drawing import outline
from ui.plots.curves import Axis, Curve
from ui.plots.field import Field, FieldMap
from ui.plots.plot import Plot
from ui.widgets.controls import Choice, Slider, row, stack

_WAIT_SECONDS = 0.01
_PAUSE_SECONDS = 0.1  # a drag that rests this long may be over
_DISTANCE = Axis("Distance from port 1", "mm")
_E_PLANE: dict[str, Component] = {"H": "normal", "E across": "across", "E along": "along"}


class DrawnField(NamedTuple):
    drawn: Field
    field: BendField


class FieldView(QWidget):
    """The field at the frequency of a slider, relative to the peak of the incident wave."""

    def __init__(self) -> None:
        super().__init__()
        self._busy_until = 0.0
        self._cuts_job = Job(self)
        self.frequency = Slider(unit="GHz")
        self.component = Choice(list(_E_PLANE))
        self.component.setAccessibleName("Component of the field")
        self.map = FieldMap(mode="wave")
        self.cuts = Plot(_DISTANCE, Axis("|E|"), "Cuts, from the inner wall")
        layout = stack(self)
        layout.addWidget(row("Frequency", self.frequency, self.component, grow=self.frequency))
        layout.addWidget(row(self.map, self.cuts), 1)

    def follow(self, case: BendCase) -> None:
        """Span the case's band, and offer its components."""
        self.component.setVisible(case.bend.plane == "E")
        gigahertz = case.sweep.hertz / GHZ
        self.frequency.follow_range(gigahertz.min(), gigahertz.max())

    def hold(self, held: bool) -> None:
        """Pause the animation, which would slow the computing of the next field."""
        self.map.held = held
        self._busy_until = math.inf if held else time.monotonic() + _PAUSE_SECONDS

    def give_way(self, progress: Progress) -> Progress:
        """A worker's `progress` that stands still while the map follows a drag."""

        def waiting(fraction: float, text: str) -> None:
            progress(fraction, text)
            while time.monotonic() < self._busy_until:
                time.sleep(_WAIT_SECONDS)
                progress(fraction, text)

        time.sleep(_WAIT_SECONDS)  # the map may be asked for just after this work
        return waiting

    def request(self, case: BendCase) -> Work[DrawnField]:
        frequency = self.frequency.value * GHZ
        name = self.component.value if case.bend.plane == "E" else "E"
        component = _E_PLANE.get(name, "normal")

        def work(progress: Progress) -> DrawnField:
            field = BendField(case, frequency, progress=progress, component=component)
            picture = field.picture()
            drawn = Field(picture.x / MM, picture.y / MM, picture.values, name, "", outline(case))
            return DrawnField(drawn, field)

        return work

    def show_scene(self, scene: DrawnField) -> None:
        """Show the map at once, and the cuts when the drag rests."""

        def work(progress: Progress) -> list[Cut]:
            self.give_way(progress)(0.0, "")
            return scene.field.cuts()

        self.map.set_field(scene.drawn)
        self._cuts_job.start(work, partial(self._show_cuts, scene.drawn.name))

    def _show_cuts(self, name: str, cuts: list[Cut]) -> None:
        axis = Axis(f"|{name}| / incident peak", least_span=0.1)
        if axis != self.cuts.y_axis:
            self.cuts.set_axes(y=axis)
        self.cuts.set_curves(
            [
                Curve(cut.distance / MM, np.abs(cut.values), f"{100 * cut.across:g} %")
                for cut in cuts
            ]
        )
