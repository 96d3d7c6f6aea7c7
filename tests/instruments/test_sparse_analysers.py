"""Analysers that know little more than their documents list. They share no code with our own."""

import re
import socketserver
import threading

import numpy as np
import pytest

from instruments.traffic import TrafficLog
from tests.instruments.rig import error_of, network, sent

# Each model: its identity, the settings that it keeps, other commands, and its queries of data.
RANGE = {"SENS:FREQ:STAR": "1e8", "SENS:FREQ:STOP": "1e9", "SENS:SWE:POIN": "5"}
NUMBERED = {**RANGE, "CALC:PAR:COUN": "1", "CALC:PAR:DEF": "S11"}
BUS = {"TRIG:SOUR": "INT", "INIT:CONT": "1"}
MODELS = {
    "ena": (
        "Agilent Technologies,E5061A,JP1KI00101,03.00",
        {**NUMBERED, **BUS, "SENS:BAND": "1000"},
        ["TRIG:SING", "INIT", "ABOR", "CALC:PAR:SEL"],
        {"SENS:FREQ:DATA?": "frequency", "CALC:DATA:SDAT?": "pairs"},
    ),
    "pna": (
        "Agilent Technologies,N5225A,MY51451011,A.09.90.21",
        {**RANGE, "SENS:SWE:MODE": "CONT", "CALC:PAR:CAT:EXT": '"One,S11"'},
        ["SENS:SWE:MODE SING", "CALC:PAR:SEL 'One'"],
        {"CALC:X?": "frequency", "CALC:DATA? SDATA": "pairs"},
    ),
    "fieldfox": (
        "Keysight Technologies,N9918A,MY53101874,A.12.16",
        {**NUMBERED, "INIT:CONT": "1"},
        ["INIT:IMM", "CALC:PAR:SEL"],
        {"SENS:FREQ:DATA?": "frequency", "CALC:DATA:SDATA?": "pairs"},
    ),
    "rs": (
        "Rohde-Schwarz,ZNB8-4Port,1311601044102961,2.82",
        {**RANGE, "INIT:CONT": "1", "CALC:PAR:CAT": "'Trc,S11'"},
        ["INIT:IMM", "CALC:PAR:SEL 'Trc'", "@LOC"],
        {"CALC:DATA:STIM?": "frequency", "CALC:DATA? SDATA": "pairs"},
    ),
    "cmt": (
        "CMT, M5180, 23047001, 25.3.1/2",
        {**NUMBERED, **BUS},
        ["TRIG:SING", "CALC:PAR:SEL"],
        {"SENS:FREQ:DATA?": "frequency", "CALC:SEL:DATA:SDAT?": "pairs"},
    ),
    "siglent": (
        "Siglent Technologies,SNA5012A,1,1",
        {"SENS:FREQ:STAR": "1e8", "SENS:FREQ:STOP": "1e9", "SENS:SWEEP:POINTS": "5", **BUS},
        ["TRIG:SING"],
        {"CALC:DATA:XAXIS?": "frequency", "SENS:DATA:CORR? S11": "pairs"},
    ),
}


class Sparse:
    """Takes one command a line. Its data are zeros until its first command has triggered it."""

    def __init__(self, model, unknown="", refusal=None):
        self.identity, settings, self.commands, self.data = MODELS[model]
        self.settings, self.errors = dict(settings), []
        self.unknown, self.refusal, self.swept = unknown.split(), refusal, False

    def answer(self, line):
        line = re.sub(r"(?<=[A-Z])1(?=[:?]|$)", "", line.strip().lstrip(":"))
        header, _, value = line.partition(" ")
        fixed = {"*IDN?": self.identity, "*OPC?": "1"}
        if header in self.unknown:
            return self.refuse(header)
        if line == "SYST:ERR?":
            return self.errors.pop(0) if self.errors else '0,"No error"'
        if line in self.commands:
            self.swept |= line == self.commands[0]
        elif line in self.data:
            return ",".join(map(repr, getattr(self, self.data[line])().tolist()))
        elif header in self.settings:
            self.settings[header] = value
        else:
            return fixed.get(line) or self.settings.get(header[:-1]) or self.refuse(header)

    def refuse(self, header):
        self.errors.append('-113,"Undefined header"')
        return self.refusal if "?" in header else None

    def frequency(self):
        start, stop, points = map(float, list(self.settings.values())[:3])
        return np.linspace(start, stop, int(points))

    def pairs(self):
        return (self.swept * network(self.frequency())[:, 0, 0]).view(float)


@pytest.fixture
def address_of(cleanup):
    def address_of(mock):
        class Handler(socketserver.StreamRequestHandler):
            disable_nagle_algorithm = True

            def handle(self):
                for line in self.rfile:
                    if (reply := mock.answer(line.decode())) is not None:
                        self.wfile.write(f"{reply}\n".encode())

        # It serves one connection only, so a driver that waits out a refusal and reopens fails.
        server = cleanup.enter_context(socketserver.TCPServer(("127.0.0.1", 0), Handler))
        threading.Thread(target=server.handle_request, daemon=True).start()
        return f"TCPIP0::127.0.0.1::{server.server_address[1]}::SOCKET"

    return address_of


@pytest.fixture
def check(address_of, attach):
    def check(mock):
        before, traffic = dict(mock.settings), TrafficLog()
        with attach(address_of(mock), traffic=traffic) as analyser:
            analyser.configure(points=7)
            sweep = analyser.sweep()
        assert error_of(sweep) == 0 and len(sweep.frequency_hz) == 7
        assert mock.settings == before and sweep.corrected is None
        return sweep, sent(traffic)

    return check


@pytest.fixture(autouse=True)
def brisk(monkeypatch):
    """A reply that is later than this still counts, so a loaded machine changes nothing."""
    for name in ("link._SLICE", "dialects.dialogue._GLANCE", "dialects.dialogue._PROBE_TIMEOUT"):
        monkeypatch.setattr(f"instruments.{name}", 0.002)


@pytest.mark.parametrize("model", MODELS)
def test_the_fewest_commands_will_do(check, model):
    check(Sparse(model))


@pytest.mark.parametrize("refusal", ["", "ERROR", "0"])
def test_a_refusal_in_words_is_no_answer(check, refusal):
    check(Sparse("ena", refusal=refusal))


@pytest.mark.parametrize("unknown", ["SYST:ERR?", "CALC:PAR:COUN?", "SENS:BAND?", "ABOR"])
def test_one_command_fewer_still(check, unknown):
    check(Sparse("ena", unknown))


def test_a_trigger_that_cannot_be_read_is_set_and_freed(check):
    _, commands = check(Sparse("ena", "TRIG:SOUR? INIT:CONT?"))
    assert commands.index(":TRIG:SOUR BUS") < commands.index(":TRIG:SING")


def test_traces_that_cannot_be_asked_about_get_a_notice(check):
    sweep, _ = check(Sparse("ena", "CALC:PAR:DEF?"))
    assert "make sure that it shows S11" in sweep.notices[0]


def test_a_reply_lost_to_our_impatience_is_asked_for_again(address_of, attach):
    mock = Sparse("ena")
    answer, lost = mock.answer, iter([True])

    def interrupted(line):
        if "BAND?" in line and next(lost, False):
            return mock.errors.append('-410,"Query INTERRUPTED"')
        return answer(line)

    mock.answer = interrupted
    assert attach(address_of(mock)).settings.if_bandwidth_hz == 1000
