"""Tables as CSV."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from core.files.atomic import write_text
from core.table import Table

_FORMULA_START = re.compile(r"\s*[-=+@#]|[\t\r]")
# A spreadsheet splits even a remark or a quoted cell, at whichever separator its locale uses.
_FORMULA_WITHIN = re.compile(r'(?<=[,;])(?=[ "]*([=@]|[-+](?![\d.]+(e[-+]?\d+)?([ ,;]|$))))')
_UNPRINTABLE = re.compile(r"[\s\x00-\x1f\x7f\ud800-\udfff]+")
_BROKEN_IN_CELL = re.compile(r"[\x00-\x1f\x7f\x85\u2028\u2029\ud800-\udfff]")

_BLOCK_CELLS = 100_000


def table_text(table: Table) -> str:
    """CSV at full precision, after the remarks as lines that begin with `#`."""
    return "".join(table_blocks(table))


def table_blocks(table: Table) -> Iterator[str]:
    """The same text piece by piece, so that a large table is never in memory as text."""
    for remark in table.remarks:
        yield "# " + _FORMULA_WITHIN.sub("'", one_line(remark)) + "\n"
    yield _csv_text([map(_as_text, table.columns)])
    yield from row_blocks(table)


def row_blocks(table: Table) -> Iterator[str]:
    """The rows alone, for adding to a file that has its head already."""
    step = _BLOCK_CELLS // max(len(table.columns), 1) + 1
    for start in range(0, max(map(len, table.columns.values()), default=0), step):
        block = (values[start : start + step] for values in table.columns.values())
        columns = [
            map(_as_text, values.tolist()) if values.dtype.kind in "UO" else values.tolist()
            for values in block
        ]
        yield _csv_text(zip(*columns, strict=True))


def _csv_text(rows: Iterable[Iterable[object]]) -> str:
    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n").writerows(rows)
    return stream.getvalue()


def write_table(table: Table, path: Path) -> None:
    """Write the table to a CSV file."""
    write_text(path, table_blocks(table))


def with_remarks(table: Table, remarks: Iterable[str]) -> Table:
    """The table with those of these remarks that it lacks."""
    return Table(table.columns, tuple(dict.fromkeys((*table.remarks, *remarks))))


def one_line(text: str) -> str:
    """The text as it may stand in a comment: a line break would turn the rest into data."""
    return _UNPRINTABLE.sub(" ", text).strip()


def _as_text(cell: object) -> object:
    """Keep a spreadsheet from running a name as a formula, or a reader from skipping its row."""
    if not isinstance(cell, str):
        return cell
    text = _FORMULA_WITHIN.sub("'", _BROKEN_IN_CELL.sub(" ", cell))
    return f"'{text}" if _FORMULA_START.match(text) else text
