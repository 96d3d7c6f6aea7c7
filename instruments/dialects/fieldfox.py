"""Keysight FieldFox, in its network-analyser mode."""

import time
from collections.abc import Sequence
from dataclasses import replace

from instruments.dialects.dialogue import plain
from instruments.dialects.driver import Reading
from instruments.dialects.scpi import ScpiDriver
from instruments.dialects.traces import NumberedTraces, Numbering, Traces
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
    hold={":INIT:CONT": "0"},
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
)

_MODE_CHANGE = 30.0  # s
_DISPLAY_ONLY = "this FieldFox only gives its displayed trace; make sure that it shows S11"


class DisplayedTrace(Traces):
    """The one trace that a unit gives which refuses all commands about traces."""

    def shown(self) -> list[str]:
        return ["S11"]

    def claim(self, parameters: Sequence[str]) -> None:
        self.claimed = {"S11": NUMBERING.read[-1:]}

    def release(self) -> None:
        self.claimed = {}


class FieldFox(ScpiDriver):
    """Some old firmware refuses to be triggered; such a unit is read as it runs."""

    _found_mode = "NA"

    def enter_mode(self) -> None:
        self._found_mode = plain(self.dialogue.ask(":INST:SEL?"))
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
        return replace(WORDS, hold={}, trigger=())

    def find_traces(self) -> Traces:
        if self.dialogue.supports(f"{NUMBERING.count}?"):
            return NumberedTraces(self.dialogue, NUMBERING)
        return DisplayedTrace(self.dialogue)

    def sweep_once(self) -> None:
        if self.words.trigger:
            super().sweep_once()
        else:
            # The sweep in progress began too early to count; the one after it must end.
            self.link.pause(2.2 * self.dialogue.ask_number(":SWE:MTIME?"))

    def acquire(self) -> Reading:
        reading = super().acquire()
        if isinstance(self.traces, DisplayedTrace):
            return reading._replace(notices=(*reading.notices, _DISPLAY_ONLY))
        return reading
