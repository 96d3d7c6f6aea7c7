"""The holder as a fixture.

| Method | Observable |
|---|---|
| two-port | S21 S12 − S11 S22 (Baker-Jarvis), the same wherever the sample sits |
| forward | S21, likewise |
| one-port | S11 |
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from core.arrays import ComplexArray, RealArray
from core.constants import MM
from core.holder import position
from core.holder.case import HolderCase
from core.holder.data import examine, forward_only, measured
from core.holder.guesses import guesses
from core.holder.line import Line
from core.holder.nrw import NrwFixture
from core.holder.result import HolderFit
from core.materials.fixture import Fixture
from core.materials.inversion import invert
from core.materials.result import FitResult, Flag
from core.materials.uncertainty import assess
from core.progress import Progress
from core.sweep import Sweep

_PLACING_ERROR = 0.1 * MM  # A thin sample is flagged where this would change ε by `_TOLERATED`.
_TOLERATED = 0.01


class HolderFixture(Fixture):
    """A sample in a line. Data are normalised to the empty line, whatever their file says."""

    case: HolderCase

    def __init__(self, case: HolderCase) -> None:
        super().__init__(case)
        self.line = Line.of(case)
        self.ports = 2 if case.holder.termination == "through" else 1
        self.method = case.method

    def scattering(self, frequency: RealArray, eps: ComplexArray) -> ComplexArray:
        return self.line.scattering(frequency, eps)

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
        faces = self.line.faces(frequency, eps)
        if self.method == "one-port":
            value, slope = self.line.reflection(frequency, faces)
            return value[:, None], slope[:, None]
        leads = np.exp(-(self.line.before + self.line.after) * faces.empty)
        if self.method == "forward":
            return (leads * faces.s21)[:, None], (leads * faces.s21_slope)[:, None]
        value = faces.s21**2 - faces.s11**2
        slope = 2 * (faces.s21 * faces.s21_slope - faces.s11 * faces.s11_slope)
        return (leads**2 * value)[:, None], (leads**2 * slope)[:, None]

    def guesses(self, frequency: RealArray, observed: ComplexArray) -> ComplexArray:
        method = "two-port" if self.method == "nrw" else self.method
        return guesses(self.line, method, frequency, observed[:, 0])

    def cross_check(self, sweep: Sweep, eps: ComplexArray) -> RealArray:
        """S21 itself for the two-port method and |S11| for the forward one, free of position."""
        if self.method == "one-port" or (self.method == "forward" and not measured(sweep, 0, 0)):
            return np.zeros(len(eps))
        faces = self.line.faces(sweep.frequency_hz, eps)
        if self.method == "forward":
            lead = np.exp(-2 * self.line.before * faces.empty.real)
            return np.abs(np.abs(sweep.s[:, 0, 0]) - lead * np.abs(faces.s11))
        leads = np.exp(-(self.line.before + self.line.after) * faces.empty)
        return np.abs((sweep.s[:, 1, 0] + sweep.s[:, 0, 1]) / 2 - leads * faces.s21)

    def noise_gain(self, sweep: Sweep) -> RealArray:
        if self.method in ("one-port", "forward"):
            return super().noise_gain(sweep)
        return np.sqrt((np.abs(sweep.s) ** 2).sum(axis=(1, 2)))

    def model_error(self, frequency: RealArray, eps: ComplexArray) -> RealArray:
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
        if self.method == "nrw":
            return self._nrw.fit_points(sweep, progress)
        result = invert(self, sweep, progress)
        if self.method == "one-port" and self.case.fit.position:
            return self._refit_elsewhere(result, progress)
        return self._finish(result, self._locate(result))

    def modelled(self, result: FitResult) -> ComplexArray:
        line, mu = self.line, None
        if isinstance(result, HolderFit):
            mu = result.mu
            if result.before_mm is not None:
                line = line.moved(result.before_mm * MM - line.before)
        with np.errstate(all="ignore"):
            return line.scattering(result.frequency_hz, result.permittivity, mu)

    def _locate(self, result: FitResult) -> float | None:
        """The distance in mm from port 1 to the sample, where the method is free of it."""
        points = position.sample_points(result, 100)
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
            shift, spread = position.from_smoothness(self.line, first)
        if not spread < _PLACING_ERROR:
            doubt = "the data do not determine the sample's position, so the stated one is used"
            return self._finish(replace(first, warnings=(*first.warnings, doubt)), None)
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
        frequency = result.frequency_hz
        with np.errstate(all="ignore"):
            phase = 2 * _PLACING_ERROR * np.abs(self.line.empty(frequency)[0])
            thin = np.abs(self.line.transit(frequency, result.permittivity)) < np.pi / 2
            thin &= phase * np.abs(result.sweep.s[:, 0, 0]) > _TOLERATED * result.sensitivity
        if not thin.any():
            return result
        doubt = (
            f"at {np.count_nonzero(thin)} of {len(thin)} points the sample is too thin to trust a "
            "one-port fit, which depends on its exact position; measure two ports"
        )
        flags = result.flags | Flag.THIN_SAMPLE * thin
        return replace(result, flags=flags, warnings=(*result.warnings, doubt))
