"""From File › Open or an analyser to the right number, with no wrong one on the way."""

from dataclasses import replace

import numpy as np
import pytest

import instruments
from core import example_case, save_case, write_sweep
from tests.measurement.rig import WR90, X_BAND, holder, measure
from ui.analyser.connect_dialog import ConnectDialog
from ui.measuring.controls.dimensions_dialog import DimensionsDialog
from ui.measuring.controls.preview import PreviewDialog
from ui.measuring.session.feed import Source
from ui.measuring.views.readout import Readout

GLASS = holder(WR90, 5.85, before=82.0, after=70.15)
GLASS_TYPED = {"sample.length_mm": "5,85", "holder.before_mm": "82", "holder.after_mm": "70.15"}
ROD = holder(
    {"coax": {"inner_radius_mm": 3.102, "outer_radius_mm": 7.144}}, 149.89, "through", 0, 0
)


@pytest.fixture
def made_up(tmp_path):
    def made_up(name, case, eps, frequency=X_BAND):
        sweep = replace(measure(case, frequency, eps * (1 - 0.002j)), simulated=False)
        return write_sweep(sweep, tmp_path / f"{name}.s2p")

    return made_up


@pytest.fixture
def file_open(window, answers, settle):
    def file_open(*paths):
        answers.files.append(list(paths))
        next(
            it for it in window.workspace.menus["File"].actions() if "Open…" in it.text()
        ).trigger()
        settle()

    return file_open


@pytest.fixture
def shown(monkeypatch):
    """Every ε′ that any read-out has shown of data that were not simulated."""
    values, show = [], Readout.show_scene

    def recorded(readout, scene, figures):
        if not scene.present.sweep.simulated:
            values.append(round(float(figures["ε′"].split()[0]), 2))
        show(readout, scene, figures)

    monkeypatch.setattr(Readout, "show_scene", recorded)
    return values


@pytest.fixture
def glass(window, made_up, file_open, enter):
    file_open(made_up("GLASS_d1_82_d2_70.15_delta_5.85", GLASS, 6.3))
    enter(GLASS_TYPED)
    return window.panel_stack.current


def is_asking(window):
    return any(dialog.isVisible() for dialog in window.findChildren(DimensionsDialog))


def test_glass_and_then_a_rod_each_take_one_dialog(
    window, panel, made_up, file_open, asked, enter, shown, reads
):
    file_open(made_up("GLASS_d1_82_d2_70.15_delta_5.85", GLASS, 6.3))
    dialog = asked()
    assert (dialog.candidate.name, dialog.questionnaire.answers["line"]) == ("holder", "WR-90")
    assert [offer.text() for offer in dialog.offers] == ["d1 82", "d2 70.15", "delta 5.85"]
    enter({})
    assert "Sample length: enter a value" in dialog.message.text()
    dialog.offers[2].click()
    enter({"total_mm": "15.8", "holder.before_mm": "82"})
    assert "beyond the holder's end" in dialog.message.text() and not shown
    enter({"holder.after_mm": "70.15"})
    reads(window.panel_stack.current, 6.3)
    assert set(shown) == {6.3} and window.width() == 1366
    shown.clear()

    file_open(made_up("rexolite", ROD, 2.48, np.linspace(3e5, 8.5e9, 301)))
    assert asked().questionnaire.answers["line"] == "Coaxial, 14 mm (GR900)"
    enter({"sample.length_mm": "149.89", "total_mm": "149.89"})
    reads(window.panel_stack.current, 2.48)
    assert set(shown) == {2.48} and not is_asking(window)


def test_a_new_sample_is_asked_for_its_size_alone_until_told_otherwise(
    window, glass, made_up, file_open, asked, enter, reads
):
    thin = holder(WR90, 2.0, before=82.0, after=74.0)
    file_open(made_up("a", thin, 4.4))
    answers = asked().questionnaire.answers
    assert (answers["sample.length_mm"], answers["total_mm"]) == (None, 158)
    asked().same_size.click()
    enter({"sample.length_mm": "2"})
    reads(glass, 4.4)
    file_open(made_up("b", thin, 3.0))
    assert not is_asking(window)
    reads(glass, 3.0)


def test_a_size_tried_in_the_model_is_not_taken_for_a_files(glass, made_up, file_open, asked):
    glass.session.show_model()
    glass.form.set_values({"sample.length_mm": 9.0})
    file_open(made_up("a", GLASS, 4.4))
    assert asked().questionnaire.answers["sample.length_mm"] is None


def test_a_batch_asks_once_and_cancelling_changes_nothing(
    glass, made_up, file_open, asked, enter, shown, reads
):
    thin = holder(WR90, 2.0, before=82.0, after=74.0)
    paths = [made_up("a", thin, 4.0), made_up("b", thin, 3.0)]
    file_open(*paths)
    asked().reject()
    reads(glass, 6.3)
    file_open(*paths)
    enter({"sample.length_mm": "2"})
    reads(glass, 3.0)
    assert [round(it.fitted.result.eps[0], 2) for it in glass.session.kept.entries] == [4, 3]
    assert set(shown) <= {6.3, 3.0}


def test_a_case_that_comes_with_the_file_answers_the_dialog(
    window, made_up, file_open, reads, tmp_path
):
    save_case(GLASS, tmp_path / "glass.toml")
    file_open(tmp_path / "glass.toml", made_up("a", GLASS, 6.3))
    assert not is_asking(window)
    reads(window.panel_stack.current, 6.3)


def test_a_preset_is_no_result_for_a_file_and_undo_brings_it_back(
    window, glass, settle, shown, reads, make_window, tmp_path
):
    glass.form.set_case(glass.presets["holder"])
    settle()
    assert glass.unaccepted.isVisible() and not glass.readout.isVisible() and not shown
    assert list(glass.exports()) == ["S-parameters"] and glass.session.keep() is None
    window.projects.save_to(tmp_path / "work.wavebench")
    settle()
    assert make_window(tmp_path / "work.wavebench").panel_stack.current.unaccepted.isVisible()
    glass.form.undo_stack.undo()
    reads(glass, 6.3)
    assert glass.readout.isVisible()


def test_the_file_can_be_taken_to_another_fixture(window, glass, asked, enter):
    glass.run_controls.dimensions.click()
    assert asked().questionnaire.answers["sample.length_mm"] == 5.85
    asked().fixture.setCurrentText("Dielectric block")
    sizes = {"width": "22.86", "length": "5.85", "gap": "0", "before": "82", "after": "70.15"}
    asked().questionnaire.answer("slab.width_mm", 30.0)
    for key, text in list(sizes.items())[1:]:
        asked().questionnaire.answer(f"slab.{key}_mm", float(text))
    assert "outside the guide" in asked().message.text()
    asked().questionnaire.answer("slab.width_mm", 22.86)
    asked().accept()
    assert window.panel_stack.kind == "block"
    window.workspace.status.cancel_jobs()


def test_start_leaves_the_file_and_file_brings_it_back(
    window, glass, answers, reads, settle, make_window, tmp_path
):
    controls = glass.run_controls
    controls.start.click()
    assert glass.session.feed.source is Source.FILE and "No analyser" in answers.asked[0]
    answers.buttons.append("Use the simulated one")
    controls.start.click()
    glass.form.set_values({"sample.length_mm": 9.0})
    reads(glass, 2.1)
    glass.session.show_model()
    window.projects.save_to(tmp_path / "work.wavebench")
    settle()
    for panel in (glass, make_window(tmp_path / "work.wavebench").panel_stack.current):
        panel.run_controls.source.setCurrentText("File")
        reads(panel, 6.3)
        assert panel.case.sample.length_mm == 5.85 and "GLASS" in panel.run_controls.origin.text()


def test_a_file_that_does_not_state_its_format_is_previewed_first(
    window, file_open, until, enter, reads, tmp_path
):
    s = measure(GLASS, X_BAND, 6.3 - 0.1j).s.transpose(0, 2, 1).reshape(-1, 4)
    np.savetxt(tmp_path / "bare.s2p", np.c_[X_BAND, s.copy().view(float)])
    file_open(tmp_path / "bare.s2p")
    until(lambda: (box := window.findChild(PreviewDialog)) and box.open_button.isEnabled())
    window.findChild(PreviewDialog).open_button.click()
    enter(GLASS_TYPED)
    reads(window.panel_stack.current, 6.3)


def test_a_table_of_eps_is_overlaid_and_the_file_stays(glass, file_open, reads, tmp_path):
    (tmp_path / "sheet.csv").write_text("Frequency (GHz),Dk,Df\n10,6.5,0.01\n", encoding="utf-8")
    file_open(tmp_path / "sheet.csv")
    reads(glass, 6.3)
    assert [curve.name for curve in glass.spectra.plots[0].curves] == ["Present", "sheet"]


def test_connect_in_the_menu_switches_the_source_and_asks(
    window, panel, asked, enter, until, reads
):
    case = example_case("chamber").changed({"sample.height_mm": 3.0, "sweep.points": 51})
    with instruments.simulate(case) as analyser:
        window.workspace.menus["Analyser"].actions()[0].trigger()
        dialog = window.findChild(ConnectDialog)
        dialog.address.setCurrentText(analyser.address)
        dialog.connect_analyser()
        asked().reject()
        assert panel.session.feed.source is Source.ANALYSER and panel.session.feed.running
        assert panel.readout.figures["ε′"] == "—" and panel.unaccepted.content.plot.curves
        panel.unaccepted.content.button.click()
        enter({"sample.height_mm": "3", "sample.diameter_mm": "10"})
        reads(panel, 3.5)
        panel.session.feed.connection.disconnect_analyser()


def test_a_correction_is_suggested_shown_and_left_with_its_holder(
    window, made_up, file_open, enter, answers, settle, reads
):
    real = holder(WR90, 2.0, before=81.75, after=80.75)
    file_open(made_up("board", real, 4.4))
    enter({"sample.length_mm": "2", "total_mm": "165"})
    panel = window.panel_stack.current
    assert any("Empty holder" in note for note in panel.notices.messages("note"))
    answers.files.append(made_up("empty", real, 1 / (1 - 0.002j)))
    panel.empty.use_file()
    settle()
    reads(panel, 4.4)
    assert panel.corrections.isVisible() and "−0.500" in panel.corrections.words.text()
    panel.form.set_values({"holder.after_mm": 70.0})
    assert any("165 mm" in warning for warning in panel.notices.messages("warning"))
    panel.form.add("coax")
    assert panel.case.holder.length_correction_mm == 0 and not panel.corrections.isVisible()
    panel.form.undo_stack.undo()
    assert panel.case.guide and panel.case.holder.length_correction_mm == pytest.approx(-0.5)
