"""Quantities over frequency, one above the other on linked axes."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QVBoxLayout, QWidget

from core.arrays import BoolArray, IntArray, RealArray
from core.constants import GHZ
from core.materials.result import Flag
from ui.controls import GAP
from ui.measuring.scene import Layer, Scene, flag_reasons, mark_origin
from ui.plots.canvas import Range
from ui.plots.curves import FREQUENCY, Axis, Curve
from ui.plots.plot import Plot

_SLACK = 0.15
_LEAST_FILL = 0.4
_FEW_POINTS = 30


class Quantity(NamedTuple):
    """Something that a result holds at each frequency.

    Attributes:
        of: Takes a result; gives values and standard uncertainties, or None if it has none.
        unharmed_by: The flags that are no reason to cross this quantity's points.
    """

    axis: Axis
    of: Callable[[Any], tuple[RealArray, RealArray] | None]
    unharmed_by: int = 0

    def flagged(self, flags: IntArray) -> BoolArray:
        return flags & ~self.unharmed_by != 0


PERMITTIVITY = (
    Quantity(
        Axis("ε′", least_span=0.02),
        lambda result: (result.eps, result.eps_u),
        Flag.NEGATIVE_LOSS.value,
    ),
    Quantity(Axis("tanδ", least_span=0.001), lambda result: (result.tan_delta, result.tan_delta_u)),
)


class SteadyPlot(Plot):
    """Holds its vertical range while the data fit in it, so that a live trace does not jump."""

    def __init__(self, x: Axis, y: Axis) -> None:
        self._held: Range = (0.0, 0.0)
        super().__init__(x, y)

    def redraw(self) -> None:
        super().redraw()
        self.traces.reverse()  # so that the first curve, the present one, is painted on top

    def whole_range(self) -> tuple[Range, Range]:
        across, (low, high) = super().whole_range()
        bottom, top = self._held
        if low < bottom or high > top or high - low < _LEAST_FILL * (top - bottom):
            slack = _SLACK * (high - low)
            self._held = (low - slack, high + slack)
        return across, self._held


class Spectra(QWidget):
    """`marker_moved` fires with a frequency in Hz. A result without a quantity has no curve."""

    marker_moved = Signal(float)

    def __init__(self, quantities: Sequence[Quantity] = PERMITTIVITY) -> None:
        super().__init__()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(GAP)
        self._quantities = quantities
        self.plots = [SteadyPlot(FREQUENCY, quantity.axis) for quantity in quantities]
        first, *others = self.plots
        for plot in others:
            first.link_x(plot)
        for plot in self.plots:
            layout.addWidget(plot, 1)
        first.marker_moved.connect(self._announce)

    def show_scene(self, scene: Scene) -> None:
        for quantity, plot in zip(self._quantities, self.plots, strict=True):
            found = [(layer, quantity.of(layer.fitted.result)) for layer in scene.layers]
            plot.set_marker(scene.present.result.frequency_hz[scene.index] / GHZ)
            plot.set_curves(
                [curve_of(layer, quantity, *numbers) for layer, numbers in found if numbers]
            )
            mark_origin(plot, [layer for layer, numbers in found if numbers])

    def _announce(self, gigahertz: float) -> None:
        self.marker_moved.emit(gigahertz * GHZ)


def curve_of(layer: Layer, quantity: Quantity, values: RealArray, spread: RealArray) -> Curve:
    """Only the present result has a band: several would hide each other."""
    result = layer.fitted.result
    with np.errstate(invalid="ignore"):
        band = (values - spread, values + spread) if layer.colour == 0 else None
    return Curve(
        result.frequency_hz / GHZ,
        values,
        layer.name,
        layer.colour,
        "line" if len(values) > _FEW_POINTS else "line+points",
        band,
        flagged=quantity.flagged(result.flags),
        note=lambda index: flag_reasons(result.flags[index]),
    )
