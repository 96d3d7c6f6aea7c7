"""Reads Touchstone 1.x, 2.0 and 2.1, as specified by the IBIS Open Forum and as really written."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from core.arrays import ComplexArray, RealArray
from core.errors import InputError
from core.files.formats import network
from core.files.formats.numbers import NumberedLine, Rows, Splitter, check_last_number, parse_rows
from core.files.formats.options import ASSUMED, DEFAULTS, Options, parse_ohms
from core.files.formats.touchstone_layout import TouchstoneParts, scan
from core.sweep import Sweep

_NOISE_COLUMNS = 5
_FORWARD_COLUMNS = 5  # frequency, S11 and S21, from analysers with one source
_PORT_IMPEDANCE = "port impedance"


def ports_in_suffix(suffix: str) -> int | None:
    """2 for `.s2p`."""
    match = re.fullmatch(r"\.[syzhg](\d{1,4})p", suffix, re.IGNORECASE)
    return int(match[1]) if match else None


def read_touchstone(lines: list[str], suffix: str, given: Options) -> Sweep:
    """The sweep in a file's lines. `given` stands in for a missing option line."""
    layout = scan(lines)
    if not layout.data:
        raise InputError("it holds no rows of numbers; choose a Touchstone, CSV or CITI file")
    options = _options(layout, given).completed_by(DEFAULTS)
    split = _splitter(layout.data[0].text)
    rows = parse_rows(layout.data, split)
    layout.notices += rows.notices
    version_2 = _is_version_2(layout)
    table, ports = _table_2(layout, rows, suffix) if version_2 else _table_1(layout, rows, suffix)
    if layout.data[-1].number == len(lines) and "!" not in lines[-1]:
        check_last_number(layout.data, split)
    if options.form == "MA" and np.any(table[:, 1::2] < 0):
        layout.notices.append("some magnitudes are negative: the format may be RI or DB, not MA")
    values = network.to_complex(table[:, 1::2], table[:, 2::2], str(options.form))
    reference = _reference(layout, options, ports)
    s = network.to_scattering(
        _matrix(layout, values, ports), str(options.parameter), reference if version_2 else [1.0]
    )
    frequency = network.to_hertz(table[:, 0], str(options.unit))
    sweep = network.make_sweep(frequency, s, reference, layout.notices)
    return network.with_provenance(sweep, layout.comments)


def _options(layout: TouchstoneParts, given: Options) -> Options:
    if layout.options is not None:
        return given if layout.options == Options() else layout.options
    if given == Options():
        layout.notices.append(
            f"it has no option line, so it was {ASSUMED} # {DEFAULTS}, the standard's default; "
            "if that is wrong, give the options"
        )
    return given


def _splitter(first_row: str) -> Splitter:
    """White space parts the numbers, unless the first row shows that commas or semicolons do."""
    if ";" in first_row:
        return lambda text: text.replace(";", " ").split()
    if re.search(r",\s", first_row) or (first_row.count(",") > 1 and len(first_row.split()) == 1):
        return lambda text: text.replace(",", " ").split()
    return str.split


def _is_version_2(layout: TouchstoneParts) -> bool:
    version = layout.keywords.get("version")
    if version is None:
        return "number of ports" in layout.keywords
    if not re.fullmatch(r"[12]([.,]\d)?", version.text):
        raise InputError(
            f"line {version.number}: Touchstone version {version.text[:20]!r} is unknown; "
            "export version 1, 2.0 or 2.1"
        )
    return version.text.startswith("2")


def _table_1(layout: TouchstoneParts, rows: Rows, suffix: str) -> tuple[RealArray, int]:
    """One row for each frequency, and the number of ports, which version 1 leaves to the name."""
    named = ports_in_suffix(suffix)
    width = _width_of_rows(rows, named)
    if width == 9:
        rows = _without_noise(rows, layout.notices)
    table = _records(rows, width, layout.data)
    if width == _FORWARD_COLUMNS:
        if named == 1:
            layout.notices.append("its rows hold two traces; the first is taken for S11")
            return table[:, :3], 1
        layout.notices.append("its rows hold two traces, taken for S11 and S21; the rest is zero")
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
        misnamed = first in (3, _FORWARD_COLUMNS, 9) and np.all(counts == first)
        if misnamed and first < 1 + 2 * named_ports**2:
            misnamed = len(counts) > 1 and np.all(np.diff(rows.values[::first]) > 0)
        return first if misnamed else 1 + 2 * named_ports**2
    # Only a line that begins with a frequency holds an odd count of numbers.
    later_starts = np.flatnonzero(counts[1:] % 2) + 1
    width = int(counts[: later_starts[0] if len(later_starts) else None].sum())
    ports = math.isqrt((width - 1) // 2)
    if width != _FORWARD_COLUMNS and (ports < 1 or width != 1 + 2 * ports**2):
        raise InputError(
            f"its first row holds {width} numbers, which fits no count of ports; "
            "choose a Touchstone, CSV or CITI file"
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


def _table_2(layout: TouchstoneParts, rows: Rows, suffix: str) -> tuple[RealArray, int]:
    ports = _count(layout, "number of ports") or ports_in_suffix(suffix)
    if ports is None:
        raise InputError("[Number of Ports] is missing; add it")
    network.check_size(0, ports)
    full = _choice(layout, "matrix format", ("full", "lower", "upper")) == "full"
    table = _records(rows, 1 + (2 * ports**2 if full else ports * (ports + 1)), layout.data)
    promised = _count(layout, "number of frequencies") or len(table)
    if len(table) < promised and not {"end", "noise data"} & set(layout.keywords):
        raise InputError(
            f"line {layout.data[-1].number}: the file is cut off after {len(table)} of "
            f"{promised} frequencies; save it again"
        )
    if len(table) != promised:
        layout.notices.append(f"it announces {promised} frequencies but holds {len(table)}")
    if "noise data" in layout.keywords:
        layout.notices.append("its noise data were skipped")
    if modes := layout.keywords.get("mixed mode order"):
        layout.notices.append(f"its ports are mixed modes, in the order {modes.text[:200]}")
    if ports == 2 and full and "two port data order" not in layout.keywords:
        layout.notices.append("[Two-Port Data Order] is missing; S21 is taken to come before S12")
    return table, ports


def _records(rows: Rows, width: int, lines: Sequence[NumberedLine]) -> RealArray:
    """Rows of `width` numbers. Each begins on a new line, and may continue over several."""
    ends = np.cumsum(rows.counts)
    starts = ends - rows.counts
    straddling = np.flatnonzero(starts // width != (ends - 1) // width)
    if len(straddling) == 0 and ends[-1] % width == 0:
        _check_continuations(rows, width, lines)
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


def _matrix(layout: TouchstoneParts, values: ComplexArray, ports: int) -> ComplexArray:
    network.check_size(len(values), ports)
    matrix = np.zeros((len(values), ports, ports), dtype=complex)
    shape = _choice(layout, "matrix format", ("full", "lower", "upper"))
    if shape != "full" and values.shape[1] == ports * (ports + 1) // 2:
        row, column = np.tril_indices(ports) if shape == "lower" else np.triu_indices(ports)
        matrix[:, column, row] = values
    else:
        row, column = np.divmod(np.arange(values.shape[1]), ports)
        if ports == 2 and _choice(layout, "two port data order", ("21_12", "12_21")) == "21_12":
            row, column = column, row
    matrix[:, row, column] = values
    return matrix


def _reference(layout: TouchstoneParts, options: Options, ports: int) -> Sequence[float]:
    ohms: Sequence[float] = options.reference_ohm or ()
    if line := layout.keywords.get("reference"):
        ohms = [parse_ohms(word) for word in line.text.split()]
    elif solved := {text for text in layout.comments if text.lower().startswith(_PORT_IMPEDANCE)}:
        ohms = _solver_reference(solved, ports, layout.notices) or ohms
    if len(ohms) not in (1, ports):
        raise InputError(f"it has {len(ohms)} reference impedances for {ports} ports; mend that")
    return ohms


def _solver_reference(comments: set[str], ports: int, notices: list[str]) -> Sequence[float]:
    """The port impedances that field solvers put in comments, if they are real and constant."""
    with suppress(ValueError):
        parts = np.array([text[len(_PORT_IMPEDANCE) :].split() for text in comments], dtype=float)
        real, imaginary = parts[0, ::2], parts[:, 1::2]
        if len(real) == ports and np.all(parts == parts[0]) and not imaginary.any():
            return [parse_ohms(str(ohms)) for ohms in real]
    notices.append(
        "its comments give port impedances that are complex or vary with frequency; the data "
        "are taken as they stand, so for a coaxial fixture export them renormalised to 50 Ω"
    )
    return ()


def _count(layout: TouchstoneParts, keyword: str) -> int | None:
    line = layout.keywords.get(keyword)
    if line is None:
        return None
    if not re.fullmatch(r"0*[1-9]\d{0,11}", line.text):
        raise InputError(f"line {line.number}: [{keyword}] needs a count from 1; correct it")
    return int(line.text)


def _choice(layout: TouchstoneParts, keyword: str, choices: tuple[str, ...]) -> str:
    """The keyword's argument; the first choice is its default."""
    line = layout.keywords.get(keyword, NumberedLine(0, choices[0]))
    if line.text.lower() not in choices:
        raise InputError(f"line {line.number}: [{keyword}] is unclear; use {' or '.join(choices)}")
    return line.text.lower()
