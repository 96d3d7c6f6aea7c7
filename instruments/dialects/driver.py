"""What every dialect's driver offers."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import NamedTuple

from core.arrays import ComplexArray, RealArray
from instruments.link import Link
from instruments.settings import Identity, SweepSettings

PARAMETERS = {1: ("S11",), 2: ("S11", "S21", "S12", "S22")}
GARBLED = "the data were garbled on their way"
PANEL_CHANGE = "the settings were changed at the front panel"


class Reading(NamedTuple):
    """One sweep, with a trace for each parameter that the analyser could measure."""

    frequency_hz: RealArray
    traces: Mapping[str, ComplexArray]
    corrected: bool | None
    notices: tuple[str, ...] = ()


class Driver(ABC):
    """Speaks one dialect. `take` and `release` bracket sweeps; `apply` and `restore`, settings.

    Any call may be cut short by a broken link, so a driver notes how to undo a change before it
    makes it, and `release` and `restore` may be repeated.
    """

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
        """Change range, points, bandwidth and power, where given."""

    @abstractmethod
    def restore(self) -> None:
        """Undo `apply`, except for what the user has since changed at the front panel."""

    @abstractmethod
    def take(self, settings: SweepSettings) -> None:
        """Stop the analyser's own sweeping and averaging, and find or make the traces needed."""

    @abstractmethod
    def acquire(self) -> Reading:
        """Make one new sweep and read it, or raise if there is any doubt about it."""

    @abstractmethod
    def release(self) -> None:
        """Undo `take`."""

    def unlock_panel(self) -> None:  # noqa: B027
        """Leave remote mode, on analysers that enter it with every command."""

    def patience(self, settings: SweepSettings, sweep_time: float = 0.0) -> float:
        """Seconds to allow for one sweep, given the time that the analyser reports, if any."""
        dwelling = (settings.points or 0) / (settings.if_bandwidth_hz or 100.0)
        # A two-port correction drives both ports even for S11 alone; then half as much again.
        return 3 * max(sweep_time, dwelling)
