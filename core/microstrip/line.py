"""The mode that the strip guides, as a transmission line.

At low frequency it is the slowest mode of its parity. Under a close lid a box mode overtakes it:
the two curves exchange their fields, and the strip's current goes on along the faster one. So the
line is, at each frequency, the mode in which the strip carries the most current for a given power.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from core.arrays import BoolArray, IntArray, RealArray
from core.constants import VACUUM_IMPEDANCE
from core.microstrip.galerkin import StripGuide
from core.microstrip.guide import SLOWEST, permittivities
from core.microstrip.layers import decay_squared, direction, profiles
from core.microstrip.methods import converged_guide
from core.microstrip.modes import Modes
from core.microstrip.section import CrossSection, Parity
from core.numerics.parallel import blocks, map_in_threads
from core.progress import Progress, part, silent

DECIBELS_PER_NEPER = 20 / np.log(10)

_STEP = 1e-6  # relative, for central differences
_BLOCK_NUMBERS = 200_000
_FASTEST = 0.01  # the least ε_eff of a mode that could be the line
_STEADY = 1e-6  # a wavenumber at which the field is static
_CONTESTED = 0.75  # the share below which an exchange is near


@dataclass(frozen=True, eq=False)
class QuasiTemMode:
    """The mode that the strip guides, at each frequency.

    Attributes:
        eps_eff: (β/k0)².
        impedance_ohm: 2P/|I|², with P the power for each strip and I a strip's current.
        filling: ∂ε_eff/∂ε′.
        curve: The name of the dispersion curve that it lies on.
        share: Its part of the strip's current, beside the strongest rival's: 1 with no rival, and
            0.5 at an exchange.
    """

    eps_eff: RealArray
    impedance_ohm: RealArray
    filling: RealArray
    curve: NDArray[np.str_]
    share: RealArray

    @property
    def near_exchange(self) -> BoolArray:
        return self.share < _CONTESTED

    def loss_db_per_m(self, wavenumber: RealArray, eps_loss: float) -> RealArray:
        """The dielectric loss, to first order in `eps_loss` = ε′ tanδ, for k0 in rad/m."""
        nepers = wavenumber * eps_loss * self.filling / (2 * np.sqrt(self.eps_eff))
        return DECIBELS_PER_NEPER * nepers


def line_of(guide: StripGuide, k: RealArray, modes: Modes, progress: Progress) -> QuasiTemMode:
    """The line at each k, from among the modes that were found with this guide."""
    eps_eff = modes.beta_over_k0**2
    rows = (modes.parity == guide.parity) & ~modes.backward & (eps_eff > _FASTEST)
    return _strongest(guide, k, modes.sample[rows], modes.name[rows], eps_eff[rows], progress)


def line_at(section: CrossSection, parity: Parity, k: float) -> QuasiTemMode:
    """The line at one wavenumber, without tracing any curve."""
    guide, at = converged_guide(section, parity, k, level=1), np.array([k])
    count = guide.tally(at, np.array([_FASTEST])).modes[0]
    points = (np.full(count, value) for value in (k, SLOWEST * section.eps, _FASTEST))
    eps_eff = permittivities(guide, np.arange(count), *points)
    return _strongest(guide, at, np.zeros(count, int), np.array(guide.names[:count]), eps_eff)


def _strongest(
    guide: StripGuide,
    k: RealArray,
    sample: IntArray,
    name: NDArray[np.str_],
    eps_eff: RealArray,
    progress: Progress = silent,
) -> QuasiTemMode:
    """The line, from candidates that are in order of `sample`, and slowest first."""
    counts = np.bincount(sample)
    numbers = guide.expansion.weights[0][0].size + len(guide.expansion.nodes) + len(guide.alpha)
    size, text = _BLOCK_NUMBERS // numbers + 1, "Finding the impedance"
    parts = map_in_threads(
        lambda rows: _parameters(guide, k[sample[rows]], eps_eff[rows], counts[sample[rows]] > 1),
        blocks(len(sample), size),
        part(progress, 0, 0.7),
        text,
    )
    impedance, slope, weight = np.concatenate(parts, axis=1)
    order, first = np.lexsort((-weight, sample)), counts.cumsum() - counts
    best, second = order[first], order[first + (counts > 1)]
    rival = np.where(counts > 1, weight[second], 0.0)
    share = 1 - rival / (weight[best] + rival + np.finfo(float).tiny)
    changes = map_in_threads(
        lambda rows: _change_with_eps(guide, k[rows], eps_eff[best[rows]]),
        blocks(len(k), size),
        part(progress, 0.7, 1),
        text,
    )
    filling = -np.concatenate(changes) / slope[best]
    return QuasiTemMode(eps_eff[best], impedance[best], filling, name[best], share)


def _parameters(
    guide: StripGuide, k: RealArray, eps_eff: RealArray, has_rival: BoolArray
) -> RealArray:
    """The impedance, the reaction's slope in ε_eff and, given a rival, net current² per watt.

    A mode's power is a quarter of the derivative of its reaction with respect to β. Nothing is
    evaluated on the mode itself, for one that does not touch the strip lies on a pole.
    """
    step = _STEP * eps_eff
    faster, slower = (guide.driven(k, eps_eff + change) for change in (-step, step))
    rise = slower.reaction - faster.reaction
    slope = np.where(rise == 0, np.inf, rise / (2 * step))
    # The factors come from the Fourier series: 2/b in each coefficient, b/2 in each integral.
    scale = 2 * guide.section.strips / ((faster.current + slower.current) / 2) ** 2
    impedance = scale * VACUUM_IMPEDANCE * np.sqrt(eps_eff) * np.abs(slope)

    has_zero = np.abs(slower.reaction + faster.reaction) < np.abs(rise) / 2
    weight, rows = np.zeros(len(k)), has_rival & has_zero
    if rows.any():
        net = _net_current(guide, k[rows], (eps_eff + step)[rows], slower.coefficients[rows])
        weight[rows] = net**2 / impedance[rows]
    return np.array([impedance, slope, weight])


def _change_with_eps(guide: StripGuide, k: RealArray, eps_eff: RealArray) -> RealArray:
    """The derivative of the reaction with respect to the substrate's ε′."""
    step = _STEP * eps_eff.min()
    thinner, denser = (
        _with_eps(guide, guide.section.eps + change).driven(k, eps_eff).reaction
        for change in (-step, step)
    )
    return (denser - thinner) / (2 * step)


def _net_current(
    guide: StripGuide, k: RealArray, eps_eff: RealArray, coefficients: RealArray
) -> RealArray:
    """Each mode's net current, as a multiple of the strip's own.

    It is ∫A (J_z + jωεE_z), where A is the potential of a steady current, and 1 on the strip. The
    displacement current cancels the strip's in a TM mode, which has much current but is no line.
    """
    steady = np.array([_STEADY]), np.ones(1)
    air, moving = _with_eps(guide, 1.0), guide.alpha > 0
    alpha = guide.alpha[moving]
    potential = air.face_field(*steady, air.driven(*steady).coefficients)[0][0, moving] / alpha
    tm, te = (each[:, moving] for each in guide.face_field(k, eps_eff, coefficients))
    k, eps_eff = k[:, None], eps_eff[:, None]
    cos, sin = direction(alpha, k * np.sqrt(eps_eff))
    conduction = displacement = np.zeros(1)
    for height, eps in guide.section.layers:
        squared = decay_squared(eps, alpha, k, eps_eff)
        sinh, cosh = profiles(squared, height, height)
        admittance = cosh / sinh  # γ coth γh
        conduction = conduction + admittance * (cos * te / k - sin * tm * k * eps / squared)
        excess = (eps_eff - eps) * k**2  # γ² − α²
        overlap = (admittance - alpha / np.tanh(alpha * height)) / np.where(excess, excess, np.inf)
        displacement = displacement + k * eps * overlap * (sin * tm + cos * te)
    return 1 + displacement @ potential / (conduction @ potential)


def _with_eps(guide: StripGuide, eps: float) -> StripGuide:
    return StripGuide(replace(guide.section, eps=eps), guide.parity, guide.top, guide.expansion)
