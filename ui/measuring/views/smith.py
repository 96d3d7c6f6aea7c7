"""The Smith chart of the measurement and of the model with the fitted sample."""

import numpy as np

from core.arrays import ComplexArray, IntArray
from core.constants import GHZ
from ui.measuring.session.scene import Layer, Scene
from ui.measuring.views.provenance import mark_origin
from ui.plots.circular import SmithChart
from ui.plots.curves import Curve

_MOST_DOTS = 40
_LEAST_SPACING = 0.14  # of the chart's radius


class FitChart(SmithChart):
    """The model is a row of dots, since a line would hide the measurement that it matches."""

    def show_scene(self, scene: Scene) -> None:
        present = scene.present
        measured = present.result.sweep
        gigahertz = measured.frequency_hz / GHZ
        curves, modelled = [], []
        for port in range(min(measured.ports, present.model.shape[1], 2)):
            curves.append(Curve(gigahertz, measured.s[:, port, 0], f"S{port + 1}1", port))
            model = present.model[:, port, 0]
            dots = _spaced(model)
            modelled.append(Curve(gigahertz[dots], model[dots], "Model", "text", "points"))
        self.set_marker(present.result.frequency_hz[scene.index] / GHZ)
        self.set_curves([*curves, *modelled])
        mark_origin(self, [Layer("", 0, present)])


def _spaced(path: ComplexArray) -> IntArray:
    """Points at even distances along a path, with room for the line to show between them."""
    travelled = np.append(0, np.cumsum(np.nan_to_num(abs(np.diff(path)))))
    spacing = max(_LEAST_SPACING, travelled[-1] / _MOST_DOTS)
    return np.unique(travelled // spacing, return_index=True)[1]
