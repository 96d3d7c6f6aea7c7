"""The settings and the memory of one channel of the simulated analyser."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from core.arrays import ComplexArray, RealArray
from instruments.simulator.devices import Device

TWO_PORT_PARAMETERS = ("S11", "S21", "S12", "S22")
SWITCH_TERMS = {"a2/b2_1": (1, 0), "a1/b1_2": (0, 1), "A2D1/B2D1": (1, 0), "A1D2/B1D2": (0, 1)}
"""The receiver ratios that a PNA and an R&S can show, with the ports that receive and drive."""


def cell_of(parameter: str) -> tuple[int, int]:
    """The receiving and the driving port, counted from 0."""
    return SWITCH_TERMS.get(parameter) or (int(parameter[1]) - 1, int(parameter[2]) - 1)


@dataclass(frozen=True, kw_only=True)
class Hardware:
    """The limits of a model, and how it wakes up."""

    identity: str
    language: Literal["SCPI", "SCPI with blanks", "shell", "registers", "mnemonics"] = "SCPI"
    range_hz: tuple[float, float]
    points: tuple[int, int]
    point_steps: tuple[int, ...] = ()
    bandwidths_hz: tuple[float, ...]
    preset_bandwidth_hz: float = 30e3
    power_dbm: tuple[float, float]
    most_averages: int = 999
    channels: int = 1
    numbered_traces: int = 0
    trace_name: str = "Trc{number}"
    least_traces: int = 1
    free_trigger: str = "INT"
    big_endian: bool = True
    header_digits: int = 0
    starts_selected: bool = True


@dataclass
class Trace:
    """`transformed`: it is in the time domain. `paused`: the data that it stays at."""

    name: str
    parameter: str
    display: str = "MLOG"
    title: str = ""
    number: int = 0
    transformed: bool = False
    paused: ComplexArray | None = field(default=None, compare=False)


class Stimulus(NamedTuple):
    """All that makes one sweep differ from another of the same device."""

    start: float
    stop: float
    points: int
    spacing: str
    segments: tuple[float, ...]
    bandwidth: float
    power: float
    corrected: bool
    reference_ohm: float

    def frequencies(self) -> RealArray:
        if self.spacing == "SEGM" and self.segments:
            return np.array(self.segments)
        if self.spacing in ("POW", "CW"):
            return np.full(self.points, self.start)
        spread = np.geomspace if self.spacing == "LOG" else np.linspace
        return spread(self.start, self.stop, self.points)


@dataclass(eq=False)
class Run:
    """One sweep. Its data are worked out only once somebody needs them."""

    stimulus: Stimulus
    device: Device
    driven_ports: frozenset[int]
    noise: float
    ends: float
    awaited: bool = False
    begun: bool = False
    s: ComplexArray | None = None


@dataclass(eq=False)
class Channel:
    """Setters clamp, and push the other end of the range along, as analysers do."""

    hardware: Hardware
    start: float
    stop: float
    points: int
    bandwidth: float
    traces: list[Trace]
    count: int | None
    continuous: bool
    corrected: bool
    spacing: str = "LIN"
    segments: tuple[float, ...] = ()
    reference_ohm: float = 50.0
    power: float = 0.0
    attenuation: float = 0.0
    averaging: bool = False
    average_count: int = 16
    averaged: int = 0
    sweeps_per_trigger: int = 1
    least_time: float = 0.0
    active: Trace | None = None
    armed: bool = False
    running: Run | None = None
    latest: Run | None = None

    @property
    def shown(self) -> list[Trace]:
        return self.traces[: self.count]

    @property
    def driven_ports(self) -> frozenset[int]:
        return frozenset(cell_of(trace.parameter)[1] + 1 for trace in self.shown)

    def stimulus(self) -> Stimulus:
        return Stimulus(*(getattr(self, name) for name in Stimulus._fields))

    def sweep_time(self) -> float:
        """Seconds for one driven port. Integrating for a time T passes a bandwidth 1 / 2T."""
        return max(self.least_time, self.points / (2 * self.bandwidth))

    def set_start(self, hertz: float) -> None:
        self.start = clamp(hertz, *self.hardware.range_hz)
        self.stop = max(self.stop, self.start)
        self._leave_segments()

    def set_stop(self, hertz: float) -> None:
        self.stop = clamp(hertz, *self.hardware.range_hz)
        self.start = min(self.start, self.stop)
        self._leave_segments()

    def set_range(self, centre: float, span: float) -> None:
        self.set_start(centre - max(span, 0) / 2)
        self.set_stop(centre + max(span, 0) / 2)

    def set_points(self, points: float) -> None:
        count = round(clamp(points, *self.hardware.points))
        self.points = min((n for n in self.hardware.point_steps if n >= count), default=count)
        self._leave_segments()

    def set_bandwidth(self, hertz: float) -> None:
        steps = self.hardware.bandwidths_hz
        self.bandwidth = min(steps, key=lambda step: abs(np.log(step / clamp(hertz, 0.1, 1e9))))

    def set_power(self, dbm: float) -> None:
        self.power = clamp(dbm, *(limit - self.attenuation for limit in self.hardware.power_dbm))

    def set_sweep_time(self, seconds: float) -> None:
        self.least_time = clamp(seconds, 0, 1e5)

    def set_reference(self, ohms: float) -> None:
        self.reference_ohm = clamp(ohms, 1e-3, 1e3)

    def set_average_count(self, count: float) -> None:
        self.average_count = round(clamp(count, 1, self.hardware.most_averages))

    def _leave_segments(self) -> None:
        if self.spacing == "SEGM":
            self.spacing = "LIN"


def clamp(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)
