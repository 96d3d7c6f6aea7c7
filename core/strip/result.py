"""The solution for one incident wave, and all that follows from it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy import fft

from core.arrays import ComplexArray, RealArray
from core.progress import Progress, silent
from core.result import Result
from core.strip.case import StripCase
from core.strip.curve import right_of
from core.strip.model import Model
from core.strip.near_field import NearField, Window, near_field, window_round
from core.strip.published.orders import convergence_table
from core.strip.published.study import integration_table
from core.strip.sheet import Sheet, all_round
from core.table import Table, complex_columns

_NOTHING = 1e-40  # the echo width that stands for none: −400 dB
_FEWEST_POINTS = 720
_MONOSTATIC_PRODUCTS = 2e10  # a few seconds


def echo_width_db(far_field: ComplexArray) -> RealArray:
    """σ/λ = (2/π)|F|², in dB."""
    return 10 * np.log10(np.maximum(2 / np.pi * np.abs(far_field) ** 2, _NOTHING))


@dataclass(frozen=True, eq=False)
class EchoPattern:
    """Echo width in dB from 0° to 360°, and whether the angles catch every lobe."""

    degrees: RealArray
    decibels: RealArray
    resolved: bool = True


@dataclass(frozen=True, eq=False, kw_only=True)
class StripResult(Result):
    """Lengths are in wavelengths, and the incident wave has unit amplitude.

    Attributes:
        case: What was solved.
        model: The system, which serves every incidence.
        sheet: The current.
        whole_pattern: F, referred to the strip's centre, at evenly spaced angles that determine it.
        backscatter_db: The echo width towards the source.
        scattering_width: Scattered power over incident power density: the mean echo width.
        energy_balance: |mean |F|² + Re F| / |F| for the forward F: zero by the optical theorem.
    """

    case: StripCase
    model: Model
    sheet: Sheet
    whole_pattern: ComplexArray
    backscatter_db: float
    scattering_width: float
    energy_balance: float

    def tables(self) -> Mapping[str, Callable[[], Table]]:
        return {
            "far": lambda: self._pattern_table(self.sheet.far_field),
            "current": self.current_table,
            "monostatic": lambda: self._pattern_table(self.model.backscatter),
            "near": self._near_table,
            "integration": lambda: integration_table(self.case),
            "convergence": lambda: convergence_table(self.case),
        }

    def bistatic(self) -> EchoPattern:
        """The echo width all round for the case's wave."""
        return _interpolated(self.whole_pattern)

    def monostatic(self, progress: Progress = silent) -> EchoPattern:
        """The echo width back towards each direction of incidence.

        Where that would take too long, it is sampled, at least where a flat part flashes.
        """
        model, nodes = self.model, self.model.nodes
        count = fft.next_fast_len(4 * nodes.harmonics + 1)
        if count * model.unknowns**2 <= _MONOSTATIC_PRODUCTS or count <= _FEWEST_POINTS:
            return _interpolated(model.backscatter(all_round(count), progress, nodes.centre))
        joints = np.union1d(model.curve.corners, [-1.0, 1.0])
        sides = right_of(model.curve.velocity((joints[1:] + joints[:-1]) / 2))
        flashes = np.round(np.angle([sides, -sides], deg=True) % 360, 9)
        degrees = np.union1d(np.linspace(0, 360, _FEWEST_POINTS + 1), flashes)
        return EchoPattern(degrees, echo_width_db(model.backscatter(degrees, progress)), False)

    def near_field(self, window: Window | None = None, progress: Progress = silent) -> NearField:
        """The total field in a window, by default round the whole strip."""
        window = window or window_round(self.model.curve)
        return near_field(self.model, self.case.wave.incidence_deg, window, progress)

    def current_table(self) -> Table:
        """The current at a dozen points a wavelength, crowded towards edges and corners."""
        coefficients = self.model.solve(np.array([self.case.wave.incidence_deg]))
        fineness = min(max(4, _FEWEST_POINTS // len(self.sheet.jump)), 16)
        sheet = self.model.sheet(coefficients, fineness)
        columns = {
            "along_wavelengths": self.model.curve.arc_length(sheet.nodes.parameter),
            "x_wavelengths": sheet.nodes.position.real,
            "y_wavelengths": sheet.nodes.position.imag,
            **complex_columns("current", sheet.current),
            "magnitude": np.abs(sheet.current),
            "phase_deg": np.angle(sheet.current, deg=True),
        }
        return Table(columns, ("surface current over the incident magnetic field",))

    def _pattern_table(self, far_field: Callable[[RealArray], ComplexArray]) -> Table:
        degrees = self.case.pattern.degrees
        far = far_field(degrees)
        return Table(
            {
                "angle_deg": degrees,
                **complex_columns("far", far),
                "echo_width_db": echo_width_db(far),
            },
            (f"unknowns: {self.model.unknowns}", f"energy_balance: {self.energy_balance:.1e}"),
        )

    def _near_table(self) -> Table:
        near = self.near_field()
        x, y = np.meshgrid(near.x, near.y)
        places = {"x_wavelengths": x.ravel(), "y_wavelengths": y.ravel()}
        return Table(places | complex_columns("field", near.field.ravel()))


def _interpolated(samples: ComplexArray) -> EchoPattern:
    """A band-limited pattern, at angles so close that no peak loses more than 0.06 dB."""
    count = 360 * max(-(-8 * len(samples) // 360), _FEWEST_POINTS // 360)
    spectrum, positive = fft.fft(samples, norm="forward"), (len(samples) + 1) // 2
    padded = np.insert(spectrum, positive, np.zeros(count - len(samples)))
    decibels = echo_width_db(fft.ifft(padded, norm="forward"))
    return EchoPattern(np.linspace(0, 360, count + 1), np.append(decibels, decibels[0]))
