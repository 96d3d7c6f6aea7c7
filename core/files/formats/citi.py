"""Reads CITIfile, the format of HP, Agilent and Keysight analysers and simulators."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from core.arrays import ComplexArray, RealArray
from core.errors import InputError
from core.files.formats import impedances, network
from core.files.formats.header import with_header
from core.files.formats.numbers import NumberedLine, parse_rows, parse_table
from core.files.formats.options import Options
from core.files.formats.parameters import Ports, listed
from core.sweep import Sweep

_FORMS = {"RI": "RI", "MAGANGLE": "MA", "MA": "MA", "DBANGLE": "DB", "DB": "DB"}
_TRACE = re.compile(r"S(?:\[?(\d)(\d)\]?|\[(\d{1,3}),(\d{1,3})\])?")
_IMPEDANCE = re.compile(r"PORTZ\[?(\d{0,3})\]?")
_HEAD_LINES = 50
_OPENERS = ("VAR_LIST_BEGIN", "SEG_LIST_BEGIN", "BEGIN")


@dataclass
class _Package:
    variables: list[NumberedLine] = field(default_factory=list)
    arrays: list[NumberedLine] = field(default_factory=list)
    lists: list[list[NumberedLine]] = field(default_factory=list)
    blocks: list[list[NumberedLine]] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)


def is_citi(lines: list[str]) -> bool:
    return any(line.lstrip().upper().startswith("CITIFILE") for line in lines[:_HEAD_LINES])


def read_citi(lines: list[str], given: Options) -> Sweep:
    """The S-parameters in the first package of a file's lines."""
    package = _scan(lines)
    frequency = _frequencies(package)
    if len(package.blocks) != len(package.arrays):
        raise InputError(
            f"it announces {len(package.arrays)} arrays but holds {len(package.blocks)}; "
            "save it again"
        )
    traces: dict[Ports, ComplexArray] = {}
    ohms: dict[int, ComplexArray] = {}
    unread = []
    for heading, block in zip(package.arrays, package.blocks, strict=True):
        name = "".join(heading.text.split()[1:-1])
        if trace := _TRACE.fullmatch(name):
            target, source = [int(port) for port in trace.groups() if port] or [1, 1]
            if (target, source) in traces:
                unread.append(f"a second {name}")
            traces.setdefault((target, source), _values(heading, block, len(frequency)))
        elif port := _IMPEDANCE.fullmatch(name):
            ohms[int(port[1] or len(ohms) + 1)] = _values(heading, block, len(frequency))
        else:
            unread.append(name)
    if not traces:
        raise InputError("it holds no S-parameters (DATA S[1,1]); export the corrected data")
    notices = package.notices + [f"arrays that were not read: {listed(unread)}"] * bool(unread)
    ports = network.ports_of(traces, notices)
    stated = impedances.of_ports(ohms, ports, notices)
    reference = (given.reference_ohm or (50.0,)) if stated is None else stated
    sweep = network.tidied(network.sweep_of_traces(frequency, traces, reference), notices)
    remarks = [line.lstrip("#! ") for line in lines[:_HEAD_LINES] if line.startswith(("#", "!"))]
    return with_header(sweep, remarks, ports)


def _scan(lines: list[str]) -> _Package:
    package = _Package()
    stripped = (NumberedLine(number, text.strip().upper()) for number, text in enumerate(lines, 1))
    remaining = (line for line in stripped if line.text and line.text[0] not in "#!")
    for line in remaining:
        keyword = line.text.split()[0]
        if keyword == "CITIFILE" and package.blocks:
            package.notices.append(f"only its first package was read, up to line {line.number}")
            break
        if keyword == "VAR":
            package.variables.append(line)
        elif keyword == "DATA":
            package.arrays.append(line)
        elif keyword in _OPENERS:
            (package.blocks if keyword == "BEGIN" else package.lists).append(
                _block(line, remaining)
            )
    return package


def _block(opener: NumberedLine, remaining: Iterator[NumberedLine]) -> list[NumberedLine]:
    block = [opener]
    for line in remaining:
        if line.text.endswith("END"):
            return block[1:]
        block.append(line)
    raise InputError(f"line {block[-1].number}: the file is cut off before END; save it again")


def _frequencies(package: _Package) -> RealArray:
    names = ["".join(line.text.split()[1:2]) for line in package.variables]
    if not any(name.startswith("FREQ") for name in names):
        raise InputError("it is not a sweep of frequency (VAR FREQ); export a frequency sweep")
    index = next(index for index, name in enumerate(names) if name.startswith("FREQ"))
    if any(
        line.text.split()[-1] != "1" for at, line in enumerate(package.variables) if at != index
    ):
        raise InputError("it sweeps another variable besides frequency; export one sweep")
    if index >= len(package.lists) or not package.lists[index]:
        raise InputError("it lists no frequencies; export the data with their stimulus values")
    lines = package.lists[index]
    if not lines[0].text.startswith("SEG"):
        return parse_rows(lines).values
    segments = _columns([NumberedLine(number, text[3:]) for number, text in lines], 3)
    points = segments[:, 2]
    # The data bound the count, so that a wrong one cannot ask for all the memory.
    held = max(map(len, package.blocks), default=0)
    if not (np.all(points >= 1) and points.sum() == held):
        raise InputError(f"line {lines[0].number}: the segments do not hold {held} points; mend it")
    return np.concatenate([np.linspace(start, stop, int(count)) for start, stop, count in segments])


def _values(heading: NumberedLine, block: list[NumberedLine], points: int) -> ComplexArray:
    form = heading.text.split()[-1]
    if form not in _FORMS:
        raise InputError(
            f"line {heading.number}: the format {form[:20]} has no phase, which the fit needs; "
            "export RI, MAGANGLE or DBANGLE"
        )
    if len(block) != points:
        raise InputError(
            f"line {heading.number}: this array holds {len(block)} values for {points} "
            "frequencies; save the file again"
        )
    pairs = _columns(block, 2)
    return network.to_complex(pairs[:, 0], pairs[:, 1], _FORMS[form])


def _columns(lines: list[NumberedLine], width: int) -> RealArray:
    return parse_table(lines, width, lambda text: text.replace(",", " ").split())
