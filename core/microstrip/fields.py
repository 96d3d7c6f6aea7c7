"""A mode's field over the cross-section."""

from dataclasses import dataclass, replace

import numpy as np

from core.arrays import ComplexArray, RealArray
from core.constants import MM
from core.microstrip.case import Method
from core.microstrip.guide import Spectrum, wavenumbers
from core.microstrip.layers import decay_squared, profiles
from core.microstrip.methods import make_guide
from core.microstrip.section import CrossSection, Parity
from core.numerics.blas import single_threaded_blas

_COLUMNS, _ROWS = 400, 320
# In an empty box many modes coincide with each other and with poles; a trace of ε parts them.
_LEAST_EPS = 1.0001
_SMOOTHED_FROM = 100  # harmonics; a series this long is cut short, and rings unless tapered


@dataclass(frozen=True, eq=False)
class ModeField:
    """E and η0·H at the centres of equal cells, scaled so that the transverse E peaks at 1.

    x runs from the middle of the box and y up from the floor. `electric` and `magnetic` have the
    shape (3, y, x), for the components x, y, z; the z components are in quadrature.
    """

    x_mm: RealArray
    y_mm: RealArray
    electric: ComplexArray
    magnetic: ComplexArray

    @property
    def transverse_electric(self) -> RealArray:
        return np.hypot(*self.electric[:2].real)

    @property
    def transverse_magnetic(self) -> RealArray:
        return np.hypot(*self.magnetic[:2].real)


@single_threaded_blas()
def mode_field(
    section: CrossSection, method: Method, parity: Parity, name: str, k: float, beta: float
) -> ModeField:
    """The field of the mode at (k, β) on the named curve."""
    section = replace(section, eps=max(section.eps, _LEAST_EPS))
    guide = make_guide(section, method, parity, 1.01 * k)
    curve = guide.names.index(name)
    k = wavenumbers(guide, np.array([curve]), np.array([beta]))[0]
    spectrum = guide.spectrum(curve, k, (beta / k) ** 2)

    height = section.substrate + section.cover
    x, y = (np.arange(_COLUMNS) + 0.5) / _COLUMNS, (np.arange(_ROWS) + 0.5) / _ROWS * height
    below = y < section.substrate
    upright = np.concatenate(
        [
            layer_harmonics(section, 0, spectrum, k, beta, y[below]),
            layer_harmonics(section, 1, spectrum, k, beta, height - y[~below]),
        ],
        axis=1,
    )
    upright *= taper(spectrum.alpha)
    cos, sin = np.cos(np.outer(spectrum.alpha, x)), np.sin(np.outer(spectrum.alpha, x))
    parts = upright @ np.array([cos, sin, sin, sin, cos, cos])
    # A sign that holds steady as the case is varied, and makes a quasi-TEM mode's strip positive.
    parts /= np.copysign(np.hypot(*parts[:2]).max(), _polarity(section, x, parts))
    fields = parts * np.array([1, 1, -1j, 1, 1, 1j])[:, None, None]
    millimetres = section.width_m / MM
    return ModeField((x - 0.5) * millimetres, y * millimetres, fields[:3], fields[3:])


def _polarity(section: CrossSection, x: RealArray, parts: RealArray) -> float:
    """E_x + E_y, summed from the middle of the last strip to the wall."""
    start = 1 - section.middle if section.spacing else section.middle
    return float(parts[:2, :, x > min(start, x[-2])].sum())


def taper(alpha: RealArray) -> RealArray:
    """Lanczos's factors for a series in these harmonics; ones if it is short."""
    return np.sinc(alpha / alpha[-1]) if len(alpha) >= _SMOOTHED_FROM else np.ones(len(alpha))


def layer_harmonics(
    section: CrossSection, layer: int, spectrum: Spectrum, k: float, beta: float, depth: RealArray
) -> RealArray:
    """The six components' harmonics at these distances from the layer's wall: (6, depth, α)."""
    height, eps = section.layers[layer]
    upward = 1 - 2 * layer
    alpha, tm, te = spectrum.alpha, spectrum.tm[layer], spectrum.te[layer]
    squared = decay_squared(eps, alpha, np.array(k), np.array((beta / k) ** 2))
    sinh, cosh = profiles(squared, height, depth[:, None])
    transverse = np.hypot(alpha, beta)
    cos, sin = alpha / transverse, beta / transverse
    tm_electric, te_electric = tm * squared * sinh, te * sinh
    tm_magnetic, te_magnetic = -upward * tm * eps * k * cosh, upward * te * cosh / k
    return np.array(
        [
            cos * tm_electric - sin * te_electric,
            upward * tm * transverse * cosh,
            sin * tm_electric + cos * te_electric,
            sin * tm_magnetic + cos * te_magnetic,
            -transverse * te_electric / k,
            sin * te_magnetic - cos * tm_magnetic,
        ]
    )
