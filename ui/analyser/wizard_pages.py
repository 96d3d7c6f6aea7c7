"""The pages of the calibration wizard. They show and collect; the wizard acts."""

from collections.abc import Callable

import numpy as np
from PySide6.QtWidgets import QCheckBox, QHBoxLayout, QWidget

from core.arrays import ComplexArray, RealArray
from core.calibration.extension import PortExtension
from core.calibration.kit import Kit
from core.calibration.terms import ErrorTerms
from core.constants import GHZ
from core.sweep import Sweep
from ui.analyser.connection import Connection
from ui.analyser.sweep_settings import SweepSettingsBox
from ui.forms.form import CaseForm
from ui.plots.curves import FREQUENCY, Axis, Curve
from ui.plots.plot import Plot
from ui.widgets.controls import button, column, label, row

_SIDE_WIDTH = 290
_FLOOR = 1e-6


def _decibel_plot(title: str, empty_text: str) -> Plot:
    plot = Plot(FREQUENCY, Axis("Magnitude", "dB", least_span=1), title)
    plot.empty_text = empty_text
    return plot


def _decibel_curve(frequency: RealArray, values: ComplexArray, name: str) -> Curve:
    return Curve(frequency / GHZ, 20 * np.log10(np.maximum(np.abs(values), _FLOOR)), name)


class _Page(QWidget):
    def arrange(self, side: QWidget, main: QWidget) -> None:
        side.setFixedWidth(_SIDE_WIDTH)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(20)
        layout.addWidget(side)
        layout.addWidget(main, 1)


class SetupPage(_Page):
    """The sweep to calibrate, and the kit."""

    def __init__(self, connection: Connection, kit: Kit) -> None:
        super().__init__()
        self.kit = CaseForm(kit)
        self.error_terms = QCheckBox("Give the simulator error terms")
        self.error_terms.clicked.connect(connection.add_error_terms)
        sweep = column(
            label("Sweep", "heading"),
            label("The calibration holds only inside this range.", "muted", wrap=True),
            SweepSettingsBox(connection),
            self.error_terms,
            None,
        )
        hint = label("Copy the kit's data sheet. Zeros mean ideal standards.", "muted", wrap=True)
        self.arrange(sweep, column(label("Kit", "heading"), hint, self.kit, grow=self.kit))


class StandardPage(_Page):
    """One standard: what to do, and what was seen."""

    def __init__(self, standard: str, measure: Callable[[], object]) -> None:
        super().__init__()
        self.standard = standard
        self.instruction = label(wrap=True)
        self.measure_button = button(f"Measure the {standard}", measure, "primary")
        self.outcome = label(look="good", wrap=True)
        self.plot = _decibel_plot(f"Raw reflection of the {standard}", "Not measured yet")
        side = column(self.instruction, row(self.measure_button, None), self.outcome, None)
        self.arrange(side, self.plot)

    def show_sweep(self, sweep: Sweep | None) -> None:
        curves = [_decibel_curve(sweep.frequency_hz, sweep.s[:, 0, 0], "")] if sweep else []
        self.plot.set_curves(curves)
        self.outcome.setText(f"Measured at {len(sweep.frequency_hz)} points." if sweep else "")

    def instruct(self, simulated: bool) -> None:
        self.instruction.setText(
            f"The simulator connects the kit's {self.standard} by itself."
            if simulated
            else f"Connect the {self.standard} where the fixture will be. Tighten it, and keep "
            "the cable still from now on."
        )


class ResultPage(_Page):
    """The error terms, and the port extension."""

    def __init__(self, extension: PortExtension, measure: Callable[[], object]) -> None:
        super().__init__()
        self.extension = CaseForm(extension)
        self.extension.setFixedHeight(5 * self.fontMetrics().lineSpacing())
        self.measure_button = button(
            "Measure it", measure, tip="End the line in a flush short, or leave it open."
        )
        self.plot = _decibel_plot(
            "Error terms", "Port extension only: the analyser corrects itself"
        )
        purpose = (
            "For an adapter or line between the calibrated plane and the fixture. To measure it, "
            "end it in a flush short or leave it open."
        )
        side = column(
            label("Port extension", "heading"),
            label(purpose, "muted", wrap=True),
            self.extension,
            row(self.measure_button, None),
            None,
        )
        self.arrange(side, self.plot)

    def show_terms(self, terms: ErrorTerms | None) -> None:
        self.plot.set_curves(
            [
                _decibel_curve(terms.frequency_hz, terms.directivity, "Directivity"),
                _decibel_curve(terms.frequency_hz, terms.source_match, "Source match"),
                _decibel_curve(terms.frequency_hz, terms.tracking, "Tracking"),
            ]
            if terms
            else []
        )
