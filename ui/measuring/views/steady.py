"""The plot for a trace that is replaced many times a second."""

from collections.abc import Sequence

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QImage, QPainter, QTransform

from ui.plots.canvas import Range
from ui.plots.curves import Axis
from ui.plots.plot import PlacedCurve, Plot

_SLACK = 0.15
_LEAST_FILL = 0.4


class SteadyPlot(Plot):
    """Holds its vertical range while the data fit in it, so that a live trace does not jump.

    The first curve is painted on top. With `still_backdrop`, the others are painted again only
    when they or the range change, so that overlays do not slow a run down.
    """

    def __init__(self, x: Axis, y: Axis, still_backdrop: bool = False) -> None:
        self._held: Range = (0.0, 0.0)
        self._still_backdrop = still_backdrop
        self._backdrop: tuple[object, QImage] = (None, QImage())
        self._exporting = False
        super().__init__(x, y)

    def restyle(self) -> None:
        self._backdrop = (None, QImage())
        super().restyle()

    def whole_range(self) -> tuple[Range, Range]:
        across, (low, high) = super().whole_range()
        bottom, top = self._held
        if low < bottom or high > top or high - low < _LEAST_FILL * (top - bottom):
            slack = _SLACK * (high - low)
            self._held = (low - slack, high + slack)
        return across, self._held

    def paint_onto(self, painter: QPainter) -> None:
        self._exporting = True  # an export holds lines, and never the screen's pixels
        try:
            super().paint_onto(painter)
        finally:
            self._exporting = False

    def paint_traces(
        self, painter: QPainter, traces: Sequence[PlacedCurve], to_pixels: QTransform, area: QRectF
    ) -> None:
        behind = traces[:0:-1]
        if behind and self._still_backdrop and not self._exporting:
            painter.drawImage(0, 0, self._backdrop_of(behind, to_pixels, area))
        else:
            super().paint_traces(painter, behind, to_pixels, area)
        super().paint_traces(painter, traces[:1], to_pixels, area)

    def _backdrop_of(
        self, traces: Sequence[PlacedCurve], to_pixels: QTransform, area: QRectF
    ) -> QImage:
        ratio, size = self.devicePixelRatioF(), self.view.size()
        key = [trace.curve for trace in traces], to_pixels, size, ratio
        if key != self._backdrop[0]:
            image = QImage(size * ratio, QImage.Format.Format_ARGB32_Premultiplied)
            image.setDevicePixelRatio(ratio)
            image.fill(Qt.GlobalColor.transparent)
            with QPainter(image) as painter:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                super().paint_traces(painter, traces, to_pixels, area)
            self._backdrop = key, image
        return self._backdrop[1]
