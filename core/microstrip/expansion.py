"""The functions in which the unknown on the substrate's face is expanded.

The unknown has a part that is singular at the strip's edge and a part that vanishes there: E_x and
E_z on the apertures, or J_z and J_x on the strip. Galerkin's matrix is a sum over harmonics of a
kernel times products of the functions' Fourier transforms. Those products do not depend on
frequency, so they are made once, here.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import jv

from core.arrays import IntArray, RealArray
from core.errors import InputError
from core.microstrip.section import CrossSection, Parity, harmonics, harmonics_below
from core.numerics.quadrature import chebyshev_rule

_FIELD_REACH = 600 * np.pi  # the α up to which fields are summed
_FADED = 5.0  # the αh beyond which a harmonic leaves no loss in the floor or the lid
_OPAQUE = 20.0  # the αh beyond which coth(γh) is 1 to rounding
_PANEL_RATIO = 4.0
_WORST_CONDITION = 1e7


@dataclass(frozen=True, eq=False)
class Expansion:
    """A basis, as the weights of a quadrature over α.

    Attributes:
        on_strip: Whether the unknown is the strip's current, or else the apertures' field.
        nodes: The values of α at which the kernel is needed. The first ones are true harmonics.
        weights: The singular-singular, singular-regular and regular-regular products, each of
            shape (nodes, functions, functions).
        transforms: Of the singular and of the regular functions at the first harmonics, each of
            shape (harmonics, functions).
    """

    on_strip: bool
    nodes: RealArray
    weights: tuple[RealArray, RealArray, RealArray]
    transforms: tuple[RealArray, RealArray]


def basis_size(section: CrossSection, top: float, for_loss: bool = False) -> float:
    """How many singular functions resolve the edge beside other metal, and the waves at `top`."""
    on_strip = for_loss or not section.has_narrow_apertures
    width = section.strip if on_strip else 1 - section.strip
    edge = 0.85 * np.sqrt(width / section.thinnest)
    if section.is_line and on_strip and (for_loss or not section.is_centred):
        edge = max(edge, 1.3 * np.sqrt(width / section.clearance))
    size = 3 + edge + 0.275 * top * np.sqrt(section.eps) * width
    return size if section.is_centred else 2 * size


def edge_weighted(
    section: CrossSection, parity: Parity, top: float, level: int = 0, for_loss: bool = False
) -> Expansion:
    """Chebyshev functions with the edge's singularity, good for k up to `top`.

    The singular functions are T_p(u)/√(1 − u²) and the regular ones their integrals. They lie on
    the strip, with the transforms J_p(αa) sin(αx₀ + pπ/2) and the same over α, where x₀ is its
    middle. Beside a wide centred strip they lie on an aperture and its image in the side wall,
    unless they are `for_loss`, which needs the current itself. Each `level` refines every
    truncation.
    """
    on_strip = for_loss or not section.has_narrow_apertures
    half_width, thinnest = (section.strip if on_strip else 1 - section.strip) / 2, section.thinnest
    densest = top * np.sqrt(section.eps)
    orders = np.arange(int(np.ceil(basis_size(section, top, for_loss) * 1.25**level)) + level)
    if section.is_centred:
        orders = 2 * orders + (on_strip and parity == "odd")

    # The terms begin to fall quickly only once αa > 1, so a sliver needs more of them.
    sliver = 1000 * densest / (1 + 50 * densest * half_width)
    reach = max(300 * densest, sliver, _OPAQUE / thinnest, 5000) * 1.5**level
    alpha = harmonics_below(parity, reach)
    phase = alpha[:, None] * section.middle if on_strip else np.pi / 2
    singular = _bessel(orders, alpha * half_width) * np.sin(phase + orders % 4 * np.pi / 2)
    regular = singular / np.where(alpha > 0, alpha, np.inf)[:, None]
    if alpha[0] == 0:
        regular[0] = half_width / 2 * (orders == 1)  # the limit of J_p(αa)/α
    # T_0 has no regular partner: its integral does not vanish at the edge.
    partnered = slice(int(orders[0] == 0), None)
    regular = regular[:, partnered]

    exact = int(np.searchsorted(alpha, 3 * densest)) + 4
    nodes, tail = _tail(alpha[exact:], singular[exact:], _OPAQUE / thinnest, 12 + 2 * level)
    # The harmonics beyond the last are the difference from the closed form of the static sum.
    moving = alpha > 0
    summed = singular[moving].T @ (singular[moving] / alpha[moving, None])
    static = _static_sum(parity, orders, half_width)
    if not section.is_centred:  # or else the images' sum is the strip's own
        static = (static - _image_sum(section, parity, orders)) / 2
    tail[-1] = static - summed
    scale = nodes[:, None, None]
    tails = tail * scale, tail[:, :, partnered], tail[:, partnered, partnered] / scale
    heads = _products(alpha[:exact], singular[:exact], regular[:exact])
    first, mixed, second = (np.concatenate(pair) for pair in zip(heads, tails, strict=True))
    kept = np.searchsorted(alpha, max(_FIELD_REACH, for_loss * _FADED / thinnest))
    return Expansion(
        on_strip,
        np.concatenate([alpha[:exact], nodes]),
        (first, mixed, second),
        (singular[:kept].copy(), regular[:kept].copy()),
    )


def sine_cosine(section: CrossSection, parity: Parity, terms: int, count: int) -> Expansion:
    """Veszely's (11), (12), (15) and (16), with `count` harmonics.

    He treats even modes, with cos and sin(jπx/2b_s) for odd j. Odd modes take the even j here,
    which vanish at the strip's edge. His odd sines do not, and as printed they give a quasi-TEM
    mode slower than light in the substrate; so E_z is made of sums of neighbours, which do.
    """
    aperture = (1 - section.strip) / 2
    alpha = harmonics(parity, count)
    along = harmonics(parity, terms) / 2
    slow = np.sinc((alpha[:, None] * aperture - along) / np.pi)
    fast = np.sinc((alpha[:, None] * aperture + along) / np.pi)
    cosines, sines = slow + fast, slow - fast
    sines = sines[:, 1:] + sines[:, :-1] if parity == "even" else sines[:, 1:]
    if np.linalg.cond(cosines) > _WORST_CONDITION:
        raise InputError(
            f"{count} harmonics cannot tell {terms} terms apart on so narrow an aperture; "
            "raise harmonics, lower terms, or use the edge-weighted method",
            "method.harmonics",
        )
    # The same spaces in orthonormal form, which keeps the matrix's inertia clear of rounding.
    singular, regular = np.linalg.qr(cosines).Q, np.linalg.qr(sines).Q
    return Expansion(False, alpha, _products(alpha, singular, regular), (singular, regular))


def single_harmonic() -> Expansion:
    """Veszely's (17): no E_z on the aperture, and only the first harmonic."""
    alpha, singular, regular = harmonics("even", 1), np.ones((1, 1)), np.ones((1, 0))
    return Expansion(False, alpha, _products(alpha, singular, regular), (singular, regular))


def _products(
    alpha: RealArray, singular: RealArray, regular: RealArray
) -> tuple[RealArray, RealArray, RealArray]:
    share = np.where(alpha > 0, 1.0, 0.5)[:, None, None]  # a Fourier series halves its mean
    return (
        share * singular[:, :, None] * singular[:, None],
        share * singular[:, :, None] * regular[:, None],
        share * regular[:, :, None] * regular[:, None],
    )


def _tail(
    alpha: RealArray, transforms: RealArray, opaque: float, points: int
) -> tuple[RealArray, RealArray]:
    """A few nodes and matrix weights that stand for Σ c(α) J_p J_q / α over many harmonics.

    Far from its poles the kernel c is smooth, so it is interpolated: in ln α while the harmonics
    still feel the floor or the lid, and in 1/α² beyond. The last node, with zero weight, lies
    beyond the last harmonic.
    """
    nodes: list[float] = []
    shares: list[RealArray] = []
    panels: list[RealArray] = []
    start = 0
    while start < len(alpha):
        last = alpha[start] > opaque
        stop = len(alpha) if last else int(np.searchsorted(alpha, _PANEL_RATIO * alpha[start]))
        panel = alpha[start:stop]
        if len(panel) <= points:
            at, share = panel, np.eye(len(panel))
        elif last:
            at, share = _interpolation(panel**-2.0, points // 2)
            at = at**-0.5
        else:
            at, share = _interpolation(np.log(panel), points)
            at = np.exp(at)
        nodes.extend(at)
        shares.extend(share / panel)
        panels.extend([transforms[start:stop]] * len(at))
        start = stop
    weights = [(rows.T * share) @ rows for rows, share in zip(panels, shares, strict=True)]
    return np.array([*nodes, 2 * alpha[-1]]), np.array([*weights, np.zeros_like(weights[0])])


def _interpolation(x: RealArray, points: int) -> tuple[RealArray, RealArray]:
    """Chebyshev nodes over the range of `x`, and their Lagrange functions there: (points, x)."""
    middle, half = (x[-1] + x[0]) / 2, (x[-1] - x[0]) / 2
    nodes, analysis = chebyshev_rule(points)
    values = np.polynomial.chebyshev.chebvander((x - middle) / half, points - 1)
    return middle + half * nodes, analysis.T @ values.T


def _static_sum(parity: Parity, orders: IntArray, half_width: float) -> RealArray:
    """Σ ±J_p(αa) J_q(αa)/α over all harmonics with α > 0.

    Σ cos(αd)/α is −ln|tan(πd/2)|/2π for odd n and −ln|2 sin πd|/2π for even n. The part ln|d| is
    diagonal in this basis, and Gauss-Chebyshev quadrature takes the smooth rest.
    """
    if parity == "none":
        return _static_sum("even", orders, half_width) + _static_sum("odd", orders, half_width)
    u, rule = _projection(orders, 24)
    distance = half_width * (u[:, None] - u)
    if parity == "even":
        smooth = np.pi / 2 * np.sinc(distance / 2) / np.cos(np.pi * distance / 2)
    else:
        smooth = 2 * np.pi * np.sinc(distance)
    diagonal = np.where(orders > 0, 0.5 / np.maximum(orders, 1), np.log(2) - np.log(half_width))
    return (np.diag(diagonal) - rule @ np.log(smooth) @ rule.T) / (2 * np.pi)


def _image_sum(section: CrossSection, parity: Parity, orders: IntArray) -> RealArray:
    """Σ cos α(x + x′)/α between the singular functions: the part of the strip's images."""
    u, rule = _projection(orders, 24 + int(6 * np.sqrt(section.strip / section.clearance)))
    angle = np.pi / 2 * (2 * section.middle + section.strip / 2 * (u[:, None] + u))
    if parity == "none":
        argument = 4 * np.sin(angle) ** 2
    else:
        argument = np.tan(angle) if parity == "even" else 2 * np.sin(2 * angle)
    return -rule @ np.log(argument) @ rule.T / (2 * np.pi)


def _projection(orders: IntArray, spare: int) -> tuple[RealArray, RealArray]:
    """Gauss-Chebyshev nodes, and the weights of ∫ T_p(u) … du / π√(1 − u²): (orders, nodes)."""
    points = int(orders[-1]) + spare
    angle = (np.arange(points) + 0.5) * np.pi / points
    return np.cos(angle), np.cos(np.outer(orders, angle)) / points


def _bessel(orders: IntArray, x: RealArray) -> RealArray:
    """J_p(x) for ascending x, shape (x, orders). The quick recurrence is stable for x > p."""
    split = int(np.searchsorted(x, orders[-1] + 1))
    far = x[split:]
    table = np.empty((len(x), len(orders)))
    table[:split] = jv(orders, x[:split, None])
    present, following = jv(0, far), jv(1, far)
    for order in range(orders[-1] + 1):
        if order in orders:
            table[split:, np.searchsorted(orders, order)] = present
        present, following = following, 2 * (order + 1) / far * following - present
    return table
