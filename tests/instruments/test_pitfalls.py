"""The known ways in which VISA programs go wrong, a test for each."""

import socket
import threading
import time
import warnings
from types import SimpleNamespace

import numpy as np
import pytest
import pyvisa
from pyvisa.resources import MessageBasedResource

from instruments import backends
from instruments.addresses import visa_address
from instruments.errors import InstrumentError, LinkError, Refused
from instruments.link import Link
from instruments.settings import SweepSettings
from instruments.simulator import scpi
from instruments.simulator.scpi import Command, CommandTable, ScpiSession
from instruments.simulator.server import MODELS
from instruments.traffic import TrafficLog
from tests.instruments.rig import Witness, error_of, panel_state, sent

REAL_ENA = "Agilent Technologies,E5061A,JP1KI00101,03.00"


def uses_binary(traffic):
    return "block of" in "".join(traffic.since()[0][-8:])


def test_line_feeds_inside_a_block(serve, attach):
    value = np.frombuffer(b"\x3f\xda" + b"\n" * 6, ">f8")[0]
    traffic = TrafficLog()
    sweep = attach(serve(device=lambda f: 0 * f + value), traffic=traffic).sweep()
    assert np.all(sweep.s == value) and uses_binary(traffic)


def test_the_line_feed_after_a_block_is_consumed(serve, cleanup):
    link = Link(serve().address, "python")
    link.open()
    cleanup.callback(link.close)
    assert len(link.ask_block(":FORM:DATA REAL", ":SENS1:FREQ:DATA?")) == 8 * 101
    assert link.ask("*OPC?") == "1"


def test_blocks_without_a_line_feed_give_way_to_text(serve, attach, monkeypatch):
    feed = ScpiSession.feed

    def unterminated(session, data):
        return (reply[:-1] if reply[:1] == b"#" else reply for reply in feed(session, data))

    monkeypatch.setattr(ScpiSession, "feed", unterminated)
    assert error_of(attach(serve(), timeout=0.5).sweep()) < 1e-11


def test_binary_of_the_wrong_width_gives_way_to_text(serve, attach):
    narrow = Command(
        lambda call: setattr(call.machine, "number_bits", 32 * (call.text() == "REAL")),
        lambda call: "REAL" if call.machine.number_bits else "ASC",
    )
    assert error_of(attach(serve(commands={"FORMat:DATA": narrow})).sweep()) < 1e-11


@pytest.mark.parametrize("big_endian", [True, False])
def test_either_byte_order_even_if_it_changes(serve, attach, big_endian):
    simulator, traffic = serve(), TrafficLog()
    simulator.machine.big_endian = big_endian
    analyser = attach(simulator, traffic=traffic)
    assert error_of(analyser.sweep()) == 0
    simulator.machine.big_endian = not big_endian
    assert error_of(analyser.sweep()) == 0 and uses_binary(traffic)


def test_messages_end_in_a_bare_line_feed(serve, attach, monkeypatch):
    heard, feed = [], ScpiSession.feed
    monkeypatch.setattr(ScpiSession, "feed", lambda s, data: heard.append(data) or feed(s, data))
    attach(serve()).sweep()
    assert heard[0] == b"*IDN?\n" and b"\r" not in b"".join(heard)


def test_a_sweep_longer_than_the_time_out(serve, attach, notices):
    simulator = serve(identity=REAL_ENA)
    simulator.machine.time_scale = 1
    with simulator.front_panel() as channel:
        channel.least_time = 1.2
    analyser = attach(simulator, timeout=0.8)
    assert error_of(analyser.sweep()) == 0
    assert not [notice for notice in notices if "*OPC?" in notice]
    assert analyser._link.timeout == 0.8


def test_a_late_confirmation_is_not_taken_for_the_next_reply(serve, attach, notices):
    late = iter([scpi.TraceData(b"1")])
    confirm = Command(read=lambda call: call.machine.complete() or next(late, "1"))
    simulator = serve(identity=REAL_ENA, commands={"*OPC": confirm})
    simulator.faults.lateness = 0.9
    simulator.faults.inject("late")
    analyser = attach(simulator, timeout=0.5)
    assert error_of(analyser.sweep()) == 0
    assert any("*OPC? did not come" in notice for notice in notices)


def test_a_wrong_dialect_is_not_called_a_dead_link(serve, attach):
    simulator = serve("ena")
    before = panel_state(simulator)
    with pytest.raises(Refused, match=r"-113.*check that the dialect suits"):
        attach(simulator.address, "pna", timeout=1)
    assert panel_state(simulator) == before


def test_a_dropped_link_is_seen_at_once_and_never_cleared(serve, attach, notices, monkeypatch):
    monkeypatch.setattr(MessageBasedResource, "clear", lambda _: pytest.fail("would never end"))
    simulator = serve()
    analyser = attach(simulator, timeout=3600)
    simulator.faults.inject("drop")
    assert error_of(analyser.sweep()) == 0
    assert notices == ["the analyser closed the connection; trying again"]


def test_a_refused_port_opens_but_is_reported(attach):
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        with pytest.raises(LinkError, match="check the address"):
            attach(f"TCPIP0::127.0.0.1::{unheard.getsockname()[1]}::SOCKET", timeout=1)


def test_a_silent_port_is_reported(attach):
    with socket.create_server(("127.0.0.1", 0)) as mute, pytest.raises(LinkError, match="IDN"):
        attach(f"TCPIP0::127.0.0.1::{mute.getsockname()[1]}::SOCKET", timeout=0.1)


@pytest.mark.parametrize(
    "failure", [Exception("could not connect: -1073807339"), ValueError("Please install PyUSB")]
)
def test_whatever_opening_raises_is_explained(attach, monkeypatch, failure):
    def fail(*arguments, **options):
        raise failure

    monkeypatch.setattr(pyvisa.ResourceManager, "open_resource", fail)
    with pytest.raises(LinkError, match=f"cannot open USB.*{failure}"):
        attach("USB0::0x2A8D::0x5D01::MY1::0::INSTR")


@pytest.mark.parametrize("address", ["", "analyser", "192.0.2", "TCPIP0::SOCKET::1::2::3::4"])
def test_what_is_no_address_is_never_opened(attach, monkeypatch, address):
    monkeypatch.setattr(pyvisa.ResourceManager, "open_resource", lambda *_, **__: pytest.fail())
    with pytest.raises(InstrumentError, match="not a VISA address; write one such as TCPIP0"):
        attach(address)


@pytest.mark.parametrize(
    ("typed", "address"),
    [
        (" 192.0.2.1 ", "TCPIP0::192.0.2.1::5025::SOCKET"),
        ("lab-pc.example:19542", "TCPIP0::lab-pc.example::19542::SOCKET"),
        ("com12", "ASRL12::INSTR"),
        ("/dev/ttyACM0", "ASRL/dev/ttyACM0::INSTR"),
        ("GPIB0::17", "GPIB0::17"),
    ],
)
def test_short_forms_of_an_address(typed, address):
    assert visa_address(typed) == address


def test_a_greeting_is_not_taken_for_the_identity(serve, attach):
    replies = iter(["Welcome to the SCPI instrument"])
    greeting = Command(read=lambda call: next(replies, REAL_ENA))
    with pytest.raises(LinkError, match="port 5025"):
        attach(serve(commands={"*IDN": greeting}), "ena")


def test_search_only_on_request_and_without_noise(serve, attach, monkeypatch):
    searches = []

    def list_resources(manager):
        searches.append(manager)
        warnings.warn("install zeroconf", stacklevel=1)
        return ("USB0::1::2::3::INSTR", "ASRL1::INSTR")

    monkeypatch.setattr(pyvisa.ResourceManager, "list_resources", list_resources)
    attach(serve()).sweep()
    assert not searches
    with warnings.catch_warnings(action="error"):
        assert backends.search("python") == ["ASRL1::INSTR", "USB0::1::2::3::INSTR"]
    monkeypatch.setattr(pyvisa.ResourceManager, "list_resources", lambda manager: 1 / 0)
    with pytest.raises(InstrumentError, match="type the analyser's address instead"):
        backends.search("python")


@pytest.mark.parametrize("loads", [True, False])
def test_the_system_library_is_used_if_it_loads(monkeypatch, loads):
    def manager(specification):
        if specification == "@ivi" and not loads:
            raise pyvisa.VisaIOError(pyvisa.constants.VI_ERROR_LIBRARY_NFOUND)

    monkeypatch.setattr(pyvisa, "ResourceManager", manager)
    assert backends.default_backend() == ("system" if loads else "python")
    if not loads:
        with pytest.raises(InstrumentError, match=r"LIBRARY_NFOUND.*choose the python backend"):
            backends.resource_manager("system")


def test_one_thread_does_all_the_talking(serve, acquire):
    threads, witness = set(), Witness()
    traffic = TrafficLog(echo=lambda line: threads.add(threading.current_thread()))
    acquisition = acquire(serve(), witness, traffic=traffic)
    acquisition.start()
    acquisition.configure(SweepSettings(points=5))
    witness.more_sweeps(2)
    acquisition.close()
    assert acquisition.join(60)
    assert [thread.name for thread in threads] == ["acquisition"]


def test_no_gpib_calls_on_a_socket(serve, attach, monkeypatch):
    for name in ("read_stb", "control_ren", "assert_trigger", "wait_on_event"):
        monkeypatch.setattr(MessageBasedResource, name, pytest.fail, raising=False)
    assert error_of(attach(serve()).sweep()) == 0


def test_closing_one_analyser_leaves_other_resources_open(serve, attach, raw):
    other = raw(serve())
    attach(serve()).close()
    assert other.query("*OPC?") == "1"


def test_no_command_waits_for_a_delayed_acknowledgement(serve, attach, monkeypatch):
    analyser, calls = attach(serve()), []
    for name in ("write_raw", "read_bytes"):
        method = getattr(MessageBasedResource, name)
        monkeypatch.setattr(
            MessageBasedResource,
            name,
            lambda *a, name=name, method=method, **k: calls.append(name) or method(*a, **k),
        )
    analyser.sweep()
    assert "write_raw write_raw" not in " ".join(calls)


class MessageResource:
    """A GPIB, USB or VXI-11 resource: whole messages, whose end the link itself signals."""

    session, visalib = 1, SimpleNamespace()

    def __init__(self, machine, dialect):
        self._session = ScpiSession(machine, CommandTable(MODELS[dialect][1]))
        self._output = b"1\n"  # left unread by the last program

    def clear(self):
        self._output = b""

    close = clear

    def write_raw(self, message):
        assert message.count(b"\n") == 1 and not self._output
        self._output = b"".join(self._session.feed(message))

    def read_bytes(self, count, chunk_size=None, break_on_termchar=False):
        if not self._output:
            raise pyvisa.VisaIOError(pyvisa.constants.VI_ERROR_TMO)
        data, self._output = self._output[:count], self._output[count:]
        return data


@pytest.mark.parametrize("dialect", ["ena", "pna", "rs"])
def test_over_a_link_of_whole_messages(serve, attach, monkeypatch, dialect):
    simulator = serve(dialect)
    before = panel_state(simulator)
    monkeypatch.setattr(
        pyvisa.ResourceManager,
        "open_resource",
        lambda *_, **__: MessageResource(simulator.machine, dialect),
    )
    with attach("GPIB0::17::INSTR") as analyser:
        analyser.configure(ports=2)
        assert error_of(analyser.sweep()) == 0
    assert panel_state(simulator) == before


def test_a_device_that_takes_seconds_is_no_dead_link(serve, attach, notices):
    simulator = serve(device=lambda f: time.sleep(1.0) or 0 * f + 0.5)
    assert np.all(attach(simulator, timeout=0.6).sweep().s == 0.5)
    assert not [notice for notice in notices if "*OPC?" in notice]


def test_a_simulator_that_falls_silent_is_a_dead_link(serve, attach):
    analyser = attach(serve(commands={"*OPC": Command(read=lambda call: None)}), timeout=0.3)
    with pytest.raises(LinkError, match="did not come"):
        analyser.sweep()


def test_a_command_cannot_smuggle_in_another(serve, cleanup):
    link = Link(serve().address, "python")
    link.open()
    cleanup.callback(link.close)
    with pytest.raises(InstrumentError, match="control character"):
        link.write(":CALC1:PAR:SEL 'a\n*RST'")
    assert not sent(link.traffic)


def test_the_traffic_log_is_bounded():
    log = TrafficLog(capacity=3)
    for number in range(5):
        log.add("←", f"{number}\n" + "x" * 1000)
    lines, count = log.since(0)
    assert count == 5 and [line.split()[2][:3] for line in lines] == ["2\\n", "3\\n", "4\\n"]
    assert max(map(len, lines)) < 400
    assert log.since(4) == (lines[-1:], 5) and log.since(5) == ([], 5)
