"""One harmonic between the floor and the lid: two shorted lines that meet at the substrate's face.

With γ² = α² + β² − εk² in each layer, the susceptance at the face is k·Σ ε coth(γh)/γ for the
wave that is TM to the face's normal (LSM), and −Σ γ coth(γh)/k for the TE wave (LSE). The sums'
poles are the modes of the two closed sub-guides, and their zeros those of the box with no strip.
"""

from typing import NamedTuple

import numpy as np

from core.arrays import IntArray, RealArray
from core.microstrip.section import CrossSection

_TINY = 1e-30


class Tally(NamedTuple):
    """How many modes lie below k, and the log of the size of a function that vanishes at each."""

    modes: IntArray
    log_size: RealArray


class Susceptance(NamedTuple):
    """One of the two sums, with the tallies of its poles and of its zeros."""

    value: RealArray
    poles: Tally
    zeros: Tally


def decay_squared(eps: float, alpha: RealArray, k: RealArray, eps_eff: RealArray) -> RealArray:
    """γ² in a layer, kept off zero, where coth(γh)/γ has a pole."""
    squared = alpha**2 + (eps_eff - eps) * k**2
    return np.where(squared == 0, _TINY, squared)


def direction(alpha: RealArray, beta: RealArray | float) -> tuple[RealArray, RealArray]:
    """The cosine and sine of the angle between a harmonic's wave and the x axis."""
    transverse = np.hypot(alpha, beta)
    return alpha / transverse, beta / transverse


def evanescent_sums(
    section: CrossSection, alpha: RealArray, k: RealArray, eps_eff: RealArray
) -> tuple[RealArray, RealArray]:
    """The TM and TE sums for harmonics with α > k√ε, which have neither poles nor zeros."""
    tm = te = np.zeros(1)
    for height, eps in section.layers:
        gamma = np.sqrt(decay_squared(eps, alpha, k, eps_eff))
        tanh = np.tanh(gamma * height)
        tm, te = tm + eps / (gamma * tanh), te + gamma / tanh
    return tm, te


def susceptances(
    section: CrossSection, alpha: RealArray, k: RealArray, eps_eff: RealArray
) -> tuple[Susceptance, Susceptance]:
    """The TM and TE sums for any harmonic. The arguments are broadcast together.

    Susceptance rises with frequency (Foster's theorem), so zeros and poles alternate, and the
    sign of a sum tells whether the zero after its last pole has been passed.
    """
    tm = te = log_te = log_squares = np.zeros(1)
    half_waves = standing_layers = np.zeros(1, dtype=np.int64)
    for height, eps in section.layers:
        squared = decay_squared(eps, alpha, k, eps_eff)
        standing = squared < 0
        phase = np.sqrt(np.abs(squared)) * height
        tangent = np.where(standing, np.tan(phase), np.tanh(phase))
        admittance = phase / (tangent * height)
        tm, te = tm + eps * admittance / squared, te + admittance
        half_waves = half_waves + np.where(standing, phase / np.pi, 0).astype(np.int64)
        standing_layers = standing_layers + standing
        log_te = log_te + log_size(np.where(standing, np.sin(phase), tangent) / phase)
        log_squares = log_squares + log_size(squared)
    tm_poles = Tally(half_waves + standing_layers, log_te + log_squares)
    tm_zeros = Tally(tm_poles.modes - (tm < 0), tm_poles.log_size + log_size(tm))
    te_zeros = Tally(half_waves + (te < 0), log_te + log_size(te))
    return Susceptance(tm, tm_poles, tm_zeros), Susceptance(te, Tally(half_waves, log_te), te_zeros)


def profiles(
    squared: RealArray, height: float, depth: RealArray | float
) -> tuple[RealArray, RealArray]:
    """sinh(γd)/γ and cosh(γd) at a distance d from the layer's wall, for γ² = `squared`.

    Where γ is real both are multiplied by exp(−γh), so that they cannot overflow.
    """
    gamma = np.sqrt(np.abs(squared))
    growth, fall = np.exp(gamma * (depth - height)) / 2, np.expm1(-2 * gamma * depth)
    sinh = np.where(squared < 0, np.sin(gamma * depth), -growth * fall)
    cosh = np.where(squared < 0, np.cos(gamma * depth), growth * (2 + fall))
    return sinh / gamma, cosh


def log_size(values: RealArray) -> RealArray:
    """ln|values|, finite at zero."""
    return np.log(np.abs(values) + np.finfo(float).tiny)
