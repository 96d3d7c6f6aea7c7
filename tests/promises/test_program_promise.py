"""Programs written against the first release's manual still work."""

import re
import sys
import tomllib
from pathlib import Path
from pkgutil import resolve_name
from types import ModuleType
from typing import Literal

import numpy as np
import pytest

import core
from core.case import Case, Frequencies, Length, Section
from core.guide import Guide
from core.problems import PROBLEMS, Problem
from core.result import NetworkResult
from ui.panels import base
from ui.register import PANELS, Entry
from ui.theme import icon

MANUAL = Path(__file__).with_name("manual-0.1.0.md").read_text(encoding="utf-8")
SCRIPTS, CASES = (
    re.findall(rf"^```{language}\n(.*?)^```", MANUAL, re.M | re.S)
    for language in ("python", "toml")
)
NAMED = {
    "core": "load_case save_case make_case example_case solve fit make_fixture read_sweep "
    "write_sweep Sweep load_calibration InputError Cancelled __version__",
    "instruments": "connect simulate InstrumentError",
    "core.problems": "PROBLEMS Problem",
    "core.files.project": "PanelState",
    "ui.register": "PANELS SERVICES Entry",
    "ui.workspace": "Workspace.service Workspace.modified",
    "ui.panels.base": "Panel.assemble Panel.data_files Panel.open_data Panel.read_one Panel.state "
    "Panel.restore",
    "ui.panels.solver": "Cost SolverPanel.cost SolverPanel.summary SolverPanel.result_changed "
    "SolverPanel.offer_view SolverPanel.table_captions SolverPanel.add_computed_view "
    "SolverPanel.add_case_view",
    "ui.forms.form": "CaseForm.set_values CaseForm.add CaseForm.set_case",
    "ui.forms.draft": "Draft",
    "ui.plots.circular": "PolarPlot SmithChart",
    "ui.plots.field": "FieldMap",
    "ui.plots.table": "TableView",
    "ui.plots.drawing": "Drawing",
    "ui.plots.shapes": "Handle",
    "ui.jobs": "Job.start",
    "ui.interpreter": "InterpreterGuard",
    "ui.controls": "Choice Slider Readings button label row column",
    "ui.dialogs": "choose_files choose_target ask tell run_dialog",
    "ui.theme": "colour",
    "ui.bench.bench": "Bench.start Bench.stop Bench.single Bench.simulate Bench.swept",
}
COMMANDS = [
    "solve case.toml -o data.s2p",
    "solve case.toml --table s",
    "show data.s2p --options RI -o data.csv",
    "fit case.toml data.s2p data.csv -o all.csv",
    "fit case.toml data.s2p --table budget",
    "fit case.toml data.s2p --table model",
    "report case.toml data.s2p --name A --at 9 --notes B -o out.pdf",
]


def test_the_examples_are_all_there():
    assert (len(SCRIPTS), len(CASES)) == (9, 9)


@pytest.mark.parametrize("number", range(len(SCRIPTS)))
def test_a_script_runs(number, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(compile(SCRIPTS[number], "<manual>", "exec"), {"__name__": "manual"})


@pytest.mark.parametrize("number", range(len(CASES)))
def test_a_case_keeps_its_values(number):
    tables = tomllib.loads(CASES[number])
    read = core.make_case(tables).model_dump(mode="json", exclude_unset=True)
    assert read == tables


@pytest.mark.parametrize("module", NAMED)
def test_what_the_manual_names_is_there(module):
    for name in NAMED[module].split():
        assert resolve_name(f"{module}:{name}") is not None


def test_the_commands_and_their_first_columns(gui, wavebench, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    core.save_case(core.example_case("holder").changed({"sweep.points": 21}), "case.toml")
    for command in COMMANDS:
        assert wavebench(*command.split())[0] == 0, command
    assert (
        "\nfrequency_hz,eps,tan_delta,residual,flag,eps_u,tan_delta_u"
        in wavebench("fit", "case.toml", "data.s2p")[1]
    )


class Window(Section):
    length_mm: Length


class WindowCase(Case):
    kind: Literal["window"] = "window"
    sweep: Frequencies
    guide: Guide
    window: Window


def solve(case, progress):
    frequency = case.sweep.hertz
    return NetworkResult(
        sweep=core.Sweep(frequency, np.full(len(frequency), 0.1)), error_estimate=0
    )


def test_the_panel_example_is_a_working_panel(make_window, settle, monkeypatch):
    from ui.bench.bench import Bench

    module = ModuleType("panel")
    exec(next(script for script in SCRIPTS if "WindowPanel" in script), vars(module))
    example = WindowCase(
        sweep={"frequencies_ghz": (9.0, 10.0)},
        guide={"standard": "WR-90"},
        window={"length_mm": 5.0},
    )
    for name in ("window.case", "window.solver"):
        monkeypatch.setitem(sys.modules, name, sys.modules[__name__])
    monkeypatch.setitem(sys.modules, "ui.panels.window.panel", module)
    monkeypatch.setitem(PROBLEMS, "window", Problem("window", "WindowCase"))
    monkeypatch.setitem(PANELS, "window", Entry("WindowPanel", "Window"))
    monkeypatch.setattr(base, "example_names", lambda: ["window"])
    monkeypatch.setattr(base, "example_case", lambda name: example)
    monkeypatch.setattr("ui.frame.navigation.icon", lambda name: icon("slab"))
    panels = make_window().panel_stack
    panels.turn_to("window")
    settle()
    assert panels.current.plot.curves[0].y == pytest.approx([-20, -20])
    assert not panels.current.workspace.service(Bench).connected
