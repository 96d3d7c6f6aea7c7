"""Decides which columns of a table belong to which trace, and makes complex numbers of them."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from itertools import groupby

import numpy as np

from core.arrays import ComplexArray, RealArray
from core.errors import InputError
from core.files.formats import network
from core.files.formats.csv_values import Entry
from core.files.formats.header import foreign
from core.files.formats.options import ASSUMED, FORMS, Options, UnstatedOptions
from core.files.formats.parameters import STANDARD_ORDER, PortNames, listed, mentioned, name_of

Parts = Mapping[str, RealArray]

NO_PHASE = (
    "it holds magnitude or phase alone, and the fit needs both; export dB and phase, "
    "or real and imaginary part, or save Touchstone"
)

_PARTS_OF_FORM = {"RI": ("re", "im"), "MA": ("lin", "deg"), "DB": ("db", "deg")}
_SIZES = {"db", "lin", "mag", "loss"}
_ANGLES = {"deg", "rad", "angle"}
_FULL_TURN = 6.284  # rad, with room for rounding
_WRAP = 4.0  # rad: a step this large between two points is the phase wrapping round
_GIVE_COLUMNS = "if that is wrong, give the columns"


def identify(
    entries: list[Entry], remarks: list[str], given: Options, notices: list[str]
) -> list[Entry]:
    """The entries, with a part and ports for each column of S that can be told."""
    entries = _with_parts(entries, given, notices)
    entries = _with_owners(entries, notices)
    return _with_titles(entries, remarks, notices)


def is_complete(parts: set[str]) -> bool:
    """Whether these parts make a complex number."""
    return bool(parts & _SIZES and parts & _ANGLES) or {"re", "im"} <= parts


def combine(parts: Parts) -> ComplexArray:
    """The complex numbers of a complete set of parts with known units."""
    if "re" in parts and "im" in parts:
        return network.to_complex(parts["re"], parts["im"], "RI")
    degrees = parts["deg"] if "deg" in parts else np.rad2deg(parts["rad"])
    if "db" in parts:
        return network.to_complex(parts["db"], degrees, "DB")
    if "lin" in parts:
        if np.any(parts["lin"] < 0):
            raise UnstatedOptions(
                "a linear magnitude is negative; if it is in dB, head its column like S11(DB)"
            )
        return network.to_complex(parts["lin"], degrees, "MA")
    # Return loss is written with either sign, and a passive sample has only one.
    sign = -1 if np.nansum(parts["loss"]) > 0 else 1
    return network.to_complex(sign * parts["loss"], degrees, "DB")


def combine_uncertainty(parts: Parts, s: ComplexArray) -> RealArray | None:
    """The root mean square of the uncertainties along two axes, which is the same for any two."""
    size = np.abs(s)
    scales = {"re": 1, "im": 1, "lin": 1, "mag": 1, "db": size * np.log(10) / 20, "rad": size}
    scales |= dict.fromkeys(("deg", "angle"), size * np.pi / 180)
    if "" in parts:
        return parts[""]
    pairs = [("re", "im"), *((a, b) for a in ("lin", "mag", "db") for b in sorted(_ANGLES))]
    for pair in pairs:
        if parts.keys() >= set(pair):
            first, second = (parts[part] * scales[part] for part in pair)
            return np.asarray(np.hypot(first, second) / np.sqrt(2))
    return None


def _changed(entry: Entry, **changes: object) -> Entry:
    return entry._replace(column=replace(entry.column, **changes))  # type: ignore[arg-type]


def _merged(entries: list[Entry], changed: dict[int, Entry]) -> list[Entry]:
    return [changed.get(at, entry) for at, entry in enumerate(entries)]


def _with_parts(entries: list[Entry], given: Options, notices: list[str]) -> list[Entry]:
    """Give parts to pairs of columns whose headings, like `Formatted Data`, name none."""
    data = [at for at, entry in enumerate(entries) if entry.column.quantity == "s"]
    open_ = [at for at in data if not entries[at].column.part]
    if len(open_) < len(data) and not given.columns:
        named = Counter(entries[at].column for at in open_ if entries[at].column.ports)
        if 2 not in named.values():
            return entries
        raise UnstatedOptions(
            "some of its columns name a parameter but not which part of it; head them like "
            "S21(DB) and S21(DEG), or give the columns"
        )
    runs = [list(run) for _, run in groupby(open_, lambda at: entries[at].column)]
    if any(len(run) == 1 for run in runs):
        raise InputError(NO_PHASE)
    if any(len(run) % 2 for run in runs):
        raise UnstatedOptions(
            "its columns make no pairs; head them like s11_re, or give the columns"
        )
    # In a scalar display format, analysers fill the second column with zeros.
    if open_ and not given.columns and not any(entries[at].values.any() for at in open_[1::2]):
        raise InputError(NO_PHASE)
    if open_ and given.form is None:
        if any(np.any(np.abs(entries[at].values) > network.LARGEST_REFLECTION) for at in open_):
            raise UnstatedOptions(
                "its columns do not say what they hold; head them like S11(DB) and S11(DEG), "
                "or give the options, such as Hz DB"
            )
        notices.append(
            f"its columns do not say what they hold, and were {ASSUMED} {FORMS['RI']}; "
            "if that is wrong, give the options"
        )
    parts = _PARTS_OF_FORM[given.form or "RI"]
    return _merged(
        entries, {at: _changed(entries[at], part=parts[n % 2]) for n, at in enumerate(open_)}
    )


def _with_owners(entries: list[Entry], notices: list[str]) -> list[Entry]:
    """A column that names nothing completes the one on its left, as in `S21 (dB), Phase`.

    What that one holds may be no S-parameter, as in `|Z|, Phase`.
    """
    changed: dict[int, Entry] = {}
    waiting: list[Entry] = []
    stray = None
    parted = [at for at, entry in enumerate(entries) if entry.column.part]
    for nameless, group in groupby(parted, lambda at: _is_nameless(entries[at])):
        run = list(group)
        if not nameless:
            waiting = _incomplete([entries[at] for at in run], entries)
            if stray and any(owner.column.quantity == "s" for owner in waiting):
                raise _unclear_owner(stray, waiting)  # here a column may complete the next
            continue
        if run[0] == parted[0] and not is_complete({entries[at].column.part for at in run}):
            stray = entries[run[0]]
        if len(waiting) > 1:
            _check_grouped(waiting, [entries[at] for at in run], notices)
        for owner, at in zip(waiting, run, strict=False):
            if is_complete({owner.column.part, entries[at].column.part}):
                changed[at] = _changed(entries[at], **_identity(owner))
    return _merged(entries, changed)


def _is_nameless(entry: Entry) -> bool:
    return entry.column.quantity == "s" and not (entry.column.ports or entry.column.trace)


def _identity(entry: Entry) -> dict[str, object]:
    return {name: getattr(entry.column, name) for name in ("quantity", "ports", "trace", "variant")}


def _incomplete(run: list[Entry], entries: list[Entry]) -> list[Entry]:
    """One of these columns for each trace that lacks a part. Only the last may be foreign."""
    parts: dict[object, set[str]] = {}
    for entry in entries:
        parts.setdefault(_trace_of(entry), set()).add(entry.column.part)
    owners = (entry for entry in run if entry.column.quantity == "s" or entry is run[-1])
    lacking = {_trace_of(e): e for e in owners if not is_complete(parts[_trace_of(e)])}
    return list(lacking.values())


def _trace_of(entry: Entry) -> object:
    column = entry.column
    return (column.ports or column.trace, column.variant) if column.quantity == "s" else entry.at


def _check_grouped(owners: list[Entry], run: list[Entry], notices: list[str]) -> None:
    """`S11 (dB), S21 (dB), Phase, Phase` is likely in order. With one phase it is anyone's."""
    names = listed([owner.name for owner in owners])
    if len(run) != len(owners) or len({entry.column.part for entry in run}) > 1:
        raise _unclear_owner(run[0], owners)
    notices.append(
        f"its columns {run[0].name[:50]!r} name no parameter, and were {ASSUMED} belonging to "
        f"{names} in turn; {_GIVE_COLUMNS}"
    )


def _unclear_owner(entry: Entry, owners: list[Entry]) -> UnstatedOptions:
    return UnstatedOptions(
        f"its column {entry.name[:50]!r} may belong to {listed([o.name for o in owners])} or to "
        "another; name the parameter in each heading, or give the columns"
    )


def _with_titles(entries: list[Entry], remarks: list[str], notices: list[str]) -> list[Entry]:
    """If no column names a parameter, a title may; failing that, they are in Touchstone's order."""
    data = [at for at, entry in enumerate(entries) if entry.column.quantity == "s"]
    if any(entries[at].column.ports for at in data):
        return entries
    traces = _nameless_traces(entries, [at for at in data if entries[at].column.part])
    titled = mentioned(foreign(remarks))
    order = titled if len(titled) == len(traces) else list(STANDARD_ORDER[: len(traces)])
    if len(traces) > len(order):
        raise UnstatedOptions(
            f"its {len(traces)} traces name no parameters; head them like s11_re and s11_im, "
            "or give the columns"
        )
    if order and (order is not titled or len(order) > 1):
        names = listed([name_of(ports) for ports in order])
        notices.append(
            f"its columns name no parameter, and were {ASSUMED} {names}; {_GIVE_COLUMNS}"
        )
    changed: dict[int, Entry] = {}
    for trace, (to, source) in zip(traces, order, strict=True):
        ports: PortNames = (str(to), str(source))
        changed |= {at: _changed(entries[at], ports=ports) for at in trace}
    return _merged(entries, changed)


def _nameless_traces(entries: list[Entry], places: list[int]) -> list[list[int]]:
    """The places of the columns of each complete trace. A part that comes again begins the next."""
    traces: list[dict[str, int]] = []
    for at in places:
        column = entries[at].column
        if not traces or column.part in traces[-1]:
            if traces and not is_complete(set(traces[-1])) and not column.trace:
                raise UnstatedOptions(
                    "its columns do not say which belong together; head them like S11(DB) and "
                    "S11(DEG), or give the columns"
                )
            traces.append({})
        elif entries[max(traces[-1].values())].column.trace != column.trace:
            traces.append({})
        traces[-1][column.part] = at
    complete = [list(trace.values()) for trace in traces if is_complete(set(trace))]
    parts = {entries[at].column.part for at in places}
    if not complete and is_complete(parts):
        raise UnstatedOptions(
            "its magnitude and phase are of different traces, which may not be one parameter; "
            "give the columns"
        )
    return complete


def with_units(entries: list[Entry], notices: list[str]) -> list[Entry]:
    """Settle `Magnitude` and `Phase`. A program writes all its traces in the same units."""

    def values_of(part: str) -> list[RealArray]:
        return [e.values for e in entries if (e.column.quantity, e.column.part) == ("s", part)]

    in_db = any(np.any(size < 0) for size in values_of("mag"))
    units = {"mag": "db" if in_db else "lin", "angle": _angle_unit(values_of("angle"), notices)}
    return [
        _changed(entry, part=units[entry.column.part])
        if entry.column.quantity == "s" and entry.column.part in units
        else entry
        for entry in entries
    ]


def _angle_unit(angles: list[RealArray], notices: list[str]) -> str:
    if not angles or any(np.any(np.abs(angle) > _FULL_TURN) for angle in angles):
        return "deg"
    wraps = any(np.any(np.abs(np.diff(a)) > _WRAP) and np.ptp(a) <= _FULL_TURN for a in angles)
    notices.append(
        f"its phase names no unit and stays small, and was {ASSUMED} "
        f"{'radians' if wraps else 'degrees'}; if that is wrong, head it like S11(DEG) or S11(RAD)"
    )
    return "rad" if wraps else "deg"
