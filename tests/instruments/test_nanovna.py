import os
import select
import socket
import struct
import threading

import numpy as np
import pytest

from instruments.errors import Refused
from instruments.simulator.tables.nanovna import ShellSession
from instruments.traffic import TrafficLog
from tests.instruments.rig import error_of, network, panel_state, sent


@pytest.fixture
def serial_address(cleanup):
    """Wires a simulator to a pseudo-terminal, and returns that serial port's VISA address."""
    tty = pytest.importorskip("tty", reason="needs a pseudo-terminal")

    def serial_address(simulator, leftovers=b""):
        ours, theirs = os.openpty()
        tty.setraw(theirs)
        unit = socket.create_connection(("127.0.0.1", simulator.port))
        unit.sendall(leftovers)

        def pump():
            while True:
                ready = select.select([ours, unit], [], [])[0]
                if ours in ready:
                    unit.sendall(os.read(ours, 4096))
                if unit in ready:
                    if not (data := unit.recv(4096)):
                        return
                    os.write(ours, data)

        thread = threading.Thread(target=pump, daemon=True)
        thread.start()
        for step in (unit.close, lambda: os.close(ours), lambda: os.close(theirs), thread.join):
            cleanup.callback(step)
        cleanup.callback(simulator.drop_clients)
        return f"ASRL{os.ttyname(theirs)}::INSTR"

    return serial_address


def test_through_a_serial_port_with_old_words_in_it(serve, attach, serial_address):
    simulator = serve("nanovna")
    before = panel_state(simulator)
    with attach(serial_address(simulator, b"version\rswe")) as analyser:
        assert analyser.identity.model == "NanoVNA-H 4" and analyser.identity.simulated
        assert error_of(analyser.sweep()) < 1e-8
    assert panel_state(simulator) == before


def test_a_v2_is_told_apart_on_a_serial_port_with_half_a_command_in_it(
    serve, attach, serial_address
):
    simulator = serve("litevna")
    before = panel_state(simulator)
    with attach(serial_address(simulator, bytes.fromhex("183005 2350"))) as analyser:
        assert analyser.identity.model == "LiteVNA" and error_of(analyser.sweep()) < 1e-8
    assert panel_state(simulator) == before


@pytest.mark.parametrize("fault", ["cut", "garble"])
def test_a_serial_port_gets_back_in_step(serve, attach, serial_address, notices, fault):
    simulator = serve("nanovna")
    analyser = attach(serial_address(simulator), timeout=1)
    simulator.faults.inject(fault)
    assert error_of(analyser.sweep()) < 1e-8
    assert "trying again" in notices[0]


@pytest.mark.parametrize(("board", "scans"), [("NanoVNA-H 4", 3), ("NanoVNA-H", 8)])
def test_a_long_sweep_is_made_in_segments(serve, attach, board, scans):
    traffic = TrafficLog()
    analyser = attach(serve("nanovna", identity=board), traffic=traffic)
    analyser.configure(start_hz=50e3, stop_hz=1.5e9, points=803)
    sweep = analyser.sweep()
    assert np.abs(sweep.frequency_hz - np.linspace(50e3, 1.5e9, 803)).max() <= 1
    assert error_of(sweep) < 1e-8
    assert sum(command.startswith("scan") for command in sent(traffic)) == scans
    assert max(map(len, sent(traffic))) <= 63


def test_what_it_cannot_do_is_said(serve, attach, notices):
    analyser = attach(serve("nanovna"))
    assert analyser.configure(if_bandwidth_hz=300, power_dbm=0, ports=2).if_bandwidth_hz == 333
    assert "the power cannot be set on this analyser" in notices
    sweep = analyser.sweep()
    assert np.allclose(sweep.s[:, :, 0], network(sweep.frequency_hz)[:, :, 0], atol=1e-8)
    assert "cannot measure S12 or S22" in sweep.notices[0]
    analyser.configure(stop_hz=4e9)
    with pytest.raises(Refused, match="frequency range is invalid"):
        analyser.sweep()


def test_firmware_without_cal_is_not_called_uncorrected(serve, attach, monkeypatch):
    monkeypatch.setattr(ShellSession, "_flags", lambda *_: b"cal?\r\n")
    assert attach(serve("nanovna")).sweep().corrected is None


def test_the_shell_as_documented(serve, raw):
    shell = raw(serve("nanovna"), "ch> ", "\r")

    def ask(command):
        shell.write(command)
        answer = b""
        while not answer.endswith(b"ch> "):
            answer += shell.read_bytes(1)
        return answer.removeprefix(command.encode() + b"\r\n").removesuffix(b"ch> ")

    assert ask("nonsense") == b"nonsense?\r\n"
    assert ask("bandwidth 3") == b"bandwidth 3 (1000Hz)\r\n"
    binary = ask("scan 1M 3M 3 131")
    mask, count, hertz, real, imaginary = struct.unpack_from("<HHIff", binary)
    assert (mask, count, hertz, len(binary)) == (131, 3, 1_000_000, 4 + 3 * 12)
    assert real + 1j * imaginary == pytest.approx(network(np.array([1e6]))[0, 0, 0])
    assert ask("frequencies").split() == [b"1000000", b"2000000", b"3000000"]
    assert ask("sweep").split() == [b"10000000", b"2000000000", b"3"]
