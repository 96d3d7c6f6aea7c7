"""What the microstrip solver returns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from core.arrays import RealArray
from core.errors import InputError
from core.microstrip.case import MicrostripCase
from core.microstrip.fields import ModeField, mode_field
from core.microstrip.line import QuasiTemMode
from core.microstrip.modes import DispersionCurve, Modes, limiting_curves
from core.microstrip.section import CrossSection
from core.result import Result
from core.table import Table
from core.waves import free_wavenumber


@dataclass(frozen=True)
class Answers:
    """What `[design]` asked for; None where it did not ask."""

    frequency_hz: float
    strip_width_mm: float | None
    eps: float | None


@dataclass(frozen=True, eq=False, kw_only=True)
class MicrostripResult(Result):
    """The modes of a case. `error_estimate` is the largest error in any mode's β/k0.

    Attributes:
        k: The sweep's wavenumbers, in the solver's units.
        modes: Every propagating mode at each frequency, by the case's method.
        curves: Those that reach into the sweep, and at least one box mode's, by the same method.
        box_mode_hz: The lowest frequency at which any mode but the quasi-TEM one propagates.
        line: The quasi-TEM mode, if there is one. Like `box_mode_hz` and `answers`, it comes from
            the edge-weighted expansion whatever the case's method.
    """

    case: MicrostripCase
    frequency_hz: RealArray
    k: RealArray
    modes: Modes
    curves: tuple[DispersionCurve, ...]
    box_mode_hz: float
    line: QuasiTemMode | None
    answers: Answers | None

    @property
    def loss_db_per_m(self) -> RealArray:
        """The quasi-TEM mode's dielectric loss at each frequency."""
        wavenumber = free_wavenumber(self.frequency_hz)
        substrate = self.case.microstrip
        return self._required_line().loss_db_per_m(wavenumber, substrate.eps * substrate.tan_delta)

    def field(self, index: int) -> ModeField:
        """The field of one entry of `modes`, which is that row of the main table."""
        k = self.k[self.modes.sample[index]]
        return mode_field(
            CrossSection.of(self.case.microstrip),
            self.case.method,
            self.modes.parity[index].item(),
            self.modes.name[index].item(),
            k,
            k * self.modes.beta_over_k0[index],
        )

    def limiting_families(self) -> tuple[tuple[DispersionCurve, ...], tuple[DispersionCurve, ...]]:
        """The LSE and LSM curves of the box with no strip, and the closed sub-guides' curves."""
        section, band = CrossSection.of(self.case.microstrip), self.k.max()
        loaded, closed = (limiting_curves(replace(section, strip=w), band) for w in (0, 1))
        return loaded, closed

    def tables(self) -> Mapping[str, Callable[[], Table]]:
        makers = {"modes": self._modes_table, "cutoffs": self._cutoffs_table}
        if self.line:
            makers["line"] = self._line_table
        if self.answers:
            makers["design"] = self._design_table
        return makers

    def _required_line(self) -> QuasiTemMode:
        if self.line is None:
            raise InputError(
                "there is no quasi-TEM mode without a strip that is clear of the walls; "
                "change strip_width_mm",
                "microstrip.strip_width_mm",
            )
        return self.line

    def _remarks(self) -> tuple[str, ...]:
        lines = [f"first_box_mode_hz: {self.box_mode_hz:.9g}"]
        if self.answers:
            answers = vars(self.answers).items()
            lines += [f"design_{key}: {value:.9g}" for key, value in answers if value is not None]
        return tuple(lines)

    def _modes_table(self) -> Table:
        modes = self.modes
        columns = {
            "frequency_hz": self.frequency_hz[modes.sample],
            "mode": modes.number,
            "parity": modes.parity,
            "beta_over_k0": modes.beta_over_k0,
            "eps_eff": modes.beta_over_k0**2,
            "curve": modes.name,
            "direction": np.where(modes.backward, "backward", "forward"),
        }
        return Table(columns, (f"method: {self.case.method.name}", *self._remarks()))

    def _cutoffs_table(self) -> Table:
        columns = {
            "curve": np.array([curve.name for curve in self.curves]),
            "parity": np.array([curve.parity for curve in self.curves]),
            "cutoff_hz": np.array([curve.cutoff_hz for curve in self.curves]),
            "onset_hz": np.array([curve.onset_hz for curve in self.curves]),
        }
        return Table(columns, (f"method: {self.case.method.name}", *self._remarks()))

    def _line_table(self) -> Table:
        line = self._required_line()
        columns = {
            "frequency_hz": self.frequency_hz,
            "eps_eff": line.eps_eff,
            "impedance_ohm": line.impedance_ohm,
            "dielectric_loss_db_per_m": self.loss_db_per_m,
        }
        return Table(columns, self._remarks())

    def _design_table(self) -> Table:
        answers = vars(self.answers).items()
        return Table({key: np.array([value]) for key, value in answers if value is not None})
