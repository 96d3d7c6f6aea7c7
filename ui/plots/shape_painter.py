"""Paints shapes, for the drawing and on top of field maps."""

from collections.abc import Sequence

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QTransform

from core.keys import is_within
from core.units import format_number
from ui.plots import painting
from ui.plots.curves import Style, pen_for
from ui.plots.shapes import Dimension, Handle, Line, Point, Region, Shape, Text, points_of
from ui.theme import colour

_LINES: dict[str, tuple[str, Style, float]] = {
    "wall": ("text", "line", 2),
    "port": ("muted", "dashed", 1),
    "axis": ("muted", "dotted", 1),
    "arrow": ("accent", "line", 1.6),
}
_ARROW_HEAD = 7


class Draughtsman:
    """Paints one set of shapes. `lit` is the key being edited; `over_field` leaves fills out."""

    def __init__(
        self,
        painter: QPainter,
        to_pixels: QTransform,
        area: QRectF,
        lit: str = "",
        over_field: bool = False,
    ) -> None:
        self._painter, self._to_pixels, self._area = painter, to_pixels, area
        self._lit, self._over_field = lit, over_field
        self._labels: list[tuple[QPointF, str, bool]] = []

    def paint(self, shapes: Sequence[Shape]) -> None:
        for shape in shapes:
            if isinstance(shape, Region):
                self._region(shape)
            elif isinstance(shape, Line):
                self._line(shape)
        if self._over_field:
            return
        for shape in shapes:
            if isinstance(shape, Dimension) and (shape.always or self._is_lit(shape.key)):
                self._dimension(shape)
            elif isinstance(shape, Text):
                self._labels.append((self._pixel(shape.at), shape.text, False))
        self._write_labels()
        for shape in shapes:
            if isinstance(shape, Handle):
                self._painter.setPen(pen_for("accent"))
                self._painter.setBrush(colour("accent" if self._is_lit(shape.key) else "surface"))
                self._painter.drawEllipse(self._pixel(shape.at), 4, 4)

    def _is_lit(self, key: str) -> bool:
        return bool(key) and is_within(self._lit, key)

    def _pixel(self, point: Point) -> QPointF:
        return self._to_pixels.map(QPointF(*point))

    def _region(self, region: Region) -> None:
        filled = not self._over_field or region.material == "metal"
        self._painter.setBrush(colour(region.material) if filled else Qt.BrushStyle.NoBrush)
        lit = self._is_lit(region.key)
        edge = "text" if self._over_field else "muted"
        self._painter.setPen(pen_for("accent", width=2) if lit else pen_for(edge, width=1))
        corners = painting.pixels(self._to_pixels, *points_of(region).T)
        self._painter.drawPolygon(painting.polygon(*corners))

    def _line(self, line: Line) -> None:
        shade, style, width = _LINES[line.role]
        lit = self._is_lit(line.key)
        pen = pen_for("accent" if lit else shade, style, width + lit)
        x, y = painting.pixels(self._to_pixels, *points_of(line).T)
        painting.draw_trace(self._painter, x, y, pen)
        if line.role == "arrow":
            self._painter.setPen(pen)
            draw_arrow_head(self._painter, QLineF(x[-2], y[-2], x[-1], y[-1]))

    def _dimension(self, dimension: Dimension) -> None:
        measured = QLineF(self._pixel(dimension.start), self._pixel(dimension.end))
        if measured.length() < 1e-9:
            return
        normal = measured.normalVector().unitVector()
        side = QPointF(normal.dx(), normal.dy())
        line = measured.translated(side * dimension.offset)
        lit = self._is_lit(dimension.key)
        painter = self._painter
        painter.setPen(pen_for("accent" if lit else "muted", "faint"))
        painter.drawLine(measured.p1(), line.p1())
        painter.drawLine(measured.p2(), line.p2())
        painter.setPen(pen_for("accent" if lit else "muted", width=1.6 if lit else 1))
        painter.drawLine(line)
        for arrow in (line, QLineF(line.p2(), line.p1())):
            if line.length() < 2.5 * _ARROW_HEAD:  # no room inside, so point at it from outside
                arrow = QLineF(arrow.pointAt(1 + 12 / line.length()), arrow.p2())
                painter.drawLine(arrow)
            draw_arrow_head(painter, arrow)
        start, end = dimension.start, dimension.end
        text = dimension.text or format_number(QLineF(*start, *end).length(), 5)
        box = self._box(QPointF(), text)
        clearance = (abs(side.x()) * box.width() + abs(side.y()) * box.height()) / 2 + 2
        outwards = -1 if dimension.offset < 0 else 1
        self._labels.append((line.center() + side * clearance * outwards, text, lit))

    def _box(self, centre: QPointF, text: str) -> QRectF:
        metrics = self._painter.fontMetrics()
        box = QRectF(0, 0, metrics.horizontalAdvance(text) + 4, metrics.height())
        box.moveCenter(centre)
        return box

    def _write_labels(self) -> None:
        """A label that would cover another is left out; the one being edited comes first."""
        taken: list[QRectF] = []
        for centre, text, lit in sorted(self._labels, key=lambda label: not label[2]):
            box = self._box(centre, text)
            box.moveLeft(max(min(box.left(), self._area.right() - box.width()), self._area.left()))
            box.moveTop(max(min(box.top(), self._area.bottom() - box.height()), self._area.top()))
            if any(box.intersects(other) for other in taken):
                continue
            taken.append(box)
            self._painter.setPen(Qt.PenStyle.NoPen)
            self._painter.setBrush(colour("accent") if lit else colour("surface", 0.9))
            self._painter.drawRoundedRect(box, 3, 3)
            self._painter.setPen(colour("on_accent" if lit else "text"))
            self._painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)


def draw_arrow_head(painter: QPainter, line: QLineF, size: float = _ARROW_HEAD) -> None:
    """A head at the line's end, in the colour of the painter's pen."""
    barbs = [QLineF.fromPolar(size, line.angle() + 180 + turn).p2() for turn in (-20, 20)]
    pen = painter.pen()
    painter.setBrush(pen.color())
    painter.setPen(Qt.PenStyle.NoPen)
    painter.drawPolygon([line.p2(), *(line.p2() + barb for barb in barbs)])
    painter.setPen(pen)
    painter.setBrush(Qt.BrushStyle.NoBrush)
