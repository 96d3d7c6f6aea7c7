"""The H_m0 modes of the loaded guide, and their overlaps with those of the empty guide."""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from core.arrays import BoolArray, ComplexArray, RealArray
from core.numerics.compiled import inner, strict_kernel
from core.progress import Progress
from core.slab.layout import Layout
from core.slab.roots import find_roots, slab_wavenumber, wall_wave

_SPARE_ROOTS = 3
_LEAST_ASYMMETRY = 1e-9


@dataclass(frozen=True, eq=False)
class Modes:
    """The first modes at several frequencies, slowest first. ∫ψ² dx = 1 and Re ψ′(0) > 0.

    Attributes:
        layout: The cross-section.
        k: Free-space wavenumbers, shape (points,).
        contrast: κ = k²(ε − 1), shape (points,).
        eigenvalue: λ, shape (points, modes). NaN where the search failed.
        amplitude: Of the four waves that make up a mode (see `_amplitudes`): (points, modes, 4).
    """

    layout: Layout
    k: RealArray | ComplexArray
    contrast: ComplexArray
    eigenvalue: ComplexArray
    amplitude: ComplexArray

    @property
    def constants(self) -> ComplexArray:
        """Γ = α + jβ with α ≥ 0, shape (points, modes)."""
        square = self.eigenvalue - self.k[:, None] ** 2
        if np.isrealobj(self.k):
            # Rounding must not turn a forward wave of a passive guide into a backward one.
            passive = self.contrast.imag[:, None] <= 0
            square.imag = np.where(passive, np.abs(square.imag), square.imag)
        return np.sqrt(square)

    @property
    def propagating(self) -> BoolArray:
        """Whether β > α, shape (points, modes)."""
        return (self.eigenvalue - self.k[:, None] ** 2).real < 0

    def overlaps(self, sines: int) -> ComplexArray:
        """P[n, m] = √(2/π) ∫ ψ_m sin(nx) dx, shape (points, sines, modes)."""
        points, count = self.eigenvalue.shape
        out = np.empty((points, count, sines), complex)
        gap, width, far_gap = self.layout.gap, self.layout.width, self.layout.far_gap
        _fill_overlaps(self.contrast, self.eigenvalue, self.amplitude, gap, width, far_gap, out)
        return out.mT

    def shapes(self, point: int, x: RealArray) -> ComplexArray:
        """ψ_m(x) at one of the frequencies, shape (len(x), modes)."""
        gap, width, far_gap = self.layout.gap, self.layout.width, self.layout.far_gap
        near, forward, backward, far = self.amplitude[point].T
        r = np.sqrt(self.eigenvalue[point])
        t = np.sqrt(self.eigenvalue[point] + self.contrast[point])
        t = np.where(t.imag > 0, -t, t)
        x = x[:, None]
        depth = np.clip(x - gap, 0, width)
        inside = forward * np.exp(-1j * t * depth) + backward * np.exp(-1j * t * (width - depth))

        def beside(distance: RealArray, air: float) -> ComplexArray:
            distance = np.clip(distance, 0, air)
            return distance * np.sinc(r * distance / np.pi) * np.exp(-np.abs(r.imag) * air)

        outside = np.where(x < gap, near * beside(x, gap), far * beside(np.pi - x, far_gap))
        return np.where((x < gap) | (x > gap + width), outside, inside)


def compile_kernels(progress: Progress) -> None:
    """Have the kernels ready before threads need them, and say why there may be a wait."""
    if not _fill_overlaps.signatures:
        progress(0.0, "Compiling the solver; only the first run takes long")
        loaded_modes(Layout(1.0, 1.0), np.ones(1), np.full(1, 2 + 0j), 2).overlaps(2)


def loaded_modes(
    layout: Layout, k: RealArray | ComplexArray, eps: ComplexArray, count: int
) -> Modes:
    """The first `count` modes for each pair of k and ε."""
    contrast = np.asarray(k**2 * (eps - 1), dtype=complex)
    opaque = np.abs(np.sqrt(contrast).imag).max() * layout.width > 5
    if opaque and layout.gap > _LEAST_ASYMMETRY > abs(layout.gap - layout.far_gap):
        # The modes on the two sides would be equal to rounding, and could not be told apart.
        layout = layout._replace(gap=layout.gap - _LEAST_ASYMMETRY)
    sizes = layout.gap, layout.width, layout.far_gap
    roots = np.empty((len(k), count + _SPARE_ROOTS), complex)
    scratch = np.empty(roots.shape[1], bool)
    unsettled = [find_roots(contrast[i], *sizes, roots[i], scratch) for i in range(len(k))]
    eigenvalue = np.ascontiguousarray(np.sort(roots)[:, :count])
    eigenvalue[eigenvalue[:, -1].real >= unsettled] = np.nan
    eigenvalue.imag[contrast.imag == 0] = 0
    amplitude = np.empty((len(k), count, 4), complex)
    _fill_amplitudes(contrast, eigenvalue, *sizes, amplitude)
    return Modes(layout, k, contrast, eigenvalue, amplitude)


@inner
def _amplitudes(
    value: complex, contrast: complex, gap: float, width: float, far_gap: float
) -> tuple[complex, complex, complex, complex]:
    """The normalised mode of this eigenvalue.

    Its four waves are the `wall_wave` from x = 0, the two that decay into the slab from its near
    and its far side, and the `wall_wave` from x = π. None of them is ever large.
    """
    r, t = cmath.sqrt(value), slab_wavenumber(value, contrast)
    transmission, jt = cmath.exp(-1j * t * width), 1j * t
    u, v, u_slope = wall_wave(r, gap)
    far_u, far_v, far_u_slope = wall_wave(r, far_gap)
    plus, minus = v + jt * u, v - jt * u
    far_plus, far_minus = far_v + jt * far_u, far_v - jt * far_u
    # Either side's matching condition gives the mode; the one that is not nearly 0 = 0 is taken.
    if abs(plus) + abs(transmission * minus) >= abs(far_plus) + abs(transmission * far_minus):
        forward, backward, near = -transmission * minus, plus, 2 * jt * transmission
        far = _amplitude_beside(backward, forward * transmission, jt, far_plus, far_minus)
    else:
        forward, backward, far = far_plus, -transmission * far_minus, 2 * jt * transmission
        near = _amplitude_beside(forward, backward * transmission, jt, plus, minus)
    norm = cmath.sqrt(
        near * near * (v * u_slope + gap * u * u / 2)
        + far * far * (far_v * far_u_slope + far_gap * far_u * far_u / 2)
        + (forward * forward + backward * backward) * (1 - transmission * transmission) / (2 * jt)
        + 2 * forward * backward * transmission * width
    )
    scale = 1 / norm if (near / norm).real >= 0 else -1 / norm
    return near * scale, forward * scale, backward * scale, far * scale


@inner
def _amplitude_beside(
    leaving: complex, arriving: complex, jt: complex, plus: complex, minus: complex
) -> complex:
    """The amplitude of a wall's wave, from the slab's two waves at the side that faces it."""
    return 2 * jt * (arriving / plus if abs(plus) > abs(minus) else -leaving / minus)


@strict_kernel
def _fill_amplitudes(
    contrast: ComplexArray,
    eigenvalue: ComplexArray,
    gap: float,
    width: float,
    far_gap: float,
    out: ComplexArray,
) -> None:
    for point in range(out.shape[0]):
        for mode in range(out.shape[1]):
            waves = _amplitudes(eigenvalue[point, mode], contrast[point], gap, width, far_gap)
            for wave in range(4):
                out[point, mode, wave] = waves[wave]


@inner
def _sinc(angle: complex) -> complex:
    return cmath.sin(angle) / angle if abs(angle) > 1e-8 else 1 + 0j


@inner
def _air_integral(r: complex, n: int, air: float) -> complex:
    """∫ sin(nx) times the `wall_wave`, from the wall to the slab."""
    size = air / 2 * math.exp(-abs(r.imag) * air)
    return size * (_sinc((r - n) * air) - _sinc((r + n) * air)) / r


@inner
def _slab_integral(t: complex, n: int, gap: float, width: float) -> complex:
    """∫ sin(nx) exp(−jt(x − gap)) dx over the slab."""
    turn, half = cmath.exp(1j * n * (gap + width / 2)), width / 2
    waves = turn * _sinc((n - t) * half) - _sinc((n + t) * half) / turn
    return -1j * half * cmath.exp(-1j * t * half) * waves


@strict_kernel
def _fill_overlaps(
    contrast: ComplexArray,
    eigenvalue: ComplexArray,
    amplitude: ComplexArray,
    gap: float,
    width: float,
    far_gap: float,
    out: ComplexArray,
) -> None:
    """Green's identity turns each layer's integral into values at the slab's sides.

    That is Shcherbakov's (12). It is 0/0 where n is near r or t: there the layer is integrated.
    """
    sines, norm = out.shape[2], math.sqrt(2 / math.pi)
    sides = np.empty((4, sines))
    for index in range(sines):
        n = index + 1
        sides[0, index], sides[1, index] = math.sin(n * gap), n * math.cos(n * gap)
        sides[2, index] = math.sin(n * (gap + width))
        sides[3, index] = n * math.cos(n * (gap + width))
    for point in range(out.shape[0]):
        for mode in range(out.shape[1]):
            value, kappa = eigenvalue[point, mode], contrast[point]
            r, t = cmath.sqrt(value), slab_wavenumber(value, kappa)
            near, forward = amplitude[point, mode, 0], amplitude[point, mode, 1]
            backward, far = amplitude[point, mode, 2], amplitude[point, mode, 3]
            transmission = cmath.exp(-1j * t * width)
            first, first_slope = (
                forward + backward * transmission,
                backward * transmission - forward,
            )
            last, last_slope = forward * transmission + backward, backward - forward * transmission
            first_slope, last_slope = 1j * t * first_slope, 1j * t * last_slope
            for index in range(sines):
                n = index + 1
                jump = last_slope * sides[2, index] - last * sides[3, index]
                jump -= first_slope * sides[0, index] - first * sides[1, index]
                in_air, in_slab = n * n - value, n * n - value - kappa
                air_square = in_air.real**2 + in_air.imag**2
                slab_square = in_slab.real**2 + in_slab.imag**2
                sign = 1.0 if n % 2 else -1.0
                if air_square > 1e-3 * n * n:
                    total = -jump * in_air.conjugate() * (1 / air_square)
                else:
                    total = near * _air_integral(r, n, gap)
                    total += sign * far * _air_integral(r, n, far_gap)
                if slab_square > 1e-3 * n * n:
                    total += jump * in_slab.conjugate() * (1 / slab_square)
                else:
                    total += forward * _slab_integral(t, n, gap, width)
                    total += sign * backward * _slab_integral(t, n, far_gap, width)
                out[point, mode, index] = norm * total
