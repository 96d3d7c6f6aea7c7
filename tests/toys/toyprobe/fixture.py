import numpy as np

from core.constants import MM, VACUUM_PERMITTIVITY
from core.measurement.broadband import BroadbandFixture
from core.measurement.forward import ForwardModel
from core.progress import silent


class ProbeModel(ForwardModel):
    def admittance(self, frequency):
        """In air, over that of 50 Ω."""
        return 2j * np.pi * frequency * 50 * VACUUM_PERMITTIVITY * self.case.tip.radius_mm * MM

    def observe(self, sweep):
        return sweep.s[:, 0, :1], ()

    def response(self, frequency, eps):
        y = self.admittance(frequency)
        return ((1 - y * eps) / (1 + y * eps))[:, None], (-2 * y / (1 + y * eps) ** 2)[:, None]

    def guesses(self, frequency, observed):
        return (1 - observed) / (1 + observed) / self.admittance(frequency)[:, None]


class ProbeFixture(BroadbandFixture):
    def scattering(self, frequency, eps, progress=silent):
        return ProbeModel(self.case).response(frequency, eps)[0][:, :, None]

    def model_for(self, sweep, progress=silent, eps=None):
        return ProbeModel(self.case)
