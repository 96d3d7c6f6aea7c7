"""Finds the tables in an export, among titles, comments and markers."""

import re
import unicodedata
from dataclasses import dataclass, field
from itertools import zip_longest

from core.errors import InputError
from core.files.formats.cells import is_comment, is_value, remark_in, separator_of, split_cells
from core.files.formats.csv_columns import interpret
from core.files.formats.numbers import NumberedLine, is_number

MAX_TABLES = 1000

_LINES_SEARCHED = 500
_HEADER_LINES = 4
_TITLE_LINES = 20
_BLANKS = ' ,;\t"'
_END = re.compile(r"END\b", re.IGNORECASE)
_BEGIN = re.compile(r"BEGIN\b", re.IGNORECASE)
_RULE = re.compile(r"[-=_*+|#%!:\s,;\"]*")
_UNIT = re.compile(r"\W*[kmgt]?hz\W*", re.IGNORECASE)
_COMMA_IN_NAME = re.compile(
    r"(?i)[(\[][^()\[\]]{0,130}[)\]]|(?<![a-z])s\w{1,5}\(\d+\),|s\d,\d(?!\d)|(?<=/ab|/ar)[sg],"
)


@dataclass
class CsvTable:
    """A table's headings, if it has any, its rows as text, and the lines of words above it.

    Attributes:
        unended: Whether the file stops in its last row, with no line end.
        sheet: The name of its worksheet, in a workbook.
    """

    separator: str | None
    names: list[str]
    rows: list[NumberedLine] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    unended: bool = False
    sheet: str = ""

    @property
    def first_cells(self) -> list[str]:
        return split_cells(self.rows[0].text, self.separator)

    @property
    def width(self) -> int:
        return len(self.names or self.first_cells)

    @property
    def place(self) -> str:
        """Where it begins, for a message."""
        line = f"line {self.rows[0].number}"
        return f"{line} of {self.sheet!r}" if self.sheet else line


def find_tables(lines: list[str], notices: list[str]) -> list[CsvTable]:
    """Each table in turn: one with named columns, or else rows of numbers."""
    tables: list[CsvTable] = []
    start = 0
    while found := _find_table(lines, start):
        table, first = found
        above = (text for text in lines[start:first] if not _RULE.fullmatch(text))
        table.remarks = [remark_in(text) for text in above]
        start = _fill(table, lines, first)
        if not table.rows:
            break
        if tables and _continues(table, tables[-1]):
            tables[-1].rows += table.rows
            tables[-1].unended = table.unended
            continue
        tables.append(table)
        if len(tables) > MAX_TABLES:
            raise InputError(f"it holds over {MAX_TABLES:,} tables; export one sweep")
    rest = (at for at in range(start, len(lines)) if _is_row(lines[at]))
    if tables and (at := next(rest, None)) is not None:
        notices.append(f"what follows its data, from line {at + 1}, was skipped")
    return tables


def _continues(table: CsvTable, before: CsvTable) -> bool:
    """Whether the same heading merely stands again, as on a new page, above higher frequencies."""
    if table.names != before.names or not set(table.remarks) <= set(before.remarks):
        return False
    cells = before.rows[-1].text, table.rows[0].text
    try:
        last, first = (float(split_cells(c, table.separator)[0].replace(",", ".")) for c in cells)
    except ValueError:
        return False
    return first > last


def _find_table(lines: list[str], start: int) -> tuple[CsvTable, int] | None:
    """The next table, as yet without rows, and the index of the line below its headings."""
    numbered = enumerate(lines[start : start + _LINES_SEARCHED], start + 1)
    head: list[NumberedLine] = []
    nameless = None
    for line in (NumberedLine(*line) for line in numbered if not _RULE.fullmatch(line[1])):
        head.append(line)
        separator = separator_of(line.text)
        cells = split_cells(line.text, separator)
        if is_comment(line.text) or sum(map(is_value, cells)) < 2:
            continue
        if named := _header(head[-1 - _HEADER_LINES : -1], separator, len(cells)):
            # A few numbers above a heading are settings, unless they look like a table themselves.
            if nameless is None or nameless[0].separator != separator or not _is_table(head):
                return CsvTable(separator, named[0]), named[1]
            break
        if nameless is None and all(is_value(cell) for cell in cells if cell.strip()):
            nameless = CsvTable(separator, []), _start_of_rows(head, separator)
        elif nameless is not None and line.number > nameless[1] + _HEADER_LINES:
            break
    return nameless


def _is_table(head: list[NumberedLine]) -> bool:
    rows = (split_cells(line.text, separator_of(line.text)) for line in head[:-1])
    return sum(len(cells) > 2 and all(map(is_value, cells)) for cells in rows) > 1


def _start_of_rows(head: list[NumberedLine], separator: str | None) -> int:
    """The count of lines above the rows. A damaged first row is a row, so that it is refused."""
    width = len(split_cells(head[-1].text, separator))
    start = head[-1].number
    for line in reversed(head):
        cells = split_cells(line.text, separator)
        if is_comment(line.text) or len(cells) != width or not any(map(is_value, cells)):
            break
        start = line.number
    return start - 1


def _header(
    above: list[NumberedLine], separator: str | None, width: int
) -> tuple[list[str], int] | None:
    """The headings, joined with any rows of parameters and units, and their last line."""
    for index, line in enumerate(above):
        names = _names(line.text, separator, width)
        if not _is_header(names) or _header_follows(above[index + 1 :], separator, width):
            continue
        upper = _cells(above[index - 1].text, separator) if index else []
        if 1 < len(upper) <= width and _spans_columns(upper):
            names = _joined(upper, names)
        last = line.number
        for below in above[index + 1 :]:
            units = _cells(below.text, separator)
            if any(map(is_value, units)):
                break
            several = len(units) > 1 or _UNIT.fullmatch(below.text)
            if several and len(units) <= max(width, len(names)) and not is_comment(below.text):
                names, last = _joined(names, units), below.number
        return names, last
    # Words above the numbers are headings, even if none is known to mean frequency.
    for line in reversed(above[-2:]):
        names = _names(line.text, separator, width)
        if len(names) == width and not any(map(is_value, names)):
            meanings = [interpret(name) for name in names[1:]]
            if any(column.part for column in meanings) or (
                line is above[-1] and separator and not is_comment(line.text)
            ):
                return names, line.number
    return None


def _is_header(names: list[str]) -> bool:
    on_axis = any(interpret(name).quantity in ("frequency", "axis") for name in names)
    return len(names) > 1 and on_axis and not any(map(is_value, names))


def _header_follows(lines: list[NumberedLine], separator: str | None, width: int) -> bool:
    """A row of units looks like a header too, but it belongs to the one above it."""
    rows = (_names(line.text, separator, width) for line in lines)
    return any(_is_header([name for name in row if not _UNIT.fullmatch(name)]) for row in rows)


def _spans_columns(cells: list[str]) -> bool:
    """Whether a row above the headings gives their parameters, or their parts."""
    columns = [interpret(cell) for cell in cells[1:] if cell.strip()]
    known = all(column.quantity == "s" and (column.ports or column.part) for column in columns)
    return known and not cells[0].strip()


def _joined(upper: list[str], lower: list[str]) -> list[str]:
    """Two rows as one. A cell that was merged over several columns stands in the first of them."""
    pairs = [(a.strip(), b.strip()) for a, b in zip_longest(upper, lower, fillvalue="")]
    data = [above for above, below in pairs if below and interpret(below).quantity == "s"]
    # If the first column of data has nothing above it, blanks are not merged cells.
    merged = any(data[:1])
    names, spanning = [], ""
    for above, below in pairs:
        if above or not below:
            spanning = above if merged and interpret(above).quantity != "frequency" else ""
        names.append(f"{above or spanning} {below}".strip())
    return names


def _cells(text: str, separator: str | None) -> list[str]:
    """The cells of a line of headings, which `S(1,1)` and `S1,1` do not part."""
    guarded = _COMMA_IN_NAME.sub(lambda name: name[0].replace(",", "\N{FULLWIDTH COMMA}"), text)
    return [unicodedata.normalize("NFKC", name) for name in split_cells(guarded, separator)]


def _names(text: str, separator: str | None, width: int) -> list[str]:
    if re.match(r"\W*(FREQ|DATA) UNIT ", text):  # a FieldFox's remark
        return []
    text = re.sub(r'^("?)[#!%/ ]*(DATA )?', r"\1", text)
    names = _cells(text, separator)
    if len(names) == 1 or (separator is None and len(names) != width):
        # Some programs name their columns in a comment, lined up with spaces.
        names = re.split(r"\s{2,}|\t", text.strip(_BLANKS))
        if len(names) != width:
            names = re.sub(r" (?=[(\[/])|(?<=/) ", "", " ".join(names)).split()
        return names if len(names) == width else []
    return names


def _fill(table: CsvTable, lines: list[str], first: int) -> int:
    """Add the rows from the line of index `first` on, and return the index of the line after."""
    end = first
    for at in range(first, len(lines)):
        text = lines[at]
        if not text.lstrip(' "+(')[:1].isdigit():
            if table.rows and _END.match(text.strip(_BLANKS)):
                return at + 1
            if table.rows and _begins_table(lines, at, table):
                break
            if not _is_row(text):
                if not table.rows and not _RULE.fullmatch(text):
                    table.remarks.append(remark_in(text))
                continue
        table.rows.append(NumberedLine(at + 1, text))
        end = at + 1
    table.unended = end == len(lines)
    if table.rows and any(map(_BEGIN.match, table.remarks)):
        raise InputError(f"line {end}: the file is cut off before END; save it again")
    return end


def _is_row(text: str) -> bool:
    return not (_RULE.fullmatch(text) or is_comment(text) or _BEGIN.match(text.strip(_BLANKS)))


def _begins_table(lines: list[str], at: int, table: CsvTable) -> bool:
    """Whether this line is a heading, or a title above one. Anything else is a row, if damaged."""
    if _RULE.fullmatch(lines[at]):
        return False
    ahead = (text for text in lines[at : at + _TITLE_LINES] if not _RULE.fullmatch(text))
    for text in ahead:
        cells = split_cells(text, table.separator)
        if cells and not is_comment(text) and sum(map(is_value, cells)) > (not is_number(cells[0])):
            # Rows with no heading are another table if they start again at the same frequency.
            return text is not lines[at] and cells[0].strip() == table.first_cells[0].strip()
        names = _names(text, table.separator, table.width)
        if _is_header(names) or (names and table.names and names[0] == table.names[0]):
            return True
    return False
