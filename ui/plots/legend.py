"""The legend. It stands above the plot, so that it never hides data."""

from collections.abc import Iterator, Mapping

from PySide6.QtCore import QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from ui.plots.curves import Style, pen_for
from ui.theme import colour
from ui.widgets.controls import tooltip

_SAMPLE, _GAP, _LONGEST_NAME, _MOST_LINES = 22, 12, 220, 3


class Legend(QWidget):
    """A click on an entry hides or shows its curves."""

    toggled = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.entries: Mapping[str, tuple[int | str, Style]] = {}
        self.hidden: set[str] = set()

    def set_entries(self, entries: Mapping[str, tuple[int | str, Style]]) -> None:
        if list(entries.items()) != list(self.entries.items()):
            self.entries = entries
            self.hidden &= set(entries)
            self.setToolTip(tooltip("Click a name to hide or show its curve." if entries else ""))
            self.updateGeometry()
            self.update()

    def sizeHint(self) -> QSize:
        bottom = max((box.bottom() for _, box in self._boxes()), default=0)
        return QSize(100, int(min(bottom, _MOST_LINES * self._line_height())))

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.updateGeometry()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for name, box in self._boxes():
                shade, style = self.entries[name]
                painter.setOpacity(0.35 if name in self.hidden else 1)
                start = QPointF(box.left(), box.center().y())
                painter.setPen(pen_for(shade, style, 2))
                if style != "points":
                    painter.drawLine(start, start + QPointF(_SAMPLE - 5, 0))
                if "points" in style:
                    painter.setBrush(colour(shade))
                    painter.drawEllipse(start + QPointF(_SAMPLE / 2 - 2.5, 0), 2, 2)
                painter.setPen(colour("text"))
                text = self.fontMetrics().elidedText(
                    name, Qt.TextElideMode.ElideMiddle, _LONGEST_NAME
                )
                painter.drawText(
                    box.adjusted(_SAMPLE, 0, 0, 0), Qt.AlignmentFlag.AlignVCenter, text
                )

    def mousePressEvent(self, event: QMouseEvent) -> None:
        for name, box in self._boxes():
            if event.button() == Qt.MouseButton.LeftButton and box.contains(event.position()):
                self.hidden ^= {name}
                self.update()
                self.toggled.emit()

    def _line_height(self) -> int:
        return self.fontMetrics().height() + 3

    def _boxes(self) -> Iterator[tuple[str, QRectF]]:
        left = top = 0
        for name in self.entries:
            width = _SAMPLE + min(self.fontMetrics().horizontalAdvance(name), _LONGEST_NAME) + 2
            if left and left + width > self.width():
                left, top = 0, top + self._line_height()
            yield name, QRectF(left, top, width, self._line_height())
            left += width + _GAP
