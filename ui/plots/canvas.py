"""A figure with axes: zoom, reset and the cursor's read-out. Subclasses draw in it."""

import html
import math
from collections.abc import Callable
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPoint, QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QKeyEvent, QPainter, QShowEvent
from PySide6.QtWidgets import QGraphicsView, QWidget

from core.units import format_number
from ui.controls import icon_button, label
from ui.plots.curves import Axis, pen_for
from ui.plots.figure import Figure
from ui.theme import colour, follow_theme

Range = tuple[float, float]
_ZOOM_KEYS = {Qt.Key.Key_Plus: 0.8, Qt.Key.Key_Equal: 0.8, Qt.Key.Key_Minus: 1.25}
_LEFT_AXIS_CHARACTERS = 7


class Ruler(pg.AxisItem):
    """An axis whose numbers are written in full, as they are typed."""

    def __init__(self, side: str, box: pg.ViewBox) -> None:
        super().__init__(side, linkView=box, maxTickLength=0)
        self.setZValue(-1000)
        self.enableAutoSIPrefix(False)
        self.setStyle(maxTickLevel=0, tickAlpha=255, tickTextOffset=5, hideOverlappingLabels=8)
        self.setTickDensity(1.0 if side == "bottom" else 1.3)

    def describe(self, axis: Axis) -> None:
        self.setLogMode(axis.log)
        self.setPen(pen_for("border", width=1))
        self.setTickPen(pen_for("grid", width=1))
        self.setTextPen(colour("muted"))
        self.setLabel(html.escape(axis.caption), color=colour("text").name())

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[Any, list[float]]]:
        if not self.logMode:
            return super().tickValues(low, high, size)[:1]
        return [(1, log_ticks(min(low, high), max(low, high), size / self._tick_room()))]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        if self.logMode:
            return [format_number(10.0**value, 6) for value in values]
        return [format_number(round(value / spacing) * float(spacing), 10) for value in values]

    def _tick_room(self) -> int:
        return 60 if self.orientation == "bottom" else 28


def log_ticks(low: float, high: float, most: float) -> list[float]:
    """At most about `most` round values between two logarithms, as logarithms."""
    low, high = max(low, -300), min(high, 300)
    decades = range(math.floor(low), math.ceil(high) + 1)
    if high - low < 0.7:
        step = round_step((10**high - 10**low) / max(most / 2, 2))
        counts = range(math.ceil(10**low / step), math.floor(10**high / step) + 1)
        return [math.log10(count * step) for count in counts]
    if 3 * (high - low) <= most:
        ticks = [decade + math.log10(factor) for decade in decades for factor in (1, 2, 5)]
    else:
        every = math.ceil((high - low) / max(most, 1))
        ticks = [decade for decade in decades if decade % every == 0]
    return [tick for tick in ticks if low <= tick <= high]


def round_step(least: float) -> float:
    """The first of 1, 2, 5, 10, ... times a power of ten that reaches `least`."""
    power = 10.0 ** math.floor(math.log10(max(least, 1e-300)))
    return next(factor * power for factor in (1, 2, 5, 10, 20) if factor * power >= least)


class Canvas(Figure):
    """The wheel zooms, dragging pans, Shift-dragging zooms to a box, a double click resets.

    The pyqtgraph scene is made when first needed, and redrawn only while it can be seen, so a
    panel pays for the plots on show alone.
    """

    clicked = Signal(float, float)
    has_rulers = has_grid = True
    margins = (2, 8, 12, 2)

    def __init__(self, x: Axis, y: Axis, title: str = "") -> None:
        super().__init__(title)
        self.x_axis, self.y_axis = x, y
        self.zoomed = False
        self.view: Any = None
        self.box: Any = None
        self._rulers: tuple[Ruler, ...] = ()
        self._outdated = True
        self._reset = icon_button("reset", "Reset the zoom", self.reset_zoom)
        self.header.insertWidget(self.header.count() - 1, self._reset)
        self._reset.hide()
        self._cursor = label(look="cursor")
        self._cursor.setParent(self)
        self._cursor.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self._cursor.hide()
        self.tools += [self._reset, self._cursor]
        self.setMinimumSize(160, 120)
        follow_theme(self)

    def populate(self) -> None:
        """Add the lasting items to the new scene."""

    def draw(self) -> None:
        """Bring the scene's items up to date."""

    def whole_range(self) -> tuple[Range, Range]:
        """What is shown when not zoomed."""
        raise NotImplementedError

    def read_out(self, place: QPointF) -> str:
        """The words for the cursor at this place in the scene's units."""
        return ""

    def set_axes(self, x: Axis | None = None, y: Axis | None = None) -> None:
        x, y = x or self.x_axis, y or self.y_axis
        if (x, y) != (self.x_axis, self.y_axis):
            self.x_axis, self.y_axis = x, y
            self._set_zoomed(False)
            self.restyle()

    def restyle(self) -> None:
        if self.view is not None:
            self.view.setBackground(colour("surface"))
        for ruler, axis in zip(self._rulers, (self.x_axis, self.y_axis), strict=False):
            ruler.describe(axis)
            ruler.setGrid(255 if self.has_grid else False)
        self.redraw()

    def redraw(self) -> None:
        """Call after a change of data."""
        self._outdated = True
        if self.isVisible():
            self._catch_up()

    def reset_zoom(self) -> None:
        self._set_zoomed(False)
        self.redraw()

    def commands(self) -> dict[str, Callable[[], object]]:
        return {"Reset zoom": self.reset_zoom, **super().commands()}

    def sizeHint(self) -> QSize:
        return QSize(400, 300)

    def showEvent(self, event: QShowEvent) -> None:
        self._catch_up()

    def leaveEvent(self, event: QEvent) -> None:
        self._cursor.hide()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        factor = next((size for key, size in _ZOOM_KEYS.items() if key == event.key()), None)
        if factor is not None:
            self.box.scaleBy((factor, factor))
            self.zoomed_by_hand()
        elif event.key() in (Qt.Key.Key_Home, Qt.Key.Key_0):
            self.reset_zoom()
        else:
            super().keyPressEvent(event)

    def paint_onto(self, painter: QPainter) -> None:
        self._catch_up()
        super().paint_onto(painter)

    def paint_child(self, child: QWidget, painter: QPainter) -> None:
        if isinstance(child, QGraphicsView):
            child.scene().render(painter, QRectF(child.rect()), QRectF(child.rect()))
        else:
            super().paint_child(child, painter)

    def zoomed_by_hand(self) -> None:
        self._set_zoomed(True)
        self.redraw()

    def click(self, place: QPointF) -> None:
        self.clicked.emit(self.x_axis.value(place.x()), self.y_axis.value(place.y()))

    def _set_zoomed(self, zoomed: bool) -> None:
        self.zoomed = zoomed
        self._reset.setVisible(zoomed)

    def _catch_up(self) -> None:
        if self.view is None:
            self._build()
        if self._outdated:
            self._outdated = False
            if not self.zoomed:
                across, upward = self.whole_range()
                self.box.setRange(xRange=across, yRange=upward, padding=0)
            self.draw()

    def _build(self) -> None:
        self.box = _Box(enableMenu=False)
        self.box.disableAutoRange()
        self.view = pg.GraphicsView(self)
        self.view.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.view.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.view.setAcceptDrops(False)  # so that dropped files reach the window
        grid = pg.GraphicsLayout()
        grid.setContentsMargins(*self.margins)
        grid.setSpacing(0)
        grid.addItem(self.box, 0, 1)
        if self.has_rulers:
            self._rulers = (Ruler("bottom", self.box), Ruler("left", self.box))
            grid.addItem(self._rulers[0], 1, 1)
            grid.addItem(self._rulers[1], 0, 0)
            metrics = self.fontMetrics()
            digits = metrics.horizontalAdvance("0" * _LEFT_AXIS_CHARACTERS)
            self._rulers[1].setWidth(digits + metrics.height())  # so that stacked plots line up
        self.view.setCentralItem(grid)
        self.box.sigRangeChangedManually.connect(self._moved_by_hand)
        self.view.scene().sigMouseMoved.connect(self._hover)
        self.view.scene().sigMouseClicked.connect(self._press)
        self.body.addWidget(self.view, 1)
        self.populate()
        self.view.show()
        self.restyle()

    def _moved_by_hand(self) -> None:
        self.zoomed_by_hand()

    def _hover(self, position: QPointF) -> None:
        inside = self.box.sceneBoundingRect().contains(position)
        text = self.read_out(self.box.mapSceneToView(position)) if inside else ""
        self._cursor.setVisible(bool(text))
        self._cursor.setText(text)
        self._cursor.adjustSize()
        corner = self.view.pos() + self.view.mapFromScene(position) + QPoint(14, 14)
        size = self._cursor.size()
        if corner.x() + size.width() > self.width():
            corner.setX(max(0, corner.x() - size.width() - 28))
        if corner.y() + size.height() > self.height():
            corner.setY(max(0, corner.y() - size.height() - 28))
        self._cursor.move(corner)
        self._cursor.raise_()

    def _press(self, event: Any) -> None:
        self.setFocus()
        if event.double():
            self.reset_zoom()
        elif event.button() == Qt.MouseButton.LeftButton and self.box.sceneBoundingRect().contains(
            event.scenePos()
        ):
            self.click(self.box.mapSceneToView(event.scenePos()))


class _Box(pg.ViewBox):
    def mouseDragEvent(self, event: Any, axis: int | None = None) -> None:
        if event.isStart():
            boxed = event.modifiers() & Qt.KeyboardModifier.ShiftModifier
            self.setMouseMode(self.RectMode if boxed else self.PanMode)
        super().mouseDragEvent(event, axis)
