"""What stands in for the results while the dimensions are not the user's own."""

from collections.abc import Callable

from PySide6.QtWidgets import QVBoxLayout, QWidget

from core.constants import GHZ
from core.sweep import Sweep
from ui.measuring.session.scene import SIMULATED
from ui.measuring.views.s_parameters import MAGNITUDE, traces
from ui.measuring.views.steady import SteadyPlot
from ui.plots.curves import FREQUENCY, Curve, decibels
from ui.widgets.controls import button, card, column, label, row, stack

_WHY = (
    "ε follows from the size of the sample and of the fixture, and the form may still hold an "
    "example's or an earlier sample's. Until you enter or accept them, only the sweep is shown."
)


class Unaccepted(QWidget):
    def __init__(self, ask: Callable[[], object]) -> None:
        super().__init__()
        self.button = button("Enter the dimensions…", ask, "primary")
        self.plot = SteadyPlot(FREQUENCY, MAGNITUDE)
        words = column(label("No result yet", "title"), label(_WHY, "muted", wrap=True))
        banner = card()
        QVBoxLayout(banner).addWidget(row(words, self.button, grow=words))
        stack(self, banner, self.plot)

    def show_sweep(self, sweep: Sweep) -> None:
        gigahertz = sweep.frequency_hz / GHZ
        self.plot.set_curves(
            [
                Curve(gigahertz, decibels(sweep.s[:, port, 0]), name, port)
                for name, port in traces(sweep).items()
            ]
        )
        self.plot.set_provenance(sweep.provenance(), SIMULATED if sweep.simulated else "")
