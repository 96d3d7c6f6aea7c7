import pytest

from core import write_sweep
from tests.measurement.rig import X_BAND, measure
from tests.ui.fixtures import PATIENCE_MS


@pytest.fixture
def panel(open_panel):
    return open_panel("holder")


@pytest.fixture
def reads(gui, panel):
    """Waits until the read-out shows this value."""

    def reads(value, caption="ε′"):
        def shown():
            text = panel.readout.figures.get(caption, "—").split()[0]
            return (
                not panel.stale_overlay.reason
                and text != "—"
                and abs(float(text) / value - 1) < 0.005
            )

        gui.waitUntil(shown, timeout=PATIENCE_MS)

    return reads


def test_live_from_the_simulator_through_every_preset(panel, reads):
    reads(2.1)
    panel.start_simulated()
    panel.form.set_case(panel.presets["holder-magnetic"])
    reads(1.8, "μ′")
    assert panel.session.live.shown.sweep.simulated and panel.case.ports_needed == 2
    assert panel.tabs.isTabVisible(1) and panel.tabs.tabText(1) == "Permeability"
    panel.form.set_case(panel.presets["holder-shorted"])
    reads(2.53)
    assert not panel.tabs.isTabVisible(1) and panel.case.ports_needed == 1


def test_another_guide_is_simulated_in_its_own_band(panel, settle, reads):
    panel.form.set_values({"guide.standard": "WR-28"})
    settle()
    reads(2.1)
    assert panel.session.live.shown.result.frequency_hz[0] == pytest.approx(26.3e9)


def test_a_file_and_the_empty_holder(panel, settle, reads, answers, tmp_path):
    real = panel.case.changed({"holder.before_mm": 13, "holder.after_mm": 11.4})
    data = write_sweep(measure(real, X_BAND, 1.5 - 0.01j), tmp_path / "foam.s2p")
    panel.open_data([data])
    settle()
    settle()
    assert abs(panel.session.live.shown.result.eps[0] - 1.5) > 0.02
    answers.files += [write_sweep(measure(real, X_BAND, 1.0), tmp_path / "empty.s2p")]
    panel.empty.use_file()
    reads(1.5)
    assert panel.case.holder.length_correction_mm == pytest.approx(-0.6)
    notes = " ".join(panel.notices.messages("note"))
    assert "44.400 mm long" in notes and "sits 13.00 mm from port 1" in notes
    panel.empty.use_present()
    settle()
    assert panel.notices.messages("error") and panel.case.holder.length_correction_mm
    panel.empty.remove()
    assert panel.case == panel.presets["holder"]


def test_a_one_port_file_is_refused_and_the_result_stays(panel, gui, reads, tmp_path):
    reads(2.1)
    shorted = measure(panel.presets["holder-shorted"], X_BAND, 3.0)
    panel.open_data([write_sweep(shorted, tmp_path / "short.s1p")])
    gui.waitUntil(lambda: bool(panel.notices.messages("error")), timeout=PATIENCE_MS)
    assert "two-port data" in panel.notices.messages("error")[0]
    assert panel.session.live.shown.result.eps[0] == pytest.approx(2.1)
