"""The register of dialects. Each has a driver here and a command table in the simulator."""

import re
from typing import NamedTuple

from instruments.errors import InstrumentError


class Dialect(NamedTuple):
    """A family's name for people, and its driver.

    Attributes:
        models: A pattern for `maker,model` in its identity.
        spellings: A pattern for what else a user may call it, in lower case and without signs.
    """

    title: str
    driver: str
    models: str
    spellings: str


DIALECTS = {
    "ena": Dialect(
        "Keysight / Agilent ENA", "ena:Ena", r",E50[67]\d", r"ena|e50[67]\d\w?|keysight|agilent"
    ),
    # The E5080 is sold as an ENA, but speaks as a PNA.
    "pna": Dialect(
        "Keysight PNA, E5080, Streamline",
        "pna:Pna",
        r",(N52\d\d|N338\d|E83[56]\d|E880\d|E508\d|P50\d\d|P93[78]\d|M9[38]\d\d)",
        r"pna[lx]?|streamline",
    ),
    "fieldfox": Dialect("Keysight FieldFox", "fieldfox:FieldFox", r",N99\d\d", "fieldfox"),
    "rs": Dialect(
        "Rohde & Schwarz ZNB, ZNL, ZVA",
        "rohde_schwarz:RohdeSchwarz",
        r",(ZN[ABCDL]|ZV[ABT])",
        r"(r(and|n)?s|rohde(and)?(schwarz)?)(z\w+)?",
    ),
    "cmt": Dialect(
        "Copper Mountain",
        "copper_mountain:CopperMountain",
        r"^(CMT,|Copper)",
        r"cmt\w*|copper\w*|(s2|r)vna|m5\d{3}",
    ),
    "siglent": Dialect(
        "Siglent SNA", "siglent:Siglent", r"^Siglent.*,SNA", r"siglent|(siglent)?sna\w*"
    ),
    "librevna": Dialect("LibreVNA", "librevna:LibreVna", r"^LibreVNA", r"libre\w*"),
    "nanovna": Dialect(
        "NanoVNA-H, NanoVNA-H4", "nanovna:NanoVna", r"^NanoVNA,", r"nano(vna(h4?)?)?"
    ),
    "nanovna-v2": Dialect(
        "NanoVNA V2, LiteVNA",
        "nanovna_v2:NanoVnaV2",
        r"^NanoVNA V2,",
        r"(nano(vna)?v?2|v2|lite(vna)?|saa2)\w*",
    ),
    "hp8753": Dialect(
        "HP / Agilent 8753, 8719, 8720, 8722",
        "hp8753:Hp8753",
        r",\s*(HP ?)?87(53|19|2[02])",
        r"hp|hewlettpackard|(hp)?87(53|19|2[02])\w*",
    ),
    "anritsu": Dialect(
        "Anritsu ShockLine",
        "anritsu:Anritsu",
        r",MS46\d\d",
        r"anritsu|(anritsu)?(shockline|vectorstar|ms46\w+)",
    ),
}


def dialect_of(maker: str, model: str) -> str | None:
    """The name of the dialect that this model speaks, if it is known."""
    for name, dialect in DIALECTS.items():
        if re.search(dialect.models, f"{maker},{model}", re.IGNORECASE):
            return name
    return None


def dialect_named(text: str) -> str:
    """The dialect that a user means by its name, its maker or a model, such as `R&S` or `ZNB8`."""
    word = re.sub(r"^(keysight|agilent)(?=.)", "", re.sub(r"[\W_]", "", text.lower()))
    spelt = (name for name, dialect in DIALECTS.items() if re.fullmatch(dialect.spellings, word))
    if name := next(spelt, None) or dialect_of("", word):
        return name
    raise InstrumentError(f"unknown dialect {text!r}; choose from {', '.join(DIALECTS)}")
