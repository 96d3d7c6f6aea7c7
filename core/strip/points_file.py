"""Reads the points of a user's own shape from CSV."""

import re
from itertools import takewhile
from pathlib import Path

from core.errors import InputError
from core.files.text import decode, read_bytes
from core.strip.case import MOST_POINTS, Points
from core.units import parse_rows

_LARGEST_FILE = 2_000_000
_NUMBER_FIRST = re.compile(r"[\s(\[]*[-+−]?[.,]?\d")


def read_points(path: str | Path) -> Points:
    """The pairs x, y of a file with two columns, after any lines of headings."""
    lines = decode(read_bytes(Path(path), _LARGEST_FILE)).split("\n")
    # A comma between quoted cells parts them, and one inside is decimal.
    lines = [re.sub(r'",|,"', ";", line).replace('"', "") for line in lines]
    headings = len(list(takewhile(lambda line: not _NUMBER_FIRST.match(line), lines)))
    try:
        rows = parse_rows(
            "\n" * headings + "\n".join(line.rstrip("; \t") for line in lines[headings:]), 2
        )
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if not 2 <= len(rows) <= MOST_POINTS:
        raise InputError(f"{path} holds {len(rows)} points; give 2 to {MOST_POINTS} lines of x, y")
    return tuple((x, y) for x, y in rows)
