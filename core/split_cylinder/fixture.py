"""The split cylinder as a fixture: one ε for each TE0np resonance in a sweep."""

import math
from dataclasses import replace

import numpy as np

from core.arrays import ComplexArray, RealArray
from core.constants import GHZ
from core.errors import InputError
from core.measurement.fixture import Fixture
from core.measurement.flags import Flag
from core.measurement.forward import SEARCHED_EPS
from core.measurement.result import FitResult
from core.measurement.verdict import NOT_CHECKED, UNEXPLAINED
from core.numerics.blas import single_threaded_blas
from core.progress import Progress, part, silent
from core.resonance.circle import FEWEST_ACROSS, Circle, fit_circle
from core.resonance.fit import NO_RESONANCE, is_round, spectrum_warnings, too_few_points
from core.resonance.search import Spectrum
from core.split_cylinder.budget import budget_of, is_nominal
from core.split_cylinder.case import SplitCylinderCase
from core.split_cylinder.identify import Identity, Match, identify
from core.split_cylinder.model import CylinderModel, Geometry
from core.split_cylinder.radial import Resolution
from core.split_cylinder.result import CylinderFit
from core.split_cylinder.simulation import simulated
from core.split_cylinder.solver import TOO_THICK, reach_warnings
from core.split_cylinder.traces import modelled_sweep, peaks_of, spectrum_of, unloaded
from core.split_cylinder.verdict import judge
from core.sweep import Sweep

_HIGHEST_WAVENUMBER = 20.0  # ka: five times that of TE011
_STRONG_COUPLING = 0.1
_NOMINAL = (
    "the cavity's radius or conductivity is a round figure, so the budget takes it for a nominal "
    "one; measure the empty cavity to narrow it"
)


class ModeNotMeasured(InputError):
    """The sweep over `band` (Hz) shows no TE0np mode, or shows `identity`'s too coarsely."""

    def __init__(
        self,
        message: str,
        band: tuple[float, float],
        identity: Identity | None = None,
        key: str = "",
    ) -> None:
        super().__init__(message, key)
        self.band, self.identity = band, identity


def model_for(case: SplitCylinderCase, hertz: float) -> CylinderModel:
    """A model that resolves the modes which a fit tries up to this frequency."""
    geometry = Geometry.of(case)
    wavenumber = min(hertz / geometry.hertz_per_wavenumber, _HIGHEST_WAVENUMBER)
    return CylinderModel(geometry, Resolution(3 + int(wavenumber / math.pi)))


class SplitCylinderFixture(Fixture):
    case: SplitCylinderCase

    def scattering(
        self, frequency: RealArray, eps: ComplexArray, progress: Progress = silent
    ) -> ComplexArray:
        with single_threaded_blas():
            return simulated(self.case, frequency, eps)

    def fit_band(self, sweep: Sweep, progress: Progress, check: bool) -> FitResult:
        with single_threaded_blas():
            spectrum = spectrum_of(sweep, part(progress, 0, 0.5))
            model = model_for(self.case, spectrum.trace.frequency[-1])
            identity = self._identify(model, spectrum, part(progress, 0.5, 0.9))
            result = self._measure(sweep, model, spectrum, identity)
        return result if check else replace(result, verdict=NOT_CHECKED)

    def follow(self, sweep: Sweep, checked: FitResult, same: bool, progress: Progress) -> FitResult:
        """No fit can do without knowing its mode, so every one is checked."""
        return self.fit_band(sweep, progress, check=True)

    def modelled(self, result: FitResult) -> ComplexArray:
        assert isinstance(result, CylinderFit)
        with single_threaded_blas():
            circles = [it.circle for it in result.resonances]
            return modelled_sweep(result.sweep, result.spectrum, circles)

    def _identify(self, model: CylinderModel, spectrum: Spectrum, progress: Progress) -> Identity:
        geometry, expected, band = model.geometry, self.case.fit.expected_eps, _band(spectrum)
        if not (peaks := peaks_of(spectrum)):
            raise ModeNotMeasured(NO_RESONANCE, band)
        lowest, highest = peaks[0].hertz, _HIGHEST_WAVENUMBER * geometry.hertz_per_wavenumber
        peaks = [it for it in peaks if it.hertz < highest]
        too_thick = bool(expected and expected > geometry.most_eps(lowest))
        if not too_thick and peaks:
            if identity := identify(model, peaks, band, self.case.fit, progress):
                return identity
            too_thick = geometry.most_eps(lowest) < SEARCHED_EPS
        if too_thick:
            message = (
                f"{TOO_THICK.format(f'a TE0np mode at {lowest / GHZ:.4g} GHz')}; check the "
                "thickness and the radius, or use a thinner sheet or a lower mode"
            )
            raise ModeNotMeasured(message, band, key="sample.thickness_mm")
        message = (
            f"no sheet puts one of this cavity's lower TE0np modes at {lowest / GHZ:.4g} GHz; "
            "check the radius and the thickness, and that the data are this resonator's"
        )
        raise ModeNotMeasured(message, band, key="cavity.radius_mm")

    def _measure(
        self, sweep: Sweep, model: CylinderModel, spectrum: Spectrum, identity: Identity
    ) -> CylinderFit:
        case = self.case
        matches, circles, left_out = _circles(spectrum, identity)
        resonances = [unloaded(case, it) for it in circles]
        modes = model.moved([it.mode for it in matches], [it.hertz for it in circles])
        errors, nominal = model.frequency_errors(modes), is_nominal(case) and not sweep.simulated
        budget = budget_of(case, model, modes, resonances, errors, nominal)
        verdict = judge(identity, matches, circles, budget, case.fit.expected_eps)
        if verdict.unexplained is not None:
            budget = budget.with_cause(UNEXPLAINED, verdict.unexplained)
        flags = np.zeros(len(modes), int) if verdict.flags is None else verdict.flags
        warnings = [*verdict.warnings, *spectrum_warnings(spectrum), *left_out]
        warnings += reach_warnings(model.geometry, modes) + [_NOMINAL] * nominal
        if (share := max(it.coupling.share for it in resonances)) > _STRONG_COUPLING:
            warnings.append(
                f"the loops take {share:.0%} of the power, and pull the frequency by an unknown "
                "amount; draw them back until the peak is below −30 dB"
            )
        return CylinderFit(
            sweep=sweep,
            frequency_hz=np.array([it.hertz for it in circles]),
            permittivity=budget.value,
            residual=np.array(
                [np.mean(abs(it.measured - it.fitted) ** 2) ** 0.5 for it in circles]
            ),
            log_sensitivity=np.array([abs(it.diameter) * it.q_loaded for it in circles])
            * [it.filling for it in modes],
            flags=flags if verdict.allows_figure else flags | Flag.INCONSISTENT.value,
            budget=budget,
            verdict=verdict,
            error_estimate=float(errors.max()),
            warnings=tuple(warnings),
            modes=tuple(modes),
            resonances=tuple(resonances),
            wall_loss=np.array([it.wall_loss(case.cavity.conductivity_s_per_m) for it in modes]),
            identity=identity,
            spectrum=spectrum,
        )


def _band(spectrum: Spectrum) -> tuple[float, float]:
    return float(spectrum.trace.frequency[0]), float(spectrum.trace.frequency[-1])


def _circles(spectrum: Spectrum, identity: Identity) -> tuple[list[Match], list[Circle], list[str]]:
    """The modes whose Q can be fitted, their circles, and why any other is left out."""
    matches, circles, faults = [], [], []
    for match in identity.matches:
        index = match.peak.pole
        if spectrum.points_across(index) < FEWEST_ACROSS:
            faults.append(f"{match.mode.name}: {too_few_points(spectrum, index)}")
        elif (circle := fit_circle(spectrum, index)) and is_round(circle):
            matches.append(match)
            circles.append(circle)
        else:
            faults.append(
                f"the peak at {match.peak.hertz / GHZ:.6g} GHz, taken for {match.mode.name}, is "
                "too noisy or distorted for a fit; average more, or couple more strongly"
            )
    if not matches:
        raise ModeNotMeasured(faults[0], _band(spectrum), identity)
    return matches, circles, faults
