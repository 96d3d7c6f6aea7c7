"""The status bar."""

import time
from collections.abc import Callable

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QProgressBar, QStatusBar

from ui.jobs import running_jobs
from ui.widgets.controls import ElidedLabel, button, set_look, tooltip

_POLL_MS = 100
_QUIET_SECONDS = 0.3  # quicker work comes and goes unannounced
_MESSAGE_MS = 8000
_STEPS = 1000


class StatusBar(QStatusBar):
    """Messages and the progress of jobs on the left; lasting fields on the right."""

    def __init__(self) -> None:
        super().__init__(sizeGripEnabled=False)
        self.fields: dict[str, _Field] = {}
        self.message = ElidedLabel()
        self.activity = ElidedLabel("muted")
        self.bar = QProgressBar(textVisible=False)
        self.bar.setFixedWidth(130)
        self.cancel_button = button("Cancel", self.cancel_jobs, "link")
        self.addWidget(self.message, 1)
        for widget in (self.activity, self.bar, self.cancel_button):
            self.addWidget(widget)
            widget.hide()
        self._expiry = QTimer(self, singleShot=True, interval=_MESSAGE_MS)
        self._expiry.timeout.connect(self.message.clear)
        self._poll = QTimer(self, interval=_POLL_MS)
        self._poll.timeout.connect(self._show_progress)
        self._poll.start()

    def say(self, text: str) -> None:
        """Show a message for a few seconds."""
        self.message.setText(text)
        self._expiry.start()

    def set_field(
        self,
        name: str,
        text: str,
        look: str = "muted",
        tip: str = "",
        clicked: Callable[[], object] | None = None,
    ) -> None:
        """Show lasting text, such as an analyser's name. Looks: muted, good, warning, error."""
        if name not in self.fields:
            self.fields[name] = _Field()
            self.addPermanentWidget(self.fields[name])
        field = self.fields[name]
        field.setText(text)
        field.setToolTip(tooltip(tip or text))
        field.setVisible(bool(text))
        field.clicked = clicked
        field.setCursor(
            Qt.CursorShape.PointingHandCursor if clicked else Qt.CursorShape.ArrowCursor
        )
        set_look(field, look)

    def cancel_jobs(self) -> None:
        for job in running_jobs():
            if job.title:
                job.cancel()

    def _show_progress(self) -> None:
        due = time.monotonic() - _QUIET_SECONDS
        job = next((job for job in running_jobs() if job.title and job.started_at < due), None)
        for widget in (self.activity, self.bar, self.cancel_button):
            widget.setVisible(job is not None)
        if job is not None:
            fraction, text = job.progress
            self.activity.setText(text)
            self.bar.setMaximum(_STEPS if fraction > 0 else 0)
            self.bar.setValue(int(_STEPS * min(fraction, 1)))


class _Field(ElidedLabel):
    def __init__(self) -> None:
        super().__init__()
        self.setMaximumWidth(420)
        self.clicked: Callable[[], object] | None = None

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self.clicked is not None:
            self.clicked()
