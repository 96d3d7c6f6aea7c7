"""The drawing to scale."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent, QTransform

from core.units import format_quantity
from ui.plots.curves import pen_for
from ui.plots.figure import Figure
from ui.plots.rulers import round_step
from ui.plots.shape_painter import Draughtsman
from ui.plots.shapes import Dimension, Handle, Shape, points_of
from ui.theme import colour

_GRIP_PIXELS = 10


class Drawing(Figure):
    """Shapes, fitted to the room at equal scales, with a scale bar.

    Attributes:
        dragged: Fires with the values that a dragged handle asks for.
        picked: Fires with the key of a handle or dimension that is clicked.
        double_clicked: Fires with the place of a double click away from any handle.
    """

    formats = (".png", ".svg")
    dragged = Signal(object)
    picked = Signal(str)
    double_clicked = Signal(float, float)

    def __init__(self, unit: str = "mm") -> None:
        super().__init__()
        self.unit = unit
        self.shapes: Sequence[Shape] = ()
        self.lit = ""
        self._held: tuple[Handle, QTransform] | None = None
        self.body.addStretch(1)
        self.setMinimumHeight(130)
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)

    def set_shapes(self, shapes: Sequence[Shape]) -> None:
        self.shapes = list(shapes)
        self.update()

    def highlight(self, key: str) -> None:
        self.lit = key
        self.update()

    def sizeHint(self) -> QSize:
        return QSize(300, 230)

    def to_pixels(self) -> QTransform:
        """The map from the drawing's unit. It holds still while a handle is dragged."""
        if self._held is not None:
            return self._held[1]
        points = np.concatenate([np.empty((0, 2)), *map(points_of, self.shapes)])
        points = points[np.isfinite(points).all(axis=1)]
        if not points.size:
            return QTransform()
        low, high = points.min(axis=0), points.max(axis=0)
        room = QRectF(self.rect()).adjusted(*self._margins())
        extent = np.maximum(high - low, 1e-6 * (high - low).max() or 1.0)
        scale = max(min(room.width() / extent[0], room.height() / extent[1]), 1e-12)
        x, y = (low + high) / 2 * scale
        return QTransform(scale, 0, 0, -scale, room.center().x() - x, room.center().y() + y)

    def paint_sheet(self, painter: QPainter) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        font = self.font()
        font.setPointSizeF(max(font.pointSizeF() * 0.9, 7))
        painter.setFont(font)
        to_pixels, area = self.to_pixels(), QRectF(self.rect()).adjusted(3, 3, -3, -3)
        painter.setClipRect(area)
        lit = self._held[0].key if self._held else self.lit
        Draughtsman(painter, to_pixels, area, lit).paint(self.shapes)
        if self.shapes:
            self._paint_scale_bar(painter, to_pixels.m11())

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        with QPainter(self) as painter:
            self.paint_sheet(painter)

    def paint_onto(self, painter: QPainter) -> None:
        super().paint_onto(painter)
        self.paint_sheet(painter)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() != Qt.MouseButton.LeftButton:
            return
        if handle := self._handle_at(event.position()):
            self._held = (handle, self.to_pixels())
            self.picked.emit(handle.key)
        elif key := self._dimension_at(event.position()):
            self.picked.emit(key)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._held is not None:
            if values := self._held[0].moved(*self._place(event.position())):
                self.dragged.emit(dict(values))
        elif self._handle_at(event.position()):
            self.setCursor(Qt.CursorShape.SizeAllCursor)
        else:
            self.unsetCursor()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._held = None
        self.update()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self.shapes and not self._handle_at(event.position()):
            self.double_clicked.emit(*self._place(event.position()))

    def _place(self, pixel: QPointF) -> tuple[float, float]:
        """In the drawing's unit, rounded to the digits that a pixel can tell apart."""
        to_pixels = self.to_pixels()
        place = to_pixels.inverted()[0].map(pixel)
        digits = int(np.ceil(np.log10(to_pixels.m11())))
        return round(place.x(), digits), round(place.y(), digits)

    def _handle_at(self, pixel: QPointF) -> Handle | None:
        to_pixels = self.to_pixels()
        distances = {
            QLineF(to_pixels.map(QPointF(*shape.at)), pixel).length(): shape
            for shape in self.shapes
            if isinstance(shape, Handle)
        }
        nearest = min(distances, default=np.inf)
        return distances[nearest] if nearest < _GRIP_PIXELS else None

    def _dimension_at(self, pixel: QPointF) -> str:
        to_pixels = self.to_pixels()
        for shape in self.shapes:
            if isinstance(shape, Dimension) and shape.always:
                line = to_pixels.map(QLineF(*shape.start, *shape.end))
                shift = QLineF.fromPolar(shape.offset, line.angle() + 90).p2()
                if QLineF(line.center() + shift, pixel).length() < 2.5 * _GRIP_PIXELS:
                    return shape.key
        return ""

    def _margins(self) -> tuple[float, float, float, float]:
        """Room for dimensions, their labels and the scale bar, as `QRectF.adjusted` takes it."""
        left = top = right = bottom = 14.0
        for shape in self.shapes:
            if isinstance(shape, Dimension) and shape.offset:
                angle = QLineF(*shape.start, *shape.end).angle()
                reach = QLineF.fromPolar(np.sign(shape.offset), 90 - angle).p2()
                across = reach.x() * (abs(shape.offset) + 40)
                down = reach.y() * (abs(shape.offset) + 20)
                left, right = max(left, -across), max(right, across)
                top, bottom = max(top, -down), max(bottom, down)
        return left, top, -right, -bottom - 14

    def _paint_scale_bar(self, painter: QPainter, scale: float) -> None:
        length = round_step(20 / scale)
        left, y = 10.0, self.height() - 11.0
        right = left + length * scale
        painter.setPen(pen_for("muted", width=1))
        painter.drawLines(
            [QLineF(left, y, right, y), *(QLineF(x, y - 3, x, y + 3) for x in (left, right))]
        )
        painter.setPen(colour("muted"))
        painter.drawText(QPointF(right + 5, y + 4), format_quantity(length, self.unit))
