"""Keysight PNA, E5080 and Streamline."""

from instruments.dialects.scpi import ScpiDriver
from instruments.dialects.traces import NamedTraces, Naming, Traces
from instruments.dialects.words import Words

WORDS = Words(
    start=":SENS1:FREQ:STAR",
    stop=":SENS1:FREQ:STOP",
    points=":SENS1:SWE:POIN",
    bandwidth=":SENS1:BWID",
    power=":SOUR:POW",
    averaging_count=":SENS1:AVER:COUN",
    averaging_switch=":SENS1:AVER:STATE",
    sweep_type=":SENS1:SWE:TYPE",
    sweep_time=":SENS1:SWE:TIME?",
    correction=":SENS1:CORR:STAT?",
    hold={":SENS1:SWE:MODE": "HOLD", ":TRIG:SOUR": "IMM"},
    free={":SENS1:SWE:MODE": "CONT", ":TRIG:SOUR": "IMM"},
    trigger=(":SENS1:SWE:MODE SING",),
    abort=(":SENS1:SWE:MODE HOLD",),
    frequencies=":CALC1:X?",
    data_format=":FORM",
    text="ASC,0",
    binary="REAL,64",
)

# Never by count, as on the ENA: here that would delete the user's measurements.
NAMING = Naming(
    catalogue=":CALC1:PAR:CAT:EXT?",
    create=(":CALC1:PAR:DEF:EXT {name},'{parameter}'",),
    delete=":CALC1:PAR:DEL {name}",
    select=":CALC1:PAR:SEL",
    read=":CALC1:DATA? SDATA",
)


class Pna(ScpiDriver):
    def find_words(self) -> Words:
        return WORDS

    def find_traces(self) -> Traces:
        return NamedTraces(self.dialogue, NAMING)
