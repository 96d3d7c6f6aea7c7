"""Reads S-parameters from tables: our own, and the exports of analysers and simulators."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from core.arrays import ComplexArray, RealArray
from core.errors import InputError
from core.files.formats import impedances, network
from core.files.formats.assignment import SKIP
from core.files.formats.csv_columns import Column, interpret, is_material
from core.files.formats.csv_layout import CsvTable
from core.files.formats.csv_traces import (
    NO_PHASE,
    combine,
    combine_uncertainty,
    identify,
    is_complete,
    with_units,
)
from core.files.formats.csv_values import Entry, meanings, read_entries
from core.files.formats.header import with_header
from core.files.formats.options import SURELY_HERTZ, UNITS, Options, UnstatedOptions
from core.files.formats.parameters import Ports, listed, mentioned, name_of, number_ports
from core.sweep import Sweep

_VARIATION = re.compile(r"Parameters ?= ?\{(.*)\}")  # as CST heads each curve


def read_tables(tables: list[CsvTable], given: Options, notices: list[str]) -> Sweep:
    """The sweep in a file's tables. `given` stands in for what the headings leave open."""
    frequency, entries, remarks = _side_by_side(tables, given, notices)
    entries = with_units(_one_variant(entries, notices), notices)
    numbers = number_ports((e.column.ports for e in entries if e.column.ports), notices)
    traces, uncertainties = _traces(entries, numbers, notices)
    unread = [entry.name for entry in entries if _is_unread(entry)]
    if unread and not given.columns:
        notices.append(f"columns that were not read: {listed(list(dict.fromkeys(unread)))}")
    ports = network.ports_of(traces, notices)
    ohms = impedances.of_ports(_impedances(entries, numbers, traces), ports, notices)
    if ohms is None:
        ohms = impedances.in_remarks(remarks, ports, notices)
    sweep = network.sweep_of_traces(
        frequency, traces, given.reference_ohm or (50.0,) if ohms is None else ohms, uncertainties
    )
    return with_header(network.tidied(sweep, notices), remarks, ports)


def suggest_columns(tables: list[CsvTable]) -> Iterator[tuple[CsvTable, list[Column]]]:
    """Each table, with what its columns are most likely to hold."""
    for table in tables:
        columns = meanings(table)
        try:
            entries = read_entries(table, columns, []) if _holds_data(columns) else []
            open_parts = not any(e.column.part for e in entries if e.column.quantity == "s")
            found = with_units(identify(entries, table.remarks, Options(form="RI"), []), [])
        except InputError:
            found = []
        halves = Counter(entry.at for entry in found)
        for entry in found:
            part = "complex" if halves[entry.at] > 1 else "" if open_parts else entry.column.part
            columns[entry.at] = replace(entry.column, part=part)
        yield table, columns


def _side_by_side(
    tables: list[CsvTable], given: Options, notices: list[str]
) -> tuple[RealArray, list[Entry], list[str]]:
    """The first table's frequencies, the columns of all tables that share them, and its remarks."""
    described = list(_described(tables, given))
    usable = [(table, columns) for table, columns in described if _holds_data(columns)]
    if not usable:
        raise _no_data(*max(described, key=lambda pair: len(pair[0].rows)))
    usable = [pair for pair in usable if not _is_scalar(pair[1])] or usable
    kept = {id(table) for table, _ in usable}
    skipped = [table for table, _ in described if id(table) not in kept]
    frequency, entries = _read_table(*usable[0], given, notices)
    for table, columns in usable[1:]:
        doubts: list[str] = []
        # Only the first table may be taken for S11 unnamed; a second would be taken for it too.
        named = any(column.ports for column in columns) or _is_titled(table)
        if named:
            hertz, more = _read_table(table, columns, given, doubts)
        if named and _same_frequencies(hertz, frequency):
            entries += more
            notices += doubts
        else:
            skipped.append(table)
    if skipped and not given.columns:
        notices.append(f"tables that were not read: {listed([f'at {t.place}' for t in skipped])}")
    remarks = [*tables[0].remarks, *(usable[0][0].remarks if usable[0][0] is not tables[0] else [])]
    return frequency, entries, remarks


def _is_scalar(columns: list[Column]) -> bool:
    """Whether it has just one bare column of values, like a table of markers."""
    return [column for column in columns if column.quantity == "s"] == [Column()]


def _is_titled(table: CsvTable) -> bool:
    return len(mentioned([*table.remarks, table.sheet])) == 1


def _described(tables: list[CsvTable], given: Options) -> Iterator[tuple[CsvTable, list[Column]]]:
    """The user's list of columns runs on from one table to the next."""
    if not given.columns:
        yield from ((table, meanings(table)) for table in tables)
        return
    if len(given.columns) > (held := sum(table.width for table in tables)):
        raise InputError(f"{len(given.columns)} columns are given, and it has {held}; list those")
    names = iter(given.columns)
    for table in tables:
        columns = []
        for own in meanings(table):
            name = next(names, SKIP)
            column = Column("counter") if name == SKIP else interpret(name)
            columns.append(replace(column, unit=column.unit or given.unit or own.unit))
        yield table, [c if c.quantity == "frequency" else replace(c, unit=None) for c in columns]


def _holds_data(columns: list[Column]) -> bool:
    return {"frequency", "s"} <= {column.quantity for column in columns}


def _no_data(table: CsvTable, columns: list[Column]) -> InputError:
    names = [name.strip() for name in table.names]
    quantities = {column.quantity for column in columns}
    if any(map(is_material, names)):
        return InputError("it is a table of permittivity; choose the measured S-parameters")
    if "axis" in quantities and "frequency" not in quantities:
        return InputError("it is a sweep of time, distance or power; export a frequency sweep")
    lacking = "S-parameter" if "frequency" in quantities else "frequency"
    refusal = UnstatedOptions if len(names) > 2 else InputError
    return refusal(
        f"its columns ({listed(names)}) name no {lacking}; head them like frequency_hz, s11_re "
        "and s11_im, or give the columns"
    )


def _read_table(
    table: CsvTable, columns: list[Column], given: Options, notices: list[str]
) -> tuple[RealArray, list[Entry]]:
    try:
        entries = read_entries(table, columns, notices)
    except InputError as error:
        raise InputError(f"in {table.sheet!r}, {error}" if table.sheet else str(error)) from None
    frequency = _hertz([e for e in entries if e.column.quantity == "frequency"], table, given)
    titles = [table.sheet] if mentioned([table.sheet]) else table.remarks
    entries = identify(entries, titles, given, notices)
    variations = (match[1] for remark in table.remarks if (match := _VARIATION.match(remark)))
    if (variation := next(variations, "")) and not given.columns:
        entries = [e._replace(column=replace(e.column, variant=variation)) for e in entries]
    return frequency, entries


def _hertz(axes: list[Entry], table: CsvTable, given: Options) -> RealArray:
    """The frequencies. Where each trace has a column of its own, they must agree."""
    first, *others = axes
    unit = first.column.unit or _unit_in_remarks(table.remarks) or given.unit
    if unit is None and not np.any(first.values >= SURELY_HERTZ):
        raise UnstatedOptions(
            "it does not name the unit of frequency; head the column like Freq(GHz), "
            "or give the options, such as GHz RI"
        )
    hertz = network.to_hertz(first.values, unit or "Hz")
    for other in others:
        converted = network.to_hertz(other.values, other.column.unit or unit or "Hz")
        if not np.allclose(converted, hertz, 1e-4, 0, equal_nan=True):
            raise UnstatedOptions(
                "its columns of frequency differ; export traces of one sweep, or give the columns"
            )
    return hertz


def _same_frequencies(first: RealArray, second: RealArray) -> bool:
    return first.shape == second.shape and np.allclose(first, second, 1e-9, 0, equal_nan=True)


def _unit_in_remarks(remarks: list[str]) -> str | None:
    text = "\n".join(remarks)
    return next((unit for unit in UNITS if re.search(rf"(?im)^FREQ UNIT {unit}$", text)), None)


def _one_variant(entries: list[Entry], notices: list[str]) -> list[Entry]:
    """The columns of the first variation, and of the live trace before any memory."""
    data = (entry.column for entry in entries if entry.column.quantity == "s")
    variants = sorted(dict.fromkeys(c.variant for c in data if c.ports), key="memory".__eq__)
    if len(variants) > 1:
        read = f"only {variants[0][:100]} was read; " if variants[0] else ""
        notices.append(f"{read}traces that were not read: {listed(variants[1:])}")
    return [e for e in entries if e.column.variant not in variants[1:] or not e.column.ports]


def _is_unread(entry: Entry) -> bool:
    column = entry.column
    if column.quantity in ("s", "uncertainty"):
        return not column.ports or not (column.part or column.quantity == "uncertainty")
    return column.quantity in ("other", "axis")


def _traces(
    entries: list[Entry], numbers: dict[str, int], notices: list[str]
) -> tuple[dict[Ports, ComplexArray], dict[Ports, RealArray]]:
    """The complete traces, and their uncertainties if all have one."""
    parts: dict[str, dict[Ports, dict[str, RealArray]]] = defaultdict(lambda: defaultdict(dict))
    for _, _, column, values in entries:
        if column.ports and column.quantity in ("s", "uncertainty"):
            ports = numbers[column.ports[0]], numbers[column.ports[1]]
            first = parts[column.quantity][ports].setdefault(column.part, values)
            if not np.array_equal(first, values, equal_nan=True):
                notices.append(f"{name_of(ports)} stands more than once; the first is used")
    traces = {ports: combine(some) for ports, some in parts["s"].items() if is_complete(set(some))}
    if not traces:
        raise InputError(NO_PHASE)
    for ports in sorted(parts["s"].keys() - traces.keys()):
        notices.append(f"{name_of(ports)} lacks its magnitude or phase, and was skipped")
    if not parts["uncertainty"]:
        return traces, {}
    found = {at: combine_uncertainty(parts["uncertainty"][at], s) for at, s in traces.items()}
    uncertainties = {at: u for at, u in found.items() if u is not None and not np.any(u < 0)}
    if len(uncertainties) < len(traces):
        notices.append("its uncertainties are incomplete, and were skipped")
        return traces, {}
    return traces, uncertainties


def _impedances(
    entries: list[Entry], numbers: dict[str, int], traces: dict[Ports, ComplexArray]
) -> dict[int, ComplexArray]:
    """By port. One that names none belongs to the trace on its left, as CST writes them."""
    parts: dict[int, dict[str, RealArray]] = defaultdict(dict)
    port = next(iter(traces))[0]
    for _, _, column, values in entries:
        if column.ports and column.quantity in ("s", "impedance"):
            port = numbers[column.ports[0]]
        if column.quantity == "impedance":
            part = {"": "re", "mag": "lin", "angle": "deg"}.get(column.part, column.part)
            parts[port].setdefault(part, values)
    return {port: _impedance(some) for port, some in parts.items() if some.keys() & {"re", "lin"}}


def _impedance(parts: dict[str, RealArray]) -> ComplexArray:
    size = parts["re"] if "re" in parts else parts["lin"]
    return combine(parts) if is_complete(set(parts)) else size.astype(complex)
