"""The short-open-load wizard."""

from collections.abc import Callable
from concurrent.futures import Future
from functools import partial

from pydantic import ValidationError
from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QDialog, QPushButton, QStackedWidget, QVBoxLayout, QWidget

from core.calibration.calibration import Calibration
from core.calibration.extension import PortExtension
from core.calibration.kit import STANDARDS, Kit
from core.calibration.terms import ErrorTerms, solve_terms
from core.errors import InputError
from core.progress import Progress
from core.sweep import Sweep
from instruments.settings import SweepSettings
from instruments.simulator.devices import Device, standard_device
from ui.analyser.applied_calibration import AppliedCalibration
from ui.analyser.calibration_files import CalibrationFiles
from ui.analyser.connection import Connection, awaited
from ui.analyser.wizard_pages import ResultPage, SetupPage, StandardPage
from ui.forms.form import CaseForm
from ui.jobs import Job, Outcome
from ui.settings import recall, remember
from ui.widgets.controls import button, label, row, sentence, set_look

_TITLES = ("Sweep and kit", "Short", "Open", "Load", "Result")
_LAST = len(_TITLES) - 1


class CalibrationWizard(QDialog):
    """The applied calibration changes only on Finish or Recall."""

    def __init__(
        self,
        connection: Connection,
        applied: AppliedCalibration,
        files: CalibrationFiles,
        parent: QWidget | None = None,
    ) -> None:
        super().__init__(parent, modal=True)
        self.setWindowTitle("Calibration")
        self.resize(820, 540)
        self._connection, self._applied, self._files = connection, applied, files
        self._job = Job(self)
        self._measured: dict[str, Sweep] = {}
        self._extending_only = False
        before = applied.stored or Calibration()
        self._terms: ErrorTerms | None = None
        self.setup = SetupPage(connection, before.kit if before.terms else _remembered_kit())
        self.standards = {
            name: StandardPage(name, partial(self.measure, name)) for name in STANDARDS
        }
        self.outcome = ResultPage(before.extension, self.measure_extension)
        self.pages = QStackedWidget()
        for page in (self.setup, *self.standards.values(), self.outcome):
            self.pages.addWidget(page)
        self.title, self.message = label(look="title"), label(wrap=True)
        self._lay_out()
        self._job.busy_changed.connect(self._follow)
        connection.changed.connect(self._follow)
        connection.failed.connect(self._complain)
        self._follow()

    def _lay_out(self) -> None:
        self.recall_button = button("Recall…", lambda: self._files.recall(self, self.accept))
        self.extend_button = button(
            "Port extension only", self.extend_only, tip="Keep the present correction."
        )
        self.save_button = button("Save…", self.save)
        self.back_button = button("Back", self.back)
        self.next_button = button("Next", self.advance, "primary")
        others = (self.recall_button, self.extend_button, self.save_button)
        layout = QVBoxLayout(self)
        layout.addWidget(self.title)
        layout.addWidget(self.pages, 1)
        layout.addWidget(self.message)
        cancel = button("Cancel", self.reject)
        layout.addWidget(row(*others, None, self.back_button, self.next_button, cancel))
        for each in self.findChildren(QPushButton):
            each.setAutoDefault(False)  # Enter in a field must not turn the page

    def back(self) -> None:
        self._job.cancel()
        self._turn_to(0 if self._extending_only else self.pages.currentIndex() - 1)

    def advance(self) -> None:
        step = self.pages.currentIndex()
        if step == _LAST:
            if calibration := self._calibration():
                if calibration.terms:
                    self._connection.configure(SweepSettings(ports=1))
                self._applied.use(calibration)
                self.accept()
        elif self._is_valid(self.setup.kit):
            self._extending_only = False
            remember("analyser/kit", self.setup.kit.case.model_dump_json())
            if step < _LAST - 1:
                self._turn_to(step + 1)
            else:
                measured, kit = dict(self._measured), self.setup.kit.case
                self._run("Solving…", lambda _: solve_terms(measured, kit), self._show_terms)

    def extend_only(self) -> None:
        self._extending_only = True
        present = self._connection.calibration
        self._show_terms(present.terms if present else None)

    def measure(self, standard: str) -> None:
        def keep(sweep: Sweep) -> None:
            self._measured[standard] = sweep
            self.standards[standard].show_sweep(sweep)
            self._follow()
            self.next_button.setFocus()

        if future := self._sweep(standard_device(standard, self.setup.kit.case)):
            self._run(f"Measuring the {standard}…", partial(awaited, future), keep)

    def measure_extension(self) -> None:
        correct = Calibration(self._terms).apply

        def work(future: Future[Sweep], progress: Progress) -> PortExtension:
            return PortExtension.of_reflection(correct(awaited(future, progress)))

        def show(found: PortExtension) -> None:
            rounded = {name: round(value, 3) + 0.0 for name, value in found}
            self.outcome.extension.set_values(rounded)

        if future := self._sweep(standard_device("short")):
            self._run("Measuring the line…", partial(work, future), show)

    def save(self) -> None:
        self._files.save(self._calibration(), self)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        focused = self.focusWidget()
        if isinstance(focused, QPushButton) and event.key() in (
            Qt.Key.Key_Return,
            Qt.Key.Key_Enter,
        ):
            focused.click()
        else:
            super().keyPressEvent(event)

    def done(self, result: int) -> None:
        if self._job.busy:
            self._job.cancel()
            self._connection.stop()
        super().done(result)

    def _calibration(self) -> Calibration | None:
        if not self._is_valid(self.outcome.extension):
            return None
        present = self._connection.calibration
        kit = present.kit if present and self._extending_only else self.setup.kit.case
        return Calibration(self._terms, kit, self.outcome.extension.case)

    def _is_valid(self, form: CaseForm) -> bool:
        form.commit()
        if form.error:
            self._complain(form.explain(form.error))
        return form.error is None

    def _sweep(self, simulated_as: Device) -> Future[Sweep] | None:
        try:
            return self._connection.sweep_aside(simulated_as)
        except InputError as error:
            self._complain(error)
            return None

    def _run(
        self, doing: str, work: Callable[[Progress], Outcome], done: Callable[[Outcome], None]
    ) -> None:
        def finish(outcome: Outcome) -> None:
            self._say("")
            done(outcome)

        self._say(doing)
        self._job.start(work, finish, self._complain)

    def _show_terms(self, terms: ErrorTerms | None) -> None:
        self._terms = terms
        self.outcome.show_terms(terms)
        self._turn_to(_LAST)

    def _turn_to(self, step: int) -> None:
        self._say("")
        self.pages.setCurrentIndex(step)
        self._follow()
        if isinstance(page := self.pages.currentWidget(), StandardPage):
            page.measure_button.setFocus()
        else:
            self.next_button.setFocus()

    def _follow(self) -> None:
        connection, step, page = (
            self._connection,
            self.pages.currentIndex(),
            self.pages.currentWidget(),
        )
        idle, ready = not self._job.busy, connection.status.identity is not None
        self.title.setText(f"Step {step + 1} of {_LAST + 1}: {_TITLES[step]}")
        self.recall_button.setVisible(step == 0)
        self.extend_button.setVisible(step == 0)
        self.save_button.setVisible(step == _LAST)
        self.back_button.setEnabled(step > 0)
        self.next_button.setText("Finish" if step == _LAST else "Next")
        self.outcome.measure_button.setEnabled(idle and ready)
        self.setup.error_terms.setVisible(connection.simulated)
        self.setup.error_terms.setChecked(
            bool(connection.simulation and connection.simulation.has_error_terms)
        )
        if isinstance(page, StandardPage):
            page.instruct(connection.simulated)
            page.measure_button.setEnabled(idle and ready)
            self.next_button.setEnabled(idle and page.standard in self._measured)
        else:
            self.next_button.setEnabled(idle and (ready or step == _LAST))
        if step == 0 and not connection.connected:
            self._say("Connect an analyser first, or recall a saved calibration.", "warning")

    def _complain(self, error: object) -> None:
        self._say(sentence(error), "error")

    def _say(self, text: str, look: str = "muted") -> None:
        self.message.setText(text)
        set_look(self.message, look)


def _remembered_kit() -> Kit:
    try:
        return Kit.model_validate_json(recall("analyser/kit"))
    except ValidationError:
        return Kit()
