"""The holder as a transmission line, in closed form.

A section filled with ε and μ has γ² = kc² μt/μz − k0² ε μt and an impedance proportional to μt/γ.
Lossy walls enter to first order in the skin depth δ, as μt and μz = μ + (1 − j) δ × a factor of
the cross-section. An air gap is a capacitor in series with the sample, and an inductor too.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from core.arrays import ComplexArray, RealArray
from core.constants import GHZ, MM, SPEED_OF_LIGHT, VACUUM_PERMEABILITY
from core.errors import InputError
from core.holder.case import HolderCase

Complex = ComplexArray | complex


def wavenumber(frequency: RealArray) -> RealArray:
    """k0."""
    return 2 * math.pi / SPEED_OF_LIGHT * frequency


class Faces(NamedTuple):
    """The sample's S-parameters at its own faces and their derivatives by ε, and the empty γ."""

    s11: ComplexArray
    s21: ComplexArray
    s11_slope: ComplexArray
    s21_slope: ComplexArray
    empty: ComplexArray


@dataclass(frozen=True)
class Line:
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
    conductivity: float
    height: float
    air: float
    before: float
    length: float
    after: float
    mu: complex
    termination: str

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
            conductivity=holder.conductivity_s_per_m,
            height=height,
            air=air,
            before=(holder.before_mm + share * holder.length_correction_mm) * MM,
            length=sample.length_mm * MM,
            after=(holder.after_mm + (1 - share) * holder.length_correction_mm) * MM,
            mu=sample.mu * (1 - 1j * sample.mu_tan_delta),
            termination=holder.termination,
        )

    def moved(self, shift: float) -> Self:
        """The holder with its sample further from port 1 by `shift`."""
        return replace(self, before=self.before + shift, after=self.after - shift)

    def require_propagation(self, frequency: RealArray, cure: str, key: str) -> tuple[str, ...]:
        """Refuse frequencies below cut-off, and return a warning for those with a second mode."""
        cutoff_hz = self.cutoff * SPEED_OF_LIGHT / (2 * math.pi)
        if frequency.min() <= cutoff_hz:
            raise InputError(
                f"{frequency.min() / GHZ:.5g} GHz is below the guide's cut-off at "
                f"{cutoff_hz / GHZ:.5g} GHz; check the guide's size, or {cure}",
                key,
            )
        if frequency.max() <= self.next_mode_hz:
            return ()
        return (
            f"above {self.next_mode_hz / GHZ:.4g} GHz the empty line carries a second mode, "
            "which the model leaves out",
        )

    def skin(self, frequency: RealArray) -> Complex:
        """(1 − j) times the skin depth."""
        if math.isinf(self.conductivity):
            return 0j
        return (1 - 1j) / np.sqrt(math.pi * VACUUM_PERMEABILITY * self.conductivity * frequency)

    def medium(self, frequency: RealArray, mu: Complex) -> tuple[Complex, Complex, ComplexArray]:
        """μt, and the two terms of β² = factor × ε − offset, in a filling of permeability μ."""
        skin = self.skin(frequency)
        transverse = mu + self.series * skin
        offset = self.cutoff**2 * transverse / (mu + self.shunt * skin)
        return transverse, offset, np.asarray(wavenumber(frequency) ** 2 * transverse)

    def empty(self, frequency: RealArray) -> tuple[ComplexArray, ComplexArray]:
        """γ of the empty line, and its impedance μt/γ."""
        transverse, offset, factor = self.medium(frequency, 1 + 0j)
        gamma = 1j * np.sqrt(factor - offset)
        return gamma, transverse / gamma

    def apparent(self, eps: Complex, mu: Complex) -> tuple[Complex, Complex]:
        """The ε and μ of a gapless sample that acts as this one does with its air gap."""
        if not self.air:
            return eps, mu
        return eps / (1 + self.air * (eps - 1)), mu + self.air * (1 - mu)

    def actual(self, eps: Complex, mu: Complex) -> tuple[Complex, Complex]:
        """The inverse of `apparent`."""
        return eps * (1 - self.air) / (1 - self.air * eps), (mu - self.air) / (1 - self.air)

    def gap_error(self, frequency: RealArray, eps: ComplexArray) -> RealArray:
        """The error in ε of the capacitor model: the next term of the transverse resonance."""
        if not self.air:
            return np.zeros(len(eps))
        filling = (1 - self.air) * self.height
        lost = np.abs(eps - self.apparent(eps, 1)[0])
        across = (wavenumber(frequency) * filling) ** 2 * abs(self.mu) * lost
        return lost * across / 3 * np.abs(1 + self.air * (eps - 1))

    def transit(self, frequency: RealArray, eps: ComplexArray) -> ComplexArray:
        """γ of the sample times its length."""
        seen_eps, seen_mu = self.apparent(eps, self.mu)
        _, offset, factor = self.medium(frequency, seen_mu)
        return 1j * self.length * np.sqrt(factor * seen_eps - offset)

    def faces(self, frequency: RealArray, eps: ComplexArray, mu: Complex | None = None) -> Faces:
        """The sample alone, from the reflection Γ at a face and the passage T = exp(−γL)."""
        empty, impedance = self.empty(frequency)
        seen_eps, seen_mu = self.apparent(eps, self.mu if mu is None else mu)
        transverse, offset, factor = self.medium(frequency, seen_mu)
        # The S-parameters are smooth where γ vanishes, but these formulas are 0/0 there.
        gamma = 1j * np.sqrt(factor * seen_eps - offset + 1e-30j)
        gamma_slope = -0.5 * factor / gamma
        if self.air:
            gamma_slope *= (1 - self.air) / (1 + self.air * (eps - 1)) ** 2
        face = 2 * transverse / (transverse + impedance * gamma) - 1
        passage = np.exp(-self.length * gamma)
        entering, leaving, round_trip = 1 - face**2, 1 - passage**2, (face * passage) ** 2
        echoes = 1 / (1 - round_trip)
        s11, s21 = face * leaving * echoes, passage * entering * echoes
        face_slope = -0.5 * entering * gamma_slope / gamma
        passage_slope = -self.length * passage * gamma_slope
        own = (1 + round_trip) * echoes**2
        return Faces(
            s11,
            s21,
            own * leaving * face_slope - 2 * face * s21 * echoes * passage_slope,
            own * entering * passage_slope - 2 * passage * s11 * echoes * face_slope,
            empty,
        )

    def load(self, frequency: RealArray, empty: ComplexArray) -> Complex:
        """The reflection that the sample's far face looks into."""
        if self.termination != "short":
            return 0j
        skin = self.skin(frequency)
        short = skin / 2 * empty / (1 + self.series * skin)
        return (short - 1) / (short + 1) * np.exp(-2 * self.after * empty)

    def reflection(self, frequency: RealArray, faces: Faces) -> tuple[ComplexArray, ComplexArray]:
        """S11 at port 1 and its derivative by ε."""
        load, lead = self.load(frequency, faces.empty), np.exp(-2 * self.before * faces.empty)
        back = faces.s21 * load / (1 - faces.s11 * load)
        slope = faces.s11_slope * (1 + back**2) + 2 * back * faces.s21_slope
        return lead * (faces.s11 + faces.s21 * back), lead * slope

    def scattering(
        self, frequency: RealArray, eps: ComplexArray, mu: Complex | None = None
    ) -> ComplexArray:
        """S-parameters normalised to the empty line, shape (points, ports, ports)."""
        faces = self.faces(frequency, eps, mu)
        if self.termination != "through":
            return self.reflection(frequency, faces)[0][:, None, None]
        leads = np.exp(-np.outer(faces.empty, [self.before, self.after]))
        alone = np.array([[faces.s11, faces.s21], [faces.s21, faces.s11]]).transpose(2, 0, 1)
        return leads[:, :, None] * alone * leads[:, None, :]
