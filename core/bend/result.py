"""The solution of a bend, and the figures that an engineer reads from it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from core.arrays import BoolArray, ComplexArray, RealArray
from core.result import NetworkResult
from core.sweep import Sweep
from core.table import Table, complex_columns

_FAINTEST = 1e-10  # keeps decibels and VSWR finite


def loss_db(s: ComplexArray) -> RealArray:
    """−20 log₁₀|s|, at most 200 dB."""
    return -20 * np.log10(np.maximum(np.abs(s), _FAINTEST)) + 0.0


def standing_wave_ratio(reflection: ComplexArray) -> RealArray:
    """(1 + |Γ|)/(1 − |Γ|), at most 2e10."""
    return (1 + np.abs(reflection)) / np.maximum(1 - np.abs(reflection), _FAINTEST)


def measured_delay(frequency: RealArray, s21: ComplexArray) -> RealArray:
    """The group delay in s at each point of a sweep, from the phase at its neighbours."""
    delay = np.full(len(frequency), np.nan)
    usable = np.flatnonzero(np.isfinite(s21))
    distinct, first = np.unique(frequency[usable], return_index=True)
    if len(distinct) > 1:
        phase = np.unwrap(np.angle(s21[usable[first]]))
        delay[usable[first]] = -np.gradient(phase, distinct) / (2 * np.pi)
    return delay


@dataclass(frozen=True, eq=False, kw_only=True)
class BendResult(NetworkResult):
    """`sweep` is the two-port of the TE10 modes. The figures are for a wave into port 1.

    Attributes:
        modes: The port, 1 or 2, and the name of each mode.
        cutoff_hz: Of each mode.
        propagating: Shape (frequencies, modes).
        s: Shape (frequencies, modes, modes). A mode below cut-off has −1 on the diagonal alone.
        group_delay: Of S21, in s; zero where nothing passes.
        studies: The makers of further tables, which solve the case anew.
    """

    modes: tuple[tuple[int, str], ...]
    cutoff_hz: RealArray
    propagating: BoolArray
    s: ComplexArray
    group_delay: RealArray
    studies: Mapping[str, Callable[[], Table]] = field(default_factory=dict)

    @property
    def passing(self) -> BoolArray:
        """The frequencies at which both ports are above cut-off."""
        ports = [port for port, _ in self.modes]
        return self.propagating[:, 0] & self.propagating[:, ports.index(2)]

    @property
    def overmoded(self) -> bool:
        """Whether any mode but TE10 propagates."""
        return bool(self.propagating[:, [name != "TE10" for _, name in self.modes]].any())

    @property
    def return_loss_db(self) -> RealArray:
        return loss_db(self.sweep.s[:, 0, 0])

    @property
    def insertion_loss_db(self) -> RealArray:
        return loss_db(self.sweep.s[:, 1, 0])

    @property
    def vswr(self) -> RealArray:
        return standing_wave_ratio(self.sweep.s[:, 0, 0])

    @property
    def absorbed(self) -> RealArray:
        """The share of the incident power that heats the walls and posts."""
        return 1 - np.sum(np.abs(self.s[:, :, 0]) ** 2, axis=1)

    def extremes(self, figure: RealArray) -> tuple[float, float]:
        """The least and the most of a figure over the frequencies that pass; NaN if none does."""
        values = figure[self.passing]
        return (float(values.min()), float(values.max())) if len(values) else (np.nan, np.nan)

    def mode_sweep(self) -> Sweep:
        """The network that has a port for each mode that propagates somewhere in the band."""
        kept = np.flatnonzero(self.propagating.any(axis=0))
        names = ", ".join("{1} at port {0}".format(*self.modes[index]) for index in kept)
        source = f"{self.sweep.source}; the ports are {names}"
        return Sweep(self.sweep.frequency_hz, self.s[:, kept[:, None], kept], source=source)

    def tables(self) -> Mapping[str, Callable[[], Table]]:
        return {**super().tables(), "figures": self._figures, "modes": self._modes, **self.studies}

    def _figures(self) -> Table:
        return Table(
            {
                "frequency_hz": self.sweep.frequency_hz,
                "return_loss_db": self.return_loss_db,
                "insertion_loss_db": self.insertion_loss_db,
                "vswr": self.vswr,
                "group_delay_s": self.group_delay,
                "absorbed": self.absorbed,
            }
        )

    def _modes(self) -> Table:
        point, source, target = np.nonzero(self.propagating[:, :, None] & self.propagating[:, None])
        ports, names = (np.array(column) for column in zip(*self.modes, strict=True))
        return Table(
            {
                "frequency_hz": self.sweep.frequency_hz[point],
                "to_port": ports[target],
                "to_mode": names[target],
                "from_port": ports[source],
                "from_mode": names[source],
                **complex_columns("s", self.s[point, target, source]),
            }
        )
