"""The tab with the field inside the chamber, at the marker and for the fitted sample."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QObject

from core.chamber.case import ChamberCase
from core.chamber.solver import field_map
from core.constants import GHZ
from core.errors import InputError
from core.outline.fields import FieldGrid
from core.progress import Progress
from core.units import format_quantity
from ui.measuring.session.scene import Layer, Scene
from ui.measuring.views.provenance import mark_origin
from ui.panels.outline.field import COMPONENTS, mirrored_field
from ui.panels.views import View
from ui.plots.curves import Axis
from ui.plots.field import FieldMap
from ui.widgets.controls import Choice

_SAME_SAMPLE = 0.01  # a change of ε that no eye would see in the map


class _Request(NamedTuple):
    case: ChamberCase
    hertz: float
    eps: complex


class ChamberField(QObject):
    """Solves again only when the case, the marker or the sample changes: not for every sweep."""

    def __init__(self, parent: QObject, add_view: Callable[..., View]) -> None:
        super().__init__(parent)
        self._asked: _Request | None = None
        self._solved: tuple[_Request, FieldGrid] | None = None
        self.map = FieldMap(Axis("r", "mm"), Axis("z", "mm"))
        self.component = Choice(COMPONENTS)
        self.component.setAccessibleName("Component of the field")
        self.component.chosen.connect(self._draw)
        self.map.header.insertWidget(2, self.component)
        self.map.tools.append(self.component)
        self.view = add_view("Field", self.map, self._follow)
        self.view.job.cancelled.connect(self._forget)

    def _follow(self, scene: Scene) -> None:
        case, result = scene.present.case, scene.present.result
        assert isinstance(case, ChamberCase)
        eps = complex(result.permittivity[scene.index])
        if not np.isfinite(eps):
            self._forget()
            raise InputError("the fit found no permittivity at the marker; move the marker")
        mark_origin(self.map, [Layer("", 0, scene.present)])
        request, asked = _Request(case, float(result.frequency_hz[scene.index]), eps), self._asked
        same_place = asked is not None and asked[:2] == request[:2]
        if asked and same_place and (self.view.job.busy or abs(eps / asked.eps - 1) < _SAME_SAMPLE):
            return
        self._asked = request
        self.view.compute(partial(_solve, request), self._show)

    def _forget(self) -> None:
        self._asked = None

    def _show(self, solved: tuple[_Request, FieldGrid]) -> None:
        self._solved = solved
        self._draw()

    def _draw(self) -> None:
        if self._solved is None:
            return
        request, fields = self._solved
        self.map.set_title(f"{format_quantity(request.hertz / GHZ, 'GHz')}, 1 V in")
        self.map.set_field(mirrored_field(fields, self.component.value))


def _solve(request: _Request, progress: Progress) -> tuple[_Request, FieldGrid]:
    return request, field_map(*request, progress)
