"""The list of panels on the left."""

from PySide6.QtCore import QSignalBlocker, QSize, Qt, Signal
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from ui.register import PANELS
from ui.theme import icon

START = "start"


class Navigation(QListWidget):
    """`chosen` fires with a panel's kind, or with `START`."""

    chosen = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("navigation")
        self.ensurePolished()  # or the entries are laid out without the style sheet's padding
        self.setIconSize(QSize(20, 20))
        self.setAccessibleName("Panels")
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._items: dict[str, QListWidgetItem] = {}
        self._add(START, "Start")
        for group in dict.fromkeys(entry.group for entry in PANELS.values()):
            self._add_heading(group)
            for kind, entry in PANELS.items():
                if entry.group == group:
                    self._add(kind, entry.title)
        titles = [item.text() for item in self._items.values()]
        self.setFixedWidth(max(map(self.fontMetrics().horizontalAdvance, titles)) + 60)
        self.currentItemChanged.connect(self._announce)

    def select(self, kind: str) -> None:
        with QSignalBlocker(self):
            self.setCurrentItem(self._items[kind])

    def _add(self, kind: str, title: str) -> None:
        picture = QIcon(icon(kind))
        picture.addPixmap(picture.pixmap(QSize(20, 20), 2.0), QIcon.Mode.Selected)  # not tinted
        item = self._items[kind] = QListWidgetItem(picture, title, self)
        item.setData(Qt.ItemDataRole.UserRole, kind)

    def _add_heading(self, group: str) -> None:
        item = QListWidgetItem(group.upper(), self)
        item.setFlags(Qt.ItemFlag.NoItemFlags)
        font = self.font()
        font.setPointSizeF(font.pointSizeF() * 0.85)
        font.setBold(True)
        item.setFont(font)

    def _announce(self, item: QListWidgetItem | None) -> None:
        if item is not None:
            self.chosen.emit(item.data(Qt.ItemDataRole.UserRole))
