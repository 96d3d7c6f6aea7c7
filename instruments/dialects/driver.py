"""What every dialect's driver offers."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

import numpy as np

from core.arrays import ComplexArray, RealArray
from instruments.errors import Disturbed
from instruments.link import Link
from instruments.settings import Identity, SweepSettings

PARAMETERS = {1: ("S11",), 2: ("S11", "S21", "S12", "S22")}
GARBLED = "the data were garbled on their way"
PANEL_CHANGE = "the settings were changed at the front panel"
TIME_DOMAIN = "the analyser's trace is not over frequency; switch its time-domain transform off"
NOMINAL_OHM = 50.0

_SOLVING_TIME = 60.0  # s
_RESTLESS = "the trace kept changing while it was read, so it may join parts of two sweeps"


class Reading(NamedTuple):
    """One sweep, with a trace for each parameter that the analyser could measure."""

    frequency_hz: RealArray
    traces: Mapping[str, ComplexArray]
    corrected: bool | None
    notices: tuple[str, ...] = ()
    reference_ohm: float | tuple[float, ...] = NOMINAL_OHM


class Driver(ABC):
    """Speaks one dialect. `take` and `release` bracket sweeps; `apply` and `restore`, settings.

    Any call may be cut short by a broken link, so a driver notes how to undo a change before it
    makes it, and `release` and `restore` may be repeated.

    Attributes:
        switch_terms: The analyser's names for the receiver ratios a2/b2 with port 1 driving and
            a1/b1 with port 2 driving, if it can measure them.
    """

    switch_terms: tuple[str, ...] = ()

    def __init__(self, link: Link, identity: Identity) -> None:
        self.link = link
        self.identity = identity

    def prepare(self) -> None:  # noqa: B027
        """Get a new or reopened link ready for the other calls."""

    @abstractmethod
    def read_settings(self) -> SweepSettings:
        """The settings of the released analyser."""

    @abstractmethod
    def apply(self, wanted: SweepSettings) -> None:
        """Change range, points, spacing, bandwidth and power, where given."""

    @abstractmethod
    def restore(self) -> None:
        """Undo `apply`, except for what the user has since changed at the front panel."""

    @abstractmethod
    def take(self, settings: SweepSettings, parameters: tuple[str, ...]) -> None:
        """Stop the analyser's own sweeping and averaging, and find or make these traces."""

    @abstractmethod
    def acquire(self) -> Reading:
        """Make one new sweep and read it, or raise if there is any doubt about it."""

    @abstractmethod
    def release(self) -> None:
        """Undo `take`."""

    def unlock_panel(self) -> None:
        """Leave remote mode, which analysers enter with every command."""
        self.link.go_to_local()

    @property
    def solving_time(self) -> float:
        """Seconds more for a simulator, which may have to solve its device and cannot say so."""
        return _SOLVING_TIME * self.identity.simulated

    def patience(self, settings: SweepSettings, sweep_time: float = 0.0) -> float:
        """Seconds to allow for one sweep, given the time that the analyser reports, if any."""
        dwelling = (settings.points or 0) / (settings.if_bandwidth_hz or 100.0)
        # A two-port correction drives both ports even for S11 alone; then half as much again.
        return 3 * max(sweep_time, dwelling)


def confirmed(read: Callable[[], RealArray], notices: list[str]) -> RealArray:
    """Data that read the same twice. Nothing else shows a wrong byte inside a number."""
    first, second = read(), read()
    if np.array_equal(first, second, equal_nan=True):
        return first
    third = read()
    if any(np.array_equal(third, other, equal_nan=True) for other in (first, second)):
        raise Disturbed(GARBLED)
    notices.append(_RESTLESS)
    return third


def overall_correction(states: Iterable[bool], notices: list[str]) -> bool | None:
    """Whether a sweep is corrected, given whether each of its traces is."""
    distinct = set(states)
    if len(distinct) > 1:
        notices.append("the analyser corrects only some of the parameters; calibrate both ports")
    return distinct.pop() if len(distinct) == 1 else None
