import numpy as np
import pytest

import core
from ui.plots.shapes import Handle


@pytest.fixture
def panel(open_panel):
    return open_panel("slab")


@pytest.fixture
def look_at(panel, settle):
    def look_at(title):
        settle()
        panel.show_view(title)
        settle()
        assert not panel.views[title].stale_overlay.reason

    return look_at


def test_a_narrow_resonance_is_drawn_zoomed_in_on_and_mapped(panel, look_at):
    panel.form.set_case(panel.presets["slab-narrow-resonances"])
    look_at("S-parameters")
    resonance, plot = panel.block.resonances[0], panel.block.plot
    panel.block.table.grid.selectRow(0)
    low, high = plot.box.viewRange()[0]
    assert low < resonance.frequency_hz / 1e9 < high < low + 0.003
    assert np.count_nonzero((plot.curves[0].x > low) & (plot.curves[0].x < high)) > 25
    panel.block.part.setCurrentIndex(1)
    assert (plot.y_axis.name, plot.box.viewRange()[0]) == ("Phase", [low, high])
    assert plot.box.viewRange()[1][1] > 150
    look_at("Field")
    assert np.abs(panel.field.map.field.values[:, 0]).max() < 0.03
    panel.marker.move(10.0)
    look_at("Field")
    assert np.abs(panel.field.map.field.values[:, 0]).max() > 0.2


def test_the_junction_has_its_own_tabs(panel, look_at):
    panel.structure.setCurrentIndex(1)
    assert panel.case.slab.length_mm is None
    panel.form.set_case(panel.presets["slab-junction"])
    look_at("R and T")
    assert panel.readings.figures["R11"] == "0.57762 ∠12.91°"
    panel.junction.source.setCurrentIndex(2)
    names = [curve.name for curve in panel.junction.plot.curves]
    assert names == ["R to mode 1", "T to mode 1", "T to mode 2"]
    look_at("Modes")
    assert [curve.style for curve in panel.modes.plot.curves] == ["line", "line", "dashed"]
    look_at("Convergence")
    assert panel.convergence.table.table().columns["R11"][0] == "0.57281 ∠4.54°"
    values = {metric.name: metric.value(panel.solved[1]) for metric in panel.metrics}
    assert values["|R22| at mid-band"] == pytest.approx(0.96823, abs=1e-5)
    assert np.isnan(values["First trapped resonance"])
    panel.structure.setCurrentIndex(0)
    assert panel.case.slab.length_mm == 10


def test_a_dropped_file_is_fitted_kept_and_adopted(panel, look_at, complaints, tmp_path):
    truth = panel.case.changed({"slab.eps": 6.5, "slab.tan_delta": 0.02, "sweep.points": 3})
    core.write_sweep(core.solve(truth).sweep, path := tmp_path / "block.s2p")
    panel.form.set_case(truth.changed({"slab.eps": None, "slab.tan_delta": None, "sweep": None}))
    panel.open_data([path])
    look_at("Fit ε")
    assert panel.fit.readings.figures["Median ε′"].startswith("6.50")
    assert "Fitted permittivity" in panel.exports()
    fitted = panel.fit.fitted
    panel.fit.use.click()
    look_at("Fit ε")
    assert (panel.case.slab.eps, panel.case.slab.tan_delta) == pytest.approx((6.5, 0.02), abs=1e-4)
    assert panel.is_current
    assert panel.fit.fitted is fitted

    panel.open_data([tmp_path / "missing.s2p"])
    look_at("Fit ε")
    assert "missing.s2p" in complaints()[0]
    assert panel.state().sweeps["data"] is fitted.data


def test_one_port_data_are_refused_in_the_tab(panel, settle, tmp_path):
    core.write_sweep(core.Sweep([9e9, 10e9], [0.5, 0.4]), path := tmp_path / "one.s1p")
    panel.open_data([path])
    settle()
    assert "two-port" in panel.views["Fit ε"].stale_overlay.reason


@pytest.mark.parametrize("place", [(-50, -50), (50, 50), (3.3, 9.1)])
def test_no_drag_takes_the_slab_out_of_the_guide(place):
    from ui.panels.slab.drawing import dimensioned

    case = core.example_case("slab")
    handles = [shape for shape in dimensioned(case) if isinstance(shape, Handle)]
    assert len(handles) == 3
    for handle in handles:
        assert case.changed(handle.moved(*place)) != case


def test_the_fit_of_another_block_is_not_exported(panel, settle, tmp_path):
    core.write_sweep(core.solve(panel.case.changed({"sweep.points": 3})).sweep, tmp_path / "a.s2p")
    panel.open_data([tmp_path / "a.s2p"])
    settle()
    assert "Fitted permittivity" in panel.exports()
    panel.show_view("Modes")
    panel.form.set_values({"slab.length_mm": 9.0})
    assert "Fitted permittivity" not in panel.exports()


def test_a_blank_eps_is_no_error_and_only_a_case_to_fit_turns_the_tab(panel):
    bare = panel.case.changed({"slab.eps": None, "slab.tan_delta": None})
    panel.form.set_values({"slab.tan_delta": None, "slab.eps": None})
    assert panel.tabs.currentWidget().title == "S-parameters" and not panel.notices.messages()
    panel.form.undo_stack.undo()
    panel.form.set_case(bare)
    assert panel.tabs.currentWidget().title == "Fit ε" and "no ε′" in panel.status.text()


def test_a_broad_resonance_is_shown_within_the_band(panel):
    panel.block.zoom_to(int(np.argmin([one.q for one in panel.block.resonances])))
    low, high = panel.block.plot.box.viewRange()[0]
    assert 8 < low < high < 12.6
