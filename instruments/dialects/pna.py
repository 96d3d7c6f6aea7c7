"""Keysight PNA, E5080 and Streamline."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import count

from instruments.dialects.dialogue import plain
from instruments.dialects.scpi import ScpiDriver
from instruments.dialects.traces import NamedTraces, Naming, Traces, unquoted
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
    impedances=(":SENS:CORR:IMP:INP:MAGN?",),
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
    demands={":CALC1:TRAN:TIME:STAT?": "0"},
)
_TRUE_NAMES = ":CALC1:PAR:CAT:EXT? DEF"  # without the word, a trace's title stands for its name

MEASUREMENTS = Naming(
    catalogue=":SYST:MEAS:CAT? 1",
    create=(':CALC1:MEAS{name}:DEF "{parameter}"',),
    delete=":CALC1:MEAS{name}:DEL",
    read=":CALC1:MEAS{name}:DATA:SDAT?",
    names_in_use=":SYST:MEAS:CAT?",
    demands={":CALC1:MEAS{name}:TRAN:TIME:STAT?": "0"},
)
_WITHOUT_SELECTION = r"E508|P50|P93[78]\dB|M98"  # the models that have only the MEAS commands


class Measurements(NamedTraces):
    """Traces whose name is their measurement number. None need be selected."""

    def catalogue(self) -> dict[str, str]:
        numbers = re.findall(r"\d+", unquoted(self.dialogue.ask(MEASUREMENTS.catalogue)))
        replies = self.dialogue.ask_all([f":CALC1:MEAS{number}:PAR?" for number in numbers])
        return dict(zip(numbers, (plain(it).replace("_", "") for it in replies), strict=True))

    def quoted(self, name: str) -> str:
        return name

    def free_name(self, parameter: str, taken: list[str]) -> str:
        return next(str(number) for number in count(1) if str(number) not in map(plain, taken))

    def claim(self, parameters: Sequence[str]) -> None:
        super().claim(parameters)
        headers = [f":CALC1:MEAS{number}" for number in self.names.values()]
        self.watched += [f"{header}:PAR?" for header in headers]
        self.corrections = [f"{header}:CORR:IND?" for header in headers]
        self.frequencies = f"{headers[0]}:X?" if headers else None


class Pna(ScpiDriver):
    switch_terms = ("a2/b2,1", "a1/b1,2")

    def find_words(self) -> Words:
        return WORDS

    def find_traces(self) -> Traces:
        supports = self.dialogue.supports
        modern = re.match(_WITHOUT_SELECTION, self.identity.model)
        if (modern or not supports(NAMING.catalogue)) and supports(MEASUREMENTS.catalogue):
            return Measurements(self.dialogue, MEASUREMENTS)
        naming = replace(NAMING, catalogue=_TRUE_NAMES) if supports(_TRUE_NAMES) else NAMING
        return NamedTraces(self.dialogue, naming)
