"""The pages of the calibration wizard. They show and collect; the wizard acts."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QCheckBox, QHBoxLayout, QListWidget, QScrollArea, QTabWidget, QWidget

from core.arrays import ComplexArray, RealArray
from core.calibration.calibration import Calibration
from core.calibration.extension import PortExtension
from core.calibration.kit import Kit
from core.calibration.methods import Role, Step
from core.calibration.terms import SOUND_MARGIN, USABLE_MARGIN, ErrorTerms
from core.constants import GHZ
from core.sweep import Sweep, parameter_names
from ui.analyser.connection import Connection
from ui.analyser.kit_editor import KitEditor
from ui.analyser.measured_standards import MeasuredStandards
from ui.analyser.sweep_settings import SweepSettingsBox
from ui.forms.form import CaseForm
from ui.plots.curves import FREQUENCY, Axis, Curve
from ui.plots.plot import Plot
from ui.widgets.controls import Choice, button, column, label, row, sentence, set_look

_SIDE_WIDTH = 300
_FLOOR = 1e-6
_METHODS = {
    "One port: short, open, load": "sol",
    "One port: waveguide offset shorts": "offset-short",
    "Two ports: TRL or multiline TRL": "trl",
    "Two ports: SOLT": "solt",
    "Two ports, one source: one-path": "one-path",
}
_PURPOSES = {
    "sol": "For a coaxial fixture with one port.",
    "offset-short": "Two shorts and a load, or three shorts.",
    "trl": "The most accurate, as the standards need hardly be known. Suits any guide or line.",
    "solt": "Known standards at each port, and a thru. In waveguide, offset shorts.",
    "one-path": "For analysers that measure only S11 and S21, such as a NanoVNA.",
}
_INSTRUCTIONS = {
    Role.KNOWN: "Connect the {standard} to port {port}, where the fixture will be. Tighten it, and "
    "move the cables as little as you can.",
    Role.REFLECT: "Connect the reflect to port {port}. If you can, use the same one at both.",
    Role.THRU: "Join the two ports with the thru.",
    Role.LINE: "Put the {standard} between the two ports.",
    Role.SWITCH_TERM: "Join the two ports. The switch terms are a2/b2 with port 1 driving, and "
    "a1/b1 with port 2 driving. Skip them if the analyser's own two-port correction is on.",
    Role.ISOLATION: "End both ports in loads. Skip this unless the samples transmit very little.",
}
_TURNING = (
    "For all four parameters, turn the fixture round and choose Analyser › Measure turned round; "
    "then turn it back. Do so for each sample."
)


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
    """The method, the sweep to calibrate, and the kit."""

    def __init__(self, connection: Connection, method: str, kit: Kit) -> None:
        super().__init__()
        self._connection = connection
        self.method = Choice(_METHODS)
        self.method.set_value(method)
        self.editor = KitEditor(kit, method)
        purpose = label(_PURPOSES[method], "muted", wrap=True)
        self.method.chosen.connect(lambda chosen: purpose.setText(_PURPOSES[chosen]))
        self.method.chosen.connect(self.editor.set_method)
        self.error_terms = QCheckBox("Give the simulator error terms")
        self.error_terms.clicked.connect(connection.add_error_terms)
        self.range = label(look="muted", wrap=True)
        self._sweep = SweepSettingsBox(connection)
        method_parts = (label("Method", "heading"), self.method, purpose)
        sweep_parts = (label("Sweep", "heading"), self.range, self._sweep, self.error_terms)
        self.arrange(column(*method_parts, *sweep_parts, None), self.editor)
        connection.changed.connect(self._follow)
        self._follow()

    def _follow(self) -> None:
        connection = self._connection
        self.range.setText(
            "The calibration holds only inside this range."
            if connection.connected
            else "No analyser is connected, so the standards must come from files."
        )
        self._sweep.setVisible(connection.connected)
        self.error_terms.setVisible(connection.simulated)
        self.error_terms.setChecked(
            bool(connection.simulation and connection.simulation.has_error_terms)
        )


class StepPage(_Page):
    """The list of steps, and for one of them what to do and what was seen."""

    def __init__(
        self,
        measure: Callable[[], object],
        open_file: Callable[[], object],
        discard: Callable[[], object],
        choose: Callable[[Step], object],
    ) -> None:
        super().__init__()
        self._steps: list[Step] = []
        self.list = QListWidget()
        self.list.currentRowChanged.connect(lambda index: choose(self._steps[index]))
        self.instruction = label(wrap=True)
        self.both = QCheckBox("The same is on port 2")
        self.measure_button = button("Measure", measure, "primary")
        self.file_button = button("Open file…", open_file)
        self.discard_button = button("Discard", discard)
        self.verdict = label(wrap=True)
        self.plot = _decibel_plot("Raw sweep", "Not measured yet")
        buttons = row(self.measure_button, self.file_button, self.discard_button, self.both, None)
        main = column(self.instruction, buttons, self.plot, self.verdict, grow=self.plot)
        self.arrange(self.list, main)
        self.list.setFixedWidth(3 * _SIDE_WIDTH // 4)

    def show_step(self, step: Step, measured: MeasuredStandards) -> None:
        self._list_steps(step, measured)
        taken = measured.taken.get(step.name)
        self.both.setVisible(bool(measured.twin_of(step)) and step.role is not Role.SWITCH_TERM)
        self.discard_button.setVisible(bool(taken) and step.optional)
        self.plot.set_curves(_raw_curves(step, taken.sweep) if taken else [])
        text = f"Taken at {len(taken.sweep.s)} points, and nothing looks wrong." if taken else ""
        warnings = " ".join(map(sentence, taken.warnings)) if taken else ""
        self.verdict.setText(warnings or text)
        set_look(self.verdict, "warning" if warnings else "good")

    def _list_steps(self, shown: Step, measured: MeasuredStandards) -> None:
        self._steps, lines = measured.steps, []
        for step in self._steps:
            taken = measured.taken.get(step.name)
            mark = "○" if taken is None else "⚠" if taken.warnings else "✓"
            lines.append(f"{mark}  {step.name.capitalize()}{' (optional)' * step.optional}")
        with QSignalBlocker(self.list):
            if self.list.count() != len(lines):
                self.list.clear()
                self.list.addItems(lines)
            for index, line in enumerate(lines):
                self.list.item(index).setText(line)
            self.list.setCurrentRow(self._steps.index(shown))

    def instruct(self, step: Step, simulated: bool, ready: bool) -> None:
        text = _INSTRUCTIONS[step.role].format(standard=step.standard, port=step.port + 1)
        if simulated:
            text += " The simulator does so by itself."
        self.instruction.setText(text if ready else f"Open the raw sweep of the {step.name}.")


def _raw_curves(step: Step, sweep: Sweep) -> list[Curve]:
    if len(step.cells) == 1:
        return [_decibel_curve(sweep.frequency_hz, step.value(sweep), "")]
    return [
        _decibel_curve(sweep.frequency_hz, sweep.s[:, row, column], name)
        for name, (row, column) in parameter_names(2).items()
        if (row, column) in step.cells
    ]


class ResultPage(_Page):
    """The error terms, what is doubtful about them, and the port extension.

    Attributes:
        extends: Whether a port extension applies. It does not model a waveguide's dispersion.
    """

    def __init__(self, extension: PortExtension, measure: Callable[[], object]) -> None:
        super().__init__()
        self.extends = True
        self.extension = CaseForm(extension)
        self.extension.setFixedHeight(5 * self.fontMetrics().lineSpacing())
        self.measure_button = button(
            "Measure it", measure, tip="End the line in a flush short, or leave it open."
        )
        self.plot = _decibel_plot("", "Port extension only: the analyser corrects itself")
        self.margin = Plot(FREQUENCY, Axis("From a half wave", "°"))
        self.eps_eff = Plot(FREQUENCY, Axis("Effective ε′", "", least_span=0.01))
        self.plots = QTabWidget()
        self.plots.addTab(self.plot, "Error terms")
        self.plots.addTab(self.margin, "Phase margin")
        self.plots.addTab(self.eps_eff, "Lines")
        self.summary, self.notices = label(wrap=True), label(look="warning", wrap=True)
        purpose = (
            "For an adapter or line between the plane of port 1 and the fixture. To measure it, "
            "end it in a flush short or leave it open."
        )
        self._extending = column(
            label("Port extension", "heading"),
            label(purpose, "muted", wrap=True),
            self.extension,
            row(self.measure_button, None),
        )
        side = QScrollArea(widgetResizable=True)
        side.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        side.setWidget(column(self.summary, self.notices, self._extending, None))
        self.arrange(side, self.plots)

    def show_calibration(self, calibration: Calibration) -> None:
        terms = calibration.terms
        self.extends = calibration.kit.guide is None
        self._extending.setVisible(self.extends)
        summary = sentence(calibration.summary()) if terms else ""
        self.summary.setText(f"{summary}\n\n{_TURNING}" if terms and terms.one_path else summary)
        self.notices.setText("\n\n".join(map(sentence, calibration.notices)))
        self.notices.setVisible(bool(calibration.notices))
        self.plot.set_curves(_term_curves(terms) if terms else [])
        self.plots.setTabVisible(1, bool(terms and terms.margin_deg is not None))
        self.plots.setTabVisible(2, bool(terms and terms.eps_eff is not None))
        if terms and terms.margin_deg is not None:
            gigahertz, least = terms.frequency_hz / GHZ, np.full(len(terms.tracking), SOUND_MARGIN)
            margin = Curve(gigahertz, terms.margin_deg.clip(0), "Best pair of standards")
            self.margin.set_curves([margin, Curve(gigahertz, least, "Least advised")])
        if terms and terms.eps_eff is not None:
            self.eps_eff.set_curves([Curve(terms.frequency_hz / GHZ, terms.eps_eff.real, "")])


def _term_curves(terms: ErrorTerms) -> list[Curve]:
    """Those with port 1 driving, where there are any."""
    lost = False if terms.margin_deg is None else terms.margin_deg < USABLE_MARGIN
    return [
        _decibel_curve(
            terms.frequency_hz, np.where(lost, np.nan, values), name.replace("_", " ").capitalize()
        )
        for name, values in list(terms.named.items())[:5]
    ]
