"""The solutions of a junction and of a block."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from core.arrays import BoolArray, ComplexArray, RealArray
from core.progress import Progress, silent
from core.result import NetworkResult, Result
from core.slab.case import SlabCase
from core.slab.convergence import convergence_table
from core.slab.junction import Ports
from core.slab.resonances import Resonance, resonance_table
from core.slab.trace import resolved_sweep
from core.sweep import Sweep
from core.table import Table, complex_columns


@dataclass(frozen=True, eq=False, kw_only=True)
class JunctionResult(Result):
    """The scattering of every propagating mode, from either side, normalised to power.

    Attributes:
        frequency_hz: Shape (points,).
        ports: The most modes that propagate in the loaded and in the empty guide.
        s: [[R, T′], [T, R′]], shape (points, ports, ports), with the loaded guide's modes first.
        is_open: Which ports propagate, shape (points, ports). `s` is zero for the others.
        constants: Γ = α + jβ of the loaded guide's ports in 1/m, shape (points, ports.loaded).
    """

    case: SlabCase
    frequency_hz: RealArray
    ports: Ports
    s: ComplexArray
    is_open: BoolArray
    constants: ComplexArray

    def coefficients(self, name: str) -> ComplexArray:
        """`r` or `t` for waves from the loaded side, `r_empty` or `t_empty` from the empty one.

        Shape (points, to mode, from mode); NaN where either mode is below cut-off.
        """
        loaded, empty = slice(self.ports.loaded), slice(self.ports.loaded, None)
        to, source = {
            "r": (loaded, loaded),
            "t": (empty, loaded),
            "r_empty": (empty, empty),
            "t_empty": (loaded, empty),
        }[name]
        both = self.is_open[:, to, None] & self.is_open[:, None, source]
        return np.where(both, self.s[:, to, source], np.nan)

    def tables(self) -> Mapping[str, Callable[[], Table]]:
        return {
            "r": lambda: self._pairs("r"),
            "t": lambda: self._pairs("t"),
            "r_empty": lambda: self._pairs("r_empty"),
            "t_empty": lambda: self._pairs("t_empty"),
            "modes": self._modes,
            "convergence": lambda: convergence_table(self.case, _middle(self.frequency_hz)),
        }

    def _pairs(self, name: str) -> Table:
        values = self.coefficients(name)
        point, to, source = np.nonzero(np.isfinite(values))
        return Table(
            {"frequency_hz": self.frequency_hz[point], "to_mode": to + 1, "from_mode": source + 1}
            | complex_columns(name[0], values[point, to, source])
        )

    def _modes(self) -> Table:
        point, mode = np.nonzero(self.is_open[:, : self.ports.loaded])
        return Table(
            {
                "frequency_hz": self.frequency_hz[point],
                "mode": mode + 1,
                "beta_per_m": self.constants[point, mode].imag,
                "alpha_per_m": self.constants[point, mode].real,
            }
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class BlockResult(NetworkResult):
    """The TE10 S-parameters of a block, and its resonances within the sweep."""

    case: SlabCase
    resonances: tuple[Resonance, ...]

    def resolved(self, progress: Progress = silent) -> Sweep:
        """The sweep, with the further frequencies that it takes to draw each narrow resonance."""
        return resolved_sweep(self.case, self.sweep, self.resonances, progress)

    def tables(self) -> Mapping[str, Callable[[], Table]]:
        return {
            **super().tables(),
            "resonances": lambda: resonance_table(self.resonances),
            "resolved": lambda: self.resolved().table(),
            "convergence": lambda: convergence_table(self.case, _middle(self.sweep.frequency_hz)),
        }


def _middle(frequency: RealArray) -> float:
    return float(frequency[len(frequency) // 2])
