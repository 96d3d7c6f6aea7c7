"""The methods of calibration, and the measurements that each asks for."""

from collections.abc import Mapping
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from core.arrays import ComplexArray, RealArray
from core.calibration.kit import Kit
from core.constants import MM
from core.errors import InputError
from core.sweep import Sweep
from core.validation import suggest

METHODS = {
    "sol": "Short-open-load",
    "offset-short": "Waveguide offset shorts",
    "solt": "SOLT",
    "one-path": "One-path two-port",
    "trl": "TRL",
}
ONE_PORT_METHODS = ("sol", "offset-short")
FORWARD_SWITCH, REVERSE_SWITCH = "forward switch term", "reverse switch term"

Measured = Mapping[str, Sweep | None]
"""A raw sweep by the name of its step; None for a step that is skipped."""


class Role(Enum):
    KNOWN = auto()  # a one-port standard of the kit
    REFLECT = auto()  # TRL's, which need only be the same at both ports
    THRU = auto()
    LINE = auto()
    SWITCH_TERM = auto()
    ISOLATION = auto()


class Step(NamedTuple):
    """One measurement of a calibration.

    Attributes:
        standard: Its name in the kit, if the kit describes it.
        cells: The row and column of each parameter that it needs, which are those that are used.
        twin: An earlier step whose sweep can serve this one too, if it has two ports.
    """

    name: str
    standard: str
    role: Role
    cells: tuple[tuple[int, int], ...]
    optional: bool = False
    twin: str = ""

    @property
    def port(self) -> int:
        """The port that receives, counted from 0."""
        return self.cells[0][0]

    def value(self, sweep: Sweep) -> ComplexArray:
        """The one parameter of a step that needs no more. A one-port file holds just that."""
        row, column = self.cells[0] if sweep.ports > 1 else (0, 0)
        return sweep.s[:, row, column]


_FORWARD = ((0, 0), (1, 0))
_ALL = (*_FORWARD, (0, 1), (1, 1))


def title_of(method: str, kit: Kit) -> str:
    if method == "trl" and len(kit.lines) > 1:
        return "Multiline TRL"
    return "Offset shorts, load and thru" if method == "solt" and kit.guide else METHODS[method]


def steps_of(method: str, kit: Kit) -> list[Step]:
    """What to measure, in order. Refuses a kit that does not suit the method."""
    if method not in METHODS:
        raise InputError(f"unknown method {method!r}; {suggest(method, list(METHODS))}")
    if method == "trl":
        return [
            Step("thru", "", Role.THRU, _ALL),
            *_at_ports("reflect", Role.REFLECT, 2),
            *(Step(name, name, Role.LINE, _ALL) for name in kit.lines),
            Step(FORWARD_SWITCH, "", Role.SWITCH_TERM, ((1, 0),), True),
            Step(REVERSE_SWITCH, "", Role.SWITCH_TERM, ((0, 1),), True, FORWARD_SWITCH),
        ]
    _check_medium(method, kit)
    steps = []
    for standard in kit.reflections:
        optional = standard == "load" and len(kit.reflections) > 3
        steps += _at_ports(standard, Role.KNOWN, 2 if method == "solt" else 1, optional)
    if method in ONE_PORT_METHODS:
        return steps
    cells = _ALL if method == "solt" else _FORWARD
    leaks = tuple((row, column) for row, column in cells if row != column)
    return [
        *steps,
        Step("thru", "thru", Role.THRU, cells),
        Step("isolation", "load", Role.ISOLATION, leaks, optional=True),
    ]


def _check_medium(method: str, kit: Kit) -> None:
    if method == "sol" and kit.guide:
        raise InputError("a waveguide has no open; calibrate with offset shorts", "guide")
    if method == "offset-short" and not kit.guide:
        raise InputError("offset shorts need the size of their waveguide; give it", "guide")
    if kit.guide and not kit.shorts_mm:
        raise InputError(
            "a waveguide kit needs two shorts or more; give their offsets", "shorts_mm"
        )


def _at_ports(standard: str, role: Role, ports: int, optional: bool = False) -> list[Step]:
    first = Step(standard, standard, role, ((0, 0),), optional)
    second = Step(f"{standard} at port 2", standard, role, ((1, 1),), optional, twin=standard)
    return [first, second][:ports]


def sweeps_by_step(steps: list[Step], measured: Measured) -> dict[Step, Sweep]:
    """The steps that have been measured, in order. One that is not named takes its twin's sweep."""
    found = {}
    for step in steps:
        twin = measured.get(step.twin)
        if sweep := measured.get(step.name, twin if twin and twin.ports > 1 else None):
            found[step] = sweep
    return found


def ideal_standard(step: Step, kit: Kit, frequency: RealArray) -> ComplexArray:
    """S of what a step connects, for a simulator: shape (points, 2, 2), a reflection on both ports.

    A line of unknown length is a quarter wave in mid-band.
    """
    if step.role in (Role.KNOWN, Role.ISOLATION):
        return kit.reflection(step.standard, frequency)[:, None, None] * np.eye(2)
    if step.role is Role.THRU and step.standard:
        return kit.through(frequency)
    wavenumber = kit.wavenumber(frequency)
    propagation = np.asarray(1j * wavenumber[:, None, None], dtype=complex)
    if step.role is Role.REFLECT:
        return expected_reflect(kit, propagation) * np.eye(2)
    length = kit.lines.get(step.standard, 0.0)
    if length is None:
        length = np.pi / (wavenumber.min() + wavenumber.max())
    return np.asarray(np.exp(-propagation * length) * (1 - np.eye(2)), dtype=complex)


def expected_reflect(kit: Kit, propagation: ComplexArray) -> ComplexArray:
    """TRL's reflect as the kit describes it, on lines with this γ in 1/m."""
    sign = -1 if kit.reflect == "short" else 1
    return sign * np.exp(-2 * propagation * kit.reflect_offset_mm * MM)
