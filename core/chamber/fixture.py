"""The chamber as the inversion sees it: S11 and its derivatives, from the reduced model."""

import math
from collections.abc import Iterator, Sequence
from threading import RLock
from typing import cast

import numpy as np

from core.arrays import ComplexArray, IntArray, RealArray
from core.chamber import cache
from core.chamber import reduced_order as live_model
from core.chamber.case import ChamberCase
from core.chamber.coverage import (
    LEVEL,
    eps_at_limit,
    is_settled,
    least_eps,
    sample_wavenumber,
    unevenness,
)
from core.chamber.geometry import REFERENCE_OHM, chamber_outline
from core.chamber.jacobian import ReactionJacobian
from core.chamber.reduced_order import Coverage, ReducedOrderModel, wavenumber_limit, weights
from core.constants import GHZ, SPEED_OF_LIGHT
from core.errors import InputError
from core.measurement.case import FixtureCase
from core.measurement.fixture import Fixture
from core.measurement.inversion.pointwise import in_band, usable_points
from core.measurement.result import FitResult
from core.numerics.blas import single_threaded_blas
from core.numerics.parallel import blocks
from core.outline.model import admittance, reflection
from core.outline.reduced import ReducedMatrices
from core.progress import Progress, silent
from core.sweep import Sweep
from core.waves import free_wavenumber

USUAL_EPS = 128.0
"""A model first reaches this |ε| at the top of its band, and more below. It grows on demand."""

MAX_WAVELENGTHS = 4.0
"""Across the chamber's half section, in air."""

_BLOCK = 20_000
_COSTLY_RESONANCES = 25  # A model with more takes over five seconds to build.


class ChamberFixture(Fixture):
    """One thread may fit with it while another simulates."""

    ports = 1
    guess_iterations = 2  # The guesses are exact; one that moves sits on a pole.
    case: ChamberCase

    def __init__(self, case: ChamberCase, draft: bool = False) -> None:
        super().__init__(case)
        self._draft = draft
        self._size = chamber_outline(case).size
        self._model: ReducedOrderModel | None = None
        self._building = RLock()
        self._lesser: dict[ReducedOrderModel, ReducedMatrices] = {}
        self._slopes: dict[tuple[ReducedMatrices, tuple[str, ...]], ReactionJacobian] = {}
        self._first_eps = USUAL_EPS
        self._looked_further = False
        # The slopes and the modelled trace are asked for at the ε that the fit has just tried.
        self._last: dict[ReducedMatrices, tuple[object, ComplexArray]] = {}

    def draft(self, case: FixtureCase) -> Fixture:
        return ChamberFixture(cast(ChamberCase, case), draft=True)

    def prepare(self, frequency: RealArray, progress: Progress = silent) -> None:
        self._covering(frequency, 0.0, progress)

    def observe(self, sweep: Sweep) -> tuple[ComplexArray, tuple[str, ...]]:
        notices = []
        if sweep.ports > 1:
            notices.append(f"the data have {sweep.ports} ports; S11 is fitted")
        old = np.atleast_1d(sweep.reference_ohm)[0]
        if old != REFERENCE_OHM:
            notices.append(f"S11 is renormalised from {old:g} Ω to {REFERENCE_OHM:g} Ω")
        one_port = Sweep(sweep.frequency_hz, sweep.s[:, 0, 0], old)
        return one_port.renormalised(REFERENCE_OHM).s[:, 0], tuple(notices)

    def scattering(self, frequency: RealArray, eps: ComplexArray) -> ComplexArray:
        needed = np.nanmax(sample_wavenumber(frequency, eps), initial=0.0)
        if needed > wavenumber_limit(self.case):
            raise InputError(
                f"the sample is over the live model's limit of {live_model.MAX_RESONANCES} "
                "resonances in the band; lower the highest frequency, or use a smaller sample"
            )
        self._covering(frequency, needed, silent)
        return self.response(frequency, eps)[0][:, :, None]

    @single_threaded_blas()
    def response(
        self, frequency: RealArray, eps: ComplexArray
    ) -> tuple[ComplexArray, ComplexArray]:
        """NaN where the sample's wavenumber is beyond the model's reach."""
        s11, derivative = np.full((2, len(eps), 1), np.nan, dtype=complex)
        for points, matrices, unknowns in self._solutions(frequency, eps):
            reaction = matrices.reaction(unknowns)
            s11[points, 0] = reflection(frequency[points], reaction, REFERENCE_OHM)
            change = matrices.reaction_derivative(unknowns, eps[points])
            derivative[points, 0] = _by_reaction(frequency[points], reaction) * change
        return s11, derivative

    @single_threaded_blas()
    def jacobian(
        self, frequency: RealArray, eps: ComplexArray, paths: Sequence[str]
    ) -> ComplexArray:
        jacobian = np.full((len(eps), 1, len(paths)), np.nan, dtype=complex)
        for points, matrices, unknowns in self._solutions(frequency, eps) if paths else ():
            factors, key = weights(self.case, frequency[points]), (matrices, tuple(paths))
            if key not in self._slopes:
                self._slopes[key] = ReactionJacobian(self.case, matrices, factors, paths)
            by_reaction = _by_reaction(frequency[points], matrices.reaction(unknowns))
            jacobian[points, 0] = by_reaction[:, None] * self._slopes[key](
                factors, eps[points], unknowns
            )
        return jacobian

    def guesses(self, frequency: RealArray, observed: ComplexArray) -> ComplexArray:
        roots = self._roots(frequency, observed[:, 0])
        max_wavenumber = self._covering(frequency, 0.0, silent).coverage.max_wavenumber
        # Along the negative axis lie the resonances of corners, which no sample has.
        material = roots.real > -abs(roots.imag)
        reached = sample_wavenumber(frequency[:, None], roots) <= max_wavenumber
        return np.where(material & reached, roots, np.nan)

    @single_threaded_blas()
    def fit_points(self, sweep: Sweep, progress: Progress) -> FitResult:
        """Fit, and again with a model that reaches further if the sample seems to need one."""
        self._choose_first_reach(sweep, progress)
        result = super().fit_points(sweep, progress)
        model = self._covering(np.empty(0), 0.0, silent)
        if is_settled(result, model.coverage.max_wavenumber):
            return result
        with np.errstate(all="ignore"):
            points, observed, _ = usable_points(self, result.sweep)
            frequency = result.frequency_hz[points]
            probes = np.unique(np.geomspace(1, len(points), 7).astype(int) - 1)
            roots = self._roots(frequency[probes], observed[probes, 0])
            eps = least_eps(self, frequency[probes], roots)
        eps = max(eps, eps_at_limit(result, points, model.coverage.max_wavenumber))
        needed = 1.05 * free_wavenumber(frequency[-1]) * math.sqrt(eps)
        if self._covering(frequency, needed, progress) is not model:
            return super().fit_points(sweep, progress)
        if self._looked_further or unevenness(result) < LEVEL:
            return result
        # A band that starts above the first resonance does not show how high ε is.
        self._looked_further = True
        self._covering(frequency, 2.8 * model.coverage.max_wavenumber, progress)
        further = super().fit_points(sweep, progress)
        if unevenness(further) < 0.9 * unevenness(result):
            return further
        self._model, self.error_estimate = model, model.error
        return result

    def _choose_first_reach(self, sweep: Sweep, progress: Progress) -> None:
        """Start small where the usual model is costly, if the band is wide enough to show need."""
        if self._model and self._first_eps == USUAL_EPS:
            return
        with np.errstate(all="ignore"):
            band = in_band(sweep, self.case.fit)
            ends = band.frequency_hz[usable_points(self, band)[0][[0, -1]]]
        usual = float(free_wavenumber(ends[1])) * math.sqrt(USUAL_EPS)
        costly = live_model.resonances(self.case, usual) > _COSTLY_RESONANCES
        self._first_eps = live_model.LOW_EPS if costly and 10 * ends[0] < ends[1] else USUAL_EPS
        if self._model and self._first_eps == USUAL_EPS:
            self._covering(ends, usual, progress)

    def _roots(self, frequency: RealArray, s11: ComplexArray) -> ComplexArray:
        model = self._covering(frequency, 0.0, silent)
        # An ideal open or short is nudged, to keep the reaction and its inverse finite.
        s11 = np.where(
            np.isfinite(s11) & (abs(s11**2 - 1) > 1e-12), s11, s11.real.clip(-1, 1) * (1 - 1e-12)
        )
        reaction = (1 - s11) / (1 + s11) / (REFERENCE_OHM * admittance(frequency, 1.0))
        return model.matrices.roots(weights(self.case, frequency), np.nan_to_num(reaction, nan=1.0))

    def _solutions(
        self, frequency: RealArray, eps: ComplexArray
    ) -> Iterator[tuple[IntArray, ReducedMatrices, ComplexArray]]:
        """Blocks of the points within reach, each with the matrices used and the unknowns."""
        model = self._covering(frequency, 0.0, silent)
        if model not in self._lesser:
            self._lesser[model] = live_model.low_eps_model(self.case, model)
        reached = (sample_wavenumber(frequency, eps) <= model.coverage.max_wavenumber) & (eps != 0)
        plastic = abs(eps) <= live_model.LOW_EPS
        for matrices, chosen in ((self._lesser[model], plastic), (model.matrices, ~plastic)):
            within = np.flatnonzero(reached & chosen)
            for block in blocks(len(within), _BLOCK):
                points = within[block]
                key = frequency[points].tobytes(), eps[points].tobytes()
                last_key, unknowns = self._last.get(matrices, (None, eps))
                if key != last_key:
                    unknowns = matrices.solve(weights(self.case, frequency[points]), eps[points])
                    self._last[matrices] = key, unknowns
                yield points, matrices, unknowns

    def _covering(
        self, frequency: RealArray, max_wavenumber: float, progress: Progress
    ) -> ReducedOrderModel:
        """The model, rebuilt first if it stops short of these frequencies or of this reach."""
        top, max_wavenumber = (
            float(frequency.max(initial=0.0)),
            min(max_wavenumber, wavenumber_limit(self.case)),
        )
        with self._building:
            model = self._model
            if (
                model is None
                or top > model.coverage.top_hz
                or max_wavenumber > model.coverage.max_wavenumber
            ):
                coverage = self._coverage(
                    max(top, model.coverage.top_hz) if model else top, max_wavenumber
                )
                if self._draft:
                    model = live_model.build(self.case, coverage, draft=True, progress=progress)
                else:
                    model = cache.live_model(self.case, coverage, progress)
                self._model, self.error_estimate = model, model.error
            return model

    def _coverage(self, top_hz: float, max_wavenumber: float) -> Coverage:
        """Rounded up to steps, so that similar sweeps share a cached model."""
        highest = MAX_WAVELENGTHS * SPEED_OF_LIGHT / self._size
        if top_hz > highest:
            raise InputError(
                f"the data reach {top_hz / GHZ:.4g} GHz, but this chamber is modelled up to "
                f"{highest / GHZ:.3g} GHz; check the file's unit, or set stop_ghz in [fit]",
                "fit.stop_ghz",
            )
        top_hz = _step_up(max(top_hz, highest / 40), 3.0001 * GHZ, 2**0.25)
        usual = free_wavenumber(top_hz) * math.sqrt(self._first_eps)
        return Coverage(
            top_hz,
            min(_step_up(max(max_wavenumber, usual), usual, 2**0.5), wavenumber_limit(self.case)),
        )


def _step_up(value: float, origin: float, ratio: float) -> float:
    return origin * ratio ** math.ceil(math.log(value / origin, ratio))


def _by_reaction(frequency: RealArray, reaction: ComplexArray) -> ComplexArray:
    """∂S11/∂reaction."""
    scale = REFERENCE_OHM * admittance(frequency, 1.0)
    return -2 * scale / (1 + scale * reaction) ** 2
