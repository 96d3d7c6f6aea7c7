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
from tests.instruments.rig import error_of, panel_state
from ui.analyser.connect_dialog import ConnectDialog
from ui.analyser.sweep_settings import SweepSettingsDialog
from ui.analyser.traffic_dialog import TrafficDialog
from ui.jobs import running_jobs


def field(bench, name):
    return bench.workspace.status.fields[name].text()


def test_the_simulator_goes_live_and_swaps_its_sample(bench, case, next_capture):
    talkers = set()
    bench.traffic._echo = lambda line: talkers.add(threading.current_thread())
    bench.simulate(case)
    bench.simulation.simulator.machine.noise = 0
    bench.start()
    first = next_capture()
    assert first.sweep.simulated and np.allclose(first.sweep.s, core.solve(case).sweep.s)
    assert field(bench, "analyser") == "Simulated E5061A, sweeping"
    assert field(bench, "calibration") == "Corrected by the analyser"
    for other in (case.changed({"sweep.points": 11}), core.example_case("holder")):
        bench.simulate(other)
        assert np.allclose(next_capture().sweep.s, core.solve(other).sweep.s)
    assert bench.live and not bench.notices
    assert threading.main_thread() not in talkers


def test_a_sample_that_cannot_be_simulated_stops_with_its_reason(bench, case, until, next_capture):
    tables = case.to_dict()
    sample = {
        k: v for k, v in tables["sample"].items() if k not in ("eps", "tan_delta", "material")
    }
    bench.simulate(core.make_case(tables | {"sample": sample}))
    bench.start()
    until(lambda: bench.failures)
    assert "has no eps" in bench.failures.pop() and not bench.live and not bench.captures
    bench.simulate(case)
    bench.single()
    assert next_capture()


def test_cancelling_the_device_stops_and_can_be_resumed(bench, case, next_capture):
    bench.simulate(case)
    bench.start()
    bench.workspace.status.cancel_jobs()
    assert not bench.live
    bench.single()
    assert len(next_capture().sweep.s) == 41


def test_a_busy_window_gets_the_newest_and_a_recorder_gets_all(bench, serve, next_capture):
    recorded, plenty = [], threading.Event()
    bench.add_recorder(lambda capture: recorded.append(capture) or (recorded[9:] and plenty.set()))
    bench.connect_to(serve().address, backend="python")
    bench.start()
    assert plenty.wait(120)
    assert recorded.index(next_capture()) >= 9


def test_a_recorder_that_fails_is_dropped_and_sweeping_goes_on(bench, serve, until, next_capture):
    def recorder(capture):
        raise InputError("the disk is full")

    bench.add_recorder(recorder)
    bench.connect_to(serve().address, backend="python")
    bench.start()
    until(lambda: bench.failures)
    assert bench.failures.pop() == "The disk is full."
    assert next_capture() and bench.live


def test_a_fault_is_told_in_the_status_bar(bench, serve, until, next_capture):
    simulator = serve()
    bench.connect_to(simulator.address, backend="python")
    bench.start()
    simulator.faults.inject("drop")
    assert error_of(next_capture().sweep) == 0
    assert "closed the connection" in bench.notices[0]
    assert bench.workspace.status.message.text() == bench.notices[-1]


def test_reconnecting_and_closing_hand_the_analyser_back(window, bench, serve, next_capture):
    simulator = serve()
    before = panel_state(simulator)
    for points in (11, 21):
        bench.connect_to(simulator.address, backend="python")
        bench.configure(SweepSettings(points=points))
        bench.start()
        assert len(next_capture().sweep.s) == points
    window.shut_down()
    assert panel_state(simulator) == before


def test_connect_dialog_remembers_but_never_connects_by_itself(bench, serve, until, settle):
    simulator = serve()
    dialog = bench.commands.show(ConnectDialog)
    settle()
    assert dialog.backend.currentText().startswith("Automatic: ")
    dialog.connect_button.click()
    assert "Type the analyser's address" in dialog.message.text() and not bench.connected
    dialog.address.setEditText(simulator.address)
    dialog.backend.set_value("python")
    dialog.connect_button.click()
    until(lambda: not bench.commands.dialogs)
    assert bench.status.identity.model == "E5061A"
    bench.disconnect_analyser()
    again = bench.commands.show(ConnectDialog)
    settle()
    assert (again.address.currentText(), again.backend.value) == (simulator.address, "python")
    assert not bench.connected and field(bench, "analyser") == "No analyser"


def test_enter_in_the_address_connects_and_never_searches(bench, serve, until, searches):
    dialog = bench.commands.show(ConnectDialog)
    dialog.backend.set_value("python")
    dialog.search_button.setFocus()
    dialog.address.setFocus()
    QTest.keyClicks(dialog.address, f"127.0.0.1:{serve().port}")
    QTest.keyClick(dialog.address, Qt.Key.Key_Return)
    until(lambda: bench.status.identity or searches)
    assert not searches


def test_connect_dialog_offers_dialects_for_an_unknown_model(bench, serve, until):
    dialog = bench.commands.show(ConnectDialog)
    dialog.address.setEditText(serve("rs", identity="Acme,<b>VNA</b>,7,1").address)
    dialog.backend.set_value("python")
    dialog.connect_button.click()
    until(lambda: bench.failures)
    assert "Acme,<b>VNA</b>,7,1” is not a known model" in dialog.message.text()
    assert dialog.message.textFormat() == Qt.TextFormat.PlainText
    dialog.dialect.set_value("rs")
    dialog.connect_button.click()
    until(lambda: bench.status.state is State.IDLE)
    assert field(bench, "analyser") == "<b>VNA</b> 7, ready"


@pytest.mark.parametrize("found", [(), ("GPIB0::17::INSTR",)])
def test_connect_dialog_searches_off_the_gui_thread(bench, until, monkeypatch, found):
    searchers = []
    monkeypatch.setattr(
        pyvisa.ResourceManager,
        "list_resources",
        lambda manager: searchers.append(threading.current_thread()) or found,
    )
    dialog = bench.commands.show(ConnectDialog)
    until(lambda: not running_jobs())
    assert not searchers
    dialog.search_button.click()
    until(dialog.search_button.isEnabled)
    assert searchers != [threading.main_thread()] and not bench.connected
    assert dialog.address.currentText() == "".join(found)


def test_sweep_settings_show_what_the_analyser_took(bench, serve, until):
    def enter(name, text):
        editor = box.editors[name]
        editor.selectAll()
        QTest.keyClicks(editor, text)
        QTest.keyClick(editor, Qt.Key.Key_Return)
        return editor

    box = bench.commands.show(SweepSettingsDialog).box
    assert not box.editors["points"].isEnabled()
    bench.connect_to(serve().address, backend="python")
    until(box.editors["points"].isEnabled)
    enter("start_hz", "300 MHz")
    until(lambda: bench.status.settings.start_hz == 3e8)
    assert box.editors["start_hz"].text() == "0.3"
    for _ in range(2):  # the second time, the analyser's setting does not change
        points = enter("points", "5000")
        until(lambda points=points: points.text() == "1601")
    assert "1601, not 5000" in bench.notices[-1]
    assert enter("stop_hz", "0,1").property("look") == "invalid"
    assert "below its start" in box.message.text() and box.message.isVisible()
    enter("stop_hz", "1,5")
    until(lambda: bench.status.settings.stop_hz == 1.5e9)
    assert not box.message.isVisible()


def test_the_traffic_log_is_shown_and_saved(bench, serve, until, answers, tmp_path):
    dialog = bench.commands.show(TrafficDialog)
    bench.connect_to(serve().address, backend="python")
    until(lambda: "← Agilent Technologies,E5061A" in dialog.text.toPlainText())
    answers.files.append(path := tmp_path / "traffic.txt")
    dialog.save()
    until(path.exists)
    assert "→ *IDN?" in path.read_text(encoding="utf-8")
