"""A data file's lines, and the choice of the reader for them."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from core.errors import InputError
from core.files.formats.cells import pair_in
from core.files.formats.citi import is_citi, read_citi
from core.files.formats.csv_export import read_tables
from core.files.formats.csv_layout import CsvTable, find_tables
from core.files.formats.options import Options
from core.files.formats.parameters import listed
from core.files.formats.sdatcv import is_sdatcv, read_sdatcv
from core.files.formats.touchstone import ports_in_suffix, read_touchstone
from core.files.formats.touchstone_layout import is_touchstone
from core.files.formats.workbook import read_workbook
from core.files.kinds import is_workbook, require_kind
from core.files.text import decode, read_bytes
from core.sweep import Sweep

MAX_DATA_BYTES = 150_000_000
MAX_LINES = 2_000_000
MAX_LINE_LENGTH = 500_000


@dataclass(frozen=True)
class Contents:
    """The lines of each sheet that has any, by its name. A text file is one sheet with no name."""

    sheets: dict[str, list[str]]
    suffix: str

    @property
    def lines(self) -> list[str]:
        return next(iter(self.sheets.values()), [])

    @property
    def states_format(self) -> bool:
        """Whether it is CITI, SDATCV, or Touchstone with an option line."""
        return is_citi(self.lines) or is_sdatcv(self.lines) or is_touchstone(self.lines)

    def tables(self, notices: list[str]) -> list[CsvTable]:
        return [
            replace(table, sheet=sheet)
            for sheet, lines in self.sheets.items()
            for table in find_tables(lines, notices)
        ]

    def is_bare_touchstone(self, tables: list[CsvTable]) -> bool:
        """Rows with no headings, parted by spaces, are Touchstone that has lost its option line."""
        if not tables:
            return True
        first = tables[0]
        named = self.suffix == ".ts" or ports_in_suffix(self.suffix) is not None
        spaced = first.separator is None and self.suffix != ".csv"
        plain = not first.names and len(tables) == 1 and not any(map(pair_in, first.first_cells))
        return plain and (named or spaced)

    def read(self, given: Options) -> Sweep:
        """The sweep. `given` stands in for what the file leaves open."""
        if not self.states_format:
            notices: list[str] = []
            tables = self.tables(notices)
            if tables and (given.columns or not self.is_bare_touchstone(tables)):
                return read_tables(tables, given, notices)
        if is_citi(self.lines):
            sweep = read_citi(self.lines, given)
        elif is_sdatcv(self.lines):
            sweep = read_sdatcv(self.lines)
        else:
            sweep = read_touchstone(self.lines, self.suffix, given)
        if others := list(self.sheets)[1:]:
            notice = f"sheets that were not read: {listed(others)}"
            sweep = replace(sweep, notices=(*sweep.notices, notice))
        return sweep


@contextmanager
def open_contents(path: Path) -> Iterator[Contents]:
    """The file's contents. Any complaint about them within the block gets the file's name."""
    require_kind(path, "data")
    text = None if is_workbook(path) else decode(read_bytes(path, MAX_DATA_BYTES))
    try:
        sheets = read_workbook(path) if text is None else {"": _lines(text)}
        del text  # as large as the file, and no longer needed
        yield Contents({n: lines for n, lines in sheets.items() if any(lines)}, path.suffix.lower())
    except InputError as error:
        raise type(error)(f"{path}: {error}") from None


def _lines(text: str) -> list[str]:
    if text.count("\n") > MAX_LINES:
        raise InputError(f"it has over {MAX_LINES:,} lines; split it or save fewer points")
    lines = text.split("\n")
    if max(map(len, lines)) > MAX_LINE_LENGTH:
        raise InputError(
            f"a line has over {MAX_LINE_LENGTH:,} characters; put each frequency on its own line"
        )
    return lines
