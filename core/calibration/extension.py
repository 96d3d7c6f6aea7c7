"""Moving the plane of port 1 along a matched line, such as an adapter."""

from dataclasses import replace
from typing import Annotated, Self

import numpy as np
from pydantic import Field

from core.arrays import ComplexArray, RealArray
from core.calibration.standards import PICO
from core.case import Number, Section
from core.constants import GHZ
from core.errors import InputError
from core.sweep import Sweep
from core.validation import validate

_WEAKEST_REFLECTION = 0.3
_LARGEST_PHASE_ERROR = 0.3  # rad


class PortExtension(Section):
    """A line between the calibrated plane and the fixture, to be taken out of the data."""

    delay_ps: Annotated[Number, Field(ge=-1e6, le=1e6)] = Field(
        0.0, title="Delay", description="One way. 1 mm of PTFE line is 4.8 ps."
    )
    loss_db: Annotated[Number, Field(ge=0, le=20)] = Field(
        0.0, title="Loss", description="One way at 1 GHz; it grows as the root of frequency."
    )

    def transmission(self, frequency: RealArray) -> ComplexArray:
        """S21 of the line."""
        loss = self.loss_db * np.sqrt(frequency / GHZ)
        phase = 2 * np.pi * frequency * self.delay_ps * PICO
        return np.asarray(10 ** (-loss / 20) * np.exp(-1j * phase), dtype=complex)

    def remove_from(self, sweep: Sweep) -> Sweep:
        """The sweep as seen from the far end of the line."""
        line = self.transmission(sweep.frequency_hz)[:, None]
        s = sweep.s.copy()
        s[:, 0, :] /= line
        s[:, :, 0] /= line
        uncertainty = sweep.uncertainty
        if uncertainty is not None:
            uncertainty = uncertainty.copy()
            uncertainty[:, 0, :] /= np.abs(line)
            uncertainty[:, :, 0] /= np.abs(line)
        return replace(sweep, s=s, uncertainty=uncertainty)

    @classmethod
    def of_reflection(cls, sweep: Sweep) -> Self:
        """The line that best explains a corrected sweep of it ending in a short or an open."""
        sweep = sweep.select(np.isfinite(sweep.s[:, 0, 0]))
        frequency, reflection = sweep.frequency_hz, sweep.s[:, 0, 0]
        if len(np.unique(frequency)) < 3:
            raise InputError("a delay cannot be found from fewer than 3 points; sweep more")
        phase = np.unwrap(np.angle(reflection))
        line = np.polyfit(frequency / GHZ, phase, 1)
        misfit = np.abs(phase - np.polyval(line, frequency / GHZ)).max()
        if np.abs(reflection).min() < _WEAKEST_REFLECTION or misfit > _LARGEST_PHASE_ERROR:
            raise InputError(
                "this is not the reflection of a plain line; end the line in a short, or leave it "
                "open, and measure again"
            )
        root = np.sqrt(frequency / GHZ)
        loss = -10 * np.log10(np.abs(reflection)) @ root / (root @ root)
        delay = -line[0] / (4 * np.pi * GHZ * PICO)
        return validate(cls, {"delay_ps": float(delay), "loss_db": max(float(loss), 0.0)})
