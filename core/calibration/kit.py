"""Calibration standards as their data sheets describe them: a termination behind an offset line.

The units are those of Keysight's kit definitions, which most makers follow.
"""

from typing import Annotated

import numpy as np
from pydantic import Field

from core.arrays import ComplexArray, RealArray
from core.case import ADVANCED, Number, Section
from core.constants import GHZ

STANDARDS = ("short", "open", "load")
REFERENCE_OHM = 50.0
PICO = 1e-12
FEMTO = 1e-15

Coefficient = Annotated[Number, Field(ge=-1e6, le=1e6)]
Ohms = Annotated[Number, Field(ge=1, le=1e3)]


def _term(title: str, unit: str) -> float:
    description = "A coefficient of the data sheet's polynomial in frequency."
    return Field(
        0.0, title=f"{title} ({unit})", description=description, json_schema_extra=ADVANCED
    )


def _polynomial(frequency: RealArray, constant: float, *higher: float) -> RealArray:
    """In the unit of `constant`; the others are in a thousandth of it for each power of 1 GHz."""
    powers = (frequency[:, None] / GHZ) ** np.arange(1, len(higher) + 1)
    return constant + 1e-3 * powers @ np.array(higher)


class CalibrationStandard(Section):
    """The offset line that every standard has."""

    delay_ps: Annotated[Number, Field(ge=-1e4, le=1e4)] = Field(
        0.0, title="Offset delay", description="One way, from the connector to the termination."
    )
    loss_gohm_per_s: Annotated[Number, Field(ge=0, le=1e3)] = Field(
        0.0, title="Offset loss (GΩ/s)", description="At 1 GHz."
    )
    impedance_ohm: Ohms = Field(
        REFERENCE_OHM, title="Offset Z₀", description="Of the line without its loss."
    )

    def termination(self, frequency: RealArray, line_ohm: ComplexArray) -> ComplexArray:
        """The reflection at the end of a line of this impedance."""
        raise NotImplementedError

    def reflection(self, frequency: RealArray) -> ComplexArray:
        """The reflection at the connector, referred to 50 Ω, at frequencies above 0 Hz."""
        omega = 2 * np.pi * frequency
        delay = self.delay_ps * PICO
        # The skin effect adds as much reactance as resistance, per second of delay.
        skin = self.loss_gohm_per_s * 1e9 * np.sqrt(frequency / GHZ)
        line_ohm = np.asarray(self.impedance_ohm + (1 - 1j) * skin / (2 * omega), dtype=complex)
        exponent = delay * (1j * omega + (1 + 1j) * skin / (2 * self.impedance_ohm))
        inside = self.termination(frequency, line_ohm) * np.exp(-2 * exponent)
        step = (line_ohm - REFERENCE_OHM) / (line_ohm + REFERENCE_OHM)
        return (step + inside) / (1 + step * inside)


class Short(CalibrationStandard):
    l0_ph: Coefficient = Field(0.0, title="L0 (pH)", description="Inductance.")
    l1: Coefficient = _term("L1", "10⁻²⁴ H/Hz")
    l2: Coefficient = _term("L2", "10⁻³³ H/Hz²")
    l3: Coefficient = _term("L3", "10⁻⁴² H/Hz³")

    def termination(self, frequency: RealArray, line_ohm: ComplexArray) -> ComplexArray:
        inductance = PICO * _polynomial(frequency, self.l0_ph, self.l1, self.l2, self.l3)
        impedance = 2j * np.pi * frequency * inductance
        return (impedance - line_ohm) / (impedance + line_ohm)


class Open(CalibrationStandard):
    c0_ff: Coefficient = Field(0.0, title="C0 (fF)", description="Fringing capacitance.")
    c1: Coefficient = _term("C1", "10⁻²⁷ F/Hz")
    c2: Coefficient = _term("C2", "10⁻³⁶ F/Hz²")
    c3: Coefficient = _term("C3", "10⁻⁴⁵ F/Hz³")

    def termination(self, frequency: RealArray, line_ohm: ComplexArray) -> ComplexArray:
        capacitance = FEMTO * _polynomial(frequency, self.c0_ff, self.c1, self.c2, self.c3)
        admittance = 2j * np.pi * frequency * capacitance * line_ohm
        return (1 - admittance) / (1 + admittance)


class Load(CalibrationStandard):
    resistance_ohm: Ohms = Field(REFERENCE_OHM, title="R", description="As measured at DC.")
    inductance_ph: Coefficient = Field(0.0, title="L (pH)", description="In series.")

    def termination(self, frequency: RealArray, line_ohm: ComplexArray) -> ComplexArray:
        impedance = self.resistance_ohm + 2j * np.pi * frequency * self.inductance_ph * PICO
        return (impedance - line_ohm) / (impedance + line_ohm)


class Kit(Section):
    """Three standards. Left as they are, they are ideal."""

    short: Short = Field(Short(), title="Short")
    open: Open = Field(Open(), title="Open")
    load: Load = Field(Load(), title="Load")

    def reflection(self, standard: str, frequency: RealArray) -> ComplexArray:
        """The reflection of the standard with this name."""
        return getattr(self, standard).reflection(frequency)
