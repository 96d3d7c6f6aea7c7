"""The budget, dispersion models, advice and the fixture's characterisation, in the window."""

import numpy as np
import pytest
from PySide6.QtWidgets import QMenu

import instruments
from core import example_case
from ui.forms.form import CaseForm


@pytest.fixture
def holder(open_panel, tmp_path, monkeypatch):
    monkeypatch.setattr("core.workflows.saved_fixtures.user_folder", lambda purpose: tmp_path)
    return open_panel("holder")


def add_simulated(wizard, settle, content, size_mm):
    wizard.collector.content.setCurrentText(content)
    next(iter(wizard.collector.sizes.values())).set_value(size_mm)
    wizard.collector.measure_button.click()
    settle()


def test_the_budget_adds_up_and_becomes_the_users_own(panel, settle, data_file, answers):
    panel.open_data([data_file("a", 3.5)])
    settle()
    panel.tabs.setCurrentWidget(panel.views["Uncertainty"])
    budget = panel.budget.content
    assumed = panel.session.live.shown.result.eps_u[panel.session.scene().index]
    columns = budget.table.table().columns
    assert columns["u(ε′)"][0] == pytest.approx(assumed)
    assert f"ε′: {columns['Cause'][1]}" in budget.summary.text()
    assert "assumed" in budget.summary.text()
    offered = []
    answers.forms.append(lambda dialog: offered.append(dialog.findChild(CaseForm).case.height_mm))
    budget.edit_button.click()
    settle()
    assert offered == [0.005] and "assumed" in budget.summary.text()
    answers.forms.append(lambda dialog: dialog.findChild(CaseForm).set_values({"height_mm": 0.2}))
    budget.edit_button.click()
    settle()
    assert "assumed" not in budget.summary.text()
    assert "ε′: Sample height" in budget.summary.text()


def test_the_right_model_lies_on_the_data(panel, settle):
    panel.form.set_values({"sample.material": "FR-4", "uncertainty": {"s_parameter": 1e-4}})
    panel.tabs.setCurrentWidget(panel.views["Dispersion"])
    settle()
    assert "tanδ" in panel.dispersion.content.parameters.text()
    assert panel.dispersion.content.warnings.isVisible()  # FR-4 is not constant
    panel.dispersion.content.model.setCurrentText("Wideband Debye")
    settle()
    assert panel.case.fit.model == "wideband-debye"
    assert "Δε" in panel.dispersion.content.parameters.text()
    curve, data = panel.dispersion.content.plots[0].curves
    assert curve.y == pytest.approx(data.y, rel=1e-4)


def test_advice_is_applied_to_the_form(holder, settle):
    holder.fixtures.show_advice()
    dialog = holder.fixtures.advice
    dialog.eps.set_value(0.5)
    dialog.run_button.click()
    settle()
    assert "at least 1" in dialog.summary.text()
    dialog.eps.set_value(4.0)
    dialog.run_button.click()
    settle()
    dialog.eps.edited.emit(4.0)
    assert not dialog.apply_button.isEnabled()
    assert not dialog.summary.text()
    dialog.run_button.click()
    settle()
    dialog.apply_button.click()
    median = dialog.plots[0].curves[0]
    assert holder.case.sample.length_mm == median.x[np.argmin(median.y)]


def test_the_wizard_finds_the_flaw_and_the_fixture_is_recalled(holder, settle):
    holder.fixtures.show_wizard()
    wizard = holder.fixtures.wizard
    add_simulated(wizard, settle, "Nothing", -1.0)
    assert "greater than 0" in wizard.summary.text()
    add_simulated(wizard, settle, "Nothing", 5.0)
    wizard.fit_button.click()
    settle()
    assert wizard.characterisation.residual_after < 0.1 * wizard.characterisation.residual_before
    wizard.apply_button.click()
    assert holder.case.holder.length_correction_mm == pytest.approx(0.3, abs=1e-3)
    assert "Applied" in wizard.applied.text()
    holder.fixtures.save("<b>No. 7</b>", wizard.characterisation)
    settle()
    assert "from SIMULATED data" in " ".join(holder.notices.messages("note"))
    holder.form.undo_stack.undo()
    assert holder.case.holder.length_correction_mm == 0
    menu = QMenu(holder)
    holder.fixtures.fill(menu)
    next(action for action in menu.actions() if action.text() == "Use <b>No. 7</b>").trigger()
    assert holder.case.holder.length_correction_mm == pytest.approx(0.3, abs=1e-3)
    add_simulated(wizard, settle, "PTFE", 5.0)
    assert not wizard.apply_button.isEnabled()


def test_a_standard_comes_from_the_analyser(holder, until):
    with instruments.simulate(example_case("holder")) as analyser:
        holder.session.feed.connection.connect_to(analyser.address, backend="python")
        holder.fixtures.show_wizard()
        collector = holder.fixtures.wizard.collector
        assert collector.measure_button.text() == "Measure"
        collector.measure_button.click()
        until(lambda: collector.samples)
        holder.session.feed.connection.disconnect_analyser()
    assert collector.samples[0].sweep.ports == 2
    (kept,) = holder.state().kept
    assert (kept.sweep, kept.shown) == (collector.samples[0].sweep, False)


@pytest.mark.slow
def test_the_wizard_finds_the_flaws_of_a_chamber(panel, settle):
    panel.fixtures.show_wizard()
    wizard = panel.fixtures.wizard
    for height in (1.0, 3.0, 8.0):
        add_simulated(wizard, settle, "Nothing", height)
    wizard.fit_button.click()
    settle()
    wizard.apply_button.click()
    chamber = panel.case.chamber
    assert (chamber.feed_length_mm, chamber.spacer_height_mm) == pytest.approx(
        (12.55, 2.9), abs=0.01
    )
    assert chamber.conductivity_s_per_m == pytest.approx(7.5e6, rel=0.1)


def test_advice_opens_for_a_liquid_outside_its_band(open_panel, settle):
    panel = open_panel("holder")
    panel.form.set_values({"sample.material": "Methanol"})
    settle()
    panel.fixtures.show_advice()
    assert panel.fixtures.advice.eps.text().startswith("30")
    panel.fixtures.advice.reject()
