import numpy as np
import pytest

from core import write_sweep
from core.files.project import Project, load_project, save_project
from core.materials.liquids import liquid
from tests.probe.test_calibration import USUAL, error_of, sweep_of
from tests.ui.fixtures import PATIENCE_MS


@pytest.fixture
def panel(open_panel):
    panel = open_panel("probe")
    panel.tip_button.click()
    return panel


@pytest.fixture
def press(settle):
    def press(*buttons):
        for button in buttons:
            assert button.isEnabled()
            button.click()
            settle()

    return press


def test_it_calibrates_an_uncorrected_simulator_and_measures_live(panel, press, gui, settle):
    wizard, session = panel.wizard, panel.session
    wizard.temperature.edited.emit(31.0)
    session.feed.connection.simulate(session.feed.case)
    session.feed.connection.add_error_terms(True)
    press(*(it.measure_button for it in wizard.standards), wizard.calibrate_button)
    wizard.check.choice.setCurrentText("Saline")
    wizard.check.strength.set_value(0.1)
    press(wizard.check.measure_button, wizard.refresh.measure_button)
    assert "saline-0.1 passes" in wizard.outcome.summary.text()
    assert "SIMULATED" in wizard.outcome.description.text()
    panel.start_simulated()
    gui.waitUntil(lambda: session.live.history.first is not None, timeout=PATIENCE_MS)
    session.feed.stop()
    panel.annotating.overlay_liquid(liquid("methanol"))
    panel.tabs.setCurrentWidget(panel.views["Field"])
    settle()
    shown, (table,) = session.live.shown, session.annotations.tables
    assert shown.sweep.corrected is False and table.name == "Methanol, 31 °C"
    truth = np.interp(shown.result.frequency_hz, table.frequency_hz, table.eps)
    assert np.median(abs(shown.result.eps / truth - 1)) < 0.002
    assert panel.field.map.field is not None and not panel.notices.messages("error")
    assert not any("calibrate first" in it for it in panel.notices.messages("warning"))


def test_files_mistakes_undo_and_the_project(panel, press, settle, monkeypatch, tmp_path):
    wizard = panel.wizard

    def load(row, name):
        path = write_sweep(sweep_of(name), tmp_path / name)
        monkeypatch.setattr("ui.widgets.dialogs.choose_files", lambda *_: [path])
        press(row.file_button)

    for order in (("short", "water", "air"), USUAL):
        assert not panel.case.is_calibrated
        for row, name in zip(wizard.standards, order, strict=True):
            load(row, name)
        press(wizard.calibrate_button)
        assert ("swapped" in wizard.message.text()) == (order != USUAL)
    wizard.temperature.edited.emit(5.0)
    load(wizard.check, "methanol")
    assert "from 10 to 50 °C, and not at 5 °C" in wizard.message.text()
    wizard.temperature.edited.emit(25.0)
    panel.open_data([write_sweep(sweep_of("tissue"), tmp_path / "tissue")])
    settle()
    panel.run_controls.keep.click()
    load(wizard.check, "ethanol")
    assert "Methanol fails" in wizard.outcome.summary.text()
    assert not panel.session.live.shown.result.verdict.allows_figure
    panel.form.undo_stack.undo()
    press(wizard.remove_button)
    path = save_project(Project({"probe": panel.state()}), tmp_path / "lot")
    (kept,) = load_project(path).panels["probe"].kept
    assert kept.case.is_calibrated and not panel.case.is_calibrated
    panel.session.recall(panel.session.kept.entries[0])
    settle()
    assert error_of(panel.session.live.shown.result) < 1e-5


def test_the_line_is_chosen_by_name(panel, enter):
    panel.wizard.reject()
    panel.workspace.dimensions_wanted.emit(panel)
    enter({"line": "SMA flange connector"})
    assert panel.case.radii == {"probe.inner_radius_mm": 0.635, "probe.outer_radius_mm": 2.057}
    assert panel.wizard.line.value == "SMA flange connector"
