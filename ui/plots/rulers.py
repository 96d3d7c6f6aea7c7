"""The axes of a plot, and where their ticks fall."""

import html
import math
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QRectF
from PySide6.QtGui import QFontMetrics

from core.units import format_number
from ui.plots.curves import Axis, pen_for
from ui.theme import colour

_LEFT_CHARACTERS = 7
_ANGLE_STEPS = (15, 30, 45, 90, 180, 360)


class Ruler(pg.AxisItem):
    """An axis whose numbers are written in full, as they are typed."""

    def __init__(self, side: str, box: pg.ViewBox) -> None:
        super().__init__(side, linkView=box, maxTickLength=0)
        self._in_degrees = self._blank = False
        self._metrics = QFontMetrics(self.font())
        self.setZValue(-1000)
        self.enableAutoSIPrefix(False)
        self.setStyle(tickAlpha=255, tickTextOffset=4, hideOverlappingLabels=False)
        self.setStyle(textFillLimits=[(0, 1)])

    def describe(self, axis: Axis, captioned: bool = True) -> None:
        self._in_degrees = axis.unit == "°"
        self.setLogMode(axis.log)
        self.setPen(pen_for("border", width=1))
        self.setTickPen(pen_for("grid", width=1))
        self.setTextPen(colour("muted"))
        self.setLabel(html.escape(axis.caption), color=colour("text").name())
        self.showLabel(captioned)
        if self.orientation == "bottom":
            self.setHeight(
                2 * self._metrics.height() + 9 if captioned else self._metrics.height() + 4
            )
        self.resizeEvent()  # the only place where pyqtgraph centres the label

    def set_blank(self, blank: bool) -> None:
        """Leave out the numbers and the grid."""
        if blank != self._blank:
            self._blank, self.picture = blank, None
            self.update()

    def fit_width(self) -> None:
        """Make room for the numbers: the same for all usual ones, so stacked plots line up."""
        spacing, values = self.tickValues(self.range[0], self.range[1], self.height())[0]
        texts = ["0" * _LEFT_CHARACTERS, *self.tickStrings(values, 1, spacing)]
        width = max(map(self._metrics.horizontalAdvance, texts)) + self._metrics.height() + 6
        if width != self.fixedWidth:
            self.setWidth(width)

    def boundingRect(self) -> QRectF:
        # Wider, or pyqtgraph drops the numbers at the two ends.
        return super().boundingRect().adjusted(-20, -10, 20, 10)

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[Any, list[float]]]:
        if self._blank:
            return [(1, [])]
        low, high = sorted((low, high))
        most = max(size / self._tick_room(low, high), 2)
        if self.logMode:
            return [(1, log_ticks(low, high, most))]
        least = (high - low) / most
        step = round_step(least)
        if len(multiples(step, low, high)) < 2:  # one number gives no scale
            step = round_step(0.39 * step)
        if self._in_degrees and 10 < least <= 360:
            step = next(each for each in _ANGLE_STEPS if each >= least)
        return [(step, multiples(step, low, high))]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return [format_number(10.0**value if self.logMode else value, 12) for value in values]

    def _tick_room(self, low: float, high: float) -> float:
        """The least distance between ticks, in pixels."""
        if self.orientation != "bottom":
            return 1.7 * self._metrics.height()
        digits = math.log10(max(abs(low), abs(high), 1e-300) / max(high - low, 1e-300))
        return self._metrics.horizontalAdvance("0") * (8 + min(max(digits, 0), 12))


def round_step(least: float) -> float:
    """The first of 1, 2, 5, 10, ... times a power of ten that reaches `least`."""
    power = 10.0 ** math.floor(math.log10(max(least, 1e-300)))
    return next(factor * power for factor in (1, 2, 5, 10, 20) if factor * power >= least)


def multiples(step: float, low: float, high: float) -> list[float]:
    counts = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    return [float(count * step) for count in counts]


def log_ticks(low: float, high: float, most: float) -> list[float]:
    """At most about `most` round values between two logarithms, as logarithms."""
    low, high = min(max(low, -290), 290), max(min(high, 290), -290)
    if high - low < 0.7:
        step = round_step(max(10**high - 10**low, 1e-12 * 10**high) / max(most / 2, 2))
        return [math.log10(value) for value in multiples(step, 10**low, 10**high)]
    decades = range(math.floor(low), math.ceil(high) + 1)
    if 3 * (high - low) <= most:
        ticks = [decade + math.log10(factor) for decade in decades for factor in (1, 2, 5)]
    else:
        every = math.ceil((high - low) / most)
        ticks = [decade for decade in decades if decade % every == 0]
    return [tick for tick in ticks if low <= tick <= high]
