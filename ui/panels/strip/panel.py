"""The strip scattering panel."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, ClassVar
from weakref import WeakKeyDictionary

from core.cost import Cost
from core.errors import InputError
from core.parameter_sweep import Metric
from core.progress import Progress
from core.strip.case import OWN_SHAPES, SHAPE_KEYS, Points, StripCase
from core.strip.cost import estimate_cost, turning_cost
from core.strip.model import Model
from core.strip.points_file import read_points
from core.strip.published.orders import convergence_table
from core.strip.published.study import integration_table
from core.strip.result import EchoPattern, StripResult
from core.strip.shapes import DEFAULT_AXIS_RATIO, make_curve
from core.strip.solver import can_reuse, solve, solve_after
from core.units import format_quantity
from ui.forms.rules import Either, FormRules, Tables
from ui.jobs import Work
from ui.panels.solver import SolverPanel
from ui.panels.strip.plots import (
    ConvergencePlot,
    CurrentPlots,
    EchoPlots,
    IntegrationPlot,
    NearFieldPlot,
)
from ui.panels.strip.sketch import INCIDENCE, sketch
from ui.plots.shapes import Shape
from ui.widgets import dialogs
from ui.widgets.controls import button

_POINT_FILES = ("*.csv", "*.txt", "*.dat")
_PUBLISHED_KEYS = (
    "basis", "gegenbauer_alpha", "unknowns", "substitution", "exponent", "scale",
    "integration_points", "offset_ratio",
)  # fmt: skip


def _hidden(tables: Tables) -> Iterator[str]:
    shape, solver = tables["strip"].get("shape"), tables.get("solver") or {}
    yield from (f"strip.{key}" for key, shapes in SHAPE_KEYS.items() if shape not in shapes)
    if solver.get("method") != "published":
        yield from (f"solver.{key}" for key in _PUBLISHED_KEYS)
        return
    yield "solver.tolerance"
    if solver.get("basis") != "gegenbauer":
        yield "solver.gegenbauer_alpha"
    if solver.get("substitution") in ("exponential", "power"):
        yield "solver.scale"
    if tables["wave"].get("polarization") != "TE":
        yield "solver.offset_ratio"


class StripPanel(SolverPanel[StripCase, StripResult]):
    """A change of angle alone reuses the model of the result on show."""

    kind = "strip"
    data_files = _POINT_FILES
    rules = FormRules(
        hidden=_hidden,
        either=(
            Either("strip", ("width_wavelengths",), ("width_mm",)),
            Either("pattern", ("step_deg",), ("angles_deg",)),
        ),
        starting={
            "strip.depth_ratio": 0.2,
            "strip.axis_ratio": DEFAULT_AXIS_RATIO,
            "strip.points": ((-2.0, 2.0), (-1.0, 0.0), (1.0, 0.0), (2.0, 2.0)),
        },
        sliders={INCIDENCE: (0, 360)},
        captions={
            "TM": "TM (axial E)",
            "TE": "TE (axial H)",
            "strip": "Parabolic reflector",
            "strip.width_wavelengths": "instead",
            "strip.width_mm": "instead",
            "wave.frequency_ghz": "for mm only",
        },
    )
    metrics = (
        Metric("Backscatter σ/λ", "dB", lambda result: result.backscatter_db),
        Metric("Scattering width", "λ", lambda result: result.scattering_width),
    )
    swept_key = "strip.width_wavelengths"
    table_captions: ClassVar = {
        "far": "Bistatic far field",
        "current": "Current",
        "monostatic": "Monostatic far field",
        "near": "Near field",
        "integration": "Integration errors",
        "convergence": "Current errors by basis",
    }

    def build(self) -> None:
        self.bistatic = EchoPlots("Angle of observation")
        self.monostatic = EchoPlots("Angle of incidence")
        self.current, self.near, self.integration = (
            CurrentPlots(),
            NearFieldPlot(),
            IntegrationPlot(),
        )
        self._monostatic_patterns: WeakKeyDictionary[Model, EchoPattern] = WeakKeyDictionary()
        self.add_computed_view("Bistatic", self.bistatic.widget, _bistatic, self.bistatic.show)
        self.add_computed_view(
            "Monostatic", self.monostatic.widget, self._monostatic, self.monostatic.show
        )
        self.add_computed_view("Current", self.current.widget, _current, self.current.show)
        view = self.add_computed_view("Near field", self.near.widget, self._near, self.near.show)
        self.near.map.moved.connect(view.refresh)
        self.add_case_view("Integration", self.integration.widget, _study, self.integration.show)
        self.convergence = ConvergencePlot()
        self.add_case_view("Bases", self.convergence.widget, _bases, self.convergence.show)
        self.drawing.unit = "λ"
        tip = "Take the shape from a file with two columns, x and y"
        self.bar.insertWidget(1, button("Load points…", self.choose_points, tip=tip))
        self.add_command("File", "Load &points…", self.choose_points)

    def draw(self, case: StripCase) -> Sequence[Shape]:
        try:
            return sketch(case, make_curve(case, checked=False))
        except InputError:
            return ()  # `cost` meets the same fault, and reports it

    def cost(self, case: StripCase) -> Cost:
        if self.solved and can_reuse(self.solved[0], case):
            return turning_cost(case)
        return estimate_cost(case)

    def solve(self, case: StripCase, progress: Progress) -> StripResult:
        solved = self.solved
        return solve_after(solved[1], case, progress) if solved else solve(case, progress)

    def summary(self, case: StripCase, result: StripResult) -> Mapping[str, str]:
        return {
            "Width": format_quantity(result.model.curve.length, "λ"),
            "Backscatter σ/λ": f"{result.backscatter_db:.2f} dB",
            "Scattering width": format_quantity(result.scattering_width, "λ"),
            "Unknowns": str(result.model.unknowns),
            "Energy balance": format_quantity(result.energy_balance, digits=1),
        }

    def choose_points(self) -> None:
        kinds = {"Points": " ".join(_POINT_FILES), "All files": "*"}
        self.open_data(dialogs.choose_files(self, "Load points", kinds))

    def open_data(self, paths: Sequence[Path]) -> None:
        self.read_one(paths, read_points, self._take_points)

    def _take_points(self, points: Points) -> None:
        shape = self.form.value("strip.shape")
        own = shape if shape in OWN_SHAPES else "polygon"
        self.form.set_values({"strip.shape": own, "strip.points": points})

    def _monostatic(self, case: StripCase, result: StripResult) -> Work[Any]:
        patterns = self._monostatic_patterns  # one serves every incidence

        def work(progress: Progress) -> tuple[EchoPattern, float]:
            if result.model not in patterns:
                patterns[result.model] = result.monostatic(progress)
            return patterns[result.model], case.wave.incidence_deg

        return work

    def _near(self, case: StripCase, result: StripResult) -> Work[Any]:
        window = self.near.map.window_on_show()
        return lambda progress: (result, result.near_field(window, progress))


def _bistatic(case: StripCase, result: StripResult) -> Work[Any]:
    return lambda progress: (result.bistatic(), case.wave.incidence_deg)


def _current(case: StripCase, result: StripResult) -> Work[Any]:
    return lambda progress: result.current_table()


def _bases(case: StripCase) -> Work[Any]:
    return lambda progress: convergence_table(case, progress)


def _study(case: StripCase) -> Work[Any]:
    return lambda progress: integration_table(case, progress)
