"""Writes a run to disk, from the threads that take and fit its sweeps."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from shiboken6 import isValid

from core.errors import InputError
from core.measurement.case import FixtureCase
from core.sweep import Sweep
from core.workflows.run_log import SweepLog
from ui.jobs import Job, call_on_gui
from ui.measuring.session.fitting import Fitted


class Logger(QObject):
    """`changed` fires when the log opens or closes; `failed` with the reason why it closed."""

    changed = Signal()
    failed = Signal(str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.log: SweepLog | None = None
        self._opening = Job(self)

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

    def _set_log(self, log: SweepLog | None) -> None:
        self.log = log
        self.changed.emit()

    def _fail(self, error: InputError) -> None:
        if isValid(self):
            self.stop()
            self.failed.emit(f"Logging has stopped: {error}")
