"""Anritsu ShockLine, through the vendor's program, and its relative the VectorStar."""

import re
from dataclasses import replace

from instruments.dialects.dialogue import Dialogue, plain
from instruments.dialects.scpi import ScpiDriver
from instruments.dialects.traces import Numbering, Traces, numbered_traces
from instruments.dialects.words import Words

WORDS = Words(
    start=":SENS1:FREQ:STAR",
    stop=":SENS1:FREQ:STOP",
    points=":SENS1:SWE:POIN",
    bandwidth=":SENS1:BAND",
    power=":SOUR1:POW:PORT1",
    averaging_count=":SENS1:AVER:COUN",
    averaging_switch=":SENS1:AVER",
    sweep_type=":SENS1:SWE:TYP",
    correction=":SENS1:CORR:STAT?",
    impedances=(":SENS1:CORR:COLL:REF:Z0?",),
    hold={":SENS1:HOLD:FUNC": "HOLD"},
    free={":SENS1:HOLD:FUNC": "CONT"},
    trigger=(":TRIG:SING",),
    frequencies=":SENS1:FREQ:DATA?",
    data_format=":FORM:DATA",
    binary="REAL",
)

NUMBERING = Numbering(
    define=":CALC1:PAR{trace}:DEF",
    read=(":CALC1:PAR{trace}:DATA:SDAT?",),
    count=":CALC1:PAR:COUN",
    most=16,
)


class AnritsuDialogue(Dialogue):
    """Errors need have no number, and text comes in a block, on several lines."""

    def is_complaint(self, reply: str) -> bool:
        return plain(reply.partition(",")[0]) not in ("NOERROR", "0")

    def ask_array(self, *commands: str) -> str:
        text = self.ask_block(*commands, or_line=True).decode("latin-1")
        return re.sub(r"[,\s]+", ",", text.strip())


class Anritsu(ScpiDriver):
    dialogue_type = AnritsuDialogue

    def find_words(self) -> Words:
        # The small models know only a high and a low power, and answer with the word.
        level = self.dialogue.probe(f"{WORDS.power}?") or "none"
        return replace(WORDS, power=None) if level[0].isalpha() else WORDS

    def find_traces(self) -> Traces:
        return numbered_traces(self.dialogue, NUMBERING)

    def unlock_panel(self) -> None:
        self.link.write("RTL")
        super().unlock_panel()
