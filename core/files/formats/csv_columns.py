"""What the name of a column in an analyser's CSV export means."""

import re
import unicodedata
from dataclasses import dataclass

from core.files.formats.options import UNITS

_PARAMETER = re.compile(r"s ?[(\[]?(\d{1,2})[,_](\d{1,2})(?!\d)|s[ _]?(\d)(\d)(?!\d)")
_OTHER_QUANTITY = re.compile(
    r"(?<![a-z])([zy] ?\(?\d,?\d|s[cd]{2}\d|eps|(re|im)?[zy](in|re|im|real|imag)?(?![a-z0])|mu\b)"
    r"|ohm|ω|impedance|admittance|swr|delay|unc|ε|μ|permittivity|permeability"
)
_AXIS_NAME = re.compile(r"y[- ]?(axis|data|values?)")
# The first that fits decides: "Log Mag (dB)" is in dB, and "Phase (rad)" in radians.
_PARTS = {
    "rad": {"rad", "radian", "radians"},
    "deg": {"deg", "degree", "degrees", "°"},
    "angle": {"phase", "ang", "angle", "arg", "pha", "phs", "∠"},
    "loss": {"returnloss", "loss"},
    "db": {"db", "log", "logmag", "logm", "mlog"},
    "re": {"re", "real"},
    "im": {"im", "imag", "imaginary"},
    "mag": {"mag", "magnitude", "lin", "linmag", "linear", "mlin", "abs", "amplitude", "|"},
}


@dataclass(frozen=True)
class Column:
    """A column's meaning.

    Attributes:
        part: `frequency`, `time`, `other`, a key of `_PARTS`, or nothing if the name says nothing.
        ports: The (to, from) ports of its S-parameter, if named.
        unit: Of the frequency, if named.
    """

    part: str = ""
    ports: tuple[int, int] | None = None
    unit: str | None = None

    @property
    def holds_part(self) -> bool:
        """Whether it is known to hold one part of a complex number."""
        return self.part in _PARTS


def interpret(name: str) -> Column:
    """Understands `Freq(Hz)`, `S11(DB)`, `re:Trc1_S21`, `s11_im`, `dB(S(2,1))` and their like."""
    name = unicodedata.normalize("NFKC", name).lower()
    parameter = _PARAMETER.search(name)
    words = re.findall(r"[a-z]+|[°∠|]", _PARAMETER.sub(" ", name))
    unit = next((unit for unit in UNITS for word in words if _names_unit(word, unit)), None)
    named = any(word.startswith(("freq", "fréq", "stimulus")) or word == "f" for word in words)
    if named or (unit and len(words) == 1 and not re.search(r"\d", name)):
        if {"s", "ns", "ps", "dbm"} & set(words):
            return Column("time")
        return Column("frequency", unit=unit)
    if words[:1] in (["time"], ["distance"], ["power"]):
        return Column("time")
    if _OTHER_QUANTITY.search(_AXIS_NAME.sub("", name)):
        return Column("other")
    part = next((part for part, names in _PARTS.items() if names & set(words)), "")
    if parameter is None:
        return Column(part if part or not words or "data" in words else "other")
    target, source = (int(port) for port in parameter.groups() if port)
    return Column(part, (target, source))


def _names_unit(word: str, unit: str) -> bool:
    return re.sub("^(frequency|freq|f)", "", word) == unit.lower()
