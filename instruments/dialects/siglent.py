"""Siglent SNA5000A. The SVA1000X speaks another dialect, which gives no complex data."""

from instruments.dialects.scpi import ScpiDriver
from instruments.dialects.traces import Numbering, Traces, numbered_traces
from instruments.dialects.words import Words

WORDS = Words(
    start=":SENS:FREQ:STAR",
    stop=":SENS:FREQ:STOP",
    points=":SENS:SWEEP:POINTS",
    bandwidth=":SENS:BWID",
    power=":SOUR:POW",
    averaging_count=":SENS:AVER:COUN",
    averaging_switch=":SENS1:AVER:STAT",
    sweep_type=":SENS:SWE:TYPE",
    sweep_time=":SENS:SWE:TIME?",
    correction=":SENS1:CORR:STAT?",
    impedances=(":SENS:CORR:IMP?",),
    hold={":TRIG:SOUR": "MAN", ":INIT:CONT": "1"},
    free={":TRIG:SOUR": "INT", ":INIT:CONT": "1"},
    trigger=(":TRIG:SING",),
    frequencies=":CALC:DATA:XAXIS?",
)

NUMBERING = Numbering(
    define=":CALC:PAR{trace}:DEF", read=(":SENS:DATA:CORR? {parameter}",), count=None
)


class Siglent(ScpiDriver):
    def find_words(self) -> Words:
        return WORDS

    def find_traces(self) -> Traces:
        return numbered_traces(self.dialogue, NUMBERING)
