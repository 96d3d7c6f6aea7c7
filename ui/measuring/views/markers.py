"""The table of the numbered markers."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtGui import QKeySequence, QShortcut, Qt

from core.constants import GHZ
from core.measurement.uncertainty.rounding import NO_VALUE, with_uncertainty
from core.table import Table
from core.workflows.limits import TITLES, QuantityName, with_u
from ui.measuring.session.annotations import Annotations
from ui.measuring.session.scene import Layer, Scene, flag_words
from ui.measuring.views.provenance import mark_origin
from ui.plots.table import TableView

_MOST_ROWS_SHOWN = 3
_OUTSIDE = "outside the band"


def marker_table(scene: Scene) -> Table:
    """Every quantity at every marker, at full precision."""
    result, points = scene.present.result, _points(scene)
    inside = np.array([point is not None for point in points])
    rows = [point or 0 for point in points]
    columns = {"marker": np.array(list(scene.markers))}
    columns["frequency_hz"] = np.where(inside, result.frequency_hz[rows], scene.markers_hz)
    for name in TITLES:
        for ending, values in zip(("", "_u"), with_u(result, name), strict=True):
            columns[name + ending] = np.where(inside, values[rows], np.nan)
    columns["remark"] = np.array([_remark(scene, point) for point in points])
    return Table(columns, (*result.sweep.provenance(), scene.present.case.remark()))


class MarkerTable(TableView):
    """As tall as its rows. Delete removes the selected marker."""

    def __init__(self, annotations: Annotations) -> None:
        super().__init__(digits=5)
        self._annotations = annotations
        self._scene: Scene | None = None
        self.set_title("Markers")
        shortcut = QShortcut(QKeySequence("Del"), self.grid, self._remove_selected)
        shortcut.setContext(Qt.ShortcutContext.WidgetShortcut)

    def show_markers(self, scene: Scene, loss: QuantityName) -> None:
        self._scene, result, points = scene, scene.present.result, _points(scene)
        hertz = [
            own if point is None else result.frequency_hz[point]
            for point, own in zip(points, scene.markers_hz, strict=True)
        ]
        columns = {"": np.array(list(scene.markers)), "f (GHz)": np.array(hertz) / GHZ}
        for name in ("eps", loss):
            texts = (NO_VALUE if it is None else _reading(scene, name, it) for it in points)
            unit = " (S/m)" if name == "conductivity_s_per_m" else ""
            columns[TITLES[name] + unit] = np.array(list(texts))
        if any(remarks := [_remark(scene, point) for point in points]):
            columns["Remark"] = np.array(remarks)
        self.set_table(Table(columns))
        mark_origin(self, [Layer("", 0, scene.present)])
        self.fit_rows(min(len(points), _MOST_ROWS_SHOWN))

    def table(self) -> Table:
        return marker_table(self._scene) if self._scene else super().table()

    def commands(self) -> dict[str, Callable[[], object]]:
        names = self._scene.markers if self._scene else ()
        removals = {f"Remove {name}": partial(self._remove, row) for row, name in enumerate(names)}
        clear = partial(self._annotations.set_markers, ())
        return {**removals, "Remove all": clear, **super().commands()}

    def _remove_selected(self) -> None:
        self._remove(self.grid.currentIndex().row())

    def _remove(self, row: int) -> None:
        markers = self._annotations.markers_hz
        self._annotations.set_markers(it for index, it in enumerate(markers) if index != row)


def _points(scene: Scene) -> list[int | None]:
    present = scene.present
    return [present.index_at(it) if present.covers(it) else None for it in scene.markers_hz]


def _reading(scene: Scene, name: QuantityName, point: int) -> str:
    result = scene.present.result
    if not scene.verdict.allows_figure:
        return NO_VALUE
    if name == "tan_delta":
        return result.reading(point)[1]
    values, u = with_u(result, name)
    return with_uncertainty(values[point], result.k * u[point])


def _remark(scene: Scene, point: int | None) -> str:
    return _OUTSIDE if point is None else flag_words(scene.present.result.flags[point])
