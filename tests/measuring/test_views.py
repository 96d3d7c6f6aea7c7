"""S-parameters, losses, markers, limits and overlays, for a broadband fixture and the toys."""

import numpy as np
import pytest

from core import solve, write_sweep
from core.constants import VACUUM_PERMITTIVITY
from core.workflows.limits import Limit
from tests.toys.register import TOYS, example_of, register


@pytest.fixture(autouse=True)
def toys(monkeypatch):
    register(monkeypatch)


@pytest.fixture
def holder(open_panel, settle):
    panel = open_panel("holder")
    panel.form.set_values({"sample.eps": 4.0, "sample.tan_delta": 0.02, "sweep.points": 43})
    settle()
    return panel


@pytest.mark.parametrize("kind", ["holder", *TOYS])
def test_every_view_shows_the_result_of_any_fixture(window, open_panel, kind):
    panel = open_panel(kind)
    result, view = panel.session.live.shown.result, panel.permittivity
    panel.session.set_marker(float(result.frequency_hz[1]))
    panel.annotating.marker_button.click()
    panel.session.annotations.set_limits([Limit(quantity="eps", lowest=1.0)])
    assert panel.readout.outcome.text() == "PASS"
    view.display.setCurrentText("ε′ and conductivity")
    sigma = -2 * np.pi * VACUUM_PERMITTIVITY * result.frequency_hz * result.permittivity.imag
    assert panel.spectra.plots[1].curves[0].y == pytest.approx(sigma)
    assert view.markers.content.table().columns["conductivity_s_per_m"] == pytest.approx(sigma[1])
    view.display.setCurrentText("Cole-Cole plot")
    locus = view.cole_cole.content.curves[0]
    assert locus.x - 1j * locus.y == pytest.approx(result.permittivity)
    panel.tabs.setCurrentWidget(panel.views["S-parameters"])
    levels, _, residuals = panel.s_parameters.content.plots
    (s11,) = (curve for curve in levels.curves if curve.name == "S11")
    assert 10 ** (s11.y / 20) == pytest.approx(abs(result.sweep.s[:, 0, 0]))
    assert residuals.curves[0].y.max() < -70
    assert panel.exports()["Dispersion model for a field solver"]().columns["eps"].min() > 1
    assert window.minimumSizeHint().height() <= 700


@pytest.mark.parametrize(
    ("kind", "typed"), [("toyprobe", {}), ("toyresonator", {"sample.thickness_mm": "10"})]
)
def test_a_file_can_be_taken_to_any_fixture(window, asked, enter, settle, tmp_path, kind, typed):
    case = example_of(kind)
    window.opener.open([write_sweep(solve(case).sweep, tmp_path / "a")])
    asked().fixture.setCurrentText(f"Toy {TOYS[kind].lower()}")
    enter(typed)
    settle()
    session = window.panel_stack.panels[kind].session
    result = session.live.shown.result
    assert result.sweep is session.file.sweep
    assert result.permittivity == pytest.approx(case.dielectric.permittivity(result.frequency_hz))


def test_limits_are_typed_drawn_and_never_pass_a_stale_result(holder, answers, type_into):
    def fill(dialog):
        dialog.rows[0][1]["lowest"].setText("3,9")
        dialog.rows[0][1]["highest"].setText("3")
        dialog.accept()
        assert "must lie above" in dialog.message.text()
        dialog.rows[0][1]["highest"].setText("4.1")

    answers.forms.append(fill)
    holder.annotating.ask_limits()
    assert [it.y[0] for it in holder.spectra.plots[0].curves if it.name == "Limit"] == [3.9, 4.1]
    assert holder.readout.outcome.text() == "PASS"
    type_into(holder.form, "sample.length_mm", "-1")
    assert holder.readout.outcome.text() == "UNDECIDED"
    type_into(holder.form, "sample.length_mm", "19")
    assert holder.readout.outcome.text() == "UNDECIDED"


def test_annotations_come_back_with_the_project(
    window, holder, answers, settle, make_window, tmp_path
):
    (sheet := tmp_path / "sheet.txt").write_text("1 4.2 0.01\n10 4.1 0.02\n", encoding="utf-8")
    answers.files.append(sheet)
    answers.buttons += ["tanδ", "GHz"]
    holder.annotating.choose_table()
    for _ in answers.buttons[:]:
        settle()
    holder.session.annotations.set_markers([9e9, 20e9])
    holder.session.annotations.set_limits([Limit(quantity="tan_delta", highest=0.01)])
    window.projects.save_to(tmp_path / "work.wavebench")
    settle()
    again = make_window(tmp_path / "work.wavebench").panel_stack.current
    curves = {curve.name: curve for curve in again.spectra.plots[1].curves}
    assert (*curves["sheet"].x, *curves["sheet"].y) == pytest.approx((10, 0.02))
    assert again.readout.outcome.text() == "FAIL"
    columns = again.permittivity.markers.content.table().columns
    assert columns["eps"] == pytest.approx([4, np.nan], nan_ok=True)
    assert columns["remark"].tolist() == ["", "outside the band"]


def test_typed_axes_stay_and_a_logarithmic_sweep_has_a_logarithmic_axis(holder, answers, settle):
    def fill(dialog):
        dialog.rows[0][0].setText("9000 MHz")
        dialog.rows[1][0].setText("5")
        dialog.rows[1][1].setText("3")
        dialog.accept()
        assert "above the lower" in dialog.message.text()
        dialog.rows[1][0].setText("2")

    answers.forms.append(fill)
    upper, lower = holder.spectra.plots
    lower.ask_limits()
    holder.form.set_values({"sample.eps": 6.0})
    settle()
    assert upper.box.viewRange()[1] == [2, 3] and lower.box.viewRange()[0][0] == 9
    holder.form.set_case(
        holder.presets["holder-air-line"].changed({"sweep.spacing": "logarithmic"})
    )
    settle()
    assert upper.x_axis.log and np.ptp(np.diff(np.log(upper.curves[0].x))) < 1e-9


def test_the_model_is_exported_for_a_solver(holder, answers, settle, tmp_path):
    answers.files.append(tmp_path / "model.txt")
    holder.dispersion.content.export_button.click()
    settle()
    assert "SIMULATED" in (tmp_path / "model.txt").read_text(encoding="utf-8")
    table = np.loadtxt(tmp_path / "model.txt", delimiter="\t")
    assert table[[0, -1]] == pytest.approx(np.array([[8.2e9, 4, 0.02], [12.4e9, 4, 0.02]]))


def test_over_time_has_a_gap_at_a_pause(holder, until):
    history = holder.session.live.history
    for _ in range(2):
        count = len(history.at(0)[1])
        holder.start_simulated()
        until(lambda count=count: len(history.at(0)[1]) > count + 1)
        holder.session.feed.stop()
        until(lambda: not holder.session.live.busy)
    holder.tabs.setCurrentWidget(holder.views["Over time"])
    assert np.count_nonzero(np.isnan(holder.timeline.content.plots[0].curves[0].y)) == 1


def test_long_words_in_compare_wrap_inside_the_window(holder, settle):
    holder.session.kept.rename(holder.session.keep(), "a long name for a sample " * 8)
    holder.tabs.setCurrentWidget(holder.views["Compare"])
    settle()
    grid = holder.comparison.content.grid
    assert grid.horizontalHeader().length() <= grid.viewport().width()
    assert grid.rowHeight(0) > grid.rowHeight(1)
