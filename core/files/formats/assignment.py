"""What the user says of a file: Touchstone options, and which column is what."""

import re
from dataclasses import replace

from core.errors import InputError
from core.files.formats.csv_columns import interpret
from core.files.formats.options import Options, parse_options

SKIP = "skip"


def split_given(text: str) -> tuple[str, str]:
    """The options and the list of columns in `GHz R 50 columns=f,S21:dB,S21:deg`."""
    options, *columns = re.split(r"(?i)\bcolumns ?=", text, maxsplit=1)
    return options.strip(), "".join(columns).strip()


def parse_given(text: str) -> Options:
    """The options, with each column's entry as a heading that takes the place of the file's."""
    options, listed = split_given(text)
    if not listed:
        return parse_options(options)
    entries = (entry.strip() for entry in listed.split(","))
    columns = tuple(SKIP if entry.lower() in ("", "-", SKIP) else entry for entry in entries)
    meanings = {entry: interpret(entry) for entry in columns if entry != SKIP}
    for entry, column in meanings.items():
        misspelt = ":" in entry and not column.part
        unnamed = column.quantity not in ("frequency", "impedance") and column.ports is None
        if misspelt or unnamed or column.quantity == "other":
            raise InputError(
                f"the column {entry[:40]!r} is unknown; a column is f, a unit such as GHz, {SKIP}, "
                "or a parameter and its part, such as S21:dB (or re, im, lin, deg, rad)"
            )
    if not {"frequency", "s"} <= {column.quantity for column in meanings.values()}:
        raise InputError("the columns need a frequency and a parameter, as in f,S11:re,S11:im")
    return replace(parse_options(options), columns=columns)
