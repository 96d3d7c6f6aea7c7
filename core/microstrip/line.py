"""The quasi-TEM mode as a transmission line: impedance, loss, and the two inverse questions."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit

from core.arrays import RealArray
from core.constants import VACUUM_IMPEDANCE
from core.errors import InputError
from core.microstrip.case import MAX_EPS
from core.microstrip.galerkin import StripGuide
from core.microstrip.guide import SLOWEST, permittivities
from core.microstrip.methods import check_size, converged_guide
from core.microstrip.section import CrossSection
from core.numerics.parallel import blocks, map_in_threads
from core.progress import Progress, silent

_STEP = 1e-6  # relative, for central differences
_BLOCK_NUMBERS = 200_000
_WIDTH_RANGE = np.log(1e6)  # the strip is sought between 1e-6 and 1 − 1e-6 of the box
_DECIBELS_PER_NEPER = 20 / np.log(10)


@dataclass(frozen=True, eq=False)
class QuasiTemMode:
    """The quasi-TEM mode at each frequency.

    Attributes:
        eps_eff: (β/k0)².
        impedance_ohm: 2P/|I|², with P the power and I the strip's current.
        filling: ∂ε_eff/∂ε′.
    """

    eps_eff: RealArray
    impedance_ohm: RealArray
    filling: RealArray

    def loss_db_per_m(self, wavenumber: RealArray, eps_loss: float) -> RealArray:
        """The dielectric loss, to first order in `eps_loss` = ε′ tanδ, for k0 in rad/m."""
        nepers = wavenumber * eps_loss * self.filling / (2 * np.sqrt(self.eps_eff))
        return _DECIBELS_PER_NEPER * nepers


def line_of(
    guide: StripGuide, k: RealArray, eps_eff: RealArray, progress: Progress = silent
) -> QuasiTemMode:
    """The line's parameters at these points of the quasi-TEM curve."""
    size = _BLOCK_NUMBERS // (guide.expansion.weights[0][0].size + len(guide.expansion.nodes)) + 1
    parts = map_in_threads(
        lambda rows: _impedance_and_filling(guide, k[rows], eps_eff[rows]),
        blocks(len(k), size),
        progress,
        "Finding the impedance",
    )
    return QuasiTemMode(eps_eff, *np.concatenate(parts, axis=1))


def _impedance_and_filling(guide: StripGuide, k: RealArray, eps_eff: RealArray) -> RealArray:
    """A mode's power is a quarter of the derivative of its reaction with respect to β."""
    step = _STEP * eps_eff
    (faster, current), (slower, other) = (_driven(guide, k, eps_eff + d) for d in (-step, step))
    slope = (slower - faster) / (2 * step)
    # The factors come from the Fourier series: 2/b in each coefficient, b/2 in each integral.
    scale = 1 if guide.expansion.on_strip else 1 / (2 * (current + other)) ** 2
    impedance = 2 * VACUUM_IMPEDANCE * np.sqrt(eps_eff) * np.abs(slope) * scale

    thinner, denser = (
        StripGuide(replace(guide.section, eps=eps), "even", guide.top, guide.expansion)
        for eps in (guide.section.eps - step.min(), guide.section.eps + step.min())
    )
    change = _driven(denser, k, eps_eff)[0] - _driven(thinner, k, eps_eff)[0]
    return np.array([impedance, -change / (2 * step.min() * slope)])


def _driven(guide: StripGuide, k: RealArray, eps_eff: RealArray) -> tuple[RealArray, RealArray]:
    """The reaction, which is zero at a mode, when the first function's coefficient is 1.

    That function alone carries the strip's current, or the apertures' voltage. In the second case
    the current is also needed: J_z is tested with the first function's integral, which is constant
    on the strip, and whose transform is the function's own divided by α.
    """
    kernels = guide.kernels(k, eps_eff)[0]
    matrix = guide.matrix(kernels)
    response = np.linalg.solve(matrix[:, 1:, 1:], -matrix[:, 1:, :1])[:, :, 0]
    coefficients = np.insert(response, 0, 1.0, axis=1)
    singular, mixed, _ = guide.expansion.weights
    alpha = guide.expansion.nodes
    test = np.hstack([kernels[1] / alpha @ singular[:, 0], kernels[2] / alpha @ mixed[:, 0]])
    return np.vecdot(matrix[:, 0], coefficients), np.vecdot(test, coefficients)


def line_at(section: CrossSection, k: float) -> QuasiTemMode:
    """The line at one wavenumber, without tracing any other mode."""
    guide = converged_guide(section, "even", k, level=1)
    at, slowest = np.array([k]), np.array([SLOWEST * section.eps])
    return line_of(guide, at, permittivities(guide, np.array([0]), at, slowest, np.array([0.5])))


def width_for(section: CrossSection, k: float, impedance_ohm: float, progress: Progress) -> float:
    """The strip's width, as a fraction of the box, that gives this impedance."""

    def impedance(logit: float) -> float:
        progress(0.5, "Finding the strip's width")
        return line_at(replace(section, strip=expit(logit)), k).impedance_ohm[0]

    lowest, highest = impedance(_WIDTH_RANGE), impedance(-_WIDTH_RANGE)
    if not lowest <= impedance_ohm <= highest:
        raise InputError(
            f"no strip in this box has {impedance_ohm:g} Ω; ask for {lowest:.4g} to "
            f"{highest:.4g} Ω, or change the substrate",
            "design.impedance_ohm",
        )
    logit = brentq(
        lambda x: np.log(impedance(x) / impedance_ohm), -_WIDTH_RANGE, _WIDTH_RANGE, xtol=1e-8
    )
    return float(expit(logit))


def substrate_for(section: CrossSection, k: float, eps_eff: float, progress: Progress) -> float:
    """The substrate's ε′ that gives this effective permittivity."""
    key = "design.measured_eps_eff"

    def excess(eps: float) -> float:
        progress(0.5, "Finding the substrate's permittivity")
        trial = replace(section, eps=eps)
        check_size(trial, k, key)
        return line_at(trial, k).eps_eff[0] - eps_eff

    low = high = eps_eff  # a substrate is never thinner than the line it makes
    while (short := excess(high)) < 0:
        if high == MAX_EPS:
            raise InputError(
                f"even ε′ = {MAX_EPS:g} gives only ε_eff = {eps_eff + short:.4g}; "
                "check the measured value and the dimensions",
                key,
            )
        low, high = high, min(1.5 * high, MAX_EPS)
    return low if low == high else brentq(excess, low, high, rtol=1e-11)
