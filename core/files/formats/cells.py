"""The cells of a table's lines, and those that hold more than a plain number."""

import csv
import re
import unicodedata

from core.files.formats.numbers import is_number
from core.files.formats.options import UNITS

_UNSIGNED = r"(?:(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[-+]?\d+)?|nan|inf)"
_NUMBER = rf"[-+]?{_UNSIGNED}"
_COMPLEX = re.compile(
    rf"({_NUMBER}(?=[-+]))?\+?([-+]?)(?:({_UNSIGNED})\*?[ij]|[ij]\*?({_UNSIGNED}))"
)
_POLAR = re.compile(rf"({_NUMBER})[/∠<]({_NUMBER})°?")
_FREQUENCY = re.compile(rf"({_NUMBER})([kmgt]?hz)")
_HERTZ = {unit.lower(): f"{hertz:.0f}" for unit, hertz in UNITS.items()}
_SPACE_IN_VALUE = re.compile(r"(?i)(?<=\d) +(?:([-+/∠]) +(?=[-\dij.])|(?=[kmgt]?hz\b))")
_NEEDS_JOINING = re.compile(r" [-+/∠] |[hH][zZ]")


def split_cells(text: str, separator: str | None) -> list[str]:
    """The cells of a line, without empty ones at its end. No separator means white space."""
    if separator is None and _NEEDS_JOINING.search(text):
        text = _SPACE_IN_VALUE.sub(r"\1", text)
    if '"' in text:
        try:
            cells = next(csv.reader([text], delimiter=separator or " ", skipinitialspace=True))
        except csv.Error:
            cells = [text]
    else:
        cells = text.split(separator)
    while cells and not cells[-1].strip():
        cells.pop()
    return cells


def separator_of(row: str) -> str | None:
    """What parts the cells of this row of numbers; None for white space."""
    bare = re.sub(r'"[^"]*"', "0", row)
    for separator in ";\t":
        if separator in bare.strip():
            return separator
    words = split_cells(bare, None)
    spaced = len(words) > 1 and all(is_value(word) and word[-1] != "," for word in words)
    return "," if "," in bare and not (spaced and all(map(_has_one_decimal_mark, words))) else None


def _has_one_decimal_mark(word: str) -> bool:
    return word.count(",") < 2 or not is_number(word)


def is_value(cell: str) -> bool:
    """Whether the cell holds a number, or a pair of them."""
    return is_number(cell) or pair_in(cell) is not None


def pair_in(cell: str) -> tuple[str, str, str] | None:
    """The kind of a cell that is two numbers, and those.

    `0.1+0.2j` is `complex`, `0.5 / 90` is `polar`, and `8.2 GHz` is `hertz`: a number and a factor.
    """
    text = unicodedata.normalize("NFKC", cell[:100]).lower().replace("−", "-").replace(" ", "")
    text = text.strip("()\t")
    if match := _COMPLEX.fullmatch(text):
        return "complex", match[1] or "0", match[2] + (match[3] or match[4])
    if match := _POLAR.fullmatch(text):
        return "polar", match[1], match[2]
    if match := _FREQUENCY.fullmatch(text):
        return "hertz", match[1], _HERTZ[match[2]]
    return None


def is_comment(text: str) -> bool:
    # A spreadsheet's error values, such as #N/A, are cells of a damaged row.
    marked = text.lstrip().startswith(("#", "!", '"#', '"!', "%", '"%', "//"))
    return marked and not re.match(r'"?#(N/A|[A-Z/0]+[!?])', text)


def remark_in(text: str) -> str:
    """A comment's or a title's words, without the quotes and empty cells that spreadsheets add."""
    if text.startswith('"'):
        text = ",".join(split_cells(text, ";" if '";' in text else "\t" if "\t" in text else ","))
    return text.lstrip("#!%/ \t").rstrip(" ,;\t")
