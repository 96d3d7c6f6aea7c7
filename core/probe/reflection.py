"""S11 at the aperture of one probe, in SI units."""

from functools import cached_property

import numpy as np

from core.arrays import ComplexArray, RealArray
from core.constants import GHZ, MM, VACUUM_IMPEDANCE
from core.errors import InputError
from core.probe.aperture import aperture
from core.probe.case import ProbeCase
from core.probe.media import Medium
from core.probe.standards import REFERENCE_OHM
from core.waves import free_wavenumber

ERROR = 5e-6
"""In S11: the largest distance from finite elements that has been seen, rounded up."""

_DIGITS = 9  # Of the proportions, so that a probe that is only scaled shares its model.
_USUAL_EPS = 10 + 0j
_TO_ADMITTANCE = 2j * np.pi * REFERENCE_OHM / VACUUM_IMPEDANCE


class Reflection:
    """Of the case's probe, against a sample of the case's shape.

    Attributes:
        per_hertz: The free-space wavenumber at 1 Hz, times the outer radius.
    """

    def __init__(self, case: ProbeCase) -> None:
        probe, sample = case.probe, case.sample
        outer, self.insulator = probe.outer_radius_mm, probe.insulator_eps
        thickness = sample.thickness_mm and round(sample.thickness_mm / outer, _DIGITS)
        inner = round(probe.inner_radius_mm / outer, _DIGITS)
        self.aperture = aperture(inner, thickness, sample.backing == "metal")
        self.per_hertz = free_wavenumber(1.0) * outer * MM

    def __call__(
        self, frequency: RealArray, eps: ComplexArray
    ) -> tuple[ComplexArray, ComplexArray]:
        """S11 and ∂S11/∂ε at frequencies in Hz; NaN beyond the model's range."""
        k = self.per_hertz * frequency
        y, slope = self.aperture.admittance(k, eps, self.insulator) * (_TO_ADMITTANCE * k)
        with np.errstate(invalid="ignore"):
            over = 1 / (1 + y)
        return 2 * over - 1, -2 * slope * over * over

    def of_medium(self, medium: Medium, frequency: RealArray) -> tuple[ComplexArray, ComplexArray]:
        """As for a sample, and NaN too where the medium is not known."""
        if medium.spectrum is None:
            return np.full(len(frequency), -1 + 0j), np.zeros(len(frequency), complex)
        eps = np.where(medium.covers(frequency), medium.permittivity(frequency), np.nan)
        return self(frequency, eps)

    def estimates(self, frequency: RealArray, s11: ComplexArray) -> ComplexArray:
        """ε if the aperture were a capacitor, and if the line went on into the sample; (points, 2).

        They are its limits for a long wavelength and for a short one.
        """
        k = self.per_hertz * frequency
        scaled = (1 - s11) / (1 + s11) / (_TO_ADMITTANCE * k)
        lumped = _USUAL_EPS + (scaled - self._usual[0]) / self._usual[1]
        return np.column_stack([lumped, -((scaled * k * np.log(self.aperture.inner)) ** 2)])

    @cached_property
    def _usual(self) -> ComplexArray:
        return self.aperture.admittance(np.array([1e-3]), np.array([_USUAL_EPS]), self.insulator)

    def largest_eps(self, frequency: RealArray) -> RealArray:
        """The |ε| that the model covers."""
        return (self.aperture.reach / (self.per_hertz * frequency)) ** 2

    def require_band(self, frequency: RealArray) -> None:
        highest = self.aperture.cutoff / (self.per_hertz * np.sqrt(self.insulator))
        if (top := np.nanmax(frequency, initial=0.0)) > highest:
            raise InputError(
                f"at {top / GHZ:.4g} GHz this line carries many modes, and its model ends at "
                f"{highest / GHZ:.4g} GHz; lower the band, or check the radii",
                "probe.outer_radius_mm",
            )
