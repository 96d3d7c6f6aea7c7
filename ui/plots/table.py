"""A table of results."""

from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QApplication, QFrame, QHeaderView, QTableView

from core.files.tables import table_text
from core.table import Table
from core.units import format_number
from ui.plots.figure import Figure
from ui.widgets.controls import tooltip

Index = QModelIndex | QPersistentModelIndex
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter


class TableView(Figure):
    """Shows a `Table` of any length. `picked` fires with the row that the user selects."""

    formats = (".csv",)
    picked = Signal(int)

    def __init__(self, title: str = "", digits: int = 6) -> None:
        super().__init__(title)
        self._model = _Model(digits)
        self.grid = _Grid(showGrid=False, wordWrap=False)
        self.grid.setTabKeyNavigation(False)
        self.grid.setFrameShape(QFrame.Shape.NoFrame)
        self.grid.setModel(self._model)
        self.grid.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.grid.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        self.grid.verticalHeader().hide()
        self.grid.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        header = self.grid.horizontalHeader()
        header.setResizeContentsPrecision(20)
        header.setHighlightSections(False)
        header.setSectionResizeMode(QHeaderView.ResizeMode.Interactive)
        self.grid.selectionModel().currentRowChanged.connect(self._announce)
        self.grid.clicked.connect(self._announce)  # the row may be the current one already
        self.body.addWidget(self.grid, 1)
        self.setFocusProxy(self.grid)

    def set_table(self, table: Table) -> None:
        self._model.replace(table)
        self.grid.resizeColumnsToContents()
        for index in range(self._model.columnCount()):
            self.grid.setColumnWidth(index, self.grid.columnWidth(index) + 14)

    def table(self) -> Table:
        return self._model.table

    def copy(self) -> None:
        QApplication.clipboard().setText(table_text(self.labelled_table()))

    def _announce(self, current: QModelIndex) -> None:
        if current.isValid():
            self.picked.emit(current.row())


class _Grid(QTableView):
    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            event.ignore()  # the figure copies the whole table
        else:
            super().keyPressEvent(event)


class _Model(QAbstractTableModel):
    def __init__(self, digits: int) -> None:
        super().__init__()
        self._digits = digits
        self.replace(Table({}))

    def replace(self, table: Table) -> None:
        self.beginResetModel()
        self.table = table
        self._names, self._columns = list(table.columns), list(table.columns.values())
        self.endResetModel()

    def rowCount(self, parent: Index | None = None) -> int:
        return len(self._columns[0]) if self._columns else 0

    def columnCount(self, parent: Index | None = None) -> int:
        return len(self._columns)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if orientation != Qt.Orientation.Horizontal or section >= len(self._names):
            return None
        if role == Qt.ItemDataRole.TextAlignmentRole:
            return _LEFT if self._is_text(section) else _RIGHT
        return self._names[section] if role == Qt.ItemDataRole.DisplayRole else None

    def data(self, index: Index, role: int = 0) -> Any:
        is_text = self._is_text(index.column())
        if role == Qt.ItemDataRole.TextAlignmentRole:
            return _LEFT if is_text else _RIGHT
        if role not in (Qt.ItemDataRole.DisplayRole, Qt.ItemDataRole.ToolTipRole):
            return None
        value = self._columns[index.column()][index.row()]
        if role == Qt.ItemDataRole.ToolTipRole:
            return tooltip(str(value))
        if is_text:
            return str(value)
        return "–" if value != value else format_number(value.item(), self._digits)

    def _is_text(self, column: int) -> bool:
        return self._columns[column].dtype.kind not in "fiu"
