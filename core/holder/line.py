"""The holder as a transmission line, in closed form.

A section filled with ε and μ has γ² = kc² μt/μz − k0² ε μt and an impedance proportional to μt/γ.
Lossy walls enter to first order in the skin depth δ, as μt and μz = μ + (1 − j) δ × a factor of
the cross-section. An air gap is a capacitor in series with the sample, and an inductor too
(J. Baker-Jarvis et al., NIST Technical Note 1355-R, 1993).
"""

import math
from typing import NamedTuple, Self

import numpy as np

from core.arrays import ComplexArray, RealArray
from core.constants import GHZ, MM, SPEED_OF_LIGHT
from core.guide import require_above_cutoff
from core.holder import kernels
from core.holder.case import HolderCase, Method
from core.measurement.forward import ORDINARY_WALLS
from core.waves import free_wavenumber, skin_depth

Complex = ComplexArray | complex

OBSERVABLES: dict[Method, int] = {
    "two-port": kernels.TWO_PORT,
    "forward": kernels.FORWARD,
    "nrw": kernels.TWO_PORT,
    "one-port": kernels.ONE_PORT,
}


class Waves(NamedTuple):
    """The holder at each frequency.

    Attributes:
        value, derivative: The method's observable at the ports, and its derivative by ε.
        s11, s21: Of the sample alone, at its faces.
        gamma_length: The sample's γ times its length.
        empty: The empty line's γ.
    """

    value: ComplexArray
    derivative: ComplexArray
    s11: ComplexArray
    s21: ComplexArray
    gamma_length: ComplexArray
    empty: ComplexArray


class LoadedLine(NamedTuple):
    """A holder in SI units.

    Attributes:
        cutoff: kc, zero for a coaxial line.
        next_mode_hz: Where the empty line begins to carry a second mode.
        series, shunt: The factors of the skin depth in μt and μz, in 1/m.
        height: The distance between the walls along the electric field.
        air: The air gap's share of the voltage across the empty line.
        before, length, after: From port 1 to the sample, through it, and on to the far end.
    """

    cutoff: float
    next_mode_hz: float
    series: float
    shunt: float
    skin_at_1hz: float
    height: float
    air: float
    before: float
    length: float
    after: float
    mu: complex
    shorted: bool

    @classmethod
    def of(cls, case: HolderCase) -> Self:
        sample, holder, height = case.sample, case.holder, case.height_mm * MM
        if case.guide:
            width = case.guide.width
            cutoff, next_mode = math.pi / width, SPEED_OF_LIGHT / max(width, 2 * height)
            series, shunt = 1 / height, 1 / height + 2 / width
            air = sample.gap_mm / case.height_mm
        elif case.coax:
            inner, outer = case.coax.inner_radius_mm * MM, case.coax.outer_radius_mm * MM
            cutoff, next_mode = 0.0, SPEED_OF_LIGHT / (math.pi * (inner + outer))
            series = shunt = (1 / inner + 1 / outer) / (2 * math.log(outer / inner))
            gaps = (1 + sample.gap_mm * MM / inner) / (1 - sample.outer_gap_mm * MM / outer)
            air = math.log(gaps) / math.log(outer / inner)
        # A short is a firm datum for the sample; between two ports neither end is the better one.
        share = 0.5 if holder.termination == "through" else 1.0
        return cls(
            cutoff=cutoff,
            next_mode_hz=next_mode,
            series=series,
            shunt=shunt,
            skin_at_1hz=skin_depth(1.0, holder.conductivity_s_per_m),
            height=height,
            air=air,
            before=(holder.before_mm + share * holder.length_correction_mm) * MM,
            length=sample.length_mm * MM,
            after=(holder.after_mm + (1 - share) * holder.length_correction_mm) * MM,
            mu=sample.mu * (1 - 1j * sample.mu_tan_delta),
            shorted=holder.termination == "short",
        )

    def moved(self, shift: float) -> Self:
        """The holder with its sample further from port 1 by `shift`."""
        return self._replace(before=self.before + float(shift), after=self.after - float(shift))

    def with_ordinary_walls(self, times: float = 1.0) -> Self:
        """The holder with so many times the loss of `ORDINARY_WALLS` added to its own."""
        return self._replace(skin_at_1hz=self.skin_at_1hz + times * skin_depth(1.0, ORDINARY_WALLS))

    def leads(self, method: Method) -> float:
        """The length of empty line whose phase the method's observable carries."""
        return kernels.path_length(self, OBSERVABLES[method])

    def require_propagation(self, frequency: RealArray, cure: str, key: str) -> tuple[str, ...]:
        """Refuse frequencies below cut-off, and return a warning for those with a second mode."""
        require_above_cutoff(frequency, self.cutoff / free_wavenumber(1.0), cure, key)
        if frequency.max() <= self.next_mode_hz:
            return ()
        return (
            f"above {self.next_mode_hz / GHZ:.4g} GHz the empty line carries a second mode, "
            "which the model leaves out",
        )

    def empty(self, frequency: RealArray) -> tuple[ComplexArray, ComplexArray]:
        """γ of the empty line, and its impedance μt/γ."""
        transverse, offset, factor = kernels.medium(self, frequency, 1 + 0j)
        gamma = 1j * np.sqrt(factor - offset)
        return gamma, transverse / gamma

    def actual(self, eps: Complex, mu: Complex) -> tuple[Complex, Complex]:
        """The ε and μ of a sample that, with its air gap, acts as a gapless one of these."""
        return eps * (1 - self.air) / (1 - self.air * eps), (mu - self.air) / (1 - self.air)

    def gap_error(self, frequency: RealArray, eps: ComplexArray) -> ComplexArray:
        """The error in ε of the capacitor model: the next term of the transverse resonance."""
        if not self.air:
            return np.zeros(len(eps), complex)
        lost = eps - kernels.apparent(self, eps, 1)[0]
        across = (free_wavenumber(frequency) * (1 - self.air) * self.height) ** 2 * lost
        return lost * self.mu * across / 3 * (1 + self.air * (eps - 1))

    def waves(
        self, method: Method, frequency: RealArray, eps: Complex, mu: Complex | None = None
    ) -> Waves:
        """The holder with a sample of this ε, and of this μ or the case's."""
        constants = np.empty((2, len(frequency)), complex)
        constants[0], constants[1] = eps, self.mu if mu is None else mu
        frequency = np.array(frequency, float)  # One array type, so that it is compiled once.
        return Waves(*kernels.evaluate(self, OBSERVABLES[method], frequency, *constants))

    def two_port(
        self, frequency: RealArray, eps: Complex, mu: Complex | None = None
    ) -> ComplexArray:
        """S-parameters normalised to the empty line, shape (points, 2, 2)."""
        waves = self.waves("forward", frequency, eps, mu)
        leads = np.exp(-np.outer(waves.empty, [self.before, self.after]))
        alone = np.array([[waves.s11, waves.s21], [waves.s21, waves.s11]]).transpose(2, 0, 1)
        return leads[:, :, None] * alone * leads[:, None, :]
