"""The Report button of a measuring panel."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QObject, QTimer

from core.errors import InputError
from core.files.atomic import write_atomically
from core.progress import Progress
from ui.jobs import Job
from ui.measuring.report.content import report_pdf
from ui.measuring.report.document import Picture
from ui.measuring.report.pictures import Subject, pictures
from ui.measuring.session.kept import file_name
from ui.register import PANELS
from ui.widgets import dialogs
from ui.widgets.controls import button, sentence

if TYPE_CHECKING:
    from ui.panels.measuring import MeasuringPanel


class Reporter(QObject):
    """Reports the result that is on screen at the click. The file's name is the report's title."""

    def __init__(self, panel: "MeasuringPanel[Any]") -> None:
        super().__init__(panel)
        self._panel = panel
        self._job = Job(self, "Writing the report")
        self.button = button("Report…", self.ask, tip="A PDF of this result, to sign (Ctrl+P)")
        panel.add_command("File", "&Report…", self.ask, "Ctrl+P")

    def ask(self) -> None:
        panel = self._panel
        fitted = panel.live.shown
        if fitted is None or panel.stale_overlay.reason:
            dialogs.tell(panel, "There is no current result to report. Measure, or open a file.")
            return
        name = panel.sample_name
        if path := dialogs.choose_target(panel, "Report", {"Report": "*.pdf"}, file_name(name)):
            kept = (entry.measurement for entry in panel.kept.entries)
            notes = [panel.workspace.notes, *(it.notes for it in kept if it.sweep is fitted.sweep)]
            subject = Subject(
                name if path.stem == file_name(name) else path.stem,
                PANELS[panel.kind].title,
                fitted,
                panel.marker_hz,
                panel.draw(fitted.case),
                panel.quantities,
                "\n".join(filter(None, notes)),
            )
            self._draw_next(subject, path, pictures(subject), [])

    def _draw_next(
        self, subject: Subject, path: Path, steps: Iterator[Picture], drawn: list[Picture]
    ) -> None:
        """One figure to each turn of the event loop, so that a live trace goes on."""
        if picture := next(steps, None):
            QTimer.singleShot(
                0, self, lambda: self._draw_next(subject, path, steps, [*drawn, picture])
            )
            return

        def write(progress: Progress) -> None:
            write_atomically(path, report_pdf(subject, drawn))

        say = self._panel.workspace.status.say
        self._job.start(write, lambda _: say(f"Wrote {path}"), self._refuse, interrupt=False)

    def _refuse(self, error: InputError) -> None:
        dialogs.tell(self._panel, sentence(error))
