import threading

import numpy as np
import pytest
import pyvisa
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

import core
from core.errors import InputError
from instruments.acquisition import State
from instruments.settings import SweepSettings
from instruments.transcript import load_transcript
from tests.analyser.services import commands_of
from tests.instruments.rig import error_of, panel_state
from ui.analyser.connect_dialog import ConnectDialog
from ui.analyser.self_test_dialog import SelfTestDialog
from ui.analyser.sweep_settings import SweepSettingsDialog
from ui.analyser.traffic_dialog import TrafficDialog
from ui.jobs import running_jobs


def field(connection, name):
    return connection.workspace.status.fields[name].text()


def test_the_simulator_goes_live_and_swaps_its_sample(connection, case, next_capture):
    talkers = set()
    connection.traffic._echo = lambda line: talkers.add(threading.current_thread())
    connection.simulate(case)
    connection.simulation.simulator.machine.noise = 0
    connection.start()
    first = next_capture()
    assert first.sweep.simulated and np.allclose(first.sweep.s, core.solve(case).sweep.s)
    assert field(connection, "analyser") == "Simulated E5061A, sweeping"
    assert field(connection, "calibration") == "Corrected by the analyser"
    for other in (case.changed({"sweep.points": 11}), core.example_case("holder")):
        connection.simulate(other)
        assert np.allclose(next_capture().sweep.s, core.solve(other).sweep.s)
    assert connection.live and not connection.notices
    assert threading.main_thread() not in talkers


def test_a_sample_that_cannot_be_simulated_stops_with_its_reason(
    connection, case, until, next_capture
):
    tables = case.to_dict()
    sample = {
        k: v for k, v in tables["sample"].items() if k not in ("eps", "tan_delta", "material")
    }
    connection.simulate(core.make_case(tables | {"sample": sample}))
    connection.start()
    until(lambda: connection.failures)
    assert (
        "has no eps" in connection.failures.pop()
        and not connection.live
        and not connection.captures
    )
    connection.simulate(case)
    connection.single()
    assert next_capture()


def test_cancelling_the_device_stops_and_can_be_resumed(connection, case, next_capture):
    connection.simulate(case)
    connection.start()
    connection.workspace.status.cancel_jobs()
    assert not connection.live
    connection.single()
    assert len(next_capture().sweep.s) == 41


def test_a_busy_window_gets_the_newest_and_a_recorder_gets_all(connection, serve, next_capture):
    recorded, plenty = [], threading.Event()
    connection.add_recorder(
        lambda capture: recorded.append(capture) or (recorded[9:] and plenty.set())
    )
    connection.connect_to(serve().address, backend="python")
    connection.start()
    assert plenty.wait(120)
    assert recorded.index(next_capture()) >= 9


def test_a_recorder_that_fails_is_dropped_and_sweeping_goes_on(
    connection, serve, until, next_capture
):
    def recorder(capture):
        raise InputError("the disk is full")

    connection.add_recorder(recorder)
    connection.connect_to(serve().address, backend="python")
    connection.start()
    until(lambda: connection.failures)
    assert connection.failures.pop() == "The disk is full."
    assert next_capture() and connection.live


def test_a_fault_is_told_in_the_status_bar(connection, serve, until, next_capture):
    simulator = serve()
    connection.connect_to(simulator.address, backend="python")
    connection.start()
    simulator.faults.inject("drop")
    assert error_of(next_capture().sweep) == 0
    assert "closed the connection" in connection.notices[0]
    assert connection.workspace.status.message.text() == connection.notices[-1]


def test_reconnecting_and_closing_hand_the_analyser_back(window, connection, serve, next_capture):
    simulator = serve()
    before = panel_state(simulator)
    for points in (11, 21):
        connection.connect_to(simulator.address, backend="python")
        connection.configure(SweepSettings(points=points))
        connection.start()
        assert len(next_capture().sweep.s) == points
    window.shut_down()
    assert panel_state(simulator) == before


def test_connect_dialog_remembers_but_never_connects_by_itself(connection, serve, until, settle):
    simulator = serve()
    dialog = commands_of(connection).show(ConnectDialog)
    settle()
    assert dialog.backend.currentText().startswith("Automatic: ")
    dialog.connect_button.click()
    assert "Type the analyser's address" in dialog.message.text() and not connection.connected
    dialog.address.setEditText(simulator.address)
    dialog.backend.set_value("python")
    dialog.connect_button.click()
    until(lambda: not commands_of(connection).dialogs)
    assert connection.status.identity.model == "E5061A"
    connection.disconnect_analyser()
    again = commands_of(connection).show(ConnectDialog)
    settle()
    assert (again.address.currentText(), again.backend.value) == (simulator.address, "python")
    assert not connection.connected and field(connection, "analyser") == "No analyser"


def test_enter_in_the_address_connects_and_never_searches(connection, serve, until, searches):
    dialog = commands_of(connection).show(ConnectDialog)
    dialog.backend.set_value("python")
    dialog.search_button.setFocus()
    dialog.address.setFocus()
    QTest.keyClicks(dialog.address, f"127.0.0.1:{serve().port}")
    QTest.keyClick(dialog.address, Qt.Key.Key_Return)
    until(lambda: connection.status.identity or searches)
    assert not searches


def test_connect_dialog_offers_dialects_for_an_unknown_model(connection, serve, until):
    dialog = commands_of(connection).show(ConnectDialog)
    dialog.address.setEditText(serve("rs", identity="Acme,<b>VNA</b>,7,1").address)
    dialog.backend.set_value("python")
    dialog.connect_button.click()
    until(lambda: connection.failures)
    assert "Acme,<b>VNA</b>,7,1” is not a known model" in dialog.message.text()
    assert dialog.message.textFormat() == Qt.TextFormat.PlainText
    dialog.dialect.set_value("rs")
    dialog.connect_button.click()
    until(lambda: connection.status.state is State.IDLE)
    assert field(connection, "analyser") == "<b>VNA</b> 7, ready"


@pytest.mark.parametrize("found", [(), ("GPIB0::17::INSTR",)])
def test_connect_dialog_searches_off_the_gui_thread(connection, until, monkeypatch, found):
    searchers = []
    monkeypatch.setattr(
        pyvisa.ResourceManager,
        "list_resources",
        lambda manager: searchers.append(threading.current_thread()) or found,
    )
    dialog = commands_of(connection).show(ConnectDialog)
    until(lambda: not running_jobs())
    assert not searchers
    dialog.search_button.click()
    until(dialog.search_button.isEnabled)
    assert searchers != [threading.main_thread()] and not connection.connected
    assert dialog.address.currentText() == "".join(found)


def test_sweep_settings_show_what_the_analyser_took(connection, serve, until):
    def enter(name, text):
        editor = box.editors[name]
        editor.selectAll()
        QTest.keyClicks(editor, text)
        QTest.keyClick(editor, Qt.Key.Key_Return)
        return editor

    box = commands_of(connection).show(SweepSettingsDialog).box
    assert not box.editors["points"].isEnabled()
    connection.connect_to(serve().address, backend="python")
    until(box.editors["points"].isEnabled)
    enter("start_hz", "300 MHz")
    until(lambda: connection.status.settings.start_hz == 3e8)
    assert box.editors["start_hz"].text() == "0.3"
    for _ in range(2):  # the second time, the analyser's setting does not change
        points = enter("points", "5000")
        until(lambda points=points: points.text() == "1601")
    assert "1601, not 5000" in connection.notices[-1]
    assert enter("stop_hz", "0,1").property("look") == "invalid"
    assert "below its start" in box.message.text() and box.message.isVisible()
    enter("stop_hz", "1,5")
    until(lambda: connection.status.settings.stop_hz == 1.5e9)
    assert not box.message.isVisible()


def test_the_traffic_log_is_shown_and_saved(connection, serve, until, answers, tmp_path):
    dialog = commands_of(connection).show(TrafficDialog)
    connection.connect_to(serve().address, backend="python")
    until(lambda: "← Agilent Technologies,E5061A" in dialog.text.toPlainText())
    answers.files.append(path := tmp_path / "traffic.txt")
    dialog.save()
    until(path.exists)
    assert "→ *IDN?" in path.read_text(encoding="utf-8")


def test_the_time_out_is_checked_used_and_remembered(connection, serve, until):
    dialog = commands_of(connection).show(ConnectDialog)
    dialog.address.setEditText(serve().address)
    dialog.backend.set_value("python")
    for typed in ("0", "12,5"):
        dialog.timeout.selectAll()
        QTest.keyClicks(dialog.timeout, typed)
        assert not connection.connected
        dialog.connect_button.click()
    until(lambda: ConnectDialog not in commands_of(connection).dialogs)
    assert connection.aside(lambda analyser: analyser._link.timeout).result(60) == 12.5
    assert commands_of(connection).show(ConnectDialog).timeout.value == 12.5


def test_a_logarithmic_sweep_stays_so_when_its_points_change(
    connection, serve, until, next_capture
):
    box = commands_of(connection).show(SweepSettingsDialog).box
    connection.connect_to(serve().address, backend="python")
    until(box.spacing.isEnabled)
    box.spacing.setCurrentIndex(1)
    until(lambda: connection.status.settings.spacing == "logarithmic")
    box.editors["points"].selectAll()
    QTest.keyClicks(box.editors["points"], "5\r")
    connection.single()
    assert np.allclose(next_capture().sweep.frequency_hz, np.geomspace(1e7, 2e9, 5))
    connection.connect_to(serve("nanovna").address, backend="python")
    until(box.editors["points"].isEnabled)
    assert not box.spacing.isEnabled() and "only linearly" in box.spacing.toolTip()


def test_the_self_test_saves_a_transcript_and_the_connection_goes_on(
    connection, serve, until, answers, settle, next_capture, tmp_path
):
    connection.connect_to(serve("librevna").address, backend="python")
    dialog = commands_of(connection).show(SelfTestDialog)
    until(dialog.save_button.isEnabled)
    answers.files.append(path := tmp_path / "transcript.json")
    dialog.save_button.click()
    settle()
    assert load_transcript(path).passed and "two ports" in dialog.findings.toPlainText()
    connection.single()
    assert next_capture().sweep.corrected and not connection.notices
