"""Copper Mountain, through the vendor's S2VNA or RVNA program: nearly an ENA."""

from dataclasses import replace

from instruments.dialects.ena import ena_numbering, ena_words
from instruments.dialects.scpi import ScpiDriver
from instruments.dialects.traces import Traces, numbered_traces
from instruments.dialects.words import Words


class CopperMountain(ScpiDriver):
    def find_words(self) -> Words:
        return replace(
            ena_words(1),
            bandwidth=":SENS1:BWID",
            averaging_switch=":SENS1:AVER:STAT",
            sweep_time=None,
            output=None,
            hold={":TRIG:SOUR": "BUS", ":INIT1:CONT": "1"},
            trigger=(":TRIG:SING",),
            # The vendor supports binary data over HiSLIP alone.
            binary="REAL" if "hislip" in self.link.address.lower() else None,
        )

    def find_traces(self) -> Traces:
        read = (":CALC1:PAR{trace}:SEL", ":CALC1:SEL:DATA:SDAT?")
        return numbered_traces(self.dialogue, replace(ena_numbering(1), read=read, most=16))
