"""A dialect as data."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

_OPTIONAL = (
    "bandwidth",
    "power",
    "averaging_count",
    "averaging_switch",
    "sweep_type",
    "sweep_time",
    "output",
    "data_format",
)


@dataclass(frozen=True, kw_only=True)
class Words:
    """A dialect. Settings are headers, read by adding `?`. None: there is no such word.

    Attributes:
        hold: The settings under which the analyser sweeps only when told to.
        free: Their usual values, which are put back where the analyser will not tell its own.
        trigger: The commands that start one sweep, which `*OPC?` then waits for.
        abort: The commands that end a sweep in progress.
        correction: Asked once a trace is selected, since some analysers answer only then.
        impedances: The queries of the reference impedance: one for all ports, or one for each.
        text, binary: The values of `data_format` for ASCII and for 64-bit numbers.
    """

    start: str
    stop: str
    points: str
    bandwidth: str | None
    power: str | None
    averaging_count: str | None
    averaging_switch: str | None = None
    sweep_type: str | None = None
    sweep_time: str | None = None
    correction: str | None = None
    impedances: tuple[str, ...] = ()
    output: str | None = None
    hold: Mapping[str, str]
    free: Mapping[str, str]
    trigger: tuple[str, ...]
    abort: tuple[str, ...] = ()
    frequencies: str
    data_format: str | None = None
    text: str = "ASC"
    binary: str | None = None

    def understood(self, answers: Callable[[str], bool]) -> Self:
        """These words without the dispensable ones whose query the analyser does not answer.

        `free` keeps only the settings that cannot be read.
        """

        def known(word: str | None) -> bool:
            return word is not None and answers(word.removesuffix("?") + "?")

        lacking: dict[str, Any] = {
            name: None for name in _OPTIONAL if not known(getattr(self, name))
        }
        free = {header: value for header, value in self.free.items() if not known(header)}
        hold = {
            header: value for header, value in self.hold.items() if known(header) or header in free
        }
        impedances = self.impedances if all(map(known, self.impedances)) else ()
        return replace(self, hold=hold, free=free, impedances=impedances, **lacking)
