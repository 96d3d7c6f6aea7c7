import numpy as np

from core.constants import MM
from core.errors import InputError
from core.measurement.fixture import Fixture
from core.measurement.result import FitResult
from core.measurement.uncertainty.budget import Budget
from core.progress import silent
from core.waves import free_wavenumber

IRIS = 0.9  # The share of the power that each reflects.


class ResonatorFixture(Fixture):
    """A Fabry-Perot resonator. Its one trace is the transmission."""

    def __init__(self, case):
        super().__init__(case)
        self.filling = case.sample.thickness_mm / case.cavity.length_mm

    def phase_in_air(self, frequency):
        return free_wavenumber(frequency) * self.case.cavity.length_mm * MM

    def scattering(self, frequency, eps, progress=silent):
        delay = np.exp(-2j * self.phase_in_air(frequency) * np.sqrt(1 + self.filling * (eps - 1)))
        return ((1 - IRIS) / (1 - IRIS * delay))[:, None, None]

    def fit_band(self, sweep, progress, check):
        level = abs(sweep.s[:, 0, 0])
        highest = (level > np.roll(level, 1)) & (level > np.roll(level, -1))
        if not len(peaks := np.flatnonzero(highest & (level > 0.3))):
            raise InputError("the trace has no resonance; widen the sweep")
        frequency, mode = sweep.frequency_hz[peaks], np.arange(1, len(peaks) + 1)
        delay = (1 - (1 - IRIS) / sweep.s[peaks, 0, 0]) / IRIS
        index = (np.pi * mode + 0.5j * np.log(delay)) / self.phase_in_air(frequency)
        eps, zeros = 1 + (index**2 - 1) / self.filling, np.zeros(len(peaks))
        table = self.case.uncertainties
        by_thickness = (1 - eps) * table.thickness_mm / self.case.sample.thickness_mm
        return FitResult(
            sweep=sweep,
            frequency_hz=frequency,
            permittivity=eps,
            residual=zeros,
            log_sensitivity=zeros + 1,
            flags=zeros.astype(int),
            error_estimate=0.0,
            budget=Budget(eps, zeros + 1, 1e-6, {"Thickness": by_thickness[None]}, assumed=False),
        )

    def modelled(self, result):
        frequency = result.sweep.frequency_hz
        return self.scattering(
            frequency, np.interp(frequency, result.frequency_hz, result.permittivity)
        )
