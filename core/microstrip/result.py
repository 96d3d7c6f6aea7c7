"""What the microstrip solver returns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from core.arrays import RealArray
from core.errors import InputError
from core.microstrip.case import MicrostripCase
from core.microstrip.design import Answers
from core.microstrip.fields import ModeField, mode_field
from core.microstrip.line import QuasiTemMode
from core.microstrip.modes import DispersionCurve, Modes, limiting_curves
from core.microstrip.section import PARITIES, CrossSection
from core.result import Result
from core.table import Table
from core.waves import free_wavenumber


@dataclass(frozen=True, eq=False, kw_only=True)
class MicrostripResult(Result):
    """The modes of a case. `error_estimate` is the largest error in any mode's β/k0.

    Attributes:
        k: The sweep's wavenumbers, in the solver's units.
        modes: Every propagating mode at each frequency, by the case's method.
        curves: Those that reach into the sweep, and at least one box mode's, by the same method.
        box_mode_hz: The lowest frequency at which any mode but the quasi-TEM ones propagates.
        lines: The mode that the strip guides, if there is one; a pair's even and odd modes. Like
            `box_mode_hz` and `answers`, they come from the edge-weighted expansion whatever the
            case's method.
        conductor_losses: In dB/m, for each of `lines`; none unless the case gives a thickness.
    """

    case: MicrostripCase
    frequency_hz: RealArray
    k: RealArray
    modes: Modes
    curves: tuple[DispersionCurve, ...]
    box_mode_hz: float
    lines: tuple[QuasiTemMode, ...]
    conductor_losses: tuple[RealArray, ...]
    answers: Answers | None

    @property
    def line(self) -> QuasiTemMode | None:
        """The first of `lines`."""
        return self.lines[0] if self.lines else None

    @property
    def loss_db_per_m(self) -> RealArray:
        """The dielectric loss of `line` at each frequency."""
        return self.line_columns(0)["dielectric_loss_db_per_m"]

    def line_columns(self, index: int) -> dict[str, RealArray]:
        """What the tables say of one of `lines`, at each frequency."""
        if not self.lines:
            raise InputError(
                "there is no quasi-TEM mode without a strip that is clear of the walls; "
                "change strip_width_mm",
                "microstrip.strip_width_mm",
            )
        line, substrate = self.lines[index], self.case.microstrip
        wavenumber = free_wavenumber(self.frequency_hz)
        dielectric = line.loss_db_per_m(wavenumber, substrate.eps * substrate.tan_delta)
        columns = {
            "eps_eff": line.eps_eff,
            "impedance_ohm": line.impedance_ohm,
            "dielectric_loss_db_per_m": dielectric,
        }
        if self.conductor_losses:
            columns["conductor_loss_db_per_m"] = self.conductor_losses[index]
            columns["total_loss_db_per_m"] = dielectric + self.conductor_losses[index]
        return columns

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
        loaded, closed = (limiting_curves(section.limit(w), band) for w in (0, 1))
        return loaded, closed

    def tables(self) -> Mapping[str, Callable[[], Table]]:
        makers = {"modes": self._modes_table, "cutoffs": self._cutoffs_table}
        if len(self.lines) == 1:
            makers["line"] = self._line_table
        elif self.lines:
            makers["pair"] = self._pair_table
        if self.lines:
            makers["followed"] = self._followed_table
        if self.answers:
            makers["design"] = self._design_table
        return makers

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
        return Table({"frequency_hz": self.frequency_hz} | self.line_columns(0), self._remarks())

    def _pair_table(self) -> Table:
        columns = {"frequency_hz": self.frequency_hz}
        for index, parity in enumerate(PARITIES):
            columns |= {f"{parity}_{key}": each for key, each in self.line_columns(index).items()}
        even, odd = (line.impedance_ohm for line in self.lines)
        columns["differential_impedance_ohm"] = 2 * odd
        columns["common_impedance_ohm"] = even / 2
        columns["coupling"] = (even - odd) / (even + odd)
        return Table(columns, self._remarks())

    def _followed_table(self) -> Table:
        parities = CrossSection.of(self.case.microstrip).line_parities
        columns = {
            "frequency_hz": np.tile(self.frequency_hz, len(parities)),
            "parity": np.repeat(parities, len(self.frequency_hz)),
            "curve": np.concatenate([line.curve for line in self.lines]),
            "share": np.concatenate([line.share for line in self.lines]),
        }
        return Table(columns)

    def _design_table(self) -> Table:
        answers = vars(self.answers).items()
        return Table({key: np.array([value]) for key, value in answers if value is not None})
