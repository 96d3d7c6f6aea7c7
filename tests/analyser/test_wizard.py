import numpy as np
import pytest

import core
from core.calibration.calibration import Calibration
from core.calibration.storage import save_calibration
from core.calibration.terms import ErrorTerms
from core.files.project import load_project, save_project
from instruments.settings import SweepSettings
from tests.analyser.services import applied_of, commands_of
from ui.analyser.wizard import CalibrationWizard


@pytest.fixture
def wizard(connection, case, until):
    connection.simulate(case)
    connection.simulation.simulator.machine.noise = 0
    wizard = commands_of(connection).show(CalibrationWizard)
    wizard.setup.error_terms.click()
    until(wizard.next_button.isEnabled)
    return wizard


@pytest.fixture
def walk(wizard, settle):
    def walk():
        wizard.next_button.click()
        for page in wizard.standards.values():
            assert wizard.pages.currentWidget() is page and not wizard.next_button.isEnabled()
            page.measure_button.click()
            settle()
            wizard.next_button.click()
        settle()

    return walk


def eps_error(case, sweep):
    truth = case.dielectric.permittivity(sweep.frequency_hz)
    return np.abs(core.fit(case, sweep).permittivity - truth).max()


def test_after_the_wizard_the_fit_recovers_its_sample(
    window, connection, case, wizard, walk, next_capture, type_into, until, answers, tmp_path
):
    connection.single()
    assert not eps_error(case, next_capture().sweep) < 0.1
    assert window.workspace.status.fields["calibration"].text() == "Not calibrated"
    type_into(wizard.setup.kit, "open.c0_ff", "49,4")
    type_into(wizard.setup.kit, "short.delay_ps", "3")
    walk()
    assert len(connection.captures) == 1 and connection.calibration is None
    answers.files.append(path := tmp_path / "port.wbcal")
    wizard.save_button.click()
    wizard.next_button.click()
    connection.start()
    capture = next_capture()
    assert eps_error(case, capture.sweep) < 1e-8 and not capture.sweep.notices
    assert capture.raw.corrected is False and connection.calibration.kit.open.c0_ff == 49.4
    assert window.workspace.status.fields["calibration"].text().startswith("Short-open-load")

    connection.configure(SweepSettings(stop_hz=15e9))
    until(lambda: connection.failures)
    assert "outside the calibration" in connection.failures.pop() and not connection.live

    applied_of(connection).use(None)
    until(path.exists)
    answers.files.append(path)
    commands_of(connection).files.recall(window)
    until(lambda: connection.calibration)
    connection.single()
    assert eps_error(case, next_capture().sweep) < 1e-8


def test_recalling_a_logarithmic_calibration_keeps_that_sweep(
    window, connection, serve, next_capture, until, answers, tmp_path
):
    frequency = np.geomspace(1e7, 2e9, 5)
    terms = ErrorTerms(frequency, 0j * frequency, 0j * frequency, 1 + 0j * frequency)
    save_calibration(Calibration(terms), path := tmp_path / "log.wbcal")
    connection.connect_to(serve(frequency=frequency).address, backend="python")
    answers.files.append(path)
    commands_of(connection).files.recall(window)
    until(lambda: connection.calibration)
    connection.single()
    assert np.array_equal(next_capture().sweep.frequency_hz, frequency)


def test_the_calibration_travels_with_the_project(
    window, connection, wizard, walk, settle, tmp_path
):
    walk()
    wizard.next_button.click()
    tracking = connection.calibration.terms.tracking
    applied_of(connection).switch(False)
    path = save_project(window.projects.snapshot(), tmp_path / "work.wavebench")
    applied_of(connection).use(None)
    window.projects.adopt(load_project(path), path)
    settle()
    assert connection.calibration is None
    assert np.array_equal(applied_of(connection).stored.terms.tracking, tracking)


def test_a_wrong_standard_keeps_the_wizard_open(connection, wizard, walk, monkeypatch):
    monkeypatch.setattr("ui.analyser.wizard.standard_device", lambda *_: lambda f: 0 * f - 1)
    walk()
    assert "are alike" in wizard.message.text()
    assert wizard.pages.currentWidget() is wizard.standards["load"]
    wizard.reject()
    assert (
        connection.calibration is None and connection.simulation.simulator.machine.standard is None
    )


def test_a_port_extension_is_measured_and_applied(connection, serve, until, settle, next_capture):
    simulator = serve(device=lambda f: -np.exp(-4j * np.pi * f * 75e-12))
    connection.connect_to(simulator.address, backend="python")
    wizard = commands_of(connection).show(CalibrationWizard)
    wizard.extend_button.click()
    until(wizard.outcome.measure_button.isEnabled)
    wizard.outcome.measure_button.click()
    settle()
    assert wizard.outcome.extension.case.delay_ps == 75
    wizard.next_button.click()
    connection.single()
    assert np.allclose(next_capture().sweep.s, -1)


def test_without_an_analyser_it_can_only_recall(connection, answers, settle, complaints, tmp_path):
    wizard = commands_of(connection).show(CalibrationWizard)
    assert not wizard.next_button.isEnabled() and "Connect an analyser" in wizard.message.text()
    (path := tmp_path / "not.wbcal").write_text("# Hz S RI R 50", encoding="utf-8")
    answers.files.append(path)
    wizard.recall_button.click()
    settle()
    assert "not a whole Wavebench calibration" in complaints()[0]
