"""The simulator as other people's programs see it."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from instruments.simulator.devices import with_error_terms
from instruments.simulator.machine import Machine
from instruments.simulator.models import MODELS, new_session
from instruments.simulator.scpi import CommandTable
from tests.instruments.rig import FREQUENCY, Numbered, network

S11 = network(FREQUENCY)[:, 0, 0]
ONE_SWEEP = ":INIT1;:TRIG:SING;*OPC?"
HOLD = ":INIT1:CONT OFF;:TRIG:SOUR BUS;:ABOR"


def trace(client):
    return np.array(client.query_ascii_values(":CALC1:DATA:SDAT?")).view(complex)


def test_it_calls_itself_an_e5061a(serve, raw):
    maker, model, serial, firmware = raw(serve()).query("*idn?").split(",")
    assert (maker, model, serial, firmware) == (
        "Agilent Technologies",
        "E5061A",
        "SIMULATED",
        "03.00",
    )


@pytest.mark.parametrize(
    ("command", "query", "reply"),
    [
        (":SENSe1:FREQuency:STARt 1.5E8", ":SENS1:FREQ:STAR?", "+1.50000000000E+08"),
        ("sens:freq:star 150 MHz", "SENSE:FREQUENCY:START?", "+1.50000000000E+08"),
        ("SENS1:FREQ:STAR .15GHZ;STOP 900000khz", "SENS:FREQ:SPAN?", "+7.50000000000E+08"),
        ("SENS:FREQ:STAR 1", "SENS:FREQ:STAR?", "+3.00000000000E+05"),
        ("SENS:SWE:POIN 5000", "SENS:SWE:POIN?", "+1601"),
        ("SENS:SWE:POIN MIN;*CLS;POIN 7", "SENS:SWE:POIN?;POIN? MAX;*OPC?", "+7;+1601;1"),
        ("SENS:BAND:RES 1.2kHz", ":SENS1:BWID?", "+1.00000000000E+03"),
        ("SENS:SWE:TIME 500 ms", "SENS:SWE:TIME:DATA?;AUTO?", "+5.00000000000E-01;0"),
        ("SOUR:POW:LEV:IMM:AMPL -20 dBm", "SOUR1:POW?", "-5.00000000000E+00"),
        ("SOUR:POW:ATT 20;:SOUR:POW -20", "SOUR1:POW?", "-2.00000000000E+01"),
        ("*ESE 1;*SRE 32;:DISP:WIND1:TRAC1:Y:AUTO", "*ESE?;*SRE?;:STAT:OPER:COND?", "+1;+32;+0"),
        ("SENS:AVER:STAT ON", "SENS1:AVER?", "1"),
        ("TRIGger:SEQuence:SOURce external", "TRIG:SOUR?", "EXT"),
        ("CALC:PAR:COUN 2;:CALC:PAR2:DEF S21;SEL", "SERV:CHAN1:TRAC:ACT?", "+2"),
        ("FORM:DATA REAL32;BORD SWAPped;*RST", "FORM:DATA?;BORD?", "REAL32;SWAP"),
    ],
)
def test_every_way_of_writing_a_command(serve, raw, command, query, reply):
    client = raw(serve(), write_termination="\r\n")
    client.write(command)
    assert client.query(query) == reply
    assert client.query("SYSTem:ERRor?") == '+0,"No error"'


@pytest.mark.parametrize(
    ("command", "code"),
    [
        ("SENS:FREQU:STAR?", -113),
        ("CALC1:DATA? SDATA", -113),
        ("CALC1:PAR1:SEL?", -113),
        ("FORM:DATA REAL,64", -108),
        ("SENS:FREQ:STAR", -109),
        ("SENS:FREQ:STAR fast", -104),
        ("SENS:FREQ:STAR 3 V", -131),
        ("SENS9:FREQ:STAR?", -114),
        ("CALC:PAR3:SEL", -114),
        ("CALC:PAR1:DEF S33", -224),
        (":TRIG:SING", -211),
        (f"{HOLD};:TRIG:SING", -211),
        (":INIT1", -213),
    ],
)
def test_a_refused_command_only_queues_its_error(serve, raw, command, code):
    client = raw(serve())
    client.write(command)
    assert client.query("SYST:ERR?").startswith(f"{code},")
    assert client.query("SYST:ERR?") == '+0,"No error"'


def test_the_error_queue_is_100_deep(serve, raw):
    client = raw(serve())
    client.write("\n".join(["NONSENSE"] * 150))
    codes = [int(client.query("SYST:ERR?").split(",")[0]) for _ in range(101)]
    assert codes == [-113] * 99 + [-350, 0]


@pytest.mark.parametrize(("form", "code"), [("REAL", "d"), ("REAL32", "f")])
@pytest.mark.parametrize("order", ["NORM", "SWAP"])
def test_binary_blocks(serve, raw, form, code, order):
    client = raw(serve())
    client.write(f":FORM:DATA {form};:FORM:BORD {order}")
    values = client.query_binary_values(":CALC1:SEL:DATA:SDAT?", code, order == "NORM")
    assert np.array_equal(values, S11.copy().view(float).astype(code))


def test_the_header_of_201_points_is_a_real_enas(serve, raw):
    client = raw(serve())
    client.write(":SENS1:SWE:POIN 201;:FORM:DATA REAL;:CALC1:DATA:SDAT?")
    block = client.read_bytes(3225)
    assert block[:8] == b"#6003216" and block[-1:] == b"\n"


def test_held_data_change_only_with_a_trigger(serve, raw):
    client = raw(serve(device=Numbered()))
    client.write(HOLD)
    assert client.query(ONE_SWEEP) == "1"
    first = trace(client)
    assert np.array_equal(trace(client), first)
    client.query(ONE_SWEEP)
    assert abs(trace(client)[0]) > abs(first[0])


def test_only_a_single_trigger_is_waited_for(serve, raw):
    simulator = serve()
    simulator.machine.time_scale = 1e6
    client = raw(simulator)
    assert client.query(f"{HOLD};:INIT1;*TRG;*OPC?") == "1"
    assert client.query(":INIT1;:SYST:ERR?").startswith("-213")


def test_noise_and_sweep_time_follow_bandwidth_power_and_averaging(serve, raw):
    client = raw(serve(device=lambda f: 0 * f, noise=1e-3))
    client.write(f"{HOLD};:SENS:SWE:POIN 1601")

    def noise(setting, sweeps=1):
        client.write(setting)
        for _ in range(sweeps):
            client.query(ONE_SWEEP)
        return trace(client).view(float).std()

    assert noise("*CLS") == pytest.approx(1e-3, rel=0.05)
    fast = float(client.query("SENS:SWE:TIME?"))
    assert noise("SENS:BAND 300") == pytest.approx(1e-4, rel=0.05)
    assert float(client.query("SENS:SWE:TIME?")) == pytest.approx(100 * fast)
    assert noise("SOUR:POW 6") == pytest.approx(5e-5, rel=0.05)
    assert noise("SENS:AVER ON;AVER:COUN 4;CLE", 4) == pytest.approx(2.5e-5, rel=0.05)


def test_standards_can_be_connected_from_afar(serve, raw):
    client = raw(serve())
    client.write("SIM:CONN SHORT")
    assert np.all(trace(client) == -1)
    client.write("SIM:CONN DEVICE")
    assert np.allclose(trace(client), S11)


def test_error_terms_are_a_cascade_of_error_boxes():
    import skrf

    def seen(s):
        return skrf.Network(f=FREQUENCY, f_unit="Hz", s=s)

    matrices = [np.diag([g, g]) for g in (-1, 1, 0)] + [np.array([[0, 1], [1, 0]])]
    ideals = [np.tile(matrix, (101, 1, 1)).astype(complex) for matrix in matrices]
    measured = [seen(with_error_terms(FREQUENCY, s)) for s in ideals]
    solt = skrf.calibration.SOLT(measured, [seen(s) for s in ideals])
    corrected = solt.apply_cal(seen(with_error_terms(FREQUENCY, network(FREQUENCY))))
    assert np.abs(corrected.s - network(FREQUENCY)).max() < 1e-12


@pytest.mark.filterwarnings("ignore")
def test_pymeasure_e5062a_as_client(serve, cleanup):
    agilent = pytest.importorskip("pymeasure.instruments.agilent.agilentE5062A")
    ends = {"read_termination": "\n", "write_termination": "\n"}
    vna = agilent.AgilentE5062A(serve().address, visa_library="@py", timeout=20_000, **ends)
    cleanup.callback(vna.adapter.connection.close)
    vna.reset()
    vna.clear()
    channel = vna.channels[1]
    channel.activate()
    channel.start_frequency, channel.stop_frequency, channel.scan_points = 1e8, 1e9, 10
    channel.IF_bandwidth, channel.power, channel.sweep_type = 1000, -3, "LIN"
    channel.averaging_enabled, channel.averages, channel.visible_traces = True, 2, 2
    channel.restart_averaging()
    channel.display_layout, vna.display_layout, vna.output_enabled = "D12", "D1", True
    channel.traces[2].parameter = "S21"
    channel.traces[2].activate()
    channel.trace_format, channel.trigger_continuous, vna.trigger_source = "POL", False, "BUS"
    vna.abort()
    channel.trigger_initiate()
    vna.trigger_single()
    vna.wait_for_complete()
    real, imaginary = channel.data
    assert np.array_equal(channel.frequencies, np.linspace(1e8, 1e9, 10))
    assert np.array_equal(real + 1j * imaginary, network(channel.frequencies)[:, 1, 0])
    channel.trace_format = "MLOG"
    assert np.allclose(channel.data[0], 20 * np.log10(0.7))
    assert (channel.IF_bandwidth, channel.sweep_time) == (1000, 0.005)
    assert vna.pop_err() == (0, "No error")


def test_scikit_rf_pna_as_client(serve, cleanup):
    import skrf
    from skrf.vi.vna.keysight import PNA

    pna = PNA(serve("pna").address, "@py")
    cleanup.callback(pna._resource.close)
    pna._resource.timeout = 20_000
    pna.ch1.frequency = skrf.Frequency(1, 2, 11, "GHz")
    pna.ch1.if_bandwidth = 1000
    expected = network(np.linspace(1e9, 2e9, 11))
    assert np.array_equal(pna.ch1.get_active_trace().s[:, 0, 0], expected[:, 0, 0])
    assert np.array_equal(pna.ch1.get_sdata(2, 1).s[:, 0, 0], expected[:, 1, 0])
    both = pna.ch1.get_snp_network((1, 2)).s
    # The analyser sends Touchstone's order, S21 before S12; some versions read it by rows.
    assert np.array_equal(both, expected) or np.array_equal(both.transpose(0, 2, 1), expected)
    assert pna.ch1.measurement_names == ["CH1_S11_1"] and pna.nerrors == 0


WORDS = "0 1 -1 7 1e999 -1e999 MAX MIN ON S21 'a' ' \" SEGM POW LOG REAL 64 SDATA 1,2 GDEL"
ARGUMENTS = st.lists(st.sampled_from(WORDS.split()) | st.text(max_size=4), max_size=2)
TABLES = {dialect: CommandTable(table) for dialect, (_, table) in MODELS.items()}


@pytest.mark.parametrize("dialect", MODELS)
@settings(max_examples=10)
@given(data=st.data())
def test_no_message_crashes_it(dialect, data):
    hardware, table = MODELS[dialect]
    machine = Machine(hardware, network, 1e-3, 1)
    machine.time_scale = 0
    session = new_session(machine, TABLES[dialect])
    if hardware.language == "registers":
        list(session.feed(data.draw(st.binary(max_size=40))))
        assert list(session.feed(bytes(260) + b"\r"))[-1] == b"2"
        return
    if hardware.language == "mnemonics":
        end, alive = b";", b"IDN?"
        headers = [
            "STAR",
            "STOP",
            "POIN",
            "IFBW",
            "SWET",
            "LOGFREQ",
            "S21",
            "AVERO",
            "FORM5",
            "OUTPDATA",
            "OUTPLIML",
            "OPC?",
        ]
    elif hardware.language == "shell":
        end, alive = b"\r", b"version"
        headers = ["scan 1000 2000", "scan", "sweep", "bandwidth", "data", "pause", "frequencies"]
    else:
        end, alive = b"\n", b"*IDN?"
        headers = [re.sub(r"[][]|<.>", "", header) for header in table]
        headers += [f"{header}?" for header in headers]
    messages = st.tuples(st.sampled_from(headers), ARGUMENTS, st.sampled_from(", "))
    for header, arguments, separator in data.draw(st.lists(messages, max_size=10)):
        list(session.feed(f"{header} {separator.join(arguments)}".encode() + end))
    assert b"." in b"".join(session.feed(alive + end))
