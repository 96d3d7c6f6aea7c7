"""The strip panel in the real window."""

import numpy as np
import pytest

from core.numerics import memory
from tests.strip.cases import strip_case


@pytest.fixture
def panel(open_panel):
    return open_panel("strip")


def test_every_tab_fills(panel, settle):
    assert panel.is_current
    for title in panel.views.keys() - {"Bases"}:
        panel.show_view(title)
        settle()
    for plots in (panel.bistatic, panel.monostatic):
        assert plots.polar.curves[0].y is plots.cartesian.curves[0].y
    backscatter = panel.solved[1].backscatter_db
    curve = panel.monostatic.cartesian.curves[0]
    assert np.interp(90, curve.x, curve.y) == pytest.approx(backscatter)
    assert panel.current.magnitude.curves[0].x[-1] == pytest.approx(20, abs=1e-3)
    assert np.abs(panel.near.map.field.values).max() > 3  # the focus
    assert len(panel.integration.widget.curves) == 7


def test_monomials_are_solved_and_compared_with_pulses(panel, settle):
    panel.form.set_case(strip_case("flat", 0.5, solver={"method": "published"}))
    panel.form.set_values({"solver.basis": "monomial"})
    panel.show_view("Bases")
    settle()
    assert panel.is_current and panel.case.solver.basis == "monomial"
    errors = {curve.name: curve.y[-1] for curve in panel.convergence.widget.curves}
    assert errors["Monomial"] == pytest.approx(errors["Legendre"]) and len(errors) == 5


def test_the_slider_and_the_arrow_turn_the_wave_without_a_new_matrix(panel, settle):
    model = panel.solved[1].model
    handle = next(shape for shape in panel.drawing.shapes if hasattr(shape, "moved"))
    panel.drawing.dragged.emit(handle.moved(1e6, 1e6))
    settle()
    assert panel.is_current and panel.solved[1].model is model
    curve = panel.bistatic.cartesian.curves[0]
    assert curve.x[np.argmax(curve.y)] == pytest.approx(45 + 180, abs=0.5)


def test_zooming_recomputes_the_near_field(panel, settle, gui):
    panel.show_view("Near field")
    settle()
    field_map = panel.near.map
    field_map.box.setRange(xRange=(-1, 1), yRange=(3, 5))
    field_map.zoomed_by_hand()
    gui.waitUntil(lambda: np.ptp(field_map.field.y) < 4, timeout=60_000)
    field_map.reset_zoom()
    settle()
    assert np.ptp(field_map.field.x) > 20


def test_each_choice_of_shape_leaves_a_case_that_solves(panel, settle):
    panel.form.set_values({"strip.width_wavelengths": 2.0})
    for shape in ("ellipse", "spline", "flat", "parabola"):
        panel.form.set_values({"strip.shape": shape})
        settle()
        assert panel.is_current and panel.case.strip.shape == shape


def test_points_come_from_a_file_and_a_crossing_is_explained(panel, settle, answers, tmp_path):
    path = tmp_path / "shape.csv"
    for text, solves in (("x;y\n0;0\n1,5;0\n1,5;1\n", True), ("0,0\n2,2\n2,0\n0,2\n", False)):
        path.write_text(text, encoding="utf-8")
        answers.files.append(path)
        panel.choose_points()
        settle()
        assert panel.case.strip.shape == "polygon" and panel.is_current == solves
    assert "crosses" in panel.notices.messages("error")[0]


def test_a_wide_strip_waits_and_is_refused_if_it_cannot_fit(panel, settle, monkeypatch):
    panel.form.set_case(strip_case("parabola", 16000))
    assert not panel.job.busy and not panel.is_current
    monkeypatch.setattr(memory, "free_bytes", lambda: 1e9)
    panel.solve_now()
    settle()
    assert "GB of memory" in panel.notices.messages("error")[0]


def test_dropped_points_become_the_shape(open_panel, window, settle, tmp_path):
    panel = open_panel("strip")
    (path := tmp_path / "VEE.CSV").write_text("x,y\n-1,1\n0,0\n1,1\n", encoding="utf-8")
    window.opener.open([path])
    settle()
    assert window.panel_stack.current is panel and panel.is_current
    assert panel.case.strip.points == ((-1, 1), (0, 0), (1, 1))
