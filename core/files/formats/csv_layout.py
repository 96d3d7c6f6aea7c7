"""Finds the table in a CSV export, among titles, comments and markers."""

import csv
import re
from dataclasses import dataclass, field
from itertools import takewhile, zip_longest

from core.errors import InputError
from core.files.formats.csv_columns import interpret
from core.files.formats.numbers import NumberedLine, is_number

_LINES_SEARCHED = 500
_HEADER_LINES = 4
_END = re.compile(r"END\b", re.IGNORECASE)
_UNIT = re.compile(r"\W*[kmgt]?hz\W*", re.IGNORECASE)
_COMMENT_STARTS = ("#", "!", '"#', '"!', "%", "//")


@dataclass
class CsvSheet:
    """A table's column names, if it has any, and its rows as text."""

    separator: str | None
    names: list[str]
    rows: list[NumberedLine] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)


def split_cells(text: str, separator: str | None) -> list[str]:
    """The cells of a line, without empty ones at its end. No separator means white space."""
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


def find_sheet(lines: list[str]) -> CsvSheet | None:
    """The first table with named columns, or else the first rows of numbers, if there are any."""
    head = [
        NumberedLine(*line)
        for line in enumerate(lines[:_LINES_SEARCHED], 1)
        if line[1].strip(" ,;\t")
    ]
    nameless = None
    for index, line in enumerate(head):
        separator = _separator(line.text)
        cells = split_cells(line.text, separator)
        if _is_comment(line.text) or sum(map(is_number, cells)) < 2:
            continue
        if named := _header(head[max(0, index - _HEADER_LINES) : index], separator, len(cells)):
            names, last = named
            return _fill(CsvSheet(separator, names), lines, last)
        if nameless is None and all(map(is_number, cells)):
            nameless = CsvSheet(separator, []), _start_of_rows(head[: index + 1], separator)
        elif nameless is not None and line.number > nameless[1] + _HEADER_LINES:
            break
    return _fill(nameless[0], lines, nameless[1]) if nameless else None


def _start_of_rows(head: list[NumberedLine], separator: str | None) -> int:
    """The count of lines above the rows. A damaged first row is a row, so that it is refused."""
    width = len(split_cells(head[-1].text, separator))
    start = head[-1].number
    for line in reversed(head):
        cells = split_cells(line.text, separator)
        if _is_comment(line.text) or len(cells) != width or not any(map(is_number, cells)):
            break
        start = line.number
    return start - 1


def _separator(row: str) -> str | None:
    for separator in ";\t":
        if separator in row.strip():
            return separator
    words = row.split()
    spaced = len(words) > 1 and all(is_number(word) and word[-1] != "," for word in words)
    return (
        "," if "," in row and not (spaced and all(word.count(",") < 2 for word in words)) else None
    )


def _header(
    above: list[NumberedLine], separator: str | None, width: int
) -> tuple[list[str], int] | None:
    """The names of the columns, with any rows of parameters and units, and their last line."""
    for index in range(len(above)):
        names = _names(above[index].text, separator, width)
        if not _is_header(names) or _header_follows(above[index + 1 :], separator, width):
            continue
        parameters = split_cells(above[index - 1].text, separator) if index else []
        if 1 < len(parameters) <= width and all(map(_is_parameter_or_blank, parameters)):
            names = _joined(parameters, names)
        last = above[index].number
        for line in above[index + 1 :]:
            units = split_cells(line.text, separator)
            if any(map(is_number, units)):
                break
            if 1 < len(units) <= max(width, len(names)) and not _is_comment(line.text):
                names, last = _joined(names, units), line.number
        return names, last
    # Failing a name for the frequency, such as under `X`, the other names still count.
    names = _names(above[-1].text, separator, width) if above else []
    if len(names) == width > 2 and all(interpret(name).holds_part for name in names[1:]):
        return [f"frequency {names[0]}", *names[1:]], above[-1].number
    return None


def _is_header(names: list[str]) -> bool:
    parts = {interpret(name).part for name in names}
    return len(names) > 1 and bool(parts & {"frequency", "time"}) and not any(map(is_number, names))


def _header_follows(lines: list[NumberedLine], separator: str | None, width: int) -> bool:
    """A row of units looks like a header too, but it belongs to the one above it."""
    rows = (_names(line.text, separator, width) for line in lines)
    return any(_is_header([name for name in row if not _UNIT.fullmatch(name)]) for row in rows)


def _is_parameter_or_blank(cell: str) -> bool:
    column = interpret(cell)
    return not cell.strip() or (column.ports is not None and not column.part)


def _joined(upper: list[str], lower: list[str]) -> list[str]:
    return [" ".join(cells) for cells in zip_longest(upper, lower, fillvalue="")]


def _names(text: str, separator: str | None, width: int) -> list[str]:
    if re.match(r"\W*FREQ UNIT ", text):  # a FieldFox's remark
        return []
    text = re.sub(r"(?i)(s ?[(\[]\d+),(\d+[)\]])", r"\1_\2", text.lstrip("#!%/ "))
    names = split_cells(text, separator)
    if len(names) == 1 or (separator is None and len(names) != width):
        # Some analysers name their columns in a comment, lined up with spaces.
        names = re.split(r"\s{2,}|\t", text.strip('" ,;\t'))
        names = names if len(names) == width else re.sub(r" (?=[(\[])", "", " ".join(names)).split()
        return names if len(names) == width else []
    return names


def _fill(sheet: CsvSheet, lines: list[str], above: int) -> CsvSheet:
    """Add the rows below the first `above` lines, and the remarks above those rows."""
    head = lines[:above] + list(takewhile(lambda text: not _is_row(text), lines[above:]))
    sheet.remarks = [_remark(text) for text in head if _is_comment(text)]
    opened = any(text.lstrip(' ,;\t"').upper().startswith("BEGIN") for text in head)
    for number, text in enumerate(lines[above:], above + 1):
        if text[:1].isdigit():
            sheet.rows.append(NumberedLine(number, text))
            continue
        content = text.strip(' ,;\t"')
        if _END.match(content):
            if any(rest.strip(' ,;\t"') and not _is_comment(rest) for rest in lines[number:]):
                sheet.notices.append(f"only its first table was read, up to line {number}")
            return sheet
        if not _is_row(text):
            continue
        if sheet.rows and content[0].isalpha() and _is_header(split_cells(text, sheet.separator)):
            sheet.notices.append(f"only its first table was read, up to line {number - 1}")
            return sheet
        sheet.rows.append(NumberedLine(number, text))
    if opened:
        last = sheet.rows[-1].number
        raise InputError(f"line {last}: the file is cut off before END; save it again")
    return sheet


def _is_row(text: str) -> bool:
    return text.strip(' ,;\t"').upper() not in ("", "BEGIN") and not _is_comment(text)


def _is_comment(text: str) -> bool:
    # A spreadsheet's error values, such as #N/A, are cells of a damaged row.
    return text.lstrip().startswith(_COMMENT_STARTS) and not re.match(r'"?#[A-Z/0]+[!?,;\t]', text)


def _remark(text: str) -> str:
    """A comment's words, without the quotes and empty cells that a spreadsheet adds."""
    if text.startswith('"'):
        text = ",".join(split_cells(text, ";" if '";' in text else "\t" if "\t" in text else ","))
    return text.lstrip("#!%/ ").rstrip(" ,;\t")
