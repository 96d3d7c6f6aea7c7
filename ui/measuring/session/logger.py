"""Writes a run to disk, from the threads that take and fit its sweeps."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal
from shiboken6 import isValid

from core.errors import InputError
from core.measurement.case import FixtureCase
from core.sweep import Sweep
from core.workflows.run_log import SweepLog
from ui.jobs import Job, call_on_gui
from ui.measuring.session.fitting import Fitted

_RETRY_MS = 1000


class Logger(QObject):
    """`changed` fires when the log opens, closes or catches up; `failed` with what hinders it."""

    changed = Signal()
    failed = Signal(str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.log: SweepLog | None = None
        self._opening, self._catching_up = Job(self), Job(self)
        self._retry = QTimer(self, interval=_RETRY_MS)
        self._retry.timeout.connect(self._catch_up)

    def start(self, parent: Path, interval_s: float = 0.0) -> None:
        self._opening.start(lambda _: SweepLog(parent, interval_s), self._set_log, self._fail)

    def stop(self) -> None:
        self._set_log(None)

    def add_sweep(self, sweep: Sweep, case: FixtureCase, uncorrected: Sweep | None) -> None:
        """For the thread that takes the sweeps, so that none is dropped on the way."""
        self._write(lambda log: log.add_sweep(sweep, case, uncorrected))

    def add_reading(self, fitted: Fitted, marker_hz: float) -> None:
        """For the thread that fits."""
        self._write(lambda log: log.add_reading(fitted.result, fitted.index_at(marker_hz)))

    def _write(self, write: Callable[[SweepLog], None]) -> None:
        if (log := self.log) is not None:
            try:
                write(log)
            except InputError as error:
                call_on_gui(partial(self._fail, error))
            if log.waiting:
                call_on_gui(self._note_waiting)

    def _note_waiting(self) -> None:
        if isValid(self) and self.log and self.log.waiting and not self._retry.isActive():
            self._retry.start()
            self.failed.emit(
                "readings.csv is open in another program. Logging goes on, and the rows follow "
                "when it is closed there."
            )

    def _catch_up(self) -> None:
        """On a timer, since a paused run brings no reading that would."""
        if (log := self.log) and log.waiting:
            self._catching_up.start(lambda _: log.catch_up(), lambda _: None, self._fail)
        else:
            self._retry.stop()
            self.changed.emit()

    def _set_log(self, log: SweepLog | None) -> None:
        ended, self.log = self.log, log
        self._retry.stop()
        self.changed.emit()
        try:
            if ended and (rest := ended.close()):
                self.failed.emit(f"readings.csv was locked, so the last rows are in {rest}")
        except InputError as error:
            self.failed.emit(f"The last readings are lost: {error}")

    def _fail(self, error: InputError) -> None:
        if isValid(self):
            self.stop()
            self.failed.emit(f"Logging has stopped: {error}")
