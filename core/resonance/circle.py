"""The careful fit of one resonance: its frequency, its loaded Q and its circle."""

import math
from dataclasses import dataclass

import numpy as np

from core.arrays import ComplexArray, RealArray
from core.resonance.poles import Background, PoleFit, fit_poles, pole_terms
from core.resonance.search import Spectrum, overlapping

FEWEST_ACROSS = 4
"""Steps of the sweep within the half-power width, below which Q is not given."""

_HALF_WIDTHS = 10.0
_BACKGROUNDS = (
    Background(0),
    Background(0, delay=True),
    Background(1),
    Background(1, delay=True),
    Background(2),
)
_ARCS = 12
_WORTH_AN_UNKNOWN = 8.0  # in χ²
_HARMLESS_MISFIT = 1e-6  # of the diameter
_POLE_PER_MISFIT = 3.0  # half widths of error for a misfit of one diameter
_DISTORTING_MISFIT = 0.02
_DISTORTING_PULL = 0.03
_CLOSE = 3.0  # in the sum of the two half widths
_ALIKE = 8.0  # a ratio of widths


@dataclass(frozen=True, eq=False)
class Circle:
    """One resonance, as S = detuned + diameter / (1 + 2jQ(f − f₀)/f₀) behind a line.

    Attributes:
        pole: f₀(1 + j/2Q) in Hz.
        diameter, detuned: As above. `detuned` includes the tails of other resonances.
        magnification: The noise in either part of the pole, in Hz, for unit noise in S.
        diameter_u: The standard uncertainty of the diameter's length.
        noise: That of either part of S.
        misfit: The RMS distance that noise does not explain, as a share of the diameter.
        doubt: How far the pole would move, in half widths, with a richer background.
        pull: How far the pole would move, in half widths, if a close neighbour were ignored.
        neighbour_hz: That neighbour's frequency.
        frequency, measured, fitted: The points of the fit.
    """

    pole: complex
    diameter: complex
    detuned: complex
    magnification: float
    diameter_u: float
    noise: float
    misfit: float
    doubt: float
    pull: float
    neighbour_hz: float | None
    frequency: RealArray
    measured: ComplexArray
    fitted: ComplexArray

    @property
    def hertz(self) -> float:
        return self.pole.real

    @property
    def width_hz(self) -> float:
        """Between the half-power points."""
        return 2 * self.pole.imag

    @property
    def q_loaded(self) -> float:
        return self.hertz / self.width_hz

    @property
    def shape_u(self) -> float:
        """The uncertainty of either part of the pole in Hz, from what is not a circle.

        Overlapping modes may also mix, which no sum of poles undoes: half the pull stands for it.
        """
        return self.pole.imag * math.hypot(
            _POLE_PER_MISFIT * self.misfit, self.doubt, self.pull / 2
        )

    @property
    def hertz_u(self) -> float:
        return math.hypot(self.noise * self.magnification, self.shape_u)

    @property
    def q_loaded_u(self) -> float:
        return self.q_loaded * self.hertz_u / self.pole.imag

    @property
    def distortion(self) -> str:
        """Words for what spoils the resonance's shape, if anything does."""
        if self.neighbour_hz is not None and self.pull > _DISTORTING_PULL:
            offset = self.neighbour_hz - self.hertz
            side = "above" if offset > 0 else "below"
            return f"is distorted by a neighbour {abs(offset) / 1e6:.3g} MHz {side} it"
        if self.misfit > _DISTORTING_MISFIT:
            return (
                f"is distorted: it misses a circle by {self.misfit:.0%} of the diameter, as from "
                "a neighbour, or from drift during the sweep"
            )
        return ""


def fit_circle(spectrum: Spectrum, index: int) -> Circle | None:
    """Fit one pole of a spectrum with the plainest background that the data allow.

    The weights are those of MAT 58, which give equal arcs of the circle an equal say. None if the
    pole does not survive the fit.
    """
    trace, pole = spectrum.trace, spectrum.poles[index]
    near = overlapping(spectrum.poles, pole, _CLOSE)
    # One that is much broader, or much narrower, is better known from the search.
    alike = np.abs(np.log(spectrum.poles[near].imag / pole.imag)) < np.log(_ALIKE)
    near = np.append(index, near[alike & (near != index)])
    reach = _HALF_WIDTHS * pole.imag
    window = trace.window(pole.real - reach, pole.real + reach, margin=0)
    frequency, measured = trace.frequency[window], trace.values[window]
    if len(frequency) < 4 * len(near) + 6:
        return None
    tails = pole_terms(
        frequency, np.delete(spectrum.poles, near), np.delete(spectrum.residues, near)
    )
    values = measured - tails
    fit, doubt = _plainest(frequency, values, spectrum.poles[near], _weights(frequency, pole))
    weights = _weights(frequency, fit.poles[0])
    fit = fit_poles(frequency, values, fit.poles, fit.background, weights, fit.delay)
    found = complex(fit.poles[0])
    if not (found.imag > 0 and abs(found - pole) < 2 * pole.imag):
        return None
    fitted = fit(frequency)
    noise, excess = _noise_and_excess(values - fitted, weights, fit)
    by_pole, by_residue = fit.responses(frequency, weights)
    at = np.array([found.real])
    diameter = complex(1j * fit.residues[0] / found.imag * fit.line(at)[0])
    by_size = (by_residue / fit.residues[0]).real - by_pole.imag / found.imag
    pull, neighbour = _pull(frequency, values, fit, weights)
    return Circle(
        found,
        diameter,
        complex(fit(at)[0] - diameter + np.interp(found.real, frequency, tails)),
        float(np.linalg.norm(by_pole)) / 2**0.5,
        float(np.hypot(abs(diameter) * noise * np.linalg.norm(by_size), excess)),
        noise,
        excess / abs(diameter),
        doubt / found.imag,
        pull,
        neighbour,
        frequency,
        measured,
        fitted + tails,
    )


def _weights(frequency: RealArray, pole: complex) -> RealArray:
    return 1 / (1 + ((frequency - pole.real) / pole.imag) ** 2)


def _plainest(
    frequency: RealArray, values: ComplexArray, poles: ComplexArray, weights: RealArray
) -> tuple[PoleFit, float]:
    """The fit whose unknowns earn their place, and its pole's distance from a richer one's."""
    fits: list[PoleFit] = []
    for background in _BACKGROUNDS:
        if 4 * len(poles) + background.unknowns > len(values):
            break
        delay = fits[1].delay if background.delay and len(fits) > 1 else 0.0
        fits.append(fit_poles(frequency, values, poles, background, weights, delay, 1e-4))
    diameter = abs(fits[0].residues[0] / poles[0].imag)
    best = min(fits, key=lambda it: it.cost)
    residual = (values - best(frequency)) * np.sqrt(weights)
    likeness = min(max(np.vdot(residual[1:], residual[:-1]).real / (best.cost or 1), 0), 0.6)
    variance = best.cost / (2 * weights.sum()) * (1 + likeness) / (1 - likeness)
    price = _WORTH_AN_UNKNOWN * (variance + (_HARMLESS_MISFIT * diameter) ** 2)
    chosen = min(fits, key=lambda it: it.cost + price * it.background.unknowns)
    richer = next((it for it in fits if it.background.degree > chosen.background.degree), chosen)
    return chosen, abs(richer.poles[0] - chosen.poles[0]) / 2**0.5


def _noise_and_excess(
    residual: ComplexArray, weights: RealArray, fit: PoleFit
) -> tuple[float, float]:
    """The scatter in either part, and the RMS of the smooth misfit: what the arcs' means share."""
    total = weights.sum()
    points = total**2 / (weights**2).sum()
    count = int(min(max(points // 4, 1), _ARCS))
    starts = np.unique(np.cumsum(weights).searchsorted(total * np.arange(count) / count))
    shares = np.add.reduceat(weights, starts)
    smooth = float((np.abs(np.add.reduceat(weights * residual, starts)) ** 2 / shares).sum())
    by_chance = (fit.cost - smooth) * min(1.5 * count / max(points - count, 1), 1)
    excess = max(smooth - by_chance, 0.0)
    freedom = max(1 - (2 * len(fit.poles) + fit.background.unknowns / 2) / (2 * points), 0.25)
    return (max(fit.cost - excess, 0.0) / (2 * total * freedom)) ** 0.5, (excess / total) ** 0.5


def _pull(
    frequency: RealArray, values: ComplexArray, fit: PoleFit, weights: RealArray
) -> tuple[float, float | None]:
    """`Circle.pull` and `neighbour_hz`, from the other poles of the fit."""
    pole, others = fit.poles[0], fit.poles[1:]
    if not len(others):
        return 0.0, None
    alone = fit_poles(frequency, values, fit.poles[:1], Background(1), weights, tolerance=1e-3)
    strongest = np.abs(fit.residues[1:] / (pole.real - others)).argmax()
    return min(abs(alone.poles[0] - pole) / pole.imag, 1.0), float(others[strongest].real)
