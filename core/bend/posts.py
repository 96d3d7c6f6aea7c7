"""Round posts, each one boundary element with a Fourier series for its density.

The integrals over a circle are then known: they are the outgoing waves Hₘ(kr) exp(jmφ), and the
condition on the post ties each to the regular wave Jₘ(kr) exp(jmφ) that strikes it. That holds for
every material, and has none of the false resonances of an equation collocated on the post.

Orders may reach hundreds, where H overflows and J underflows, so only their ratios are formed. The
unknowns are the amplitudes of the regular waves over Hₘ(k·radius).
"""

import cmath
import math
from dataclasses import dataclass

import numpy as np
from scipy.special import jve

from core.arrays import ComplexArray, IntArray
from core.bend.case import BendCase, Post
from core.bend.hankel import hankel_pair
from core.bend.medium import Medium
from core.constants import MM
from core.numerics.compiled import kernel

_HIGHEST_ORDER = 400
_THIN_SKIN = 1e-7  # of the radius: a thinner skin is as good as flat


def post_orders(case: BendCase, wavenumber: float, accuracy: float) -> dict[int, int]:
    """The highest Fourier order that each round post, by index, needs for this error in S.

    The series converges as the powers of the radius at which the post's images gather, in the
    nearest wall or post, over its own.
    """
    profiles, to_walls = case.profiles, case.wall_distances()
    rounds = [index for index, post in enumerate(case.post) if post.shape == "round"]
    shaped = [profile for index, profile in enumerate(profiles) if index not in rounds]
    centres = np.array([profiles[index].centre for index in rounds])
    radii = np.array([profiles[index].reach for index in rounds])
    digits = -math.log10(accuracy)
    orders = {}
    for index, centre, radius in zip(rounds, centres, radii, strict=True):
        others = centres != centre
        apart = np.abs(centres[others] - centre)
        to_radical_axis = (apart**2 + radius**2 - radii[others] ** 2) / (2 * apart)
        rate = math.acosh(to_radical_axis.min(initial=to_walls[index]) / radius)
        # A corner is itself a singular point, with no image further off.
        rate = min([rate, *(math.log(other.distances(centre) / radius) for other in shaped)])
        size = wavenumber * radius
        for_wave = size + 1.2 * digits ** (2 / 3) * size ** (1 / 3)
        for_images = size - math.log(accuracy) / (2 * rate)
        orders[index] = min(math.ceil(max(for_wave, for_images)) + 1, _HIGHEST_ORDER)
    return orders


@dataclass(frozen=True, eq=False)
class Scatterer:
    """One post at one frequency. Its arrays run over the orders −M … M.

    Attributes:
        log_rim: log H|m|(k·radius).
        response: The outgoing wave at the rim, for each unknown.
        standing: The regular wave at the rim, for each unknown.
        inner_wavenumber: Inside a dielectric or lossy metal; None where there is no field inside.
    """

    centre: complex
    radius: float
    wavenumber: complex
    orders: IntArray
    log_rim: ComplexArray
    response: ComplexArray
    standing: ComplexArray
    inner_wavenumber: complex | None

    def waves(self, points: ComplexArray) -> ComplexArray:
        """The outgoing waves, of unit size at the rim, of shape (points, orders)."""
        return self.waves_and_slopes(points, np.zeros_like(points))[0]

    def waves_and_slopes(
        self, points: ComplexArray, normals: ComplexArray
    ) -> tuple[ComplexArray, ComplexArray]:
        """The outgoing waves, and their derivatives along `normals`."""
        offset = points - self.centre
        phase, highest = self.wavenumber * np.abs(offset), self.orders[-1]
        falls = np.exp(-np.diff(self.log_rim[highest:], prepend=0))
        waves, slopes = np.empty((2, len(points), len(self.orders)), dtype=complex)
        _outgoing(offset, normals, phase, *hankel_pair(phase), falls, waves, slopes)
        return waves, slopes

    def inside(self, points: ComplexArray, unknowns: ComplexArray) -> ComplexArray:
        """The field at points within the post."""
        if self.inner_wavenumber is None:
            return np.zeros(len(points), dtype=complex)
        offset = points - self.centre
        phase = self.inner_wavenumber * np.append(np.abs(offset) + 1e-12 * self.radius, self.radius)
        ratios = _bessel_ratios(phase, self.orders[-1])
        first = jve(0, phase) * np.exp(np.abs(phase.imag) - abs(phase[-1].imag))
        factors = np.column_stack([first, ratios[:, :-1]])
        radial = np.cumprod(factors[:-1] / factors[-1], axis=1)[:, np.abs(self.orders)]
        turning = np.exp(1j * np.outer(np.angle(offset), self.orders))
        return (radial * turning) @ ((self.standing + self.response) * unknowns)


@kernel
def _outgoing(
    offset: ComplexArray,
    normals: ComplexArray,
    phase: ComplexArray,
    first: ComplexArray,
    second: ComplexArray,
    falls: ComplexArray,
    waves: ComplexArray,
    slopes: ComplexArray,
) -> None:
    """Fill `waves` and `slopes` from H₀ and H₁. `falls` is 1/H₀, and then Hₘ₋₁/Hₘ, at the rim."""
    highest = len(falls) - 1
    for point in range(len(offset)):
        unit = offset[point] / abs(offset[point])
        local = normals[point] / offset[point]  # radial and tangential parts, over r
        radial, ratio, turning = first[point], second[point] / first[point], 1 + 0j
        for m in range(highest + 1):
            radial *= falls[m]
            outward, around = (m - phase[point] * ratio) * local.real, 1j * m * local.imag
            ahead, behind = radial * turning, radial * turning.conjugate()
            waves[point, highest + m], slopes[point, highest + m] = (
                ahead,
                ahead * (outward + around),
            )
            waves[point, highest - m], slopes[point, highest - m] = (
                behind,
                behind * (outward - around),
            )
            radial, turning = radial * ratio, turning * unit
            ratio = 2 * (m + 1) / phase[point] - 1 / ratio


def scatterer(post: Post, centre: complex, highest: int, medium: Medium) -> Scatterer:
    """The post in this medium, with orders up to `highest`."""
    radius, wavenumber = post.halves_mm[0] * MM, medium.wavenumber
    rim = np.array([wavenumber * radius])
    size = np.arange(highest + 1)
    first, ratios = _hankel_ratios(rim, highest)
    # r ∂u/∂r over u at the rim, for the outgoing and the regular waves.
    outgoing = size - rim * ratios[0]
    regular = size - rim * _bessel_ratios(rim, highest)[0]
    inner = inner_wavenumber(post, medium)
    if post.material == "metal" and abs(medium.penetration) > _THIN_SKIN * radius:
        # A round wire: its current fills it as the Bessel functions of the metal's wavenumber.
        inner = cmath.sqrt(wavenumber**2 - medium.penetration**-2)
    if inner is not None:
        inner_rim = np.array([inner * radius])
        slope, value = 1 + 0j, size - inner_rim * _bessel_ratios(inner_rim, highest)[0]
    else:
        slope, value = surface_condition(post, medium, radius)
    standing = -2j / np.pi / (outgoing - regular)  # J H, by the Wronskian
    response = -standing * (slope * regular - value) / (slope * outgoing - value)
    orders = np.arange(-highest, highest + 1)
    log_rim = _logarithms(first, ratios)[0]
    size = np.abs(orders)
    return Scatterer(
        centre, radius, wavenumber, orders, log_rim[size], response[size], standing[size], inner
    )


def inner_wavenumber(post: Post, medium: Medium) -> complex | None:
    """k in a dielectric post, in 1/m; None in any other."""
    if post.material != "dielectric":
        return None
    return medium.wavenumber * cmath.sqrt(post.permittivity)


def mutual_rows(target: Scatterer, posts: list[Scatterer]) -> ComplexArray:
    """What the outgoing waves of all `posts` add to the unknowns of one, by Graf's theorem."""
    owner = np.repeat(np.arange(len(posts)), [len(post.orders) for post in posts])
    orders = np.concatenate([post.orders for post in posts])
    log_rims = np.concatenate([post.log_rim for post in posts])
    offsets = target.centre - np.array([post.centre for post in posts])
    others = (offsets != 0)[owner]
    offsets[offsets == 0] = target.radius
    highest = orders.max() + target.orders[-1]
    log_between = _logarithms(*_hankel_ratios(target.wavenumber * np.abs(offsets), highest))
    owner, orders, step = owner[others], orders[others], orders[others] - target.orders[:, None]
    exponent = log_between[owner, np.abs(step)] - log_rims[others] - target.log_rim[:, None]
    # H₋ₘ is (−1)ᵐ Hₘ, and the waves are written with |m|.
    flips = np.minimum(step, 0) + np.minimum(orders, 0) + np.minimum(target.orders, 0)[:, None]
    rows = np.zeros((len(target.orders), len(others)), dtype=complex)
    rows[:, others] = np.exp(exponent + 1j * (step * np.angle(offsets)[owner] + np.pi * flips))
    return rows


def surface_condition(post: Post, medium: Medium, size: float) -> tuple[complex, complex]:
    """p and q of p·size·∂u/∂n + q·u = 0 on a post with no field inside, where n points into it."""
    if post.material == "metal":
        return medium.penetration, size
    if post.material == "neumann":
        return 1.0, 0.0
    alpha, beta = post.alpha or 0.0, post.beta_per_mm or 0.0
    larger = max(abs(alpha), abs(beta))
    return alpha / larger, beta / larger * size / MM


def _hankel_ratios(phase: ComplexArray, highest: int) -> tuple[ComplexArray, ComplexArray]:
    """H₀, and Hₘ₊₁/Hₘ for m = 0 … highest, by the recurrence upwards."""
    first, second = hankel_pair(phase)
    ratios = np.empty((highest + 1, len(phase)), dtype=complex)
    ratios[0] = second / first
    for m in range(1, highest + 1):
        ratios[m] = 2 * m / phase - 1 / ratios[m - 1]
    return first, ratios.T


def _logarithms(first: ComplexArray, ratios: ComplexArray) -> ComplexArray:
    return np.cumsum(np.log(np.column_stack([first, ratios[:, :-1]])), axis=1)


def _bessel_ratios(phase: ComplexArray, highest: int) -> ComplexArray:
    """Jₘ₊₁/Jₘ for m = 0 … highest, by the recurrence downwards."""
    top = highest + 16
    # A small argument forgets any start within those extra orders; a large one cannot underflow.
    large = np.abs(phase) > top / 2
    ratios = np.zeros((top + 1, len(phase)), dtype=complex)
    if large.any():
        ratios[top, large] = jve(top + 1, phase[large]) / jve(top, phase[large])
    _recur_downwards(phase, ratios)
    return ratios[: highest + 1].T


@kernel
def _recur_downwards(phase: ComplexArray, ratios: ComplexArray) -> None:
    for m in range(len(ratios) - 1, 0, -1):
        for point in range(len(phase)):
            # The last term keeps it finite at a zero of J.
            ratios[m - 1, point] = 1 / (2 * m / phase[point] - ratios[m, point] + 1e-100)
