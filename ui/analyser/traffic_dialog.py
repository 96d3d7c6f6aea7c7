"""The log of what was said to the analyser, and what it answered."""

from PySide6.QtCore import QTimer
from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import QCheckBox, QDialog, QPlainTextEdit, QPushButton, QVBoxLayout, QWidget

from core.files.atomic import write_atomically
from instruments.traffic import TrafficLog
from ui.jobs import Job
from ui.widgets import dialogs
from ui.widgets.controls import button, row, sentence

_POLL_MS = 250
_LINES_SHOWN = 1000


class TrafficDialog(QDialog):
    """Shows the latest lines. Saving writes all that the log still holds."""

    def __init__(self, log: TrafficLog, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Traffic log")
        self.resize(760, 440)
        self._log = log
        self._count = 0
        self.text = QPlainTextEdit(readOnly=True, maximumBlockCount=_LINES_SHOWN)
        self.text.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        self.text.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.text.setPlaceholderText("Nothing has been sent yet.")
        self.paused = QCheckBox("&Pause")
        buttons = (button("Clear", self.text.clear), button("Save…", self.save))
        layout = QVBoxLayout(self)
        layout.addWidget(self.text, 1)
        layout.addWidget(row(self.paused, None, *buttons, button("Close", self.accept)))
        for each in self.findChildren(QPushButton):
            each.setAutoDefault(False)  # or Enter would clear the log
        self._saving = Job(self)
        timer = QTimer(self, interval=_POLL_MS)
        timer.timeout.connect(self._catch_up)
        timer.start()
        self._catch_up()

    def _catch_up(self) -> None:
        if not self.paused.isChecked():
            lines, self._count = self._log.since(self._count)
            if lines:
                self.text.appendPlainText("\n".join(lines[-_LINES_SHOWN:]))

    def save(self) -> None:
        content = "".join(f"{line}\n" for line in self._log.since()[0]).encode("utf-8")
        if path := dialogs.choose_target(self, "Save the log", {"Text": "*.txt"}, "traffic.txt"):
            self._saving.start(
                lambda _: write_atomically(path, content),
                lambda _: None,
                lambda error: dialogs.tell(self, sentence(error)),
                interrupt=False,
            )
