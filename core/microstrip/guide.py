"""What curves are traced from, and the search for a point on one of them."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

import numpy as np
from scipy.optimize.elementwise import find_root

from core.arrays import BoolArray, IntArray, RealArray
from core.microstrip.section import CrossSection, Parity

SLOWEST = 1.001
"""No mode's ε_eff reaches this multiple of the substrate's permittivity."""

QUASI_TEM = {"even": "quasi-TEM", "none": "quasi-TEM", "odd": "odd quasi-TEM"}
"""The name of the curve that starts at zero frequency, in a family that has one."""

_LARGEST_EXPONENT = 200.0


class Side(NamedTuple):
    """Whether points lie above a curve in frequency, and the log of a measure of how far."""

    above: BoolArray
    log_size: RealArray


class Spectrum(NamedTuple):
    """A mode's harmonics: α, and the amplitudes of their TM and TE parts, shape (layers, α)."""

    alpha: RealArray
    tm: RealArray
    te: RealArray


class ModeFamily(Protocol):
    """The dispersion curves of one parity that come below the wavenumber `top`."""

    section: CrossSection
    parity: Parity
    top: float

    @property
    def names(self) -> Sequence[str]:
        """The name of each curve."""

    def side(self, curve: IntArray, k: RealArray, eps_eff: RealArray) -> Side:
        """Where each point lies with respect to its curve."""

    def spectrum(self, curve: int, k: float, eps_eff: float) -> Spectrum:
        """The harmonics of the mode at this point of a curve."""


def wavenumbers(
    guide: ModeFamily,
    curve: IntArray,
    beta: RealArray,
    near: tuple[RealArray, RealArray] | None = None,
) -> RealArray:
    """k on each curve at its β, or `guide.top` where the curve is higher than that.

    `near` holds bounds that probably enclose the answers; they only save time.
    """
    top = np.full(len(beta), guide.top)
    lowest = np.clip(beta / np.sqrt(SLOWEST * guide.section.eps), 1e-12 * guide.top, guide.top)
    low, high = (lowest, top) if near is None else np.clip(near, lowest, top)
    k = _crossing(lambda at, k: guide.side(curve[at], k, (beta[at] / k) ** 2), low, high)
    outside = ((k == low) & (low > lowest)) | ((k == high) & (high < top))
    if outside.any():
        k[outside] = wavenumbers(guide, curve[outside], beta[outside])
    return k


def permittivities(
    guide: ModeFamily, curve: IntArray, k: RealArray, below: RealArray, above: RealArray
) -> RealArray:
    """ε_eff on each curve at its k, between a value below the curve and one above it."""
    return _crossing(lambda at, eps_eff: guide.side(curve[at], k[at], eps_eff), below, above)


def _crossing(
    side: Callable[[IntArray, RealArray], Side], below: RealArray, above: RealArray
) -> RealArray:
    """Where each point changes side; if it never does, the end beyond which the change lies.

    The sign that the root finder sees comes from counting modes, so neither a pole nor another
    curve within the bracket can mislead it. The size only makes it converge fast.
    """
    scale = np.full(len(below), np.nan)

    def signed(x: RealArray, at: IntArray) -> RealArray:
        is_above, log_size = side(at, x)
        scale[at] = np.where(np.isnan(scale[at]), log_size, scale[at])
        size = np.exp(np.clip(log_size - scale[at], -_LARGEST_EXPONENT, _LARGEST_EXPONENT))
        return np.where(is_above, size, -size)

    if not len(below):
        return np.empty(0)
    bracket = np.minimum(below, above), np.maximum(below, above)
    tolerances = {"xatol": 1e-22, "xrtol": 1e-13, "fatol": 0}
    found = find_root(signed, bracket, args=(np.arange(len(below)),), tolerances=tolerances)
    return np.where(found.success, found.x, np.where(found.f_bracket[0] > 0, below, above))
