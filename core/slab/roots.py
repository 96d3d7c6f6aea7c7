"""Eigenvalues of the loaded cross-section: ψ″ + (λ + κχ)ψ = 0, with ψ(0) = ψ(π) = 0.

χ is 1 in the slab and 0 beside it, and κ = k²(ε − 1) is the *contrast*. The transverse wavenumber
is r = √λ in air and t = √(λ + κ) in the slab, and a mode travels as exp(−Γz) with Γ² = λ − k².
The characteristic function is Shcherbakov's equation (6), multiplied out so that it has no poles.
"""

import cmath
import math

from core.arrays import BoolArray, ComplexArray
from core.numerics.compiled import inner, strict_kernel

_MAX_SWEEPS = 400


@inner
def _phase(value: float, contrast: float, gap: float, width: float, far_gap: float) -> float:
    """Prüfer's angle across the guide. It passes mπ once only, at the m-th eigenvalue."""
    t = math.sqrt(value + contrast)
    r = max(math.sqrt(abs(value)), 1e-150)
    angle = t * width
    for air in (gap, far_gap):
        if value > 0:
            sine, cosine = math.sin(r * air), math.cos(r * air)
            angle += r * air + math.atan((t - r) * sine * cosine / (r * cosine**2 + t * sine**2))
        else:
            angle += math.atan(t * math.tanh(r * air) / r)
    return angle


@inner
def _real_root(
    mode: int, low: float, contrast: float, gap: float, width: float, far_gap: float
) -> float:
    """The eigenvalue of this number, which lies between `low` and mode² (Illinois method)."""
    high, target = float(mode * mode), mode * math.pi
    below = _phase(low, contrast, gap, width, far_gap) - target
    above = _phase(high, contrast, gap, width, far_gap) - target
    if below >= 0 or above <= 0:
        return low if below >= 0 else high
    root, side = low, 0
    for _ in range(100):
        root = (low * above - high * below) / (above - below)
        miss = _phase(root, contrast, gap, width, far_gap) - target
        if abs(miss) < 1e-9:
            break
        if miss > 0:
            high, above, below, side = root, miss, below / 2 if side > 0 else below, 1
        else:
            low, below, above, side = root, miss, above / 2 if side < 0 else above, -1
    return root


@inner
def wall_wave(r: complex, air: float) -> tuple[complex, complex, complex]:
    """sin(rx)/r and cos(rx) at x = `air`, and the derivative of the first by λ.

    All three are divided by exp(|Im r|·air), so that none overflows.
    """
    angle = r * air
    decay = math.expm1(-2 * abs(angle.imag))
    even, odd = 1 + decay / 2, math.copysign(decay / 2, angle.imag)
    real_sine, real_cosine = math.sin(angle.real), math.cos(angle.real)
    cosine = complex(real_cosine * even, -real_sine * odd)
    square = angle * angle
    if abs(square.real) + abs(square.imag) < 1e-3:
        size = air * math.exp(-abs(angle.imag))
        value = size * (1 - square / 6 * (1 - square / 20 * (1 - square / 42)))
        return value, cosine, -size * air**2 / 6 * (1 - square / 10 * (1 - square / 28))
    value = complex(real_sine * even, real_cosine * odd) / r
    return value, cosine, (air * cosine - value) / (2 * r * r)


@inner
def slab_wavenumber(value: complex, contrast: complex) -> complex:
    """t, signed so that exp(−jtx) does not grow."""
    t = cmath.sqrt(value + contrast)
    return -t if t.imag > 0 else t


@inner
def _newton_step(
    value: complex, contrast: complex, gap: float, width: float, far_gap: float
) -> complex:
    """F/F′ for the characteristic function F(λ), which is entire.

    F is kept as a difference of two products. Through a slab that lets nothing pass, each side has
    modes of its own, and this form resolves them even where they all but coincide.
    """
    r, t = cmath.sqrt(value), slab_wavenumber(value, contrast)
    t_slope = 0.5 / t
    plus, minus = 1 + 0j, cmath.exp(-2j * t * width)
    plus_slope, minus_slope = 0j, -2j * width * t_slope * minus
    for air in (gap, far_gap):
        u, v, u_slope = wall_wave(r, air)
        v_slope, tu, tu_slope = -air * u / 2, 1j * t * u, 1j * (t * u_slope + t_slope * u)
        plus_slope = plus_slope * (v + tu) + plus * (v_slope + tu_slope)
        minus_slope = minus_slope * (v - tu) + minus * (v_slope - tu_slope)
        plus, minus = plus * (v + tu), minus * (v - tu)
    miss = plus - minus
    return miss / (plus_slope - minus_slope + miss * (1j * width - 1 / t) * t_slope)


@inner
def _repulsion(roots: ComplexArray, own: int, mean_contrast: complex) -> tuple[complex, float]:
    """Σ 1/(λ − λ_i) over all other eigenvalues, and the distance to the nearest one.

    Those beyond `roots` are near m² − `mean_contrast`, and their sum is taken as an integral.
    """
    total, nearest = 0j, math.inf
    for other in range(len(roots)):
        if other != own:
            difference = roots[own] - roots[other]
            square = difference.real**2 + difference.imag**2
            total += difference.conjugate() * (1 / square)
            nearest = min(nearest, square)
    place, edge = cmath.sqrt(roots[own] + mean_contrast), len(roots) + 0.5
    return total - cmath.log((edge + place) / (edge - place)) / (2 * place), math.sqrt(nearest)


@strict_kernel
def find_roots(
    contrast: complex,
    gap: float,
    width: float,
    far_gap: float,
    roots: ComplexArray,
    settled: BoolArray,
) -> float:
    """Fill `roots` with the first eigenvalues; return the least real part that did not settle.

    Sturm's count brackets each one for the real part of the contrast. Aberth's iteration then moves
    them together to the complex contrast; they repel each other, so no two end on the same root.
    """
    real_contrast, share = max(contrast.real, 0.0), width / math.pi
    previous = -math.inf
    for index in range(len(roots)):
        low = max(previous, (index + 1) ** 2 - real_contrast)
        previous = _real_root(index + 1, low, real_contrast, gap, width, far_gap)
        settled[index] = False
        slab_share = 1.0 if previous < 0 else share
        roots[index] = previous - (contrast - real_contrast) * slab_share
    lowest = math.inf
    for _ in range(_MAX_SWEEPS):
        lowest = math.inf
        for index in range(len(roots)):
            if settled[index]:
                continue
            step = _newton_step(roots[index], contrast, gap, width, far_gap)
            pull, nearest = _repulsion(roots, index, contrast * share)
            size = abs(step)
            roots[index] -= step / (1 - step * pull) if size > 0 else 0j
            noise = 2e-15 * (abs(roots[index]) + abs(contrast) + 1)
            settled[index] = size <= max(1e-8 * min(nearest, 1.0), noise)
            if not settled[index]:
                lowest = min(lowest, roots[index].real)
        if lowest == math.inf:
            break
    return lowest
