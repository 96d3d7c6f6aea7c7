"""Finds the table in a CSV export, among titles, comments and markers."""

import csv
import re
from dataclasses import dataclass, field

from core.errors import InputError
from core.files.formats.csv_columns import interpret
from core.files.formats.numbers import Line, is_number

_LINES_SEARCHED = 500
_HEADER_LINES = 4
_END = re.compile(r"END\b", re.IGNORECASE)
_COMMENT_STARTS = ("#", "!", '"#', '"!', "%", "//")


@dataclass
class Sheet:
    """A table's column names, if it has any, and its rows as text."""

    separator: str | None
    names: list[str]
    rows: list[Line] = field(default_factory=list)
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


def find_sheet(lines: list[str]) -> Sheet | None:
    """The first table with named columns, or else the first rows of numbers, if there are any."""
    head = [Line(*line) for line in enumerate(lines[:_LINES_SEARCHED], 1) if line[1].strip(" ,;\t")]
    nameless = None
    for index, line in enumerate(head):
        separator = _separator(line.text)
        cells = split_cells(line.text, separator)
        if _is_comment(line.text) or sum(map(is_number, cells)) < 2:
            continue
        if named := _header(head[max(0, index - _HEADER_LINES) : index], separator, len(cells)):
            names, last = named
            return _fill(Sheet(separator, names), lines, last)
        if nameless is None and all(map(is_number, cells)):
            nameless = Sheet(separator, []), _start_of_rows(head[: index + 1], separator)
        elif nameless is not None and line.number > nameless[1] + _HEADER_LINES:
            break
    return _fill(nameless[0], lines, nameless[1]) if nameless else None


def _start_of_rows(head: list[Line], separator: str | None) -> int:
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


def _header(above: list[Line], separator: str | None, width: int) -> tuple[list[str], int] | None:
    """The names of the columns, with any row of units joined on, and their last line."""
    for index in reversed(range(len(above))):
        names = _names(above[index].text, separator, width)
        parts = {interpret(name).part for name in names}
        if len(names) < 2 or not parts & {"frequency", "time"} or any(map(is_number, names)):
            continue
        last = above[index].number
        for line in above[index + 1 :]:
            units = split_cells(line.text, separator)
            if any(map(is_number, units)):
                break
            if 1 < len(units) <= len(names) and not _is_comment(line.text):
                units += [""] * (len(names) - len(units))
                names = [f"{name} {unit}" for name, unit in zip(names, units, strict=True)]
                last = line.number
        return names, last
    return None


def _names(text: str, separator: str | None, width: int) -> list[str]:
    text = re.sub(r"(?i)(s ?[(\[]\d+),(\d+[)\]])", r"\1_\2", text.lstrip("#!%/ "))
    names = split_cells(text, separator)
    if len(names) == 1 or (separator is None and len(names) != width):
        # Some analysers name their columns in a comment, lined up with spaces.
        names = re.split(r"\s{2,}|\t", text.strip('" ,;\t'))
        names = names if len(names) == width else re.sub(r" (?=[(\[])", "", " ".join(names)).split()
        return names if len(names) == width else []
    return names


def _fill(sheet: Sheet, lines: list[str], above: int) -> Sheet:
    """Add the remarks in the first `above` lines, and the rows below them."""
    sheet.remarks = [_remark(text) for text in lines[:above] if _is_comment(text)]
    opened = any(text.lstrip(' ,;\t"').upper().startswith("BEGIN") for text in lines[:above])
    for number, text in enumerate(lines[above:], above + 1):
        if text[:1].isdigit():
            sheet.rows.append(Line(number, text))
            continue
        content = text.strip(' ,;\t"')
        if _END.match(content):
            if any(rest.strip(' ,;\t"') and not _is_comment(rest) for rest in lines[number:]):
                sheet.notices.append(f"only its first table was read, up to line {number}")
            return sheet
        if content and not _is_comment(text) and content.upper() != "BEGIN":
            sheet.rows.append(Line(number, text))
    if opened:
        last = sheet.rows[-1].number
        raise InputError(f"line {last}: the file is cut off before END; save it again")
    return sheet


def _is_comment(text: str) -> bool:
    # A spreadsheet's error values, such as #N/A, are cells of a damaged row.
    return text.lstrip().startswith(_COMMENT_STARTS) and not re.match(r'"?#[A-Z/0]+[!?,;\t]', text)


def _remark(text: str) -> str:
    """A comment's words, without the quotes and empty cells that a spreadsheet adds."""
    if text.startswith('"'):
        text = ",".join(split_cells(text, ";" if '";' in text else "\t" if "\t" in text else ","))
    return text.lstrip("#!%/ ").rstrip(" ,;\t")
