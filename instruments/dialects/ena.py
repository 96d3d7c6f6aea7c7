"""Keysight and Agilent ENA: E5061A/B, E5062A, E5063A, E5071B/C."""

from functools import cached_property

from instruments.dialects.dialogue import number
from instruments.dialects.scpi import ScpiDriver
from instruments.dialects.traces import Numbering, Traces, numbered_traces
from instruments.dialects.words import Words


def ena_words(channel: int) -> Words:
    sense = f":SENS{channel}"
    return Words(
        start=f"{sense}:FREQ:STAR",
        stop=f"{sense}:FREQ:STOP",
        points=f"{sense}:SWE:POIN",
        bandwidth=f"{sense}:BAND",
        power=f":SOUR{channel}:POW",
        averaging_count=f"{sense}:AVER:COUN",
        averaging_switch=f"{sense}:AVER",
        sweep_type=f"{sense}:SWE:TYPE",
        sweep_time=f"{sense}:SWE:TIME?",
        correction=f"{sense}:CORR:STAT?",
        impedances=(":SENS:CORR:IMP?",),
        output=":OUTP?",
        hold={f":INIT{channel}:CONT": "0", ":TRIG:SOUR": "BUS"},
        free={f":INIT{channel}:CONT": "1", ":TRIG:SOUR": "INT"},
        trigger=(f":INIT{channel}", ":TRIG:SING"),
        abort=(":ABOR",),
        frequencies=f"{sense}:FREQ:DATA?",
        data_format=":FORM:DATA",
        binary="REAL",
    )


def ena_numbering(channel: int) -> Numbering:
    select = f":CALC{channel}:PAR{{trace}}:SEL"
    return Numbering(
        define=f":CALC{channel}:PAR{{trace}}:DEF",
        read=(select, f":CALC{channel}:DATA:SDAT?"),
        count=f":CALC{channel}:PAR:COUN",
        select=select,
        active=f":SERV:CHAN{channel}:TRAC:ACT?",
        transform=f":CALC{channel}:TRAN:TIME:STAT?",
    )


class Ena(ScpiDriver):
    """Works in the user's active channel, since a calibration belongs to its channel."""

    @cached_property
    def _channel(self) -> int:
        return int(number(self.dialogue.probe(":SERV:CHAN:ACT?") or "1"))

    def find_words(self) -> Words:
        return ena_words(self._channel)

    def find_traces(self) -> Traces:
        return numbered_traces(self.dialogue, ena_numbering(self._channel))
