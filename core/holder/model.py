"""The holder's forward model, for the methods that take μ as known.

| Method | Observable |
|---|---|
| two-port | S21 S12 − S11 S22 (Baker-Jarvis), the same wherever the sample sits |
| forward | S21, likewise |
| one-port | S11 |

J. Baker-Jarvis, Transmission/Reflection and Short-Circuit Line Permittivity Measurements, NIST
Technical Note 1341 (1990).
"""

from collections.abc import Sequence
from typing import cast

import numpy as np

from core.arrays import ComplexArray, RealArray
from core.holder.case import HolderCase
from core.holder.data import examine
from core.holder.guesses import guesses, searched_eps
from core.holder.line import LoadedLine
from core.measurement.forward import ForwardModel
from core.sweep import Sweep

_LEADS = ("holder.before_mm", "holder.after_mm", "holder.length_correction_mm")
_GAPS = ("sample.gap_mm", "sample.outer_gap_mm")


class HolderModel(ForwardModel):
    """Data are normalised to the empty line, whatever their file says."""

    case: HolderCase

    def __init__(self, case: HolderCase) -> None:
        super().__init__(case)
        self.line = LoadedLine.of(case)
        self.method = case.method
        self.entries = ((1, 0),) if self.method == "forward" else ((0, 0),)

    def observe(self, sweep: Sweep) -> tuple[ComplexArray, tuple[str, ...]]:
        notices, s = examine(self.line, self.method, sweep), sweep.s
        if self.method == "one-port":
            return s[:, 0, :1], notices
        if self.method == "forward":
            return s[:, 1, :1], notices
        return s[:, 1, :1] * s[:, 0, 1:] - s[:, 0, :1] * s[:, 1, 1:], notices

    def response(
        self, frequency: RealArray, eps: ComplexArray
    ) -> tuple[ComplexArray, ComplexArray]:
        waves = self.line.waves(self.method, frequency, eps)
        return waves.value[:, None], waves.derivative[:, None]

    def searched_eps(self, frequency: RealArray) -> float:
        return searched_eps(self.line, frequency)

    def guesses(self, frequency: RealArray, observed: ComplexArray) -> ComplexArray:
        return guesses(self.line, self.method, frequency, observed[:, 0])

    def jacobian(
        self, frequency: RealArray, eps: ComplexArray, paths: Sequence[str]
    ) -> ComplexArray:
        """Exact where a dimension only lengthens the leads or acts as a change of ε."""
        line = self.line
        waves = line.waves(self.method, frequency, eps)
        jacobian = np.empty((len(paths), len(eps)), complex)
        for row, path in enumerate(paths):
            neighbour, step = self.neighbour(path)
            other = cast(HolderModel, neighbour).line
            if path in _LEADS and not line.shorted:
                longer = (other.leads(self.method) - line.leads(self.method)) / step
                jacobian[row] = -longer * waves.empty * waves.value
            elif path in _GAPS and line.mu == 1:
                wider = (other.air - line.air) / (step * (1 - line.air))
                jacobian[row] = wider * eps * (1 - eps) * waves.derivative
            else:
                changed = other.waves(self.method, frequency, eps).value
                jacobian[row] = (changed - waves.value) * (1 / step)
        return jacobian.T[:, None]

    def cross_check(self, sweep: Sweep, eps: ComplexArray) -> RealArray:
        """S21 itself for the two-port method and |S11| for the forward one, free of position."""
        if self.method == "one-port" or (self.method == "forward" and not sweep.holds(0, 0)):
            return np.zeros(len(eps))
        waves = self.line.waves("forward", sweep.frequency_hz, eps)
        if self.method == "forward":
            lead = np.exp(-2 * self.line.before * waves.empty.real)
            return np.abs(np.abs(sweep.s[:, 0, 0]) - lead * np.abs(waves.s11))
        return np.abs((sweep.s[:, 1, 0] + sweep.s[:, 0, 1]) / 2 - waves.value)

    def chain_to_s(self, sweep: Sweep, by_observable: ComplexArray) -> ComplexArray:
        if self.method in ("one-port", "forward"):
            return super().chain_to_s(sweep, by_observable)
        # The observable is −det S, whose derivatives are the cofactors.
        return by_observable[:, :, None] * sweep.s[:, ::-1, ::-1] * [[-1, 1], [1, -1]]

    def wall_effect(self, frequency: RealArray, eps: ComplexArray) -> ComplexArray:
        lines = self.line.with_ordinary_walls(), self.line
        lossy, own = (line.waves(self.method, frequency, eps).value for line in lines)
        return (lossy - own)[:, None]

    def bias(self, frequency: RealArray, eps: ComplexArray) -> ComplexArray:
        return self.line.gap_error(frequency, eps)
