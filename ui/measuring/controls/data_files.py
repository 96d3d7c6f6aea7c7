"""The dialogs through which a measuring panel takes data files."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from ui.measuring.controls.preview import PreviewDialog
from ui.measuring.session.intake import Intake
from ui.widgets import dialogs
from ui.workspace import Workspace


class DataFileDialogs(QObject):
    """Asks which files to open, and what the numbers mean in those that do not say."""

    def __init__(self, parent: QWidget, intake: Intake, workspace: Workspace) -> None:
        super().__init__(parent)
        self._parent, self._workspace = parent, workspace
        intake.unclear.connect(partial(preview, parent))

    def choose(self) -> None:
        paths = dialogs.choose_files(self._parent, "Open data", dialogs.DATA_FILES, many=True)
        if paths:
            self._workspace.files_wanted.emit(paths)


def preview(parent: QWidget, paths: Sequence[Path], read_again: Callable[[str], object]) -> None:
    """Ask what the numbers in these files mean, and call `read_again` with the options."""
    dialog = PreviewDialog(parent, paths)
    dialog.accepted.connect(lambda: read_again(dialog.options))
    dialog.finished.connect(dialog.deleteLater)
    dialog.open()
