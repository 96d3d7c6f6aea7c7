from ui.panels.measuring import MeasuringPanel
from ui.plots.shapes import rectangle


class ResonatorPanel(MeasuringPanel):
    kind = "toyresonator"

    @staticmethod
    def draw(case):
        return [rectangle((0, 1), (0, 1), "sample")]
