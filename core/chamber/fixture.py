"""The chamber as a fixture."""

from dataclasses import dataclass
from threading import Lock

import numpy as np

from core.arrays import ComplexArray, RealArray
from core.chamber import cache
from core.chamber.case import ChamberCase
from core.chamber.coverage import (
    LEVEL,
    coverage_for,
    is_settled,
    needed_wavenumber,
    unevenness,
)
from core.chamber.model import ChamberModel, observe_s11, sample_wavenumber
from core.chamber.reduced_order import MAX_RESONANCES, Coverage, build, wavenumber_limit
from core.errors import InputError
from core.measurement.broadband import BroadbandFixture, with_budget
from core.measurement.inversion.pointwise import invert
from core.measurement.points import usable_points
from core.measurement.result import FitResult
from core.measurement.uncertainty.budget import Budget
from core.numerics.blas import single_threaded_blas
from core.progress import Progress, part, silent
from core.sweep import Sweep

_MODELS_KEPT = 4


@dataclass(frozen=True, eq=False, kw_only=True)
class ChamberFit(FitResult):
    """A fit in the chamber, with the coverage of the model that made it."""

    coverage: Coverage


class ChamberFixture(BroadbandFixture):
    """Each call chooses its model's coverage from its own arguments, and recent models are kept."""

    case: ChamberCase

    def __init__(self, case: ChamberCase) -> None:
        super().__init__(case)
        self._building = Lock()
        self._models: dict[Coverage, ChamberModel] = {}

    def scattering(
        self, frequency: RealArray, eps: ComplexArray, progress: Progress = silent
    ) -> ComplexArray:
        needed = np.nanmax(sample_wavenumber(frequency, eps), initial=0.0)
        if needed > wavenumber_limit(self.case):
            raise InputError(
                f"the sample is over the reduced-order model's limit of {MAX_RESONANCES} "
                "resonances in the band; lower the highest frequency, or use a smaller sample"
            )
        model = self._model(coverage_for(self.case, frequency, needed), progress)
        return model.response(frequency, eps)[0][:, :, None]

    def model_for(
        self, sweep: Sweep, progress: Progress = silent, eps: ComplexArray | None = None
    ) -> ChamberModel:
        with np.errstate(all="ignore"):
            points = usable_points(observe_s11, sweep)[0]
        frequency = sweep.frequency_hz[points]
        needed = 0.0 if eps is None else float(sample_wavenumber(frequency, eps[points]).max())
        return self._model(coverage_for(self.case, frequency, needed), progress)

    @single_threaded_blas()
    def fit_band(self, sweep: Sweep, progress: Progress) -> FitResult:
        """Fit, and again with a model that covers more if the sample seems to need one."""
        building = part(progress, 0, 0.95)
        model = self.model_for(sweep, building)
        result = _invert(model, sweep, progress)
        if is_settled(result, model.coverage):
            return with_budget(model, result)
        with np.errstate(all="ignore"):
            points, observed, _ = usable_points(observe_s11, sweep)
            needed = needed_wavenumber(model, result, points, observed[:, 0])
        frequency = sweep.frequency_hz[points]
        if needed > model.coverage.max_wavenumber:
            model = self._model(coverage_for(self.case, frequency, needed), building)
            result = _invert(model, sweep, progress)
        elif unevenness(result) >= LEVEL:
            # A band that starts above the first resonance does not show how high ε is.
            wider = coverage_for(self.case, frequency, 2.8 * model.coverage.max_wavenumber)
            further = _invert(self._model(wider, building), sweep, progress)
            if unevenness(further) < 0.9 * unevenness(result):
                model, result = self._model(wider, building), further
        return with_budget(model, result)

    def modelled(self, result: FitResult) -> ComplexArray:
        assert isinstance(result, ChamberFit)
        with np.errstate(all="ignore"):
            s11, _ = self._model(result.coverage).response(result.frequency_hz, result.permittivity)
        return s11[:, :, None]

    def forecast(
        self, frequency: RealArray, eps: ComplexArray, progress: Progress = silent
    ) -> Budget:
        return BroadbandFixture.forecast(_Draft(self.case), frequency, eps, progress)

    def _model(self, coverage: Coverage, progress: Progress = silent) -> ChamberModel:
        with self._building:
            model = self._models.pop(coverage, None) or self._build(coverage, progress)
            self._models[coverage] = model  # The newest stands last.
            if len(self._models) > _MODELS_KEPT:
                del self._models[next(iter(self._models))]
            return model

    def _build(self, coverage: Coverage, progress: Progress) -> ChamberModel:
        return ChamberModel(self.case, cache.cached_model(self.case, coverage, progress))


class _Draft(ChamberFixture):
    """Good to about 1e-4, and several times as quick to build."""

    def _build(self, coverage: Coverage, progress: Progress) -> ChamberModel:
        return ChamberModel(self.case, build(self.case, coverage, draft=True, progress=progress))


def _invert(model: ChamberModel, sweep: Sweep, progress: Progress) -> ChamberFit:
    return ChamberFit(**vars(invert(model, sweep, progress)), coverage=model.coverage)
