"""Keysight FieldFox, in its network-analyser mode."""

import time
from dataclasses import replace

from instruments.dialects.dialogue import plain
from instruments.dialects.scpi import ScpiDriver
from instruments.dialects.traces import Numbering, Traces, numbered_traces
from instruments.dialects.words import Words
from instruments.errors import Refused

WORDS = Words(
    start=":SENS:FREQ:STAR",
    stop=":SENS:FREQ:STOP",
    points=":SENS:SWE:POIN",
    bandwidth=":SENS:BWID",
    power=":SOUR:POW",
    averaging_count=":AVER:COUN",
    sweep_time=":SWE:MTIME?",
    correction=":SENS:CORR:USER?",
    impedances=(":SENS:CORR:IMP?",),
    hold={":INIT:CONT": "0"},
    free={":INIT:CONT": "1"},
    trigger=(":INIT:IMM",),
    frequencies=":SENS:FREQ:DATA?",
    data_format=":FORM",
    text="ASC,0",
    binary="REAL,64",
)

NUMBERING = Numbering(
    define=":CALC:PAR{trace}:DEF",
    read=(":CALC:PAR{trace}:SEL", ":CALC:DATA:SDATA?"),
    count=":CALC:PAR:COUN",
    transform=":CALC:TRAN:TIME:STAT?",
)

_MODE_CHANGE = 30.0  # s


class FieldFox(ScpiDriver):
    """Some old firmware refuses to be triggered; such a unit is read as it runs."""

    _found_mode = "NA"

    def enter_mode(self) -> None:
        self._found_mode = plain(self.dialogue.probe(":INST:SEL?") or "NA")
        if self._found_mode != "NA":
            self._enter("NA")

    def _enter(self, mode: str) -> None:
        self.dialogue.ask_completion(f':INST:SEL "{mode}"', wait=_MODE_CHANGE)
        deadline = time.monotonic() + _MODE_CHANGE
        while plain(self.dialogue.ask(":INST:SEL?")) != mode:
            if self.dialogue.complaints() or time.monotonic() > deadline:
                raise Refused(f"the FieldFox would not enter its {mode} mode; select it by hand")
            self.link.pause(0.2)

    def restore(self) -> None:
        super().restore()
        if self._found_mode != "NA":
            self._enter(self._found_mode)

    def find_words(self) -> Words:
        if self.dialogue.supports(":INIT:CONT?"):
            return WORDS
        return replace(WORDS, hold={}, free={}, trigger=())

    def find_traces(self) -> Traces:
        return numbered_traces(self.dialogue, NUMBERING)

    def sweep_once(self) -> None:
        if self.words.trigger:
            super().sweep_once()
        elif self.words.sweep_time:
            # The sweep in progress began too early to count; the one after it must end.
            self.link.pause(2.2 * self.dialogue.ask_number(self.words.sweep_time))
        else:
            self.link.pause(self.wait)
