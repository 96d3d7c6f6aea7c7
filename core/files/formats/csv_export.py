"""Reads S-parameters from CSV: our own, and the exports of analysers and simulators."""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from core.arrays import ComplexArray, RealArray
from core.errors import InputError
from core.files.formats import network
from core.files.formats.csv_columns import Column, interpret
from core.files.formats.csv_layout import Sheet, split_cells
from core.files.formats.numbers import check_last_number, parse_rows
from core.files.formats.options import ASSUMED, FORMS, UNITS, Options, UnstatedOptions, parse_ohms
from core.sweep import Sweep

Ports = tuple[int, int]

_ORDER_OF_TRACES = ((1, 1), (2, 1), (1, 2), (2, 2))
_SURELY_HERTZ = 1e6  # as a number of MHz it would be beyond any analyser
_LARGEST_PART = 1.5  # of an S-parameter; a larger number is in dB, degrees or ohms
_NO_PHASE = (
    "it holds magnitude or phase alone, and the fit needs both; export dB and phase, "
    "or real and imaginary part, or save Touchstone"
)


def read_csv(sheet: Sheet, line_count: int, given: Options) -> Sweep:
    """The sweep in a table. `given` stands in for what the column names leave open."""
    columns = _columns(sheet)
    used = [index for index, column in enumerate(columns) if column.part not in ("other", "time")]
    table = _table(sheet, used, len(columns), line_count)
    numbers = [(columns[index], values) for index, values in zip(used, table.T, strict=True)]
    axis, frequency = next(entry for entry in numbers if entry[0].part == "frequency")
    traces = _traces([entry for entry in numbers if entry[0].part != "frequency"], given, sheet)
    s, notices = network.gather_traces(traces)
    unit = axis.unit or _unit_in_remarks(sheet.remarks) or given.unit or _assume_hertz(frequency)
    stated = [
        parse_ohms(word) for word in network.remark_value(sheet.remarks, "reference_ohm").split()
    ]
    reference = stated or given.reference_ohm or (50.0,)
    sweep = network.make_sweep(
        network.to_hertz(frequency, unit), s, reference, sheet.notices + notices
    )
    return network.with_provenance(sweep, sheet.remarks)


def _columns(sheet: Sheet) -> list[Column]:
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


def _table(sheet: Sheet, used: list[int], width: int, line_count: int) -> RealArray:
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


def _traces(
    numbers: list[tuple[Column, RealArray]], given: Options, sheet: Sheet
) -> dict[Ports, ComplexArray]:
    parts: dict[Ports, dict[str, RealArray]] = defaultdict(dict)
    unnamed: dict[Ports | None, list[RealArray]] = defaultdict(list)
    for column, values in numbers:
        ports = column.ports or (1, 1)
        if not column.part:
            unnamed[column.ports].append(values)
        elif parts[ports].setdefault(column.part, values) is not values:
            sheet.notices.append(f"S{ports[0]}{ports[1]} stands twice; the first is used")
    combined = {ports: _combine(found) for ports, found in parts.items()}
    traces = {ports: values for ports, values in combined.items() if values is not None}
    if not parts:
        return _unnamed_traces(unnamed, given, sheet.notices)
    if not traces:
        raise InputError(_NO_PHASE)
    for target, source in sorted(combined.keys() - traces.keys()):
        sheet.notices.append(f"S{target}{source} lacks its magnitude or phase, and was skipped")
    return traces


def _combine(parts: dict[str, RealArray]) -> ComplexArray | None:
    if "re" in parts and "im" in parts:
        return network.to_complex(parts["re"], parts["im"], "RI")
    degrees = np.rad2deg(parts["rad"]) if "rad" in parts else parts.get("deg")
    if degrees is None:
        return None
    if "db" in parts:
        return network.to_complex(parts["db"], degrees, "DB")
    if "mag" in parts:
        if np.any(parts["mag"] < 0):
            raise InputError(
                "a magnitude is negative; if it is in dB, head its column like S11(DB)"
            )
        return network.to_complex(parts["mag"], degrees, "MA")
    if "loss" in parts:
        # Return loss is written with either sign, and a passive sample has only one.
        sign = -1 if np.nansum(parts["loss"]) > 0 else 1
        return network.to_complex(sign * parts["loss"], degrees, "DB")
    return None


def _unnamed_traces(
    unnamed: dict[Ports | None, list[RealArray]], given: Options, notices: list[str]
) -> dict[Ports, ComplexArray]:
    """Pairs of columns whose names do not say which part each holds."""
    anonymous = unnamed.pop(None, [])
    if len(anonymous) not in (0, 1, 2, 4, 8):
        raise InputError("its columns make no pairs; head them like s11_re and s11_im")
    pairs = {ports: anonymous[2 * at : 2 * at + 2] for at, ports in enumerate(_ORDER_OF_TRACES)}
    pairs = {ports: pair for ports, pair in (*pairs.items(), *unnamed.items()) if ports and pair}
    # In a scalar display format, analysers fill the second column with zeros.
    if any(len(pair) != 2 for pair in pairs.values()) or not any(
        p[1].any() for p in pairs.values()
    ):
        raise InputError(_NO_PHASE)
    if given.form is None:
        if any(np.any(np.abs(pair) > _LARGEST_PART) for pair in pairs.values()):
            raise UnstatedOptions(
                "its columns do not say what they hold; head them like S11(DB) and S11(DEG), "
                "or give the options, such as Hz DB"
            )
        notices.append(
            f"its columns do not say what they hold, and were {ASSUMED} {FORMS['RI']}; "
            "if that is wrong, give the options"
        )
    form = given.form or "RI"
    return {ports: network.to_complex(pair[0], pair[1], form) for ports, pair in pairs.items()}
