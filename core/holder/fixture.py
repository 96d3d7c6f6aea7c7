"""The holder as a fixture: its methods, and what it finds besides ε."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from core.arrays import ComplexArray, RealArray
from core.constants import MM
from core.holder import kernels, position
from core.holder.band_model import HolderBandModel
from core.holder.case import HolderCase
from core.holder.data import has_reflections_and_both_ways
from core.holder.line import LoadedLine
from core.holder.model import HolderModel
from core.holder.nrw import NrwModel
from core.holder.result import HolderFit
from core.measurement.branch import Branch
from core.measurement.broadband import BroadbandFixture, with_budget
from core.measurement.flags import Flag
from core.measurement.forward import ForwardModel
from core.measurement.inversion.pointwise import invert
from core.measurement.result import FitResult
from core.measurement.uncertainty.budget import Budget
from core.measurement.uncertainty.propagation import TYPICAL_NOISE
from core.progress import Progress, silent
from core.sweep import Sweep

_TOLERATED = 0.01  # A relative error in ε above which the user is told.
_PLACING_ERROR = 0.1 * MM  # As well as a sample can be placed by hand.


class HolderFixture(BroadbandFixture):
    """A sample that fills a line."""

    case: HolderCase

    def __init__(self, case: HolderCase) -> None:
        super().__init__(case)
        self.line = LoadedLine.of(case)

    def scattering(
        self, frequency: RealArray, eps: ComplexArray, progress: Progress = silent
    ) -> ComplexArray:
        _announce_compiling(progress)
        return self._scattering(self.line, frequency, eps)

    def model_for(
        self, sweep: Sweep, progress: Progress = silent, eps: ComplexArray | None = None
    ) -> HolderModel:
        _announce_compiling(progress)
        one_way = self.case.method == "two-port" and not has_reflections_and_both_ways(sweep)
        return self._forward_model if one_way else self._model

    def fit_points(
        self, sweep: Sweep, progress: Progress, guide: Branch | None = None
    ) -> FitResult:
        result = self._by_method(sweep, progress, guide)
        if not self.line.air:
            return result
        with np.errstate(all="ignore"):
            error = self.line.gap_error(result.frequency_hz, result.permittivity)
            bias = np.abs(error / result.permittivity)
        if 2 * np.count_nonzero(bias > _TOLERATED) < len(bias):
            return result
        warning = (
            "the air gap is too wide for its correction, whose own error is about "
            f"{100 * np.nanmedian(bias):.2g} % of ε; use a sample that fits more closely"
        )
        return replace(result, warnings=(*result.warnings, warning))

    def inversion_model(self, result: FitResult) -> ForwardModel:
        return self._nrw_model if self.case.method == "nrw" else self.model_for(result.sweep)

    def band_model(self, result: FitResult) -> HolderBandModel:
        return HolderBandModel(self.model_for(result.sweep), result.sweep)

    def forecast(
        self, frequency: RealArray, eps: ComplexArray, progress: Progress = silent
    ) -> Budget:
        if self.case.method != "nrw":
            return super().forecast(frequency, eps, progress)
        budget = self.fit(
            Sweep(frequency, self.scattering(frequency, eps, progress)), check=False
        ).budget
        assert budget is not None
        return replace(budget, noise=TYPICAL_NOISE) if budget.assumed else budget

    def modelled_points(self, result: FitResult) -> ComplexArray:
        assert isinstance(result, HolderFit)
        line = self.line
        if result.before_mm is not None:
            line = line.moved(result.before_mm * MM - line.before)
        with np.errstate(all="ignore"):
            return self._scattering(line, result.frequency_hz, result.permittivity, result.mu)

    @cached_property
    def _model(self) -> HolderModel:
        return HolderModel(self.case)

    @cached_property
    def _forward_model(self) -> HolderModel:
        return HolderModel(self.case.changed({"fit.method": "forward"}))

    @cached_property
    def _nrw_model(self) -> NrwModel:
        return NrwModel(self.case)

    def _scattering(
        self,
        line: LoadedLine,
        frequency: RealArray,
        eps: ComplexArray,
        mu: ComplexArray | None = None,
    ) -> ComplexArray:
        if self.case.holder.termination == "through":
            return line.two_port(frequency, eps, mu)
        return line.waves("one-port", frequency, eps).value[:, None, None]

    def _by_method(self, sweep: Sweep, progress: Progress, guide: Branch | None) -> HolderFit:
        model = self.model_for(sweep, progress)
        if model.method == "nrw":
            return self._nrw_model.fit(sweep, progress, guide)
        result = invert(model, sweep, progress, guide)
        if model.method == "one-port" and self.case.fit.position:
            return _refit_elsewhere(model, result, progress, guide)
        return _finish(model, result, _locate(model, result))


def _announce_compiling(progress: Progress) -> None:
    if not kernels.evaluate.signatures:
        progress(0.0, "Loading the holder's model; the first time, compiling it")


def _locate(model: HolderModel, result: FitResult) -> float | None:
    """The distance in mm from port 1 to the sample, where the method is free of it."""
    points = position.sample_points(result, 64)
    sweep = result.sweep.select(points)
    shift = None
    if model.method == "two-port":
        shift = position.from_both_ends(model.line, sweep)
    elif model.method == "forward":
        shift = position.from_reflection(model.line, sweep, result.permittivity[points])
    return None if shift is None else (model.line.before + shift.distance) / MM


def _refit_elsewhere(
    model: HolderModel, first: FitResult, progress: Progress, guide: Branch | None
) -> HolderFit:
    """A one-port fit with the sample moved to where its ε is smoothest."""
    with np.errstate(all="ignore"):
        shift, u = position.from_smoothness(model.line, first)
    if not u < _PLACING_ERROR:
        warning = "the data do not determine the sample's position, so the stated one is used"
        return _finish(model, replace(first, warnings=(*first.warnings, warning)), None)
    holder = model.case.holder
    changes = {
        "holder.before_mm": max(holder.before_mm + shift / MM, 0.0),
        "holder.after_mm": max(holder.after_mm - shift / MM, 0.0),
    }
    moved = HolderModel(model.case.changed(changes))
    result = _finish(moved, invert(moved, first.sweep, progress, guide), moved.line.before / MM)
    assert result.budget is not None
    with np.errstate(all="ignore"):
        here, there = (
            line.waves("one-port", result.frequency_hz, result.permittivity)
            for line in (moved.line, moved.line.moved(u))
        )
        change = (there.value - here.value) / here.derivative
    return replace(result, budget=result.budget.with_cause("Fitted position", change[None]))


def _finish(model: HolderModel, result: FitResult, before_mm: float | None) -> HolderFit:
    """Add what is particular to the holder, and the uncertainty."""
    fit = HolderFit(**vars(result), method=model.method, before_mm=before_mm)
    return with_budget(model, _flag_thin(model.line, fit) if model.method == "one-port" else fit)


def _flag_thin(line: LoadedLine, result: HolderFit) -> HolderFit:
    waves = line.waves("one-port", result.frequency_hz, result.permittivity)
    change = 2 * _PLACING_ERROR * np.abs(waves.empty * waves.value)
    thin = (np.abs(waves.gamma_length) < np.pi / 2) & (change > _TOLERATED * result.log_sensitivity)
    if not thin.any():
        return result
    warning = (
        f"at {np.count_nonzero(thin)} of {len(thin)} points the sample is too thin to trust a "
        "one-port fit, which depends on its exact position; measure two ports"
    )
    flags = result.flags | Flag.THIN_SAMPLE * thin
    return replace(result, flags=flags, warnings=(*result.warnings, warning))
