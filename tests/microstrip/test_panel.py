"""The panel, as a user works it."""

import numpy as np
import pytest

from ui.panels.microstrip.drawing import STRIP_WIDTH
from ui.plots.shapes import Handle


@pytest.fixture
def panel(open_panel):
    return open_panel("microstrip")


def test_it_opens_solved_and_follows_the_chosen_mode(panel, settle):
    view = panel.modes
    assert panel.readings.figures["Impedance"] == "51.01 Ω"
    assert {"Even", "Odd", "LSE/LSM", "Sub-guides"} <= {curve.name for curve in view.plot.curves}
    assert view.mode.count() == 7

    view.mode.setCurrentIndex(1)
    view.component.setCurrentText("Ez")
    settle()
    along = view.map.field.values
    assert along == pytest.approx(-along[:, ::-1], abs=1e-9)

    view.frequency.moved.emit(0)
    settle()
    assert view.mode.count() == 1
    view.frequency.moved.emit(200)
    settle()
    assert "odd 1" in view.mode.currentText()

    index = [curve.name for curve in panel.solved[1].curves].index("even 2")
    view.plot.picked.emit(index, 0)
    settle()
    assert "even 2" in view.mode.currentText()


def test_the_strip_is_dragged_to_both_limits(panel, settle):
    panel.form.set_values({"sweep.stop_ghz": 8.0})
    for x, width, first in ((99, 12.7, "substrate LSM 1,0"), (-1, 0, "none propagates")):
        grip = next(shape for shape in panel.drawing.shapes if isinstance(shape, Handle))
        panel.drawing.dragged.emit(grip.moved(x, 0))
        settle()
        assert panel.is_current
        assert panel.form.value(STRIP_WIDTH) == width
        assert first in panel.modes.mode.currentText()
        assert "Impedance" not in panel.readings.figures
    assert panel.modes.map.field is None


def test_a_designed_width_is_used_and_a_crowded_band_refused(panel, settle, type_into):
    assert panel.use_width.isHidden()
    panel.form.set_values({"sweep.stop_ghz": 3.0})
    type_into(panel.form, "design.impedance_ohm", "75")
    settle()
    panel.use_width.click()
    panel.show_view("Line")
    settle()
    assert panel.readings.figures["Impedance"] == "75 Ω"
    assert np.asarray(panel.line_plots[1].curves[0].y)[0] == pytest.approx(75, rel=1e-5)
    panel.show_view("Cut-offs")
    assert panel.cutoffs.table().columns["Mode"][0] == "quasi-TEM"

    type_into(panel.form, "sweep.stop_ghz", "500")
    assert not panel.job.busy
    assert "limit of 200 modes" in panel.notices.messages("error")[0]


def test_a_pair_with_copper_shows_both_modes(panel, settle, type_into):
    panel.form.set_values({"sweep.stop_ghz": 3.0, "sweep.points": 2})
    type_into(panel.form, "microstrip.spacing_mm", "0.5")
    type_into(panel.form, "metal.thickness_mm", "17 um")
    panel.show_view("Line")
    settle()
    result = panel.solved[1]
    assert {"Impedance, even / odd", "Total loss"} <= set(panel.readings.figures)
    assert [curve.name for curve in panel.line_plots[2].curves] == ["Even", "Odd"]
    assert panel.metrics[1].value(result) == result.table("pair").columns["odd_impedance_ohm"][0]
