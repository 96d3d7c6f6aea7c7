"""The tab with the field inside the chamber, at the marker and for the fitted sample."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from PySide6.QtCore import QObject

from core.chamber.case import ChamberCase
from core.chamber.solver import field_map
from core.constants import GHZ
from core.errors import InputError
from core.progress import Progress
from core.units import format_quantity
from ui.controls import Choice
from ui.measuring.panel import MeasuringPanel
from ui.measuring.scene import Layer, Scene, mark_origin
from ui.panels.chamber.drawing import chamber_shapes
from ui.plots.curves import Axis
from ui.plots.field import Field, FieldMap
from ui.plots.shapes import Line, Region

_SAME_SAMPLE = 0.01  # a change of ε that no eye would see in the map


class _Component(NamedTuple):
    name: str
    unit: str
    attribute: str


_COMPONENTS = {
    "Axial E": _Component("Ez", "V/m", "e_z"),
    "Radial E": _Component("Er", "V/m", "e_r"),
    "Azimuthal H": _Component("Hφ", "A/m", "h_phi"),
}


class _Request(NamedTuple):
    case: ChamberCase
    hertz: float
    eps: complex


class ChamberField(QObject):
    """Solves again only when the case, the marker or the sample changes: not for every sweep."""

    def __init__(self, panel: MeasuringPanel[ChamberCase]) -> None:
        super().__init__(panel)
        self._asked: _Request | None = None
        self._solved: tuple[_Request, Any] | None = None
        self.map = FieldMap(Axis("r", "mm"), Axis("z", "mm"))
        self.component = Choice(_COMPONENTS)
        self.component.setAccessibleName("Component of the field")
        self.component.chosen.connect(self._draw)
        self.map.header.insertWidget(2, self.component)
        self.map.tools.append(self.component)
        self.view = panel.add_view("Field", self.map, self._follow)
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

    def _show(self, solved: tuple[_Request, Any]) -> None:
        self._solved = solved
        self._draw()

    def _draw(self) -> None:
        if self._solved is None:
            return
        (case, hertz, _), fields = self._solved
        name, unit, attribute = self.component.value
        half = getattr(fields, attribute)
        off_axis = fields.r_mm > 0
        across = np.concatenate([-fields.r_mm[off_axis][::-1], fields.r_mm])
        values = np.hstack([half[:, off_axis][:, ::-1], half])
        self.map.set_title(f"{format_quantity(hertz / GHZ, 'GHz')}, 1 V in")
        self.map.set_field(Field(across, fields.z_mm, values, name, unit, _walls(case, fields)))


def _solve(request: _Request, progress: Progress) -> tuple[_Request, Any]:
    return request, field_map(*request, progress)


def _walls(case: ChamberCase, fields: Any) -> list[Line | Region]:
    outlines = [
        shape
        for shape in chamber_shapes(case)
        if isinstance(shape, Region) and shape.material in ("dielectric", "sample")
    ]
    walls = [Line(wall * (side, 1)) for wall in fields.walls_mm for side in (1, -1)]
    return [*outlines, *walls]
