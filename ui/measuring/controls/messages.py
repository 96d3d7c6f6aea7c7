"""What a measuring panel says under its plots about files, the log, the analyser and the fit."""

from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QObject, QTimer

if TYPE_CHECKING:
    from ui.panels.measuring import MeasuringPanel

_FAULTS_SHOWN = 20
_CALM_MS = 2000


class Messages(QObject):
    """Each message stays until its cause is gone, or the user has moved on to something else."""

    def __init__(self, panel: "MeasuringPanel[Any]") -> None:
        super().__init__(panel)
        self._panel, self._post = panel, panel.notices.post
        self._calm = QTimer(self, singleShot=True, interval=_CALM_MS)
        panel.feed.started.connect(lambda: self._post("files", []))
        panel.feed.swept.connect(lambda: self._post("analyser", []))
        panel.feed.bench.failed.connect(self._bench_failed)
        panel.logger.changed.connect(self._log_changed)
        panel.logger.failed.connect(lambda text: self._post("log", [text], "error"))
        panel.intake.refused.connect(self._files_refused)

    def expect_result(self) -> None:
        """Have the next result's warnings shown at once."""
        self._calm.stop()

    def show_warnings(self) -> None:
        """Not for every sweep: warnings that come and go with the noise make the plots jump."""
        shown, feed = self._panel.live.shown, self._panel.feed
        if shown and not (feed.running and self._calm.isActive()):
            self._post("result", (*shown.sweep.notices, *shown.result.warnings))
            self._calm.start()
        if not feed.source.sweeps:
            self._post("analyser", [])

    def _bench_failed(self, text: str) -> None:
        if self._panel.feed.source.sweeps and self._panel.isVisible():
            self._post("analyser", [text], "error")

    def _log_changed(self) -> None:
        if self._panel.logger.log is not None:
            self._post("log", [])

    def _files_refused(self, faults: list[str]) -> None:
        more = [f"… and {len(faults) - _FAULTS_SHOWN} more"] * (len(faults) > _FAULTS_SHOWN)
        self._post("files", [*faults[:_FAULTS_SHOWN], *more], "error")
