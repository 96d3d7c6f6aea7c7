"""The columns of a data file, each with a choice of what it holds."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem

from core.files.formats.assignment import SKIP
from core.files.preview import FREQUENCY, PreviewColumn
from core.sweep import parameter_names
from ui.widgets.controls import Choice

_HOLDS = {
    "Not read": SKIP,
    "Frequency": FREQUENCY,
    **{name: name for name in parameter_names(2)},
    "Port impedance": "Z0",
}
_PARTS = {
    "One of a pair": "",
    "Real part": "re",
    "Imaginary part": "im",
    "Magnitude": "lin",
    "dB": "db",
    "Loss in dB": "loss",
    "Degrees": "deg",
    "Radians": "rad",
    "Complex number": "complex",
}
_HEADINGS = ("Heading", "First value", "Holds", "As")
PART_COLUMN = 3


class ColumnTable(QTableWidget):
    """A row for each of the file's columns. `changed` fires for the user's choices."""

    changed = Signal()

    def __init__(self) -> None:
        super().__init__(0, len(_HEADINGS))
        self.setHorizontalHeaderLabels(_HEADINGS)
        self.setSelectionMode(QTableWidget.SelectionMode.NoSelection)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setTabKeyNavigation(False)
        header = self.horizontalHeader()
        header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        header.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.choices: list[tuple[Choice, Choice]] = []

    def show_columns(self, columns: Sequence[PreviewColumn]) -> None:
        self.setRowCount(len(columns))
        for at, column in enumerate(columns):
            for place, text in enumerate((column.heading, column.cell[:24])):
                item = QTableWidgetItem(text)
                item.setFlags(Qt.ItemFlag.ItemIsEnabled)
                self.setItem(at, place, item)
            pair = Choice(_HOLDS), Choice(_PARTS)
            for place, choice, value in zip((2, PART_COLUMN), pair, column[2:], strict=True):
                choice.set_value(value)
                choice.setAccessibleName(f"Column {at + 1}: {_HEADINGS[place]}")
                choice.chosen.connect(self._chosen)
                self.setCellWidget(at, place, choice)
            self.choices.append(pair)
        self.resizeRowsToContents()
        self.horizontalHeader().resizeSections()
        self.updateEditorGeometries()
        self._offer_parts()

    def chosen(self) -> list[tuple[str, str]]:
        """What each column holds, and which part of it."""
        return [
            (holds.value, "" if holds.value in (SKIP, FREQUENCY) else part.value)
            for holds, part in self.choices
        ]

    def _chosen(self) -> None:
        self._offer_parts()
        self.changed.emit()

    def _offer_parts(self) -> None:
        for holds, part in self.choices:
            part.setEnabled(holds.value not in (SKIP, FREQUENCY))
