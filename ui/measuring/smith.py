"""The Smith chart of the measurement and of the model with the fitted sample."""

from core.constants import GHZ
from ui.measuring.scene import Layer, Scene, mark_origin
from ui.plots.circular import SmithChart
from ui.plots.curves import Curve

_MODEL_DOTS = 40


class FitChart(SmithChart):
    """The model is a row of dots, since a line would hide the measurement that it matches."""

    def show_scene(self, scene: Scene) -> None:
        present = scene.present
        gigahertz, measured = present.result.frequency_hz / GHZ, present.result.sweep
        dots = slice(None, None, max(len(gigahertz) // _MODEL_DOTS, 1))
        curves = [Curve(gigahertz, measured.s[:, 0, 0], "S11", 0)]
        modelled = [Curve(gigahertz[dots], present.model[dots, 0, 0], "Model", "text", "points")]
        if min(measured.ports, present.model.shape[1]) > 1:
            curves.append(Curve(gigahertz, measured.s[:, 1, 0], "S21", 1))
            modelled.append(
                Curve(gigahertz[dots], present.model[dots, 1, 0], "Model", "text", "points")
            )
        self.set_marker(gigahertz[scene.index])
        self.set_curves([*curves, *modelled])
        mark_origin(self, [Layer("", 0, present)])
