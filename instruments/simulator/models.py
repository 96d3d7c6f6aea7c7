"""The analysers that can be simulated: one for each dialect, and the relatives that differ."""

import re
from collections.abc import Mapping
from dataclasses import replace

from instruments.dialects import dialect_named
from instruments.simulator.channel import Hardware
from instruments.simulator.links.service import Session
from instruments.simulator.machine import Machine
from instruments.simulator.scpi import Command, CommandTable, ScpiSession
from instruments.simulator.tables import (
    anritsu,
    hp8753,
    librevna,
    named,
    nanovna,
    nanovna_v2,
    numbered,
)

MODELS: dict[str, tuple[Hardware, Mapping[str, Command]]] = {
    "ena": (numbered.ENA_HARDWARE, numbered.ENA),
    "pna": (named.PNA_HARDWARE, named.PNA),
    "fieldfox": (numbered.FIELDFOX_HARDWARE, numbered.FIELDFOX),
    "rs": (named.ROHDE_SCHWARZ_HARDWARE, named.ROHDE_SCHWARZ),
    "cmt": (numbered.COPPER_MOUNTAIN_HARDWARE, numbered.COPPER_MOUNTAIN),
    "siglent": (numbered.SIGLENT_HARDWARE, numbered.SIGLENT),
    "librevna": (librevna.LIBREVNA_HARDWARE, librevna.LIBREVNA),
    "nanovna": (nanovna.NANOVNA_HARDWARE, {}),
    "nanovna-v2": (nanovna_v2.V2_HARDWARE, {}),
    "hp8753": (hp8753.HP8753_HARDWARE, {}),
    "anritsu": (anritsu.ANRITSU_HARDWARE, anritsu.ANRITSU),
    "e5080": (named.E5080_HARDWARE, named.E5080),
    "nanovna-0.8": (nanovna.ORIGINAL_HARDWARE, {}),
    "litevna": (replace(nanovna_v2.V2_HARDWARE, identity="2.2.2", range_hz=(50e3, 6.3e9)), {}),
    "hp8720": (hp8753.HP8720_HARDWARE, {}),
}

_RELATIVES = {
    "e5080": r".*(e508\d|p50\d\d|streamline).*",
    "nanovna-0.8": r"nanovna0[78].*",
    "litevna": r"lite.*",
    "hp8720": r".*87(19|2[02]).*",
}


def model_named(text: str) -> str:
    """The one of `MODELS` that a user means by a dialect, a maker or a model."""
    word = re.sub(r"[\W_]", "", text.lower())
    relatives = (name for name, pattern in _RELATIVES.items() if re.fullmatch(pattern, word))
    return next(relatives, None) or dialect_named(text)


def new_session(machine: Machine, table: CommandTable) -> Session:
    """What understands one client of this machine."""
    match machine.hardware.language:
        case "shell":
            return nanovna.ShellSession(machine)
        case "registers":
            return nanovna_v2.RegisterSession(machine)
        case "mnemonics":
            return hp8753.MnemonicSession(machine)
        case language:
            return ScpiSession(machine, table, " " if language == "SCPI with blanks" else ",")
