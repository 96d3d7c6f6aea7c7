"""The `format-1` files were written by the first release. Never write them again: add a file."""

import shutil
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pytest

import core
import wavebench
from core.calibration.storage import calibration_from_bytes
from core.files.project import load_project

PATH = Path(__file__).with_name("format-1.wavebench")
KINDS = {"chamber", "outline", "holder", "strip", "bend", "slab", "microstrip"}


def test_a_project_of_format_1_still_means_the_same():
    project = load_project(PATH)
    assert {panel.case.kind for panel in project.panels.values()} == KINDS
    assert project.notes.startswith("Written in format 1.\n")
    assert project.settings["tree"]["$key"][:2] == [np.inf, None]
    assert project.panels["bend"].settings["overlay"].ports == 2
    board, ptfe = project.panels["chamber"].kept
    assert (board.name, board.notes, ptfe.shown) == ("FR-4", "Dried for 2 h at 105 °C", False)
    assert (ptfe.sweep.reference_ohm, ptfe.sweep.simulated) == (75, True)
    assert board.sweep.source == "Maker,Model,SIMULATED,1.0"
    assert board.sweep.time == datetime(2025, 6, 1, 10, tzinfo=UTC)
    assert board.uncorrected.corrected is False
    (rexolite,) = project.panels["holder"].kept
    for kept, eps in ((board, 4.4), (ptfe, 2.1), (rexolite, 2.53)):
        assert core.fit(kept.case, kept.sweep).eps == pytest.approx(eps, rel=1e-3)
    # The calibration's directivity is 0.05, its source match 0.1 and its tracking 0.9.
    raw = core.Sweep([1e9], [0.05 + 0.9 * 0.5j / (1 - 0.1 * 0.5j)], simulated=True, corrected=False)
    assert calibration_from_bytes(project.calibration).apply(raw).s[0, 0, 0] == pytest.approx(0.5j)


def test_the_window_opens_it(make_window):
    panel = make_window(PATH).panel_stack.current
    assert panel.readout.figures["ε′"].startswith("4.40")
    assert [entry.name for entry in panel.session.kept.entries] == ["FR-4", "PTFE, 75 Ω"]


def test_a_block_measured_in_the_resonators_panel_opens_in_its_own(make_window, settle):
    panels = make_window(PATH.with_name("format-1-block.wavebench")).panel_stack
    panels.turn_to("block")
    settle()
    assert panels.current.case.slab.width_mm == 7.5
    assert panels.current.readout.figures["ε′"].startswith("6.50")


def test_a_calibration_file():
    raw = core.Sweep([1e9], [0.05 + 0.9 * 0.5j / (1 - 0.1 * 0.5j)], simulated=True, corrected=False)
    corrected = core.load_calibration(PATH.with_suffix(".wbcal")).apply(raw)
    assert corrected.s[0, 0, 0] == pytest.approx(0.5j)


def test_a_saved_fixture(tmp_path, monkeypatch):
    monkeypatch.setenv("WAVEBENCH_HOME", str(tmp_path))
    (folder := tmp_path / "data" / "fixtures").mkdir(parents=True)
    shutil.copy(PATH.with_name("format-1-fixture.toml"), folder / "bench-2-b7a99d47.toml")
    case = core.example_case("holder").changed({"uncertainty": {}})
    case = wavebench.load_fixture("Bench 2").applied_to(case)
    assert case.holder.length_correction_mm == pytest.approx(-0.4, abs=1e-4)
    assert case.uncertainty.length_correction_mm > 0
