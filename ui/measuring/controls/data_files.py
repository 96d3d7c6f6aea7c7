"""The dialogs through which a measuring panel takes data files."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from ui.measuring.controls.preview import PreviewDialog
from ui.measuring.session.intake import Intake
from ui.widgets import dialogs


class DataFileDialogs(QObject):
    """Asks which files to open, and what the numbers mean in those that do not say."""

    def __init__(self, parent: QWidget, intake: Intake) -> None:
        super().__init__(parent)
        self._parent, self._intake = parent, intake
        intake.unclear.connect(self._preview)

    def choose(self) -> None:
        paths = dialogs.choose_files(self._parent, "Open data", dialogs.DATA_FILES, many=True)
        self._intake.open(paths)

    def _preview(self, paths: Sequence[Path], read_again: Callable[[str], object]) -> None:
        dialog = PreviewDialog(self._parent, paths)
        dialog.accepted.connect(lambda: read_again(dialog.options))
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()
