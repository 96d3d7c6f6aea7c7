"""VXI-11 and HiSLIP on loopback, going to local, and ending politely."""

import ctypes
import threading
import time
from types import SimpleNamespace
from unittest.mock import MagicMock, Mock

import numpy as np
import pytest

from app.signals import ending_as_interrupt
from instruments import python_visa
from instruments.errors import LinkError
from instruments.link import Link
from instruments.simulator.scpi import Command
from instruments.traffic import TrafficLog
from tests.instruments.rig import PATIENCE, TOLERANCE, error_of, panel_state

both_links = pytest.mark.parametrize("link", ["vxi11", "hislip"])


@both_links
@pytest.mark.parametrize("dialect", ["ena", "rs"])
def test_a_sweep_is_right_and_the_keys_are_given_back(serve, attach, link, dialect):
    simulator = serve(dialect, link=link, ports=2)
    before = panel_state(simulator)
    with attach(simulator) as analyser:
        assert error_of(analyser.sweep()) <= TOLERANCE.get(dialect, 0)
        assert simulator.machine.remote and analyser._link.polls
        analyser.release()
        assert not simulator.machine.remote
        analyser.configure(points=7)
    assert panel_state(simulator) == before


@both_links
def test_line_feeds_inside_a_long_block(serve, attach, link):
    value = np.frombuffer(b"\x3f\xda" + b"\n" * 6, ">f8")[0]
    simulator = serve(
        "pna", lambda f: 0 * f + value, link=link, frequency=np.linspace(1e8, 1e9, 8191)
    )
    traffic = TrafficLog()
    assert np.all(attach(simulator, traffic=traffic).sweep().s == value)
    assert "block of 131056 bytes" in "".join(traffic.since()[0])


@both_links
def test_a_block_that_ends_early_is_no_endless_wait(serve, cleanup, link):
    simulator = serve(link=link, commands={"*OPT": Command(read=lambda call: "#3100abc")})
    cleanup.callback((ours := Link(simulator.address, "python")).close)
    ours.open()
    with pytest.raises(LinkError, match="shorter than its header said"):
        ours.ask_block("*OPT?")


@both_links
def test_a_dropped_link_is_seen_at_once(serve, attach, notices, link):
    simulator = serve(link=link)
    analyser = attach(simulator, timeout=3600)
    simulator.faults.inject("drop")
    assert error_of(analyser.sweep()) == 0
    assert notices == ["the analyser closed the connection; trying again"]


def test_without_serial_polls_a_sweep_is_still_waited_for(serve, attach):
    simulator = serve(link="vxi11")
    simulator.machine.answers_polls, simulator.machine.time_scale = False, 30
    analyser = attach(simulator)
    analyser.sweep()
    simulator.set_device(lambda f: 0 * f + 0.5)
    assert np.all(analyser.sweep().s == 0.5) and not analyser._link.polls


def test_nothing_but_the_table_reaches_standard_output(serve, wavebench):
    address = serve(link="hislip").address
    status, output, notices = wavebench("measure", address, "--backend", "python")
    assert (status, notices) == (0, "") and output.startswith("# SIMULATED")


def test_go_to_local_on_gpib_usb_and_a_vendors_library(monkeypatch):
    def resource(interface):
        library = SimpleNamespace(sessions={1: SimpleNamespace(interface=interface)})
        return SimpleNamespace(visalib=library, session=1)

    gpib, usb = Mock(["ibloc"]), Mock(["usb_dev", "usb_intf"])
    assert python_visa.go_to_local(resource(gpib)) and gpib.ibloc.called
    assert python_visa.go_to_local(resource(usb))
    assert usb.usb_dev.ctrl_transfer.call_args.args[:2] == (0xA1, 161)
    vendors = MagicMock(visalib=None, **{"control_ren.side_effect": OSError("not supported")})
    monkeypatch.setattr(Link, "_open_resource", lambda link: vendors)
    link = Link("GPIB0::16::INSTR", "system")
    link.open()
    link.go_to_local()
    vendors.control_ren.assert_called_once_with(6)


def test_closing_a_windows_console_waits_for_the_hand_back(monkeypatch):
    handlers, events = [], []
    kernel = SimpleNamespace(SetConsoleCtrlHandler=lambda handler, add: handlers.append(handler))
    monkeypatch.setattr(ctypes, "windll", SimpleNamespace(kernel32=kernel), raising=False)
    monkeypatch.setattr(ctypes, "WINFUNCTYPE", ctypes.CFUNCTYPE, raising=False)
    monkeypatch.setattr("app.signals._GRACE", PATIENCE)
    windows = threading.Thread(target=lambda: handlers[0](2) and events.append("killed"))
    with pytest.raises(KeyboardInterrupt), ending_as_interrupt():
        assert not handlers[0](0)  # Ctrl-C is left to Python
        try:
            windows.start()
            for _ in range(100 * PATIENCE):
                time.sleep(0.01)
        finally:
            events.append("handed back")
    windows.join()
    assert events == ["handed back", "killed"]
