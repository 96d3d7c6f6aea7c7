"""Pairs the columns of a CSV export into complex traces."""

from collections import defaultdict

import numpy as np

from core.arrays import ComplexArray, RealArray
from core.errors import InputError
from core.files.formats import network
from core.files.formats.csv_columns import Column
from core.files.formats.options import ASSUMED, FORMS, Options, UnstatedOptions

Ports = tuple[int, int]
Parts = dict[str, RealArray]

_ORDER_OF_TRACES = ((1, 1), (2, 1), (1, 2), (2, 2))
_FULL_TURN = 6.284  # rad, with room for rounding
_WRAP = 4.0  # rad: a step this large between two points is the phase wrapping round
_NO_PHASE = (
    "it holds magnitude or phase alone, and the fit needs both; export dB and phase, "
    "or real and imaginary part, or save Touchstone"
)


def pair_columns(
    numbers: list[tuple[Column, RealArray]], given: Options, notices: list[str]
) -> dict[Ports, ComplexArray]:
    """The traces by (to, from) port. `given` stands in for what the column names leave open."""
    parts = _parts_by_trace([entry for entry in numbers if entry[0].part], notices)
    if not parts:
        unnamed: dict[Ports | None, list[RealArray]] = defaultdict(list)
        for column, values in numbers:
            unnamed[column.ports].append(values)
        return _unnamed_traces(unnamed, given, notices)
    combined = {ports: _combine(found, notices) for ports, found in parts.items()}
    traces = {ports: values for ports, values in combined.items() if values is not None}
    if not traces:
        raise InputError(_NO_PHASE)
    for target, source in sorted(combined.keys() - traces.keys()):
        notices.append(f"S{target}{source} lacks its magnitude or phase, and was skipped")
    return traces


def _parts_by_trace(
    numbers: list[tuple[Column, RealArray]], notices: list[str]
) -> dict[Ports, Parts]:
    """A column that names no parameter completes the one on its left, as in `S21 (dB), Phase`.

    If that has such a part already, the column belongs to a nameless trace, which may be S11.
    """
    parts: dict[Ports, Parts] = defaultdict(dict)
    for column, values in numbers:
        if column.ports and parts[column.ports].setdefault(column.part, values) is not values:
            notices.append("S{}{} stands twice; the first is used".format(*column.ports))
    nameless: Parts = {}
    owner = nameless
    for column, values in numbers:
        if column.ports:
            owner = parts[column.ports]
            continue
        if column.part in owner or _is_complete(owner):
            owner = nameless
        if owner.setdefault(column.part, values) is not values:
            notices.append("it holds several traces without a name; the first is taken for S11")
    return {(1, 1): nameless, **parts} if nameless else parts


def _is_complete(parts: Parts) -> bool:
    polar = parts.keys() & {"db", "mag", "loss"} and parts.keys() & {"deg", "rad", "angle"}
    return bool(polar) or {"re", "im"} <= parts.keys()


def _combine(parts: Parts, notices: list[str]) -> ComplexArray | None:
    if "re" in parts and "im" in parts:
        return network.to_complex(parts["re"], parts["im"], "RI")
    if (degrees := _degrees(parts, notices)) is None:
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


def _degrees(parts: Parts, notices: list[str]) -> RealArray | None:
    if "rad" in parts:
        return np.rad2deg(parts["rad"])
    if "deg" in parts or "angle" not in parts:
        return parts.get("deg")
    angle = parts["angle"]
    if np.any(np.abs(angle) > _FULL_TURN):
        return angle
    wraps = np.any(np.abs(np.diff(angle)) > _WRAP) and np.ptp(angle) <= _FULL_TURN
    notices.append(
        f"its phase names no unit and stays small, and is taken in "
        f"{'radians' if wraps else 'degrees'}; if that is wrong, head it like S11(DEG) or S11(RAD)"
    )
    return np.rad2deg(angle) if wraps else angle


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
        if any(np.any(np.abs(pair) > network.LARGEST_REFLECTION) for pair in pairs.values()):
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
