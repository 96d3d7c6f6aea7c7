"""Rohde & Schwarz ZNB, ZNL and ZVA."""

from instruments.dialects.scpi import ScpiDriver
from instruments.dialects.traces import NamedTraces, Naming, Traces
from instruments.dialects.words import Words

WORDS = Words(
    start=":SENS1:FREQ:STAR",
    stop=":SENS1:FREQ:STOP",
    points=":SENS1:SWE:POIN",
    bandwidth=":SENS1:BAND",
    power=":SOUR1:POW",
    averaging_count=":SENS1:AVER:COUN",
    averaging_switch=":SENS1:AVER:STAT",
    sweep_type=":SENS1:SWE:TYPE",
    sweep_time=":SENS1:SWE:TIME?",
    correction=":SENS1:CORR:STAT?",
    impedances=(":SENS1:PORT1:ZREF?", ":SENS1:PORT2:ZREF?"),
    hold={":INIT1:CONT": "0", ":SENS1:SWE:COUN": "1", ":SYST:DISP:UPD": "1"},
    free={":INIT1:CONT": "1"},
    trigger=(":INIT1:IMM",),
    frequencies=":CALC1:DATA:STIM?",
    data_format=":FORM",
    text="ASC,0",
    binary="REAL,64",
)

NAMING = Naming(
    catalogue=":CALC1:PAR:CAT?",
    create=(":CALC1:PAR:SDEF {name},'{parameter}'",),
    delete=":CALC1:PAR:DEL {name}",
    select=":CALC1:PAR:SEL",
    read=":CALC1:DATA? SDATA",
    names_in_use=":CONF:TRAC:CAT?",
    demands={":CALC1:TRAN:TIME:STAT?": "0"},
)


class RohdeSchwarz(ScpiDriver):
    switch_terms = ("A2D1/B2D1", "A1D2/B1D2")

    def find_words(self) -> Words:
        return WORDS

    def find_traces(self) -> Traces:
        return NamedTraces(self.dialogue, NAMING)

    def unlock_panel(self) -> None:
        if self.link.is_stream:  # Other links have a signal for it, which would overtake this.
            self.link.write("@LOC")
        super().unlock_panel()
