"""The analyser's self-test: its findings, and its transcript to save."""

from functools import partial

from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import QDialog, QPlainTextEdit, QPushButton, QVBoxLayout, QWidget

from core.errors import InputError
from instruments.self_test import self_test_beside
from instruments.transcript import Transcript, save_transcript
from ui.analyser.connection import Connection, awaited
from ui.jobs import Job
from ui.widgets import dialogs
from ui.widgets.controls import button, label, row, sentence, set_look

_PURPOSE = (
    "Sweeps the analyser as it is set, and hands it back; its range and calibration are not "
    "touched. Compare the values with a marker on its display. If they differ, or a step fails, "
    "save the transcript and send it with your report. It holds the analyser's serial number and "
    "these sweeps."
)


class SelfTestDialog(QDialog):
    """Runs the test as soon as it is made."""

    def __init__(self, connection: Connection, parent: QWidget | None = None) -> None:
        super().__init__(parent, modal=True)
        self.setWindowTitle("Test the analyser")
        self.resize(760, 440)
        self._connection = connection
        self._job, self._saving = Job(self), Job(self)
        self.transcript: Transcript | None = None
        self.findings = QPlainTextEdit(readOnly=True)
        self.findings.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.message = label(wrap=True)
        self.save_button = button("Save transcript…", self.save, "primary")
        self.save_button.setEnabled(False)
        layout = QVBoxLayout(self)
        layout.addWidget(label(_PURPOSE, "muted", wrap=True))
        layout.addWidget(self.findings, 1)
        layout.addWidget(self.message)
        layout.addWidget(row(None, self.save_button, button("Close", self.accept)))
        for each in self.findChildren(QPushButton):
            each.setAutoDefault(False)
        self._say("Testing…", "muted")
        try:
            future = connection.aside(self_test_beside)
        except InputError as error:
            self._complain(error)
        else:
            self._job.start(partial(awaited, future), self._show, self._complain)

    def _show(self, transcript: Transcript) -> None:
        self.transcript = transcript
        self.findings.setPlainText("\n\n".join(map(str, transcript.findings)))
        self.save_button.setEnabled(True)
        if transcript.passed:
            self._say("Every step passed.", "good")
        else:
            self._say("A step failed. Please report it, with the transcript.", "error")

    def save(self) -> None:
        transcript, kinds = self.transcript, {"Transcript": "*.json"}
        title, name = "Save the transcript", "transcript.json"
        if transcript and (path := dialogs.choose_target(self, title, kinds, name)):
            self._saving.start(
                lambda _: save_transcript(transcript, path),
                lambda _: self._say(f"Saved {path}", "muted"),
                self._complain,
                interrupt=False,
            )

    def done(self, result: int) -> None:
        if self._job.busy:
            self._job.cancel()
            self._connection.stop()
        super().done(result)

    def _complain(self, error: Exception) -> None:
        self._say(sentence(error), "error")

    def _say(self, text: str, look: str) -> None:
        self.message.setText(text)
        set_look(self.message, look)
