"""Reads Touchstone 1.x, 2.0 and 2.1, as specified by the IBIS Open Forum and as really written."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from core.arrays import ComplexArray, RealArray
from core.errors import InputError
from core.files.formats import impedances, mixed_mode, network
from core.files.formats.header import with_header
from core.files.formats.numbers import Splitter, check_last_number, parse_rows
from core.files.formats.options import (
    ASSUMED,
    DEFAULTS,
    SURELY_HERTZ,
    Options,
    UnstatedOptions,
    parse_ohms,
)
from core.files.formats.touchstone_layout import TouchstoneParts, scan
from core.files.formats.touchstone_rows import table_1, table_2
from core.files.formats.touchstone_traces import traces_held
from core.sweep import Sweep

_HIGHEST_GIGAHERTZ = 2000  # of any analyser


def ports_in_suffix(suffix: str) -> int | None:
    """2 for `.s2p`."""
    match = re.fullmatch(r"\.[syzhg](\d{1,4})p", suffix, re.IGNORECASE)
    return int(match[1]) if match else None


def read_touchstone(lines: list[str], suffix: str, given: Options) -> Sweep:
    """The sweep in a file's lines. `given` stands in for a missing option line."""
    layout = scan(lines)
    if not layout.data:
        raise InputError(
            "it holds no rows of numbers; choose a Touchstone, CSV, Excel or CITI file"
        )
    split = _splitter(layout.data[0].text)
    rows = parse_rows(layout.data, split)
    layout.notices += rows.notices
    version_2 = _is_version_2(layout)
    table, ports = (table_2 if version_2 else table_1)(layout, rows, ports_in_suffix(suffix))
    if layout.data[-1].number == len(lines) and "!" not in lines[-1]:
        check_last_number(layout.data, split)
    options = _options(layout, given, table)
    if options.form == "MA" and np.any(table[:, 1::2] < 0):
        layout.notices.append("some magnitudes are negative: the format may be RI or DB, not MA")
    frequency = network.to_hertz(table[:, 0], str(options.unit))
    values = network.to_complex(table[:, 1::2], table[:, 2::2], str(options.form))
    numbers: Sequence[int] = range(1, ports + 1)
    if ports <= (1 if version_2 else 2) and options.parameter == "S":
        held = traces_held(values.shape[1], layout.comments, given, layout.notices)
        numbers = network.ports_of(held, layout.notices)
        ohms = _reference(layout, options, numbers, len(values), ports)
        sweep = network.sweep_of_traces(frequency, dict(zip(held, values.T, strict=True)), ohms)
    else:
        ohms = _reference(layout, options, numbers, len(values), ports)
        matrix, parameter = _matrix(layout, values, ports), str(options.parameter)
        if version_2:
            sweep = _sweep_2(layout, frequency, matrix, parameter, ohms)
        else:  # version 1 data are normalised
            s = network.to_scattering(matrix, parameter, [1.0])
            sweep = network.sweep_of_matrix(frequency, s, ohms)
    return with_header(network.tidied(sweep, layout.notices), layout.comments, numbers)


def likely_form(first: RealArray, second: RealArray) -> str:
    """The format that the first and second numbers of pairs suggest."""
    if not (np.any(np.abs(first) > 2) or np.any(np.abs(second) > 2)):
        return "RI"
    return "DB" if np.any(first < 0) else "MA"


def _options(layout: TouchstoneParts, given: Options, table: RealArray) -> Options:
    """The file's own options, else the user's, else the standard's where the numbers allow them."""
    highest = np.fmax.reduce(table[:, 0])
    if layout.options is not None:
        stated = given if layout.options == Options() else layout.options
        if stated.unit or not highest >= SURELY_HERTZ:
            return stated.completed_by(DEFAULTS)
        layout.notices.append("its option line names no unit, and its frequencies can only be Hz")
        return stated.completed_by(Options(unit="Hz")).completed_by(DEFAULTS)
    if given.unit is None and _HIGHEST_GIGAHERTZ < highest < SURELY_HERTZ:
        raise UnstatedOptions(
            f"it has no option line, and its frequencies reach {highest:g}, too many for GHz; "
            "give the options, such as MHz RI"
        )
    first, second = table[:, 1::2], table[:, 2::2]
    likely = Options(
        unit="Hz" if highest >= SURELY_HERTZ else None,
        form=likely_form(first, second) if np.any(first < 0) else None,
    )
    options = given.completed_by(likely).completed_by(DEFAULTS)
    if given.unit is None or given.form is None:
        layout.notices.append(
            f"it has no option line, so it was {ASSUMED} # {options}; "
            "if that is wrong, give the options"
        )
    return options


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


def _sweep_2(
    layout: TouchstoneParts,
    frequency: RealArray,
    matrix: ComplexArray,
    parameter: str,
    ohms: network.Ohms,
) -> Sweep:
    """Version 2 data are in ohms and siemens, and may be of mixed modes."""
    sweep = network.sweep_of_matrix(frequency, matrix, ohms)
    order = layout.keywords.get("mixed mode order")
    if sweep.port_ohm is not None and (order or parameter != "S"):
        raise InputError(
            "its port impedances are complex or vary; export single-ended S-parameters"
        )
    references = np.broadcast_to(sweep.reference_ohm, sweep.ports).tolist()
    if order is None:
        return replace(sweep, s=network.to_scattering(matrix, parameter, references))
    modes, references = mixed_mode.modes(order, references)
    layout.notices.append(f"its mixed modes ({order.text[:200]}) were made single-ended ports")
    return replace(sweep, s=modes.T @ network.to_scattering(matrix, parameter, references) @ modes)


def _matrix(layout: TouchstoneParts, values: ComplexArray, ports: int) -> ComplexArray:
    network.check_size(len(values), ports)
    matrix = np.zeros((len(values), ports, ports), dtype=complex)
    shape = layout.choice("matrix format", ("full", "lower", "upper"))
    if shape != "full" and values.shape[1] == ports * (ports + 1) // 2:
        row, column = np.tril_indices(ports) if shape == "lower" else np.triu_indices(ports)
        matrix[:, column, row] = values
    else:
        row, column = np.divmod(np.arange(values.shape[1]), ports)
        if ports == 2 and layout.choice("two port data order", ("21_12", "12_21")) == "21_12":
            row, column = column, row
    matrix[:, row, column] = values
    return matrix


def _reference(
    layout: TouchstoneParts, options: Options, numbers: Sequence[int], points: int, ports: int
) -> network.Ohms:
    """From [Reference], else from the comments, else from the options."""
    if line := layout.keywords.get("reference"):
        return [parse_ohms(word) for word in line.text.split()]
    stated = options.reference_ohm or ()
    ohms = impedances.for_each_point(layout.comments, points, ports)
    if ohms is None:
        ohms = impedances.in_port_z(layout.comments, numbers, layout.notices)
    if ohms is None:
        return stated
    if len(ohms) == 1 and not ohms.imag.any() and np.any(ohms != stated[0]):
        sizes = ", ".join(f"{ohm:g}" for ohm in ohms[0].real)
        layout.notices.append(f"its comments refer the data to {sizes} Ω, which is used")
    return ohms
