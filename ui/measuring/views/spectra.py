"""Quantities over frequency, one above the other on linked axes."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from core.arrays import BoolArray, IntArray, RealArray
from core.constants import GHZ
from core.measurement.flags import Flag
from ui.measuring.session.scene import Layer, Scene, flag_reasons
from ui.measuring.views.provenance import mark_origin
from ui.measuring.views.steady import SteadyPlot
from ui.plots.curves import FREQUENCY, Axis, Curve
from ui.widgets.controls import stack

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


class Spectra(QWidget):
    """`marker_moved` fires with a frequency in Hz. A result without a quantity has no curve."""

    marker_moved = Signal(float)

    def __init__(self, quantities: Sequence[Quantity] = PERMITTIVITY) -> None:
        super().__init__()
        self._curves: dict[Layer, list[Curve | None]] = {}
        self._quantities = quantities
        self.plots = [SteadyPlot(FREQUENCY, it.axis, still_backdrop=True) for it in quantities]
        first, *others = self.plots
        for plot in others:
            first.link_x(plot)
        stack(self, *self.plots)
        first.marker_moved.connect(self._announce)

    def show_scene(self, scene: Scene) -> None:
        # An overlay keeps its curves from one sweep to the next, and so need not be painted again.
        self._curves = {it: self._curves.get(it) or self._curves_of(it) for it in scene.layers}
        for index, plot in enumerate(self.plots):
            found = {layer: it for layer, curves in self._curves.items() if (it := curves[index])}
            plot.set_marker(scene.present.result.frequency_hz[scene.index] / GHZ)
            plot.set_curves(list(found.values()))
            mark_origin(plot, list(found))

    def _curves_of(self, layer: Layer) -> list[Curve | None]:
        found = ((quantity, quantity.of(layer.fitted.result)) for quantity in self._quantities)
        return [curve_of(layer, quantity, *it) if it else None for quantity, it in found]

    def _announce(self, gigahertz: float) -> None:
        self.marker_moved.emit(gigahertz * GHZ)


def curve_of(layer: Layer, quantity: Quantity, values: RealArray, u: RealArray) -> Curve:
    """Only the present result has a band: several would hide each other."""
    result = layer.fitted.result
    with np.errstate(invalid="ignore"):
        band = (values - u, values + u) if layer.colour == 0 else None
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
