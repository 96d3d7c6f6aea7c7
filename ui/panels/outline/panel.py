"""The panel for a user's own body of revolution."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import ClassVar

import numpy as np

from core.arrays import RealArray
from core.constants import GHZ
from core.cost import Cost
from core.outline.case import OutlineCase
from core.outline.cost import estimate_cost
from core.outline.fields import FieldGrid
from core.outline.solver import field_map
from core.parameter_sweep import Metric
from core.result import NetworkResult
from core.units import format_quantity
from ui.forms.rules import FormRules, Tables
from ui.jobs import Work
from ui.panels.outline.field import COMPONENTS, mirrored_field
from ui.panels.outline.integration import IntegrationView
from ui.panels.solver import SolverPanel
from ui.plots.circular import SmithChart
from ui.plots.curves import FREQUENCY, Axis, decibels, spectrum
from ui.plots.field import FieldMap
from ui.plots.plot import Plot
from ui.plots.shapes import Dimension, Line, Material, Region, Shape, rectangle
from ui.widgets.controls import Choice, Slider, column, row

_WALL_SHARE = 0.06


def _reflection_db(result: NetworkResult) -> RealArray:
    return decibels(result.sweep.s[:, 0, 0])


def _hidden(tables: Tables) -> Iterator[str]:
    for index, body in enumerate(tables.get("body", ())):
        if body.get("metal"):
            yield from (f"body.{index}.{name}" for name in ("material", "eps", "tan_delta"))


class OutlinePanel(SolverPanel[OutlineCase, NetworkResult]):
    kind = "outline"
    rules = FormRules(
        hidden=_hidden,
        captions={
            "auto": "Long runs as lines",
            "moments": "Moments throughout",
            "outline": "Flared coaxial line with a short",
            "outline-monopole": "Monopole on a ground plate",
            "outline-bead": "PTFE bead in a shorted air line",
            "outline-cavity": "Re-entrant cavity",
            "outline-study-cylinder": "Integration study: cylinder",
            "outline-study-cone": "Integration study: cone",
            "outline-study-ring": "Integration study: ring",
        },
        order=("body.*.metal",),
    )
    metrics = (
        Metric("Worst S11", "dB", lambda result: _reflection_db(result).max(), "lowest"),
        Metric("Deepest S11", "dB", lambda result: _reflection_db(result).min(), "lowest"),
    )
    table_captions: ClassVar = {
        "substitution": "Integration error against m1 and m2",
        "points": "Integration error against the points",
        "galerkin": "Galerkin integration error against m3",
    }

    def build(self) -> None:
        self.magnitude = Plot(FREQUENCY, Axis("|S11|", "dB", least_span=0.01, most_span=80))
        self.phase = Plot(FREQUENCY, Axis("Phase of S11", "°", limits=(-190, 190)))
        self.magnitude.link_x(self.phase)
        self.smith = SmithChart("S11")
        plots = column(self.magnitude, self.phase)
        self.add_view("Reflection", row(plots, self.smith), self._show_reflection)

        self._fields: FieldGrid | None = None
        self.map = FieldMap(Axis("r", "mm"), Axis("z", "mm"))
        self.frequency, self.component = Slider(unit="GHz"), Choice(COMPONENTS)
        self.component.setAccessibleName("Component of the field")
        self.component.set_value(COMPONENTS["Radial E"])
        page = column(row("Frequency", self.frequency, self.component), self.map)
        view = self.add_computed_view("Field", page, self._ask_field, self._take_field)
        self.frequency.moved.connect(view.refresh)
        self.component.chosen.connect(self._show_field)

        self.integration = study = IntegrationView()
        view = self.add_case_view("Integration", study, study.request, study.show_table)
        study.study.chosen.connect(view.refresh)

    def draw(self, case: OutlineCase) -> Sequence[Shape]:
        corners = np.concatenate([body.points_mm for body in case.body])
        wall = _WALL_SHARE * np.ptp(corners, axis=0).max()
        rim, low, high = (
            corners[:, 0].max() + wall,
            corners[:, 1].min() - wall,
            corners[:, 1].max() + wall,
        )
        outside: Material = "metal" if case.outline.outside == "metal" else "air"
        shapes: list[Shape] = [rectangle((-rim, rim), (low, high), outside, "outline")]
        for index, body in enumerate(case.body):
            material: Material = "metal" if body.metal else "air" if body.eps == 1 else "dielectric"
            halves = (np.array(body.points_mm) * (side, 1) for side in (1, -1))
            shapes += [Region(half, material, f"body.{index}") for half in halves]
        port, z = case.port, case.port.z_mm
        radii = {"inner_radius_mm": port.inner_radius_mm, "outer_radius_mm": port.outer_radius_mm}
        for side in (1, -1):
            shapes.append(Line([(side * radius, z) for radius in radii.values()], "wall", "port"))
        for name, radius in radii.items():
            shapes.append(Dimension((0, z), (radius, z), f"port.{name}", offset=-10, always=False))
        return [*shapes, Line([(0, low), (0, high)], "axis")]

    def cost(self, case: OutlineCase) -> Cost:
        return estimate_cost(case)

    def summary(self, case: OutlineCase, result: NetworkResult) -> Mapping[str, str]:
        level = _reflection_db(result)
        deepest = result.sweep.frequency_hz[level.argmin()] / GHZ
        return {
            "Worst S11": format_quantity(level.max(), "dB", 4),
            "Deepest S11": format_quantity(level.min(), "dB", 4),
            "Deepest at": format_quantity(deepest, "GHz"),
        }

    def _show_reflection(self, case: OutlineCase, result: NetworkResult) -> None:
        hertz, s11 = result.sweep.frequency_hz, result.sweep.s[:, 0, 0]
        self.magnitude.set_curves([spectrum(hertz, decibels(s11))])
        self.phase.set_curves([spectrum(hertz, np.angle(s11, deg=True))])
        self.smith.set_curves([spectrum(hertz, s11)])

    def _ask_field(self, case: OutlineCase, result: NetworkResult) -> Work[FieldGrid]:
        gigahertz = case.sweep.hertz / GHZ
        self.frequency.follow_range(gigahertz.min(), gigahertz.max())
        return partial(field_map, case, self.frequency.value * GHZ)

    def _take_field(self, fields: FieldGrid) -> None:
        self._fields = fields
        self._show_field()

    def _show_field(self) -> None:
        if self._fields is not None:
            self.map.set_field(mirrored_field(self._fields, self.component.value))
