"""From a table's headings and rows to columns of numbers whose meaning is known."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from core.arrays import RealArray
from core.errors import InputError
from core.files.formats.cells import pair_in, split_cells
from core.files.formats.csv_columns import Column, interpret
from core.files.formats.csv_layout import CsvTable
from core.files.formats.numbers import check_last_number, parse_rows

READ = ("frequency", "s", "uncertainty", "impedance")
"""The quantities whose numbers are read."""

_ROWS_SAMPLED = 20
_PARAMETER_ROW = re.compile(r"(?i)parameters?\s*:?\s*[,;\t](.*)")


class Entry(NamedTuple):
    """A column with its place in the table, and its numbers if they are read."""

    at: int
    name: str
    column: Column
    values: RealArray


def meanings(table: CsvTable) -> list[Column]:
    """What each column holds, by its heading and by what stands above the table."""
    if not table.names:
        margin = [Column("counter") for cell in table.first_cells if not cell.strip()]
        return [*margin, Column("frequency"), *[Column()] * (table.width - len(margin) - 1)]
    columns = [_with_trace_named(interpret(name), table.remarks) for name in table.names]
    if not any(column.quantity in ("frequency", "axis") for column in columns):
        # A word that is not known is the frequency if it has its unit, or if it stands first.
        at = next((at for at, column in enumerate(columns) if column.unit), 0)
        if not (columns[at].part or columns[at].ports):
            columns[at] = Column("frequency", unit=columns[at].unit)
    if any(column.quantity == "s" and (column.part or column.ports) for column in columns):
        # Beside columns that say what they hold, one without a name is a spreadsheet's margin.
        columns = [
            column if name.strip() or column.quantity == "frequency" else Column("counter")
            for name, column in zip(table.names, columns, strict=True)
        ]
    return columns


def _with_trace_named(column: Column, remarks: list[str]) -> Column:
    """Anritsu's analysers number their traces in the headings, and name them in a row above."""
    if not column.trace or column.ports or column.quantity != "s":
        return column
    rows = [match[1] for remark in remarks if (match := _PARAMETER_ROW.match(remark))]
    names = re.split(r"\s*[,;\t]\s*", rows[0].strip()) if rows else []
    if not 0 < int(column.trace) <= len(names):
        return column
    named = interpret(names[int(column.trace) - 1])
    return replace(column, quantity=named.quantity, ports=named.ports)


def read_entries(table: CsvTable, columns: list[Column], notices: list[str]) -> list[Entry]:
    """The columns with their numbers. One whose cells hold pairs becomes two."""
    used = [index for index, column in enumerate(columns) if column.quantity in READ]
    _check_widths(table, used[-1])
    kinds = _kinds_of_pairs(table, used)
    numbers = iter(_numbers(table, used, kinds, notices).T)
    entries = []
    for index, column in enumerate(columns):
        name = table.names[index].strip() if table.names else f"column {index + 1}"
        first = next(numbers) if column.quantity in READ else np.empty(0)
        if index not in kinds:
            column = replace(column, part="") if column.part == "complex" else column
            entries.append(Entry(index, name, column, first))
            continue
        second = next(numbers)
        if kinds[index] == "hertz":
            entries.append(Entry(index, name, replace(column, unit="Hz"), first * second))
        elif column.quantity == "frequency":  # NumPy writes a whole table as complex numbers
            entries.append(Entry(index, name, column, first))
        else:
            size = column.part if column.part in ("db", "lin") else "mag"
            parts = ("re", "im") if kinds[index] == "complex" else (size, "deg")
            for part, values in zip(parts, (first, second), strict=True):
                entries.append(Entry(index, name, replace(column, part=part), values))
    return entries


def _check_widths(table: CsvTable, last_used: int) -> None:
    width = table.width
    for number, text in table.rows:
        count = len(split_cells(text, table.separator))
        if not last_used < count <= width:
            cut = "is cut off after" if count < width else "holds"
            raise InputError(
                f"line {number}: the row {cut} {count} cells, and the table has {width} columns; "
                "correct or remove it"
            )


def _kinds_of_pairs(table: CsvTable, used: list[int]) -> dict[int, str]:
    """The columns whose cells hold two numbers. Programs leave out an imaginary part of zero."""
    rows = table.rows[:: len(table.rows) // _ROWS_SAMPLED + 1]
    sampled = (split_cells(text, table.separator) for _, text in rows)
    return {at: pair[0] for cells in sampled for at in used if (pair := pair_in(cells[at]))}


def _numbers(
    table: CsvTable, used: list[int], kinds: dict[int, str], notices: list[str]
) -> RealArray:
    """The numbers in the used columns, shape (rows, columns), with two columns for each pair."""

    def split(text: str) -> Sequence[str]:
        cells = split_cells(text, table.separator)
        if not kinds:
            return cells if len(cells) == len(used) else [cells[at] for at in used]
        return [part for at in used for part in _parts(cells[at], kinds.get(at))]

    rows = parse_rows(table.rows, split, table.separator)
    if table.unended and not kinds:
        check_last_number(table.rows, split)
    notices += rows.notices
    return rows.values.reshape(len(table.rows), -1)


def _parts(cell: str, kind: str | None) -> Sequence[str]:
    if kind is None:
        return (cell,)
    pair = pair_in(cell)
    if pair and pair[0] == kind:
        return pair[1:]
    return cell, "0" if kind == "complex" else ""  # which is refused as missing
