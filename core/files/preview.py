"""What a preview shows of a data file that leaves something open, and where its choices begin."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from core.errors import InputError
from core.files.contents import Contents, open_contents
from core.files.formats.assignment import SKIP
from core.files.formats.csv_columns import Column
from core.files.formats.csv_export import suggest_columns
from core.files.formats.options import ASSUMED, Options
from core.files.formats.touchstone import likely_form
from core.sweep import parameter_names

FREQUENCY = "f"
MOST_COLUMNS = 100

_LINES_SHOWN = 60
_CHARACTERS_SHOWN = 400
_TWO_PORT = tuple(parameter_names(2))


class PreviewColumn(NamedTuple):
    """A column's heading and first cell, and what it most likely holds.

    Attributes:
        holds: `FREQUENCY`, `SKIP`, or a name such as `S21` or `Z0`.
        part: Such as `db`, or nothing for one of a pair in the chosen format.
    """

    heading: str
    cell: str
    holds: str
    part: str = ""


@dataclass(frozen=True)
class Preview:
    """The head of a file, and the likeliest reading of it.

    Attributes:
        doubt: What the file leaves open, in the reader's words.
        columns: Empty if its rows run over several lines.
        bare: Whether it is Touchstone with no option line, which needs no list of columns.
        stated: Whether an option line gives the unit, the format and the reference.
    """

    text: str
    doubt: str
    columns: tuple[PreviewColumn, ...]
    unit: str
    form: str
    bare: bool
    stated: bool


def preview_of(path: Path) -> Preview:
    """For a file that `rests_on_assumptions`, or was refused with `UnstatedOptions`."""
    with open_contents(path) as contents, np.errstate(all="ignore"):
        text = "\n".join(line[:_CHARACTERS_SHOWN] for line in contents.lines[:_LINES_SHOWN])
        if contents.states_format:
            sweep = contents.read(Options())
            held = next((n for n, at in parameter_names(2).items() if sweep.holds(*at)), "S11")
            trace = (
                PreviewColumn("Frequency", "", FREQUENCY),
                PreviewColumn("The trace", f"{sweep.s[0].sum():.4f}", held, "complex"),
            )
            return Preview(text, _doubt(contents), trace, "GHz", "MA", bare=False, stated=True)
        tables = contents.tables([])
        bare = contents.is_bare_touchstone(tables)
        columns, unit = [], None
        for table, meanings in suggest_columns(tables):
            cells = [*table.first_cells, *[""] * table.width]
            for at, column in enumerate(meanings):
                heading = table.names[at].strip() if table.names else ""
                columns.append(PreviewColumn(heading, cells[at].strip(), *_choices(column)))
                unit = unit or (column.unit if column.quantity == "frequency" else None)
        if bare and not any(column.holds in _TWO_PORT for column in columns):
            columns = []
        likely_unit, form = _likely_options(contents, columns, bare)
        shown = tuple(columns[:MOST_COLUMNS])
        return Preview(text, _doubt(contents), shown, unit or likely_unit, form, bare, False)


def columns_text(choices: Iterable[tuple[str, str]]) -> str:
    """What each column holds and its part, as `--columns` takes them."""
    return ",".join(
        f"{holds}:{part}" if part and holds != SKIP else holds for holds, part in choices
    )


def _doubt(contents: Contents) -> str:
    """The cause in the reader's notice or refusal, without its cure."""
    try:
        words = [notice for notice in contents.read(Options()).notices if ASSUMED in notice]
    except InputError as error:
        words = [str(error)]
    return words[0].partition(";")[0] if words else ""


def _choices(column: Column) -> tuple[str, str]:
    if column.quantity == "frequency":
        return FREQUENCY, ""
    part = {"mag": "lin", "angle": "deg"}.get(column.part, column.part)
    if column.quantity == "impedance":
        return "Z0", part or "re"
    name = "S" + "".join(port[-1] for port in column.ports or ())
    return (name, part) if column.quantity == "s" and name in _TWO_PORT else (SKIP, part)


def _likely_options(
    contents: Contents, columns: list[PreviewColumn], bare: bool
) -> tuple[str, str]:
    """The unit and the format that the numbers suggest."""
    listed = None if bare else tuple(columns_text(column[2:] for column in columns).split(","))
    with suppress(InputError):
        literal = contents.read(Options("Hz", form="RI", columns=listed))
        highest = np.fmax.reduce(literal.frequency_hz)
        unit = "Hz" if highest > 1e5 else "MHz" if highest > 200 else "GHz"
        return unit, likely_form(literal.s.real, literal.s.imag)
    return "GHz", "RI"
