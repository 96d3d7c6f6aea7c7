"""The card that every plot, table and drawing sits on: its title, menu, copy and export."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QBuffer, QPoint, QRect, Qt
from PySide6.QtGui import QContextMenuEvent, QImage, QKeyEvent, QKeySequence, QPainter
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import (
    QApplication,
    QFrame,
    QHBoxLayout,
    QMenu,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from core.errors import InputError
from core.files.atomic import write_atomically
from core.files.tables import write_table
from core.progress import Progress
from core.table import Table
from ui.jobs import Job, Work
from ui.theme import colour
from ui.widgets import dialogs
from ui.widgets.controls import add_entry, icon_button, label, sentence

_EXPORT_SCALE = 2
_KINDS = {".png": "Picture", ".svg": "Scalable drawing", ".csv": "Table"}


class Figure(QFrame):
    """Subclasses add their content to `body`, and give `table` if they have numbers."""

    formats: tuple[str, ...] = (".png", ".svg", ".csv")

    def __init__(self, title: str = "") -> None:
        super().__init__()
        self.setProperty("look", "card")
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.remarks: tuple[str, ...] = ()
        self._title = label(title, "heading")
        self._badge = label(look="tag")
        self._more = icon_button("more", "Copy or export", self._open_menu)
        self.tools: list[QWidget] = [self._more]  # left out of pictures
        self.header = QHBoxLayout()
        self.header.setContentsMargins(8, 0, 0, 0)
        self.header.setSpacing(8)
        self.body = QVBoxLayout(self)
        self.body.setContentsMargins(3, 4, 4, 3)
        self.body.setSpacing(0)
        self.body.addLayout(self.header)
        self.header.addWidget(self._title)
        self.header.addStretch(0)
        self.header.addWidget(self._badge, 0, Qt.AlignmentFlag.AlignVCenter)
        self.header.addWidget(self._more)
        self._badge.hide()
        self.set_title(title)
        self._export_job = Job(self, "Exporting")

    def set_title(self, title: str) -> None:
        self._title.setText(title)
        self._title.setVisible(bool(title))

    def add_tool(self, tool: QWidget) -> None:
        """Put a control beside the menu's button. Pictures leave it out."""
        self.header.insertWidget(self.header.indexOf(self._more), tool)
        self.tools.append(tool)

    def set_provenance(self, remarks: tuple[str, ...], badge: str = "") -> None:
        """Lines for the head of an exported table, and a word such as SIMULATED for pictures."""
        self.remarks = remarks
        self._badge.setText(badge)
        self._badge.setVisible(bool(badge))

    def table(self) -> Table:
        """The numbers shown, at full precision."""
        raise NotImplementedError

    def labelled_table(self) -> Table:
        """The table, headed by where its numbers came from."""
        table = self.table()
        return replace(table, remarks=tuple(dict.fromkeys((*self.remarks, *table.remarks))))

    def commands(self) -> dict[str, Callable[[], object]]:
        """The entries of the menu."""
        return {"Copy": self.copy, "Export…": self._ask_export}

    def picture(self) -> QImage:
        image = QImage(self.size() * _EXPORT_SCALE, QImage.Format.Format_RGB32)
        image.setDevicePixelRatio(_EXPORT_SCALE)
        with QPainter(image) as painter:
            self.paint_onto(painter)
        return image

    def copy(self) -> None:
        QApplication.clipboard().setImage(self.picture())

    def export(self, path: Path) -> None:
        """Write the file that the extension names, in the background."""
        try:
            self._export_job.start(
                self._writer(path), lambda _: None, self._refuse, interrupt=False
            )
        except InputError as error:
            self._refuse(error)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        self._open_menu(event.globalPos())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            self.copy()
        else:
            super().keyPressEvent(event)

    def _writer(self, path: Path) -> Work[None]:
        suffix = path.suffix.lower()
        if suffix not in self.formats:
            raise InputError(f"cannot export as {path.name}; use {', '.join(self.formats)}")
        if suffix == ".csv":
            table = self.labelled_table()
            return lambda progress: write_table(table, path)
        buffer = QBuffer()
        if suffix == ".png":
            self.picture().save(buffer, "PNG")  # type: ignore[call-overload]
        else:
            self._write_svg(buffer)
        content = bytes(buffer.data().data())

        def write(progress: Progress) -> None:
            write_atomically(path, content)

        return write

    def _write_svg(self, buffer: QBuffer) -> None:
        generator = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)  # 1.1, for its clipping
        generator.setOutputDevice(buffer)
        generator.setSize(self.size())
        generator.setViewBox(QRect(QPoint(), self.size()))
        generator.setResolution(self.logicalDpiX())
        generator.setTitle(self._title.text() or "Wavebench")
        generator.setDescription("; ".join(self.remarks))
        with QPainter(generator) as painter:
            self.paint_onto(painter)

    def paint_onto(self, painter: QPainter) -> None:
        painter.fillRect(self.rect(), colour("surface"))
        for child in self.findChildren(QWidget, options=Qt.FindChildOption.FindDirectChildrenOnly):
            if not (child.isHidden() or child.isWindow() or child in self.tools):
                painter.save()
                painter.translate(child.pos())
                self.paint_child(child, painter)
                painter.restore()

    def paint_child(self, child: QWidget, painter: QPainter) -> None:
        """Paint one of the card's widgets into a picture."""
        child.render(painter, QPoint(), renderFlags=QWidget.RenderFlag.DrawChildren)

    def _open_menu(self, position: QPoint | None = None) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        for text, command in self.commands().items():
            add_entry(menu, text, command)
        menu.popup(position or self._more.mapToGlobal(self._more.rect().bottomLeft()))

    def _ask_export(self) -> None:
        kinds = {_KINDS[suffix]: f"*{suffix}" for suffix in self.formats}
        if path := dialogs.choose_target(self, "Export", kinds, "figure"):
            self.export(path)

    def _refuse(self, error: InputError) -> None:
        dialogs.tell(self, sentence(error))
