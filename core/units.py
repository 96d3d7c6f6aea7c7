"""Numbers as people type and read them: `1,52`, `60 mil`, `300 MHz`, `inf`."""

import math
import re
from collections.abc import Sequence

from core.errors import InputError

_SUFFIXES = {
    "_s_per_m": "S/m",
    "_wavelengths": "λ",
    "_percent": "%",
    "_mm": "mm",
    "_c": "°C",
    "_um": "µm",
    "_ghz": "GHz",
    "_mhz": "MHz",
    "_hz": "Hz",
    "_deg": "°",
    "_ohm": "Ω",
    "_dbm": "dBm",
    "_db": "dB",
    "_ps": "ps",
    "_ns": "ns",
}

# Units that convert into each other, with their sizes.
_FAMILIES: tuple[dict[str, float], ...] = (
    {"mm": 1, "µm": 1e-3, "nm": 1e-6, "cm": 10, "m": 1e3, "mil": 0.0254, "in": 25.4},
    {"Hz": 1, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9, "THz": 1e12},
    {"°": 1, "rad": 180 / math.pi},
    {"S/m": 1, "kS/m": 1e3, "MS/m": 1e6, "S/cm": 100},
    {"Ω": 1, "kΩ": 1e3},
    {"s": 1, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9, "ps": 1e-12, "min": 60, "h": 3600},
    {"": 1, "%": 0.01},
)
_SPELLINGS = {
    **dict.fromkeys(("mils", "thou"), "mil"),
    **dict.fromkeys(("inch", "inches", '"'), "in"),
    **dict.fromkeys(("deg", "degrees"), "°"),
    **dict.fromkeys(("ohm", "ohms"), "Ω"),
    **dict.fromkeys(("wavelengths", "lambda"), "λ"),
    **{"um": "µm", "us": "µs", "kohm": "kΩ"},
}
_NUMBER = re.compile(r"([+-]?(?:(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d+)?|infinity|inf))\s*(.*)", re.I)
_LONGEST_NUMBER = 64


def unit_of(key: str) -> str:
    """The unit that the end of a key names, as it is shown; empty for a pure number."""
    return next((unit for suffix, unit in _SUFFIXES.items() if key.endswith(suffix)), "")


def parse_number(text: str, unit: str = "") -> float:
    """The value in `unit` of a number with a decimal point or comma, and perhaps another unit."""
    text = text.strip().replace("−", "-").replace("∞", "inf")
    match = _NUMBER.fullmatch(text) if len(text) <= _LONGEST_NUMBER else None
    if match is None or re.match(r"[\d.,+-]", match[2]):
        raise InputError(f"{text[:20]!r} is not a number; type one such as 1.52 or 1,52")
    value = float(match[1].replace(",", "."))
    if not match[2]:
        return value
    # Rounded, so that 60 mil is 1.524 mm and not 1.5239999999999998.
    return float(f"{value * _factor(match[2], unit):.15g}")


def parse_count(text: str) -> int:
    """A whole number. `1,000` is refused: it could mean one or a thousand."""
    value = parse_number(text)
    if not value.is_integer() or re.search(r"[.,]\d{3}\s*$", text):
        raise InputError(f"{text.strip()!r} is not a whole number; type digits only")
    return int(value)


def parse_numbers(text: str, unit: str = "") -> tuple[float, ...]:
    """Numbers parted by semicolons, spaces or commas. A lone comma between digits is decimal."""
    words = [word for word in re.split(r";|,\s+|,$|\s+(?=[-+−.\d])", text.strip()) if word.strip()]
    if len(words) == 1 and (text.count(",") > 1 or ("," in text and "." in text)):
        words = words[0].split(",")
    return tuple(parse_number(word, unit) for word in words)


def parse_rows(text: str, width: int, unit: str = "") -> tuple[tuple[float, ...], ...]:
    """Lines of `width` numbers each, as typed or pasted from CSV. `#` starts a remark."""
    rows = []
    for number, line in enumerate(text.splitlines(), start=1):
        if not (line := line.partition("#")[0].strip(" \t()[],")):
            continue
        try:
            row = parse_numbers(line, unit)
            if len(row) == 1:
                row = parse_numbers(line.replace(",", ";"), unit)
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
        if len(row) != width:
            raise InputError(f"line {number} should hold {width} numbers, not {len(row)}")
        rows.append(row)
    return tuple(rows)


def format_number(value: float, digits: int = 12) -> str:
    """Short text that `parse_number` reads back: `1.524`, `5.8e7`, `inf`."""
    if isinstance(value, int):
        return str(value)
    if not math.isfinite(value) or value == 0 or 1e-4 <= abs(value) < 1e6:
        return f"{float(f'{value:.{digits}g}') + 0.0:.15g}"
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    return f"{float(mantissa):.15g}e{int(exponent)}"


def format_numbers(values: Sequence[float]) -> str:
    """Text that `parse_numbers` reads back."""
    return "; ".join(map(format_number, values))


def format_quantity(value: float, unit: str = "", digits: int = 5) -> str:
    """A number with its unit, for reading."""
    return f"{format_number(value, digits)}{'' if unit in ('', '°') else ' '}{unit}"


def format_duration(seconds: float) -> str:
    """A time to two digits: `40 ms`, `1.2 s`, `5 min`."""
    for unit, size, below in (("ms", 1e-3, 0.995), ("s", 1, 100), ("min", 60, 6000)):
        if seconds < below:
            return format_quantity(seconds / size, unit, 2)
    return format_quantity(seconds / 3600, "h", 2)


def _factor(typed: str, unit: str) -> float:
    """How many of `unit` make one of `typed`."""
    family = next((sizes for sizes in _FAMILIES if unit in sizes), {unit: 1.0})
    word = _SPELLINGS.get(typed.lower(), typed).casefold()
    if "Hz" in family and word in ("k", "m", "g"):  # the keys of an analyser's front panel
        word += "hz"
    for name, size in family.items():
        if name.casefold() == word:
            return size / family[unit]
    cure = f"use {', '.join(family)}" if unit else "type the number alone"
    raise InputError(f"{typed!r} is not a unit of this value; {cure}")
