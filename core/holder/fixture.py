"""The holder as a fixture.

| Method | Observable |
|---|---|
| two-port | S21 S12 − S11 S22 (Baker-Jarvis), the same wherever the sample sits |
| forward | S21, likewise |
| one-port | S11 |
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import cast

import numpy as np

from core.arrays import ComplexArray, RealArray
from core.constants import MM
from core.holder import kernels, position
from core.holder.case import HolderCase
from core.holder.data import examine
from core.holder.guesses import guesses
from core.holder.line import LoadedLine
from core.holder.nrw import NrwFixture
from core.holder.result import HolderFit
from core.measurement.directions import forward_only, measured
from core.measurement.fixture import Fixture
from core.measurement.inversion.pointwise import invert
from core.measurement.inversion.roots import length
from core.measurement.result import FitResult, Flag
from core.measurement.uncertainty.budget import Budget
from core.measurement.uncertainty.propagation import TYPICAL_NOISE, assess
from core.progress import Progress, silent
from core.sweep import Sweep

_TOLERATED = 0.01  # A relative error in ε above which the user is told.
_PLACING_ERROR = 0.1 * MM  # As well as a sample can be placed by hand.
_LEADS = ("holder.before_mm", "holder.after_mm", "holder.length_correction_mm")
_GAPS = ("sample.gap_mm", "sample.outer_gap_mm")


class HolderFixture(Fixture):
    """A sample in a line. Data are normalised to the empty line, whatever their file says."""

    case: HolderCase

    def __init__(self, case: HolderCase) -> None:
        super().__init__(case)
        self.line = LoadedLine.of(case)
        self.ports = 2 if case.holder.termination == "through" else 1
        self.method = case.method

    def prepare(self, frequency: RealArray, progress: Progress = silent) -> None:
        if not kernels.evaluate.signatures:
            progress(0.0, "Loading the holder's model; the first time, compiling it")

    def scattering(self, frequency: RealArray, eps: ComplexArray) -> ComplexArray:
        return self._scattering(self.line, frequency, eps)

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
            other = cast(HolderFixture, neighbour).line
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
        if self.method == "one-port" or (self.method == "forward" and not measured(sweep, 0, 0)):
            return np.zeros(len(eps))
        waves = self.line.waves("forward", sweep.frequency_hz, eps)
        if self.method == "forward":
            lead = np.exp(-2 * self.line.before * waves.empty.real)
            return np.abs(np.abs(sweep.s[:, 0, 0]) - lead * np.abs(waves.s11))
        return np.abs((sweep.s[:, 1, 0] + sweep.s[:, 0, 1]) / 2 - waves.value)

    def noise_factor(self, sweep: Sweep) -> RealArray:
        if self.method in ("one-port", "forward"):
            return super().noise_factor(sweep)
        return length(sweep.s.reshape(-1, 4))

    def bias(self, frequency: RealArray, eps: ComplexArray) -> ComplexArray:
        return self.line.gap_error(frequency, eps)

    def suited_to(self, sweep: Sweep) -> Fixture:
        return self._forward if self.method == "two-port" and forward_only(sweep) else self

    @cached_property
    def _forward(self) -> "HolderFixture":
        return HolderFixture(self.case.changed({"fit.method": "forward"}))

    @cached_property
    def _nrw(self) -> NrwFixture:
        return NrwFixture(self.case)

    def fit_points(self, sweep: Sweep, progress: Progress) -> FitResult:
        result = self._by_method(sweep, progress)
        if not self.line.air:
            return result
        with np.errstate(all="ignore"):
            bias = np.abs(self.bias(result.frequency_hz, result.permittivity) / result.permittivity)
        if 2 * np.count_nonzero(bias > _TOLERATED) < len(bias):
            return result
        warning = (
            "the air gap is too wide for its correction, whose own error is about "
            f"{100 * np.nanmedian(bias):.2g} % of ε; use a sample that fits more closely"
        )
        return replace(result, warnings=(*result.warnings, warning))

    def _by_method(self, sweep: Sweep, progress: Progress) -> FitResult:
        if self.method == "nrw":
            return self._nrw.fit_points(sweep, progress)
        result = invert(self, sweep, progress)
        if self.method == "one-port" and self.case.fit.position:
            return self._refit_elsewhere(result, progress)
        return self._finish(result, self._locate(result))

    def forecast(self, frequency: RealArray, eps: ComplexArray) -> Budget:
        if self.method != "nrw":
            return super().forecast(frequency, eps)
        budget = self.fit(Sweep(frequency, self.scattering(frequency, eps))).budget
        assert budget is not None
        return replace(budget, noise=TYPICAL_NOISE) if budget.assumed else budget

    def modelled(self, result: FitResult) -> ComplexArray:
        line, mu = self.line, None
        if isinstance(result, HolderFit):
            mu = result.mu
            if result.before_mm is not None:
                line = line.moved(result.before_mm * MM - line.before)
        with np.errstate(all="ignore"):
            return self._scattering(line, result.frequency_hz, result.permittivity, mu)

    def _scattering(
        self,
        line: LoadedLine,
        frequency: RealArray,
        eps: ComplexArray,
        mu: ComplexArray | None = None,
    ) -> ComplexArray:
        if self.ports == 2:
            return line.two_port(frequency, eps, mu)
        return line.waves("one-port", frequency, eps).value[:, None, None]

    def _locate(self, result: FitResult) -> float | None:
        """The distance in mm from port 1 to the sample, where the method is free of it."""
        points = position.sample_points(result, 64)
        sweep = Sweep(result.frequency_hz[points], result.sweep.s[points])
        shift = None
        if self.method == "two-port":
            shift = position.from_both_ends(self.line, sweep)
        elif self.method == "forward":
            shift = position.from_reflection(self.line, sweep, result.permittivity[points])
        return None if shift is None else (self.line.before + shift) / MM

    def _refit_elsewhere(self, first: FitResult, progress: Progress) -> HolderFit:
        """A one-port fit with the sample moved to where its ε is smoothest."""
        with np.errstate(all="ignore"):
            shift, u = position.from_smoothness(self.line, first)
        if not u < _PLACING_ERROR:
            warning = "the data do not determine the sample's position, so the stated one is used"
            return self._finish(replace(first, warnings=(*first.warnings, warning)), None)
        holder = self.case.holder
        changes = {
            "holder.before_mm": max(holder.before_mm + shift / MM, 0.0),
            "holder.after_mm": max(holder.after_mm - shift / MM, 0.0),
        }
        moved = HolderFixture(self.case.changed(changes))
        return moved._finish(invert(moved, first.sweep, progress), moved.line.before / MM)

    def _finish(self, result: FitResult, before_mm: float | None) -> HolderFit:
        """Add what is particular to the holder, and the uncertainty."""
        fit = HolderFit(**vars(result), method=self.method, before_mm=before_mm)
        if self.method == "one-port":
            fit = self._flag_thin(fit)
        return assess(self, fit)

    def _flag_thin(self, result: HolderFit) -> HolderFit:
        waves = self.line.waves("one-port", result.frequency_hz, result.permittivity)
        change = 2 * _PLACING_ERROR * np.abs(waves.empty * waves.value)
        thin = (np.abs(waves.gamma_length) < np.pi / 2) & (
            change > _TOLERATED * result.log_sensitivity
        )
        if not thin.any():
            return result
        warning = (
            f"at {np.count_nonzero(thin)} of {len(thin)} points the sample is too thin to trust a "
            "one-port fit, which depends on its exact position; measure two ports"
        )
        flags = result.flags | Flag.THIN_SAMPLE * thin
        return replace(result, flags=flags, warnings=(*result.warnings, warning))
