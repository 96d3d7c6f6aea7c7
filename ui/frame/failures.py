"""What happens to an exception that nothing has caught."""

import logging
import traceback
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QApplication, QMessageBox, QWidget
from shiboken6 import isValid

from core.errors import InputError
from ui.widgets import dialogs
from ui.widgets.controls import sentence

_LONGEST_SUMMARY = 300


class FailureReporter(QObject):
    """Logs the exception and shows it, from any thread. The window and the work stay."""

    _reported = Signal(str, str)

    def __init__(self, window: QWidget, log: Path) -> None:
        super().__init__(window)
        self._window, self._log = window, log
        self._box: QMessageBox | None = None
        self._seen: set[str] = set()
        self._reported.connect(self._show, Qt.ConnectionType.QueuedConnection)

    def report(
        self, kind: type[BaseException], error: BaseException, trace: TracebackType | None
    ) -> None:
        """Fit to be `sys.excepthook`."""
        if isinstance(error, InputError):
            self._reported.emit(sentence(error), "")
            return
        details = "".join(traceback.format_exception(kind, error, trace))
        logging.getLogger(__name__).error("Unexpected error\n%s", details)
        summary = f"{kind.__name__}: {error}"[:_LONGEST_SUMMARY]
        self._reported.emit(
            f"Wavebench met an unexpected error. Your work is still here, and can be saved.\n\n"
            f"{summary}\n\nTo report it, send the log: {self._log}",
            details,
        )

    def _show(self, text: str, details: str) -> None:
        # A fault in painting or in a timer comes again and again, and must not lock the user out.
        if (self._box is not None and isValid(self._box)) or details in self._seen:
            return
        if details:
            self._seen.add(details)
        self._box = dialogs.tell(QApplication.activeModalWidget() or self._window, text, details)
