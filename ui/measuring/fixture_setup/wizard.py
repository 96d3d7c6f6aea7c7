"""Characterises the fixture: fits its own dimensions to measurements of known contents."""

from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QDialog, QHBoxLayout, QListWidget, QListWidgetItem, QWidget

from core.constants import GHZ
from core.errors import InputError
from core.sweep import SIMULATED_REMARK
from core.table import Table
from core.units import unit_of
from core.workflows.characterisation import characterise
from core.workflows.characterisation_result import Characterisation
from ui.forms.form import CaseForm
from ui.jobs import Job
from ui.measuring.fixture_setup.known_samples import SampleCollector
from ui.measuring.session.scene import SIMULATED
from ui.measuring.session.session import MeasuringSession
from ui.plots.curves import FREQUENCY, Axis, Curve
from ui.plots.plot import Plot
from ui.plots.table import TableView
from ui.widgets.controls import GAP, button, column, label, row, sentence, set_look
from ui.widgets.notices import StaleOverlay

_PROGRESS_MS = 200


class FixtureWizard(QDialog):
    """Three steps on one page. `save_wanted` fires with a characterisation to save."""

    save_wanted = Signal(object)

    def __init__(self, parent: QWidget, session: MeasuringSession, form: CaseForm) -> None:
        super().__init__(parent)
        self.setWindowTitle("Characterise the fixture")
        self._form = form
        self.characterisation: Characterisation | None = None
        self.job = Job(self, "Characterising the fixture")
        self.collector = SampleCollector(session)
        self.numbers = QListWidget()
        self.numbers.setAccessibleName("Numbers to fit")
        for influence in sorted(
            form.case.influences("fixture"), key=lambda it: not it.characterised
        ):
            item = QListWidgetItem(influence.title, self.numbers)
            item.setData(Qt.ItemDataRole.UserRole, influence.key)
            states = Qt.CheckState
            item.setCheckState(states.Checked if influence.characterised else states.Unchecked)
        self.fit_button = button("Fit", self.fit, "primary")
        self.apply_button = button("Apply", self.apply, tip="Put the fitted numbers in the form")
        self.save_button = button("Apply and save…", self._save)
        self.table = TableView()
        self.plot = Plot(FREQUENCY, Axis("Residual in S", log=True))
        self.summary = label(wrap=True)
        self.applied = label(look="good", wrap=True)
        self._lay_out()
        self.collector.changed.connect(self._outdate)
        self.collector.failed.connect(self._refuse)
        self.numbers.itemChanged.connect(self._outdate)
        self.job.busy_changed.connect(self._show_busy)
        self._ticker = QTimer(self, interval=_PROGRESS_MS)
        self._ticker.timeout.connect(self._show_progress)
        self.finished.connect(self.job.cancel)
        self._outdate()

    def fit(self) -> None:
        """Start the fit, or stop the one that is running."""
        if self.job.busy:
            self._outdate()
            return
        items = map(self.numbers.item, range(self.numbers.count()))
        ticked = (item for item in items if item.checkState() == Qt.CheckState.Checked)
        keys = [item.data(Qt.ItemDataRole.UserRole) for item in ticked]
        work = partial(characterise, self._form.case, list(self.collector.samples), keys)
        self._outdate()
        self.job.start(work, self._show, self._refuse)

    def apply(self) -> Characterisation | None:
        """Put the fitted numbers in the form, whose sample may have changed since the fit."""
        if self.characterisation is None:
            return None
        try:
            self._form.set_case(replace(self.characterisation, entered=self._form.case).case)
        except InputError as error:
            self._refuse(error)
            return None
        self.applied.setText("Applied to the form. Undo there takes it back.")
        return self.characterisation

    def _save(self) -> None:
        if characterisation := self.apply():
            self.save_wanted.emit(characterisation)

    def _lay_out(self) -> None:
        self.numbers.setMaximumHeight(8 * self.fontMetrics().lineSpacing())
        left = column(
            label("1. Measure known samples", "heading"),
            label(self._form.case.characterisation_hint, "muted", wrap=True),
            self.collector,
            label("2. Choose what to fit", "heading"),
            self.numbers,
            self.fit_button,
            grow=self.collector,
        )
        results: QWidget = column(self.table, self.plot)
        self._stale_overlay = StaleOverlay(results)
        close = button("Close", self.reject)
        buttons = row(self.applied, self.apply_button, self.save_button, close, grow=self.applied)
        right = column(
            label("3. Check and apply", "heading"), results, self.summary, buttons, grow=results
        )
        layout = QHBoxLayout(self)
        layout.setSpacing(2 * GAP)
        layout.addWidget(left, 2)
        layout.addWidget(right, 3)
        self.resize(960, 580)

    def _outdate(self) -> None:
        self.job.cancel()
        self.characterisation = None
        self.summary.clear()
        self.applied.clear()
        self._stale_overlay.set_reason(
            "Press Fit" if self.collector.samples else "Add known samples first"
        )
        self._show_busy(self.job.busy)

    def _show(self, characterisation: Characterisation) -> None:
        self.characterisation = characterisation
        numbers = characterisation.parameters
        columns = {
            "Number": [it.influence.title for it in numbers],
            "Entered": [it.entered for it in numbers],
            "Fitted": [it.text if it.u < np.inf else "not determined" for it in numbers],
            "Unit": [unit_of(it.influence.key) for it in numbers],
        }
        self.table.set_table(Table({name: np.array(values) for name, values in columns.items()}))
        curves = []
        for name, frequency, before, after in characterisation.residuals:
            for values, when, colour in ((before, "Before", 1), (after, "After", 0)):
                curves.append(
                    Curve(frequency / GHZ, values, when, colour, note=partial(_say, name))
                )
        self.plot.set_curves(curves)
        for figure in (self.table, self.plot):
            marked = characterisation.simulated
            figure.set_provenance((SIMULATED_REMARK,) * marked, SIMULATED * marked)
        residuals = (
            f"{characterisation.residual_before:.2g} to {characterisation.residual_after:.2g}"
        )
        lines = (f"The residual in S goes from {residuals}", *characterisation.warnings)
        self.summary.setText("\n".join(map(sentence, lines)))
        set_look(self.summary, "warning" if characterisation.warnings else "good")
        self._stale_overlay.set_reason("")

    def _refuse(self, error: InputError) -> None:
        self.summary.setText(sentence(error))
        set_look(self.summary, "error")
        if self.characterisation is None and self.collector.samples:
            self._stale_overlay.set_reason("Press Fit")

    def _show_busy(self, busy: bool) -> None:
        self.fit_button.setText("Stop" if busy else "Fit")
        self.fit_button.setEnabled(bool(self.collector.samples))
        for widget in (self.apply_button, self.save_button):
            widget.setEnabled(self.characterisation is not None)
        (self._ticker.start if busy else self._ticker.stop)()
        if not busy and self.characterisation is None and self.collector.samples:
            self._stale_overlay.set_reason("Press Fit")

    def _show_progress(self) -> None:
        self._stale_overlay.set_reason(f"Fitting: {100 * self.job.progress[0]:.0f} %")


def _say(name: str, index: int) -> str:
    return name
