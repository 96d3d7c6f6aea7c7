"""The reference impedances that files state in comments and in columns."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from core.arrays import ComplexArray
from core.errors import InputError
from core.files.formats.numbers import is_number
from core.files.formats.options import parse_ohms

_REMARK = re.compile(
    r"(?i)(?:(?:system )?z0|(?:reference|system|port)[ .]impedance)(?: ?[(\[]ohms?[)\]])?"
    r"[\s:=,;]+(\d+(?:[.,]\d*)?)[ ,;\t]*(?:ohms?|Ω)?"
)
_NUMBER = r"\d+(?:[.,]\d+)?(?:e[-+]?\d+)?"
_PORT_Z = re.compile(rf"(?i)port ?(\d+): ?({_NUMBER})(?: ?([-+]) ?j ?(-?{_NUMBER}))?")
_PER_POINT = "port impedance"


def of_ports(
    stated: Mapping[int, ComplexArray], ports: Sequence[int], notices: list[str]
) -> ComplexArray | None:
    """The impedances of these ports as columns, if any is stated."""
    if not stated:
        return None
    if missing := [port for port in ports if port not in stated]:
        notices.append(
            f"port {missing[0]} has no impedance of its own, and got port {min(stated)}'s"
        )
    return np.column_stack([stated.get(port, stated[min(stated)]) for port in ports])


def in_port_z(
    remarks: Sequence[str], ports: Sequence[int], notices: list[str]
) -> ComplexArray | None:
    """From `PortZ Port1:75+j0`, which Keysight and R&S write when the option line does not hold."""
    text = " ".join(remark for remark in remarks if remark.lower().startswith("portz"))
    stated = {
        int(port): np.array(
            [complex(_number(real), _number(imaginary) * (-1 if sign == "-" else 1))]
        )
        for port, real, sign, imaginary in _PORT_Z.findall(text)
    }
    if len(stated) == len(ports) and not stated.keys() >= set(ports):
        ports = list(stated)  # the analyser's own numbers for the file's ports
    return of_ports(stated, ports, notices)


def in_remarks(
    remarks: Sequence[str], ports: Sequence[int], notices: list[str]
) -> ComplexArray | None:
    """From the remarks above a table: our own, `PortZ`, or such as `Z0 = 75 Ohm`."""
    ours = (remark.split()[1:] for remark in remarks if remark.startswith("reference_ohm: "))
    theirs = ([match[1]] for remark in remarks if (match := _REMARK.fullmatch(remark)))
    if words := next(ours, None) or next(theirs, None):
        return np.array([parse_ohms(word) for word in words], dtype=complex)
    return in_port_z(remarks, ports, notices)


def for_each_point(comments: Sequence[str], points: int, ports: int) -> ComplexArray | None:
    """From the `Port Impedance` that HFSS writes after each point, shape (points or 1, ports)."""
    rows: list[list[str]] = []
    continued = False
    for comment in comments:
        opens = comment[: len(_PER_POINT)].lower() == _PER_POINT
        if opens or continued:
            words = comment[len(_PER_POINT) if opens else 0 :].split()
            continued = bool(words) and len(words) % 2 == 0 and all(map(is_number, words))
            if continued and opens:
                rows.append(words)
            elif continued:
                rows[-1] += words
    if not rows:
        return None
    try:
        ohms = np.array([[_number(word) for word in row] for row in rows]).view(complex)
    except ValueError:
        ohms = np.empty((0, 0), dtype=complex)
    if ohms.shape[1] == ports**2:  # a matrix, from a terminal solution
        ohms = ohms[:, :: ports + 1]
    constant = len(ohms) > 0 and np.all(ohms == ohms[0])
    if ohms.shape[1] != ports or not (constant or len(ohms) == points):
        raise InputError(
            f"its comments do not give {ports} port impedances for each of {points} points; "
            "save it again"
        )
    return ohms[:1] if constant else ohms


def _number(text: str) -> float:
    return float(text.replace(",", ".") or 0)
