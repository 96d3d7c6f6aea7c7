"""Parts the numbers of a Touchstone file into one row for each frequency."""

import math
from collections.abc import Sequence

import numpy as np

from core.arrays import RealArray
from core.errors import InputError
from core.files.formats import network
from core.files.formats.numbers import NumberedLine, Rows
from core.files.formats.touchstone_layout import TouchstoneParts

FORWARD_COLUMNS = 5
"""Frequency, S11 and S21, from analysers with one source."""

_NOISE_COLUMNS = 5


def table_1(layout: TouchstoneParts, rows: Rows, named: int | None) -> tuple[RealArray, int]:
    """One row for each frequency, and the number of ports, which version 1 leaves to the name."""
    width = _width_of_rows(rows, named)
    if width == 9:
        rows = _without_noise(rows, layout.notices)
    table = _records(rows, width, layout.data)
    _check_continuations(rows, width, layout.data)
    if width == FORWARD_COLUMNS:
        if named == 1:
            layout.notices.append("its rows hold two traces; the second was skipped")
            return table[:, :3], 1
        return table, 2
    ports = math.isqrt((width - 1) // 2)
    if named not in (None, ports):
        layout.notices.append(f"its name says {named}-port, but its rows hold {ports}-port data")
    return table, ports


def _width_of_rows(rows: Rows, named_ports: int | None) -> int:
    """The count of numbers for each frequency."""
    counts = rows.counts
    if counts[0] == 2 and np.all(counts == 2):
        raise InputError(
            "its rows hold one number for each frequency, and the fit needs phase too; "
            "export magnitude and phase, or real and imaginary part"
        )
    if named_ports is not None:
        network.check_size(0, named_ports)
        first = int(counts[0])
        # A lone short row is more likely a cut file than a wrongly named one.
        misnamed = first in (3, FORWARD_COLUMNS, 9) and np.all(counts == first)
        if misnamed and first < 1 + 2 * named_ports**2:
            misnamed = len(counts) > 1 and np.all(np.diff(rows.values[::first]) > 0)
        return first if misnamed else 1 + 2 * named_ports**2
    # Only a line that begins with a frequency holds an odd count of numbers.
    later_starts = np.flatnonzero(counts[1:] % 2) + 1
    width = int(counts[: later_starts[0] if len(later_starts) else None].sum())
    ports = math.isqrt((width - 1) // 2)
    if width != FORWARD_COLUMNS and (ports < 1 or width != 1 + 2 * ports**2):
        raise InputError(
            f"its first row holds {width} numbers, which fits no count of ports; "
            "choose a Touchstone, CSV, Excel or CITI file"
        )
    network.check_size(0, ports)
    return width


def _without_noise(rows: Rows, notices: list[str]) -> Rows:
    """Drop a two-port's noise data: the last rows, of five numbers, after a step down."""
    others = np.flatnonzero(rows.counts != _NOISE_COLUMNS)
    kept = others[-1] + 1 if len(others) else 0
    end = int(rows.counts[:kept].sum())
    if kept in (0, len(rows.counts)) or end % 9 or rows.values[end] > rows.values[end - 9]:
        return rows
    notices.append("its noise data were skipped")
    return Rows(rows.values[:end], rows.counts[:kept])


def table_2(layout: TouchstoneParts, rows: Rows, named: int | None) -> tuple[RealArray, int]:
    """The same for version 2, in which lines may break anywhere."""
    ports = layout.count("number of ports") or named
    if ports is None:
        raise InputError("[Number of Ports] is missing; add it")
    network.check_size(0, ports)
    full = layout.choice("matrix format", ("full", "lower", "upper")) == "full"
    width = 1 + (2 * ports**2 if full else ports * (ports + 1))
    table = _records(rows, width, layout.data)
    promised = layout.count("number of frequencies")
    if promised != len(table):  # only the count vouches for rows that are broken oddly
        _check_continuations(rows, width, layout.data)
    if promised and len(table) < promised:
        raise InputError(
            f"line {layout.data[-1].number}: the data stop after {len(table)} of {promised} "
            "frequencies; save the file again, or correct [Number of Frequencies]"
        )
    if promised and len(table) > promised:
        layout.notices.append(f"it announces {promised} frequencies but holds {len(table)}")
    if "noise data" in layout.keywords:
        layout.notices.append("its noise data were skipped")
    if ports == 2 and full and "two port data order" not in layout.keywords:
        layout.notices.append("[Two-Port Data Order] is missing; S21 is taken to come before S12")
    return table, ports


def _records(rows: Rows, width: int, lines: Sequence[NumberedLine]) -> RealArray:
    """Rows of `width` numbers. Each begins on a new line, and may continue over several."""
    ends = np.cumsum(rows.counts)
    starts = ends - rows.counts
    straddling = np.flatnonzero(starts // width != (ends - 1) // width)
    if len(straddling) == 0 and ends[-1] % width == 0:
        return rows.values.reshape(-1, width)
    at = straddling[0] if len(straddling) else len(ends) - 1
    first = int(np.searchsorted(starts, starts[at] // width * width))
    if len(straddling) == 0:
        raise InputError(
            f"line {lines[at].number}: the file is cut off in mid-row, after {ends[-1] % width} "
            f"of {width} numbers; save it again, or remove that row"
        )
    found = starts[at] % width or rows.counts[at]
    raise _wrong_count(lines[first], found, width)


def _check_continuations(rows: Rows, width: int, lines: Sequence[NumberedLine]) -> None:
    """Among whole rows on one line each, short lines that add up to a row are damage."""
    short = np.flatnonzero(rows.counts != width)
    if 0 < len(short) < len(rows.counts):
        continued = (np.cumsum(rows.counts) - rows.counts)[short] % width > 0
        if np.any(rows.counts[short][continued] % 2):
            raise _wrong_count(lines[short[0]], rows.counts[short[0]], width)


def _wrong_count(line: NumberedLine, found: int, width: int) -> InputError:
    return InputError(
        f"line {line.number}: the row holds {found} numbers instead of {width}; "
        "correct or remove it"
    )
