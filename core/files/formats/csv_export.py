"""Reads S-parameters from CSV: our own, and the exports of analysers and simulators."""

import re
from collections.abc import Sequence

import numpy as np

from core.arrays import RealArray
from core.errors import InputError
from core.files.formats import network
from core.files.formats.csv_columns import Column, interpret
from core.files.formats.csv_layout import CsvSheet, split_cells
from core.files.formats.csv_traces import pair_columns
from core.files.formats.numbers import check_last_number, parse_rows
from core.files.formats.options import UNITS, Options, UnstatedOptions, parse_ohms
from core.sweep import Sweep

_SURELY_HERTZ = 1e6  # as a number of MHz it would be beyond any analyser
_IMPEDANCE_REMARK = re.compile(
    r"(?im)^(?:(?:system )?z0|(?:reference|system) impedance)[\s:=,;]+(\d+\.?\d*) ?(?:ohms?|Ω)?$"
)


def read_csv(sheet: CsvSheet, line_count: int, given: Options) -> Sweep:
    """The sweep in a table. `given` stands in for what the column names leave open."""
    columns = _columns(sheet)
    used = [index for index, column in enumerate(columns) if column.part not in ("other", "time")]
    table = _table(sheet, used, len(columns), line_count)
    numbers = [(columns[index], values) for index, values in zip(used, table.T, strict=True)]
    frequency = _hertz([entry for entry in numbers if entry[0].part == "frequency"], sheet, given)
    numbers = [entry for entry in numbers if entry[0].part != "frequency"]
    s, notices = network.gather_traces(pair_columns(numbers, given, sheet.notices))
    reference = _reference_in_remarks(sheet.remarks) or given.reference_ohm or (50.0,)
    sweep = network.make_sweep(frequency, s, reference, sheet.notices + notices)
    return network.with_provenance(sweep, sheet.remarks)


def _columns(sheet: CsvSheet) -> list[Column]:
    if not sheet.names:
        width = len(split_cells(sheet.rows[0].text, sheet.separator))
        return [Column("frequency"), *[Column()] * (width - 1)]
    columns = [interpret(name) for name in sheet.names]
    if any(column.part not in ("", "frequency", "time", "other") for column in columns):
        # Beside columns that say what they hold, one without a name is a spreadsheet's margin.
        columns = [Column("other") if column == Column() else column for column in columns]
    parts = {column.part for column in columns}
    if {"eps", "tan_delta"} <= {name.strip() for name in sheet.names}:
        raise InputError("it is a table of fitted permittivity; choose the measured S-parameters")
    if "frequency" not in parts:
        raise InputError("it is a sweep of time, distance or power; export a frequency sweep")
    if parts <= {"frequency", "time", "other"}:
        names = ", ".join(name.strip() for name in sheet.names)[:100]
        raise InputError(
            f"its columns ({names}) name no S-parameter; head them like s11_re and s11_im"
        )
    return columns


def _table(sheet: CsvSheet, used: list[int], width: int, line_count: int) -> RealArray:
    """The numbers in the used columns, shape (rows, columns)."""
    for number, text in sheet.rows:
        count = len(split_cells(text, sheet.separator))
        if not used[-1] < count <= width:
            cut = "is cut off after" if count < width else "holds"
            raise InputError(
                f"line {number}: the row {cut} {count} cells, and the table has {width} columns; "
                "correct or remove it"
            )

    def split(text: str) -> Sequence[str]:
        cells = split_cells(text, sheet.separator)
        return cells if len(cells) == len(used) else [cells[index] for index in used]

    rows = parse_rows(sheet.rows, split, sheet.separator)
    if sheet.rows[-1].number == line_count:
        check_last_number(sheet.rows, split)
    sheet.notices += rows.notices
    return rows.values.reshape(-1, len(used))


def _hertz(axes: list[tuple[Column, RealArray]], sheet: CsvSheet, given: Options) -> RealArray:
    """The frequencies. Where each trace has a column of its own, they must agree."""
    (first, values), *others = axes
    unit = first.unit or _unit_in_remarks(sheet.remarks) or given.unit or _assume_hertz(values)
    hertz = network.to_hertz(values, unit)
    for column, values in others:
        if not np.allclose(network.to_hertz(values, column.unit or unit), hertz, 1e-4, 0, True):
            raise InputError("its columns of frequency differ; export traces of one sweep")
    return hertz


def _reference_in_remarks(remarks: list[str]) -> list[float]:
    ours = network.remark_value(remarks, "reference_ohm").split()
    return [parse_ohms(word) for word in ours or _IMPEDANCE_REMARK.findall("\n".join(remarks))[:1]]


def _unit_in_remarks(remarks: list[str]) -> str | None:
    text = "\n".join(remarks)
    return next((unit for unit in UNITS if re.search(rf"(?im)^FREQ UNIT {unit}$", text)), None)


def _assume_hertz(frequency: RealArray) -> str:
    if not np.any(frequency >= _SURELY_HERTZ):
        raise UnstatedOptions(
            "it does not name the unit of frequency; head the column like Freq(GHz), "
            "or give the options, such as GHz RI"
        )
    return "Hz"
