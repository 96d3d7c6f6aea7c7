"""Rows of numbers, as instruments, spreadsheets and people write them."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from core.arrays import IntArray, RealArray
from core.errors import InputError

Splitter = Callable[[str], Sequence[str]]

_PLAIN = r"[-+]?(\d+(\.\d*)?|\.\d+)([ed][-+]?\d+)?"
_NUMBER_LIKE = re.compile(r"[-+]?[.,]?\d[\d., ]*([ed][-+]?\d+)?|[-+]?(nan|inf(inity)?)", re.I)
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}([, ]\d{3})+(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}([. ]\d{3})+(,\d*)?"),
}
_WINDOWS_SPECIAL = re.compile(r"([-+]?)1[.,]#(inf|ind|qnan)0*(e\+0+)?|([-+]?)nan\(\w+\)", re.I)
_TYPOGRAPHY = str.maketrans("\u2212\u2013", "--")
_BLOCK_LINES = 2000
_MACHINE_DIGITS = 4
_ROWS_COMPARED = 20


class NumberedLine(NamedTuple):
    """A line of a file, counted from 1."""

    number: int
    text: str


@dataclass(frozen=True)
class Rows:
    """All the numbers of some lines in one flat array, and how many each line holds."""

    values: RealArray
    counts: IntArray
    notices: tuple[str, ...] = ()


def is_number(cell: str) -> bool:
    """Whether the cell is a number under any convention."""
    cell = _plain(cell)
    return bool(_NUMBER_LIKE.fullmatch(cell) or _WINDOWS_SPECIAL.fullmatch(cell))


def parse_number(cell: str, line: int, decimal_mark: str = ".") -> float:
    """One number, or an `InputError` that names its line."""
    text = _plain(cell)
    if special := _WINDOWS_SPECIAL.fullmatch(text):
        return float(f"{special[1]}inf") if "inf" in text.lower() else np.nan
    if _GROUPED[decimal_mark].fullmatch(text):
        text = re.sub(rf"[^-+\d{decimal_mark}]", "", text)
    if decimal_mark == "," and "." in text and is_number(text):
        raise InputError(
            f"line {line}: {cell.strip()[:40]!r} has a decimal point, and other numbers have a "
            "decimal comma; use one of the two throughout"
        )
    text = text.replace(decimal_mark, ".")
    if re.fullmatch(r"[-+]?(nan|inf|infinity)", text, re.I):
        return float(text)
    if re.fullmatch(_PLAIN, text, re.I):
        return float(text.lower().replace("d", "e"))
    fault = f"{cell.strip()[:40]!r} is not a number" if text else "a number is missing"
    raise InputError(f"line {line}: {fault}; correct or remove that line")


def parse_rows(
    lines: Sequence[NumberedLine], split: Splitter = str.split, separator: str | None = None
) -> Rows:
    """The numbers in the cells that `split` finds on each line.

    Blocks of plain numbers between `separator`s (None for white space) go to NumPy's parser, which
    is twice as quick. The blocks are small, so that it never holds up another thread for long.
    """
    blocks = [lines[start : start + _BLOCK_LINES] for start in range(0, len(lines), _BLOCK_LINES)]
    parsed = [_parse_plain(block, split, separator) for block in blocks]
    mark = "." if all(parsed) else _decimal_mark(lines, split)
    parts = [
        rows if rows and mark == "." else _parse_cells(block, split, mark)
        for block, rows in zip(blocks, parsed, strict=True)
    ]
    return Rows(
        np.concatenate([part.values for part in parts]),
        np.concatenate([part.counts for part in parts]),
        ("the numbers have decimal commas, and were read so",) if mark == "," else (),
    )


def parse_table(
    lines: Sequence[NumberedLine], width: int, split: Splitter = str.split
) -> RealArray:
    """Lines of `width` numbers each, shape (lines, width)."""
    rows = parse_rows(lines, split)
    if len(wrong := np.flatnonzero(rows.counts != width)):
        raise InputError(f"line {lines[wrong[0]].number}: {width} numbers belong here; correct it")
    return rows.values.reshape(-1, width)


def check_last_number(lines: Sequence[NumberedLine], split: Splitter) -> None:
    """Refuse a file that stops, with no line end, inside what looks like its last number.

    Cut short, `1.25e-03` is still a number, so only its neighbours can give it away.
    """
    rows = [split(line.text) for line in lines[-_ROWS_COMPARED:]]
    *before, last = [
        re.sub(r"^[^.,]*[.,]?", "", row[-1].strip()) for row in rows if len(row) == len(rows[-1])
    ]
    lengths = {len(digits) for digits in before}
    if len(before) < 2 or min(lengths) < _MACHINE_DIGITS:
        return
    lost_exponent = all("e" in digits.lower() for digits in before) and "e" not in last.lower()
    # Where the writer drops trailing zeros, a number a few digits shorter is no sign of a cut.
    slack = 0 if len(lengths) == 1 else _MACHINE_DIGITS
    if lost_exponent or len(last) < min(lengths) - slack:
        raise InputError(
            f"line {lines[-1].number}: the file is cut off inside its last number; save it "
            "again, or end that line with a line break if it is whole"
        )


def _parse_plain(
    lines: Sequence[NumberedLine], split: Splitter, separator: str | None
) -> Rows | None:
    try:
        table = np.loadtxt([text for _, text in lines], delimiter=separator, comments=None, ndmin=2)
    except ValueError:
        return None
    if table.shape != (len(lines), len(split(lines[0].text))):
        return None
    return Rows(table.ravel(), np.full(len(lines), table.shape[1]))


def _parse_cells(lines: Sequence[NumberedLine], split: Splitter, mark: str) -> Rows:
    values: list[float] = []
    counts = []
    for number, text in lines:
        cells = split(text)
        counts.append(len(cells))
        try:
            if "_" in text or (mark == "," and "." in text):  # `float` would let these pass
                raise ValueError
            values += [float(cell.replace(mark, ".")) for cell in cells]
        except ValueError:
            values += [parse_number(cell, number, mark) for cell in cells]
    return Rows(np.array(values), np.array(counts, dtype=np.int64))


def _plain(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).translate(_TYPOGRAPHY)
    return cell.strip()


def _decimal_mark(lines: Sequence[NumberedLine], split: Splitter) -> str:
    """A comma, unless there is none or each could part thousands before a decimal point."""
    with_comma = False
    for cell in _cells_with(",", lines, split):
        with_comma = True
        if not _GROUPED["."].fullmatch(cell):
            return ","
    return "," if with_comma and not any(_cells_with(".", lines, split)) else "."


def _cells_with(mark: str, lines: Sequence[NumberedLine], split: Splitter) -> Iterator[str]:
    for _, text in lines:
        if mark in text:
            yield from (_plain(cell) for cell in split(text) if mark in cell and is_number(cell))
