"""The NanoVNA V2's registers, HP's mnemonics and Anritsu's blocks, byte by byte and as driven."""

import struct
from dataclasses import replace

import numpy as np
import pytest

from instruments.errors import InstrumentError, Refused
from instruments.simulator.scpi import Command
from instruments.simulator.tables import nanovna_v2
from instruments.traffic import TrafficLog
from tests.instruments.rig import FREQUENCY, error_of, network, panel_state, sent


def test_the_registers_as_documented(serve, raw):
    unit = raw(serve("nanovna-v2"), None)
    unit.write_raw(bytes.fromhex("0d 10f0 11f3 7f0d0d"))
    assert unit.read_bytes(4) == b"2\x02\x01\x01"
    sweep = struct.pack("<2BQ2BQ2BH", 0x23, 0, 10**9, 0x23, 0x10, 10**6, 0x21, 0x20, 3)
    unit.write_raw(sweep + bytes.fromhex("203000 183003"))
    records = list(struct.iter_unpack("<6iH6x", unit.read_bytes(96)))
    assert sorted(record[6] for record in records) == [0, 1, 2]
    for a, b, c, d, _, _, index in records:
        expected = network(np.array([1e9 + index * 1e6]))[0, 0, 0]
        assert complex(c, d) / complex(a, b) == pytest.approx(expected)


@pytest.mark.parametrize("model", ["nanovna-v2", "litevna"])
@pytest.mark.parametrize(("start", "points"), [(50e3, 2500), (1e9, 1024), (2e8, 1)])
def test_a_v2_sweeps_any_grid_of_whole_hertz(serve, attach, model, start, points):
    analyser = attach(serve(model))
    settings = analyser.configure(start_hz=start, stop_hz=2e9, points=points, ports=2)
    sweep = analyser.sweep()
    assert np.array_equal(sweep.frequency_hz, np.linspace(start, settings.stop_hz, points))
    assert points == 1 or 0 <= 2e9 - settings.stop_hz < points
    assert np.abs(sweep.s - network(sweep.frequency_hz))[:, :, 0].max() < 1e-8


def real_v2(serve, versions):
    simulator = serve("nanovna-v2")
    simulator.machine.registers += bytes(0xF0) + bytes([2, 1, *versions]) + bytes(11)
    return simulator


@pytest.mark.parametrize(
    ("versions", "model", "top"),
    [((2, 1, 1), "S-A-A-2", 3e9), ((4, 1, 2), "V2 Plus4", 4.4e9), ((2, 2, 2), "LiteVNA", 6.3e9)],
)
def test_a_fresh_v2_starts_with_its_whole_range(serve, attach, notices, versions, model, top):
    simulator = real_v2(serve, versions)
    with attach(simulator) as analyser:
        assert analyser.identity.model == model and not analyser.identity.simulated
        assert (analyser.settings.start_hz, analyser.settings.stop_hz) == (50e3, top)
        assert analyser.configure(stop_hz=9e9).stop_hz == top and "not 9 GHz" in notices[0]
        assert error_of(analyser.sweep()) < 1e-8
    assert simulator.machine.registers[0x26] == 2


def test_a_v2_in_its_bootloader_is_left_alone(serve, attach):
    with pytest.raises(InstrumentError, match="waiting for new firmware"):
        attach(real_v2(serve, (0, 0xFF, 0)))


@pytest.mark.parametrize("damage", ["no check byte", "a lost record"])
def test_records_without_a_check_byte_pass_and_lost_ones_do_not(
    serve, attach, monkeypatch, notices, damage
):
    records, once = nanovna_v2._records, iter([True])

    def damaged(*arguments):
        whole = records(*arguments)
        if damage == "no check byte":
            return [record[:-1] + b"\0" for record in whole]
        return [whole[1], *whole[1:]] if next(once, False) else whole

    monkeypatch.setattr(nanovna_v2, "_records", damaged)
    assert error_of(attach(serve("litevna")).sweep()) < 1e-8
    assert bool(notices) == (damage == "a lost record")


@pytest.mark.parametrize(("model", "link"), [("litevna", "socket"), ("hp8720", "vxi11")])
def test_those_that_do_not_know_idn_are_found_too(serve, attach, model, link):
    simulator = serve(model, link=link)
    assert error_of(attach(simulator.address, timeout=0.5).sweep()) < 1e-7


def test_the_mnemonics_as_documented(serve, raw):
    hp = raw(serve("hp8753", link="vxi11"))
    assert float(hp.query("POIN 300;POIN?;")) == 401
    assert hp.query("POIN 3;S21;OPC?;SING;") == "1"
    assert [hp.query(f"{word}?;") for word in ("S11", "S21", "HOLD")] == ["0", "1", "1"]
    hp.write("FORM2;OUTPDATA;")
    hp.read_termination = None
    block = hp.read_raw()
    assert block[:4] == b"#A\x00\x18" and len(block) == 28
    expected = network(np.linspace(10e6, 2e9, 3))[:, 1, 0]
    assert np.allclose(np.frombuffer(block[4:], ">c8"), expected)
    assert hp.query(":SYST:ERR?;OUTPERRO;").strip() == '33,"SYNTAX ERROR"'


@pytest.mark.parametrize("link", ["socket", "vxi11", "hislip"])
def test_an_hp_tells_a_list_of_frequencies_on_many_lines(serve, attach, link):
    listed = np.array([1e8, 1.5e8, 7e8, 2e9])
    simulator = serve("hp8753", frequency=listed, link=link)
    with simulator.front_panel() as channel:
        channel.traces[0].parameter, channel.continuous = "S12", False
    before = panel_state(simulator)
    with attach(simulator) as analyser:
        analyser.configure(ports=2)
        sweep = analyser.sweep()
    assert np.array_equal(sweep.frequency_hz, listed) and error_of(sweep) < 1e-7
    assert panel_state(simulator) == before


def test_an_hp_has_only_some_numbers_of_points(serve, attach, notices):
    assert attach(serve("hp8753")).configure(points=300).points == 401
    assert notices == ["the analyser set the number of points to 401, not 300"]


def test_an_hp_without_a_transfer_switch_is_not_asked_for_s22(serve, attach):
    analyser = attach(serve("hp8753", identity="HEWLETT PACKARD,8753ET,SIMULATED,7.74"))
    analyser.configure(ports=2)
    assert "cannot measure S12 or S22" in analyser.sweep().notices[0]


def test_an_hp_that_sweeps_power_is_refused(serve, attach):
    simulator = serve("hp8753")
    simulator.machine.channels[1].spacing = "POW"
    with pytest.raises(Refused, match="choose a sweep over frequency"):
        attach(simulator)


def test_anritsu_sends_text_in_a_block_and_no_number_for_no_error(serve, raw):
    client = raw(serve("anritsu"))
    assert client.query(":SYST:ERR?") == "No Error"
    assert client.query(":SENS1:SWE:POIN 2;:SENS1:FREQ:DATA?") == "#90000000351.00000000000E+07"


def test_anritsu_in_text_alone(serve, attach, notices):
    traffic = TrafficLog()
    analyser = attach(serve("anritsu", commands={"FORMat:DATA": None}), traffic=traffic)
    analyser.configure(ports=2, power_dbm=0)
    sweep = analyser.sweep()
    analyser.close()
    assert np.array_equal(sweep.frequency_hz, FREQUENCY) and error_of(sweep) < 1e-11
    assert notices == ["the power cannot be set on this analyser"] and sent(traffic)[-1] == "RTL"


def test_anritsus_error_in_words_is_heard(serve, attach):
    overload = Command(lambda call: call.machine.report(-200, "Receiver overload"))
    with pytest.raises(Refused, match="Receiver overload"):
        attach(serve("anritsu", commands={"TRIGger[:SEQuence]:SINGle": overload})).sweep()


def test_a_vectorstars_greeting_is_passed_over(serve, attach):
    replies = iter(["100 Connection accepted ANRITSU\n"])
    greeting = Command(read=lambda call: next(replies, "") + call.machine.hardware.identity)
    simulator = serve("anritsu", commands={"*IDN": greeting})
    simulator.machine.hardware = replace(simulator.machine.hardware, identity="ANRITSU,MS4644B,1,2")
    assert attach(simulator).identity.model == "MS4644B"
