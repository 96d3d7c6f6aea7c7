"""The Galerkin matrices of the aperture, none of which depends on the frequency or the sample.

Lengths are in units of the outer radius. With ρ = a + (1 − a)(1 − cos θ)/2, basis function n is the
radial field with E dρ = cos nθ dθ/π. It has the inverse square root that the field has at both
edges under a dense sample, resolves the other exponents as a mesh graded to 1/n² would, and carries
a voltage only for n = 0. The formulation is that of H. Levine and C. H. Papas, J. Appl. Phys. 22
(1951) 29, with the line's higher modes added.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from core.arrays import ComplexArray, RealArray
from core.numerics.quadrature import gauss_between, gauss_legendre, to_legendre
from core.probe.kernels import distance_moments

FUNCTIONS = 80
WAVE_TERMS = 64
EXACT_MODES = 4
"""The line's first higher modes are kept one by one, and the others as a series in frequency."""

_STATIC_RINGS = 400
_WAVE_RINGS = 112
_ANGLES = 56
_MODES = 320
_ARCH_END = 16.0
_ARCH_HEIGHT = 1.5
_PANEL_NODES = 8
_FADED = 16.0  # nepers


class Operators(NamedTuple):
    """Stacks of matrices, each of shape (terms, functions, functions).

    Attributes:
        static: The half space at zero frequency; one term.
        line: Σ D_n D_nᵀ / √(k_n² − k²) over the line's higher modes: at k = 0, then D_n D_nᵀ for
            each exact mode, then the factors of k² and of k⁴ for the rest.
        waves: The half space's further terms, one for each Chebyshev polynomial of the distance.
        cutoffs: The k_n of the exact modes.
    """

    static: RealArray
    line: RealArray
    waves: RealArray
    cutoffs: RealArray


def rings(inner: float, count: int) -> tuple[RealArray, RealArray]:
    """The radii of a quadrature rule, and each function's E dρ there, (rings, functions)."""
    angles = _angles(count)
    radius = inner + (1 - inner) * np.sin(angles / 2) ** 2
    return radius, np.cos(np.outer(angles, np.arange(FUNCTIONS))) / count


@lru_cache(maxsize=3)
def operators(inner: float) -> Operators:
    """Those of a line with this ratio of its inner radius to its outer."""
    radius, fields = rings(inner, _STATIC_RINGS)
    # Both static kernels are √(ρρ′)/π times the sum of −ln|ρ − ρ′| and a smoother part.
    scaled = fields * np.sqrt(radius / np.pi)[:, None]
    logarithm = _logarithm(_STATIC_RINGS) - np.log((1 - inner) / 2)
    static = scaled.T @ (logarithm + _smooth_half_space(radius)) @ scaled
    line = scaled.T @ (logarithm + _smooth_plates(radius, inner)) @ scaled
    # The line is a pair of parallel plates, but for a sum over modes that converges quickly.
    cutoffs, modes = _line_modes(inner, radius)
    overlaps = modes * radius @ fields
    orders = np.arange(1, _MODES + 1)
    plates = np.cos(np.outer(orders, np.pi * (radius - inner) / (1 - inner))) @ scaled
    line += overlaps.T / cutoffs @ overlaps - plates.T * (2 / orders) @ plates
    exact, rest, higher = overlaps[:EXACT_MODES], overlaps[EXACT_MODES:], cutoffs[EXACT_MODES:]
    series = [rest.T * factor @ rest for factor in (0.5 / higher**3, 0.375 / higher**5)]
    terms = np.array([line, *(np.outer(it, it) for it in exact), *series])
    return Operators(static[None], terms, _waves(inner), cutoffs[:EXACT_MODES])


def transforms(inner: float, wavenumbers: RealArray | ComplexArray) -> ComplexArray:
    """The Hankel transforms ∫ E J₁(ζρ) ρ dρ of the functions, shape (wavenumbers, functions)."""
    count = FUNCTIONS + int(np.abs(wavenumbers).max() * (1 - inner) / 3)
    radius, fields = rings(inner, count)
    arguments = np.outer(wavenumbers, radius)
    bessel = special.jv(1, arguments) if np.iscomplexobj(arguments) else special.j1(arguments)
    return bessel * radius @ fields


def arch(end: float, height: float) -> tuple[ComplexArray, ComplexArray]:
    """Nodes and weights of a path from 0 to `end` above the poles and branch points of a sample."""
    corner = height * (1 + 1j)
    top = np.linspace(corner, end - corner.conjugate(), int(end / height / 1.5) + 2)
    corners = np.concatenate([[0], corner * 4.0 ** np.arange(-4, 0), top, [end]])
    nodes, weights = gauss_legendre(_PANEL_NODES)
    halves = np.diff(corners).astype(complex)[:, None] / 2
    return (corners[:-1, None] + halves * (nodes + 1)).ravel(), (halves * weights).ravel()


def real_axis(start: float, stop: float, extent: float = 2.0) -> tuple[RealArray, RealArray]:
    """A rule for waves along the real axis, between rings no further apart than `extent`."""
    panels = int((stop - start) * extent / 6) + 1
    return gauss_between(_PANEL_NODES, np.linspace(start, stop, panels + 1))


def backing_terms(inner: float, thickness: float) -> tuple[ComplexArray, ComplexArray]:
    """Radial wavenumbers, and the matrices that a backing's spectral kernel multiplies there.

    Beyond the arch the transforms oscillate but the kernel does not, so it is interpolated.
    """
    path, weights = arch(_ARCH_END, _ARCH_HEIGHT)
    spectra = transforms(inner, path)
    nodes = [path]
    terms = [(weights * path)[:, None, None] * spectra[:, :, None] * spectra[:, None]]
    start = _ARCH_END
    while thickness * np.sqrt(start**2 - (0.75 * _ARCH_END) ** 2) < _FADED / 2:
        stop = start * (1.5 if start == _ARCH_END else 2)
        fine, steps = real_axis(start, stop)
        place = (2 * fine - start - stop) / (stop - start)
        shares = np.polynomial.legendre.legvander(place, _PANEL_NODES - 1)
        shares = shares @ to_legendre(_PANEL_NODES) * (steps * fine)[:, None]
        spectra = transforms(inner, fine)
        nodes.append(gauss_between(_PANEL_NODES, (start, stop))[0].astype(complex))
        terms.append(spectra.T * shares.T[:, None] @ spectra)
        start = stop
    return np.concatenate(nodes), np.concatenate(terms)


def _angles(count: int) -> RealArray:
    return (np.arange(count) + 0.5) * np.pi / count


@lru_cache(maxsize=1)
def _logarithm(count: int) -> RealArray:
    """−ln|cos θ − cos θ′| as the part of its cosine series that the rule integrates exactly."""
    orders = np.arange(1, count)
    cosines = np.cos(np.outer(_angles(count), orders))
    return np.log(2) + cosines * (2 / orders) @ cosines.T


def _smooth_half_space(radius: RealArray) -> RealArray:
    """The toroidal function Q_1/2 between two rings, plus ln|ρ − ρ′|."""
    apart = np.abs(radius[:, None] - radius) + np.diag(radius)
    rest = (apart / (radius[:, None] + radius)) ** 2
    toroidal = ((1 + rest) * special.ellipkm1(rest) - 2 * special.ellipe(1 - rest)) / np.sqrt(
        1 - rest
    )
    smooth = toroidal + np.log(apart)
    np.fill_diagonal(smooth, np.log(8 * radius) - 2)
    return smooth


def _smooth_plates(radius: RealArray, inner: float) -> RealArray:
    """Σ (2/n) cos nπx cos nπx′ for x from 0 to 1 across the aperture, plus ln|ρ − ρ′|."""
    half = (radius - inner) / (2 - 2 * inner)
    images = np.sin(np.pi * (half[:, None] + half)) * np.sinc(half[:, None] - half)
    return -np.log(2 * np.pi / (1 - inner) * images)


def _line_modes(inner: float, radius: RealArray) -> tuple[RealArray, RealArray]:
    """The cutoff wavenumbers of the TM0n modes, and their normalised E at these radii."""
    step = np.pi / (1 - inner)
    cutoffs: RealArray = step * np.arange(1.0, _MODES + 1)

    def axial(k: RealArray) -> ComplexArray:
        return special.j0(k) + 1j * special.y0(k)

    for _ in range(16):  # E_z vanishes on both conductors where these phases differ by nπ.
        turn = axial(cutoffs) / axial(cutoffs * inner)
        cutoffs = cutoffs - np.arctan(turn.imag / turn.real) / (1 - inner)
    arguments, at_pin = np.outer(cutoffs, [*radius, inner, 1]), axial(cutoffs * inner)[:, None]
    modes = special.j1(arguments) * at_pin.imag - special.y1(arguments) * at_pin.real
    norms = np.sqrt((modes[:, -1] ** 2 - (inner * modes[:, -2]) ** 2) / 2)
    return cutoffs, modes[:, :-2] / norms[:, None]


def _waves(inner: float) -> RealArray:
    radius, fields = rings(inner, _WAVE_RINGS)
    angles, weights = gauss_between(_ANGLES, (0, np.pi))
    cosines = np.cos(angles)
    moments = distance_moments(radius, cosines, cosines * weights / np.pi, WAVE_TERMS)
    scaled = fields * radius[:, None]
    return scaled.T @ moments @ scaled
