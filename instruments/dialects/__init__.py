"""The register of dialects. Each has a driver here and a command table in the simulator."""

import re
from typing import NamedTuple


class Dialect(NamedTuple):
    """A family's name for people, its driver, and a pattern for `maker,model` in its identity."""

    title: str
    driver: str
    models: str


DIALECTS = {
    "ena": Dialect("Keysight / Agilent ENA", "ena:Ena", r",E50[67]\d"),
    # The E5080 is sold as an ENA, but speaks as a PNA.
    "pna": Dialect(
        "Keysight PNA, E5080, Streamline",
        "pna:Pna",
        r",(N52\d\d|N338\d|E83[56]\d|E880\d|E508\d|P50\d\d|P93[78]\d)",
    ),
    "fieldfox": Dialect("Keysight FieldFox", "fieldfox:FieldFox", r",N99\d\d"),
    "rs": Dialect(
        "Rohde & Schwarz ZNB, ZNL, ZVA", "rohde_schwarz:RohdeSchwarz", r",(ZN[ABCDL]|ZV[ABT])"
    ),
    "cmt": Dialect("Copper Mountain", "copper_mountain:CopperMountain", r"^(CMT,|Copper)"),
    "siglent": Dialect("Siglent SNA", "siglent:Siglent", r"^Siglent.*,SNA"),
    "librevna": Dialect("LibreVNA", "librevna:LibreVna", r"^LibreVNA"),
    "nanovna": Dialect("NanoVNA-H, NanoVNA-H4", "nanovna:NanoVna", r"^NanoVNA,"),
}


def dialect_of(maker: str, model: str) -> str | None:
    """The name of the dialect that this model speaks, if it is known."""
    for name, dialect in DIALECTS.items():
        if re.search(dialect.models, f"{maker},{model}", re.IGNORECASE):
            return name
    return None
