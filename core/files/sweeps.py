"""Data files: Touchstone, CSV and CITI."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from core.errors import InputError
from core.files.atomic import write_atomically
from core.files.formats.citi import is_citi, read_citi
from core.files.formats.csv_export import read_csv
from core.files.formats.csv_layout import find_sheet
from core.files.formats.options import ASSUMED, Options, parse_options, resembles_options
from core.files.formats.touchstone import ports_in_suffix, read_touchstone
from core.files.formats.touchstone_writer import touchstone_text
from core.files.kinds import require_kind
from core.files.tables import write_table
from core.files.text import decode, read_bytes
from core.sweep import Sweep

MAX_DATA_BYTES = 500_000_000
MAX_LINES = 5_000_000
MAX_LINE_LENGTH = 500_000

_LINES_SEARCHED = 500
_PREVIEW_BYTES = 8000
_FOREIGN_SUFFIX = re.compile(
    r"\.(xlsx?|ods|txt|dat|tsv|prn|json|toml|xml|mat|np[yz]|h5|cti|png|jpe?g|svg|pdf|wavebench)"
)


def read_sweep(path: str | Path, options: str = "") -> Sweep:
    """Read a Touchstone, CSV or CITI file. Its content decides which, not its name.

    Args:
        path: The file.
        options: A Touchstone option line, such as `"MHz RI R 75"`, for a file that does not say
            what its numbers mean.

    Returns:
        Frequencies in Hz. Its `notices` tell of anything assumed, skipped or reordered.

    Example:
        >>> read_sweep(write_sweep(Sweep([1e9], [0.5j]), "load")).frequency_hz
        array([1.e+09])
    """
    path = Path(path)
    given = parse_options(options)
    require_kind(path, "data")
    text = decode(read_bytes(path, MAX_DATA_BYTES))
    try:
        with np.errstate(all="ignore"):  # NaN and overflow are counted in a notice instead
            sweep = _parse(_lines(text), path.suffix.lower(), given)
    except InputError as error:
        raise type(error)(f"{path}: {error}") from None
    return replace(sweep, source=sweep.source or path.name)


def rests_on_assumptions(sweep: Sweep) -> bool:
    """Whether the sweep's file left its format open, so that the user should see and choose."""
    return any(ASSUMED in notice for notice in sweep.notices)


def first_lines(path: Path) -> str:
    """The head of a file, for a preview."""
    return decode(read_bytes(path, _PREVIEW_BYTES, head_only=True))


def likely_options(path: Path) -> tuple[str, str]:
    """The unit and the format that a file's numbers suggest, to begin a preview with."""
    literal = read_sweep(path, "Hz RI")
    highest = np.fmax.reduce(literal.frequency_hz)
    unit = "Hz" if highest > 1e5 else "MHz" if highest > 200 else "GHz"
    if not np.any(np.abs(literal.s) > 2):
        return unit, "RI"
    return unit, "DB" if np.any(literal.s.real < 0) else "MA"


def ports_for_target(path: Path, ports: int | None = None) -> int | None:
    """The ports of the data that this file is to hold: as given, or else as its name says.

    Refuses a name under which such data cannot be written.
    """
    suffix = path.suffix.lower()
    named = ports_in_suffix(suffix) if suffix.startswith(".s") else None
    if path.is_dir():
        raise InputError(f"cannot write {path}: it is a folder; name a file in it")
    if _FOREIGN_SUFFIX.fullmatch(suffix):
        raise InputError(
            f"cannot write {path}: unknown format; name a .s1p, .s2p, .ts or .csv file"
        )
    if ports is not None and named not in (None, ports):
        raise InputError(
            f"cannot write {path}: these are {ports}-port data; name a .s{ports}p or .csv file"
        )
    return named if ports is None else ports


def write_sweep(sweep: Sweep, path: str | Path) -> Path:
    """Write a sweep, with frequencies in Hz, and return the file's path.

    Args:
        sweep: The S-parameters.
        path: Ending in `.csv`, `.ts` (Touchstone 2) or `.s1p`, `.s2p`, ... A name without a format
            gets Touchstone's.

    Example:
        >>> write_sweep(Sweep([1e9], [0.5j]), "run_1.5mm").name
        'run_1.5mm.s1p'
    """
    path = Path(path)
    suffix = path.suffix.lower()
    if not len(sweep.frequency_hz):
        raise InputError(f"cannot write {path}: the sweep has no points; measure one first")
    ports_for_target(path, sweep.ports)
    if suffix == ".csv":
        write_table(sweep.table(), path)
        return path
    if suffix not in (".ts", f".s{sweep.ports}p"):
        path = path.with_name(f"{path.name}.s{sweep.ports}p")
    write_atomically(path, touchstone_text(sweep, version_2=suffix == ".ts").encode("utf-8"))
    return path


def _lines(text: str) -> list[str]:
    if text.count("\n") > MAX_LINES:
        raise InputError(f"it has over {MAX_LINES:,} lines; split it or save fewer points")
    lines = text.split("\n")
    if max(map(len, lines)) > MAX_LINE_LENGTH:
        raise InputError(
            f"a line has over {MAX_LINE_LENGTH:,} characters; put each frequency on its own line"
        )
    return lines


def _parse(lines: list[str], suffix: str, given: Options) -> Sweep:
    if is_citi(lines):
        return read_citi(lines, given)
    named_touchstone = suffix == ".ts" or ports_in_suffix(suffix) is not None
    sheet = None if any(map(_marks_touchstone, lines[:_LINES_SEARCHED])) else find_sheet(lines)
    # Bare rows parted by spaces are Touchstone that has lost its option line.
    if sheet and (sheet.names or (not named_touchstone and (sheet.separator or suffix == ".csv"))):
        return read_csv(sheet, len(lines), given)
    return read_touchstone(lines, suffix, given)


def _marks_touchstone(line: str) -> bool:
    text = line.partition("!")[0].strip()
    if text.startswith("#"):
        return bool(re.search("[a-zA-Z]", text)) and resembles_options(text)
    return text.lower().startswith("[version]")
