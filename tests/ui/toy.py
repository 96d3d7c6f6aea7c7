"""A problem that solves at once and has every kind of field, with its panel."""

import threading
from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field, Strict, model_validator

from core.case import ADVANCED, Case, Conductivity, Count, Frequencies, Length, Number, Section
from core.errors import InputError
from core.guide import Guide
from core.materials.dielectric import Dielectric
from core.parameter_sweep import Metric
from core.result import NetworkResult
from core.sweep import Sweep
from ui.forms.rules import Either, FormRules
from ui.panels.solver import Cost, SolverPanel
from ui.plots.circular import PolarPlot, SmithChart
from ui.plots.curves import FREQUENCY, Axis, Curve, Mark
from ui.plots.field import Field as FieldData
from ui.plots.field import FieldMap
from ui.plots.plot import Plot
from ui.plots.shapes import Dimension, Handle, Line, circle, rectangle
from ui.plots.table import TableView
from ui.theme import icon
from ui.widgets.controls import Slider, column, row

BEST_LENGTH_MM = 31.3


class Block(Dielectric):
    length_mm: Length = Field(title="Length", description="Along <b>the</b> guide.")
    shape: Literal["plain", "tapered", "drawn"] = Field("plain", title="Shape")
    taper_deg: Number | None = Field(None, title="Taper")
    points_mm: tuple[tuple[Number, Number], ...] | None = Field(None, title="Points")
    plated: Annotated[bool, Strict()] = Field(False, title="Plated")
    conductivity_s_per_m: Conductivity = Field(np.inf, title="Walls", json_schema_extra=ADVANCED)

    @model_validator(mode="after")
    def _fits_its_shape(self):
        for key, shape in (("taper_deg", "tapered"), ("points_mm", "drawn")):
            if (getattr(self, key) is None) == (self.shape == shape):
                raise InputError(f"this belongs to the shape {shape}, and only to it", key)
        return self


class Coax(Section):
    radius_mm: Length = Field(title="Radius")


class Post(Section):
    along_mm: Number = Field(title="Along")
    radius_mm: Length = Field(1.0, title="Radius")
    order: Count = Field(4, title="Order", json_schema_extra=ADVANCED)


class ToyCase(Case):
    kind: Literal["toy"] = "toy"
    sweep: Frequencies = Field(title="Sweep")
    guide: Guide | None = Field(None, title="Guide")
    coax: Coax | None = Field(None, title="Coaxial line")
    block: Block = Field(title="Block")
    post: tuple[Post, ...] = Field((), title="Posts")


EXAMPLE = ToyCase(
    sweep=Frequencies(start_ghz=8, stop_ghz=12, points=201),
    guide=Guide(standard="WR-90"),
    block=Block(length_mm=30, eps=2.1),
)
DRAWN = EXAMPLE.model_copy(
    update={"block": Block(length_mm=20, eps=4, shape="drawn", points_mm=((0, 0), (1, 2)))}
)

gate = threading.Event()
"""While it is clear, a solve waits and reports progress."""


@dataclass(frozen=True, eq=False, kw_only=True)
class ToyResult(NetworkResult):
    mismatch: float


def solve(case, progress):
    while not gate.wait(0.005):
        progress(0.5, "Compiling the toy")
    length = case.block.length_mm
    if length > 100:
        raise InputError("the block is too long to solve; shorten it", "block.length_mm")
    frequency = case.sweep.hertz
    s = 0.6 * np.sin(frequency * length / 2e10) * np.exp(-1j * frequency * length / 3e10)
    warnings = ("the block is <i>short</i>",) if length < 5 else ()
    mismatch = (length - BEST_LENGTH_MM) ** 2
    return ToyResult(
        sweep=Sweep(frequency, s), mismatch=mismatch, error_estimate=2e-9, warnings=warnings
    )


def hidden(tables):
    shape = tables["block"].get("shape")
    wanted = {"block.taper_deg": "tapered", "block.points_mm": "drawn"}
    return [key for key, owner in wanted.items() if shape != owner]


def wave(case, gigahertz):
    if gigahertz < 6.6:
        raise InputError("the guide is below cut-off; raise the frequency")
    x, y = np.linspace(-10, case.block.length_mm + 10, 120), np.linspace(0, 22.86, 50)
    values = np.sin(np.pi * y / 22.86)[:, None] * np.exp(-0.02j * gigahertz * x)
    return FieldData(x, y, values, "E", "V/m", shapes(case), (values.imag / 3, values.real))


def shapes(case):
    length = case.block.length_mm
    drawn = [
        rectangle((-10, length + 10), (0, 22.86), "air"),
        rectangle((0, length), (5, 18), "sample", "block"),
        *(Line([(-10, y), (length + 10, y)]) for y in (0, 22.86)),
        Dimension((0, 22.86), (length, 22.86), "block.length_mm", offset=10),
        Dimension((-10, 0), (-10, 22.86), "guide.a_mm", "a", offset=10),
    ]
    for index, post in enumerate(case.post):
        key = f"post.{index}"
        drawn.append(circle((post.along_mm, 11), post.radius_mm, "metal", key))
        drawn.append(Handle((post.along_mm, 11), key, lambda x, y, k=key: {f"{k}.along_mm": x}))
    return drawn


class ToyPanel(SolverPanel):
    kind = "toy"
    rules = FormRules(
        hidden=hidden,
        either=(Either("", ("guide",), ("coax",)),),
        starting={
            "block.taper_deg": 5.0,
            "coax.radius_mm": 3.5,
            "post.*.along_mm": lambda case: 10.0 + len(case.post),
        },
        sliders={"block.length_mm": (10, 50)},
    )
    metrics: ClassVar = (Metric("Mismatch", "", lambda result: result.mismatch, "lowest"),)
    swept_key = "block.length_mm"

    def build(self):
        self.plot = Plot(FREQUENCY, Axis("Magnitude", "dB", most_span=60))
        self.smith = SmithChart("Reflection")
        self.polar = PolarPlot(Axis("Echo", "dB", most_span=40))
        self.map, self.table = FieldMap(), TableView()
        self.frequency = Slider(5, 15, "GHz")
        self.frequency.set_value(10)
        self.add_view("S-parameters", column(self.plot, row(self.smith, self.polar)), self._show)
        view = self.add_case_view(
            "Field",
            column(row("Frequency", self.frequency), self.map),
            self._ask,
            self.map.set_field,
        )
        self.frequency.moved.connect(view.refresh)
        self.add_computed_view(
            "Table", self.table, lambda case, result: lambda _: result.table(), self.table.set_table
        )

    def draw(self, case):
        return shapes(case)

    def cost(self, case):
        return Cost((case.sweep.points or 0) / 1000, 3e9)

    def summary(self, case, result):
        return {"Mismatch": f"{result.mismatch:.2f}", "Length": f"{case.block.length_mm} mm"}

    def _show(self, case, result):
        gigahertz, s = result.sweep.frequency_hz / 1e9, result.sweep.s[:, 0, 0]
        level = 20 * np.log10(np.abs(s))
        curves = [
            Curve(gigahertz, level, "S11", band=(level - 1, level + 1), flagged=level < -30),
            Curve(gigahertz, level - 6, "Model", style="dashed"),
        ]
        self.plot.set_curves(curves, [Mark(9, "TE20"), Mark(11, "Box modes", to=np.inf)])
        self.smith.set_curves([Curve(gigahertz, s, "S11")])
        self.polar.set_curves([Curve(np.linspace(0, 360, len(s)), level)])

    def _ask(self, case):
        gigahertz = self.frequency.value
        return lambda progress: wave(case, gigahertz)


def register(patch):
    """Make the toy a problem like any other, for as long as `patch` (a MonkeyPatch) lasts."""
    import sys

    from core.problems import PROBLEMS, Problem
    from ui.panels import base
    from ui.register import PANELS, Entry

    for name in ("toy", "toy.case", "toy.solver", "ui.panels.toy.panel"):
        patch.setitem(sys.modules, name, sys.modules[__name__])
    patch.setitem(PROBLEMS, "toy", Problem("toy", "ToyCase"))
    patch.setattr("ui.frame.navigation.icon", lambda name: icon(name.replace("toy", "slab")))
    patch.setitem(PANELS, "toy", Entry("ToyPanel", "Toy"))
    examples, names, example = (
        {"toy": EXAMPLE, "toy-drawn": DRAWN},
        base.example_names(),
        base.example_case,
    )
    patch.setattr(base, "example_names", lambda: [*names, *examples])
    patch.setattr(base, "example_case", lambda name: examples.get(name) or example(name))
    gate.set()
