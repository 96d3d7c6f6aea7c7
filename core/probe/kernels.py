"""The compiled loops of the probe's model. Lengths are in units of the outer radius.

Arrays end in the axes (kind, part, point). The kinds are a value and its rate of change with ε,
the parts are real and imaginary, and the innermost loops run over the points, so that they are
vectorised. Symmetric matrices are packed: entry (i, j), with j ≤ i, stands at i(i + 1)/2 + j.
"""

import numpy as np

from core.arrays import ComplexArray, RealArray
from core.numerics.compiled import formula, kernel, summing_kernel


@summing_kernel
def distance_moments(
    radius: RealArray, cosine: RealArray, weight: RealArray, count: int
) -> RealArray:
    """Σ weight · (T_q(R − 1) − T_q(−1)) / R between rings, shape (count, rings, rings).

    R is the distance between points whose angle has this cosine, and q runs from 1.
    """
    moments = np.empty((count, len(radius), len(radius)))
    x, older, newer, over = np.empty((4, len(cosine)))
    for i in range(len(radius)):
        for j in range(i + 1):
            apart, product = (radius[i] - radius[j]) ** 2, 2 * radius[i] * radius[j]
            for n in range(len(cosine)):
                distance = np.sqrt(apart + product * (1 - cosine[n]))
                x[n], over[n] = distance - 1, weight[n] / distance
                older[n], newer[n] = 1.0, distance - 1
            at_zero = -1.0
            for q in range(count):
                total = 0.0
                for n in range(len(cosine)):
                    total += over[n] * (newer[n] - at_zero)
                    older[n], newer[n] = newer[n], 2 * x[n] * newer[n] - older[n]
                moments[q, i, j] = moments[q, j, i] = total
                at_zero = -at_zero
    return moments


@formula
def _inverse(re: float, im: float) -> complex:
    scale = 1 / (re * re + im * im)
    return complex(re * scale, -im * scale)


@kernel
def electrical_size(k: RealArray, eps: ComplexArray) -> tuple[ComplexArray, RealArray]:
    """z = jk√ε and |z|, for free-space wavenumbers k."""
    z, size = np.empty(len(k), np.complex128), np.empty(len(k))
    for p in range(len(k)):
        re, im = eps[p].real, eps[p].imag
        modulus = np.sqrt(re * re + im * im)
        larger = np.sqrt((modulus + abs(re)) / 2)
        smaller = im / (2 * larger)
        root = complex(larger, smaller) if re >= 0 else complex(-smaller, -larger)
        z[p], size[p] = complex(-k[p] * root.imag, k[p] * root.real), k[p] * np.sqrt(modulus)
    return z, size


@kernel
def line_factors(
    cutoffs: RealArray, k: RealArray, eps: ComplexArray, insulator: float
) -> RealArray:
    """Those of `Operators.line` in a matrix that is divided by ε; shape (terms, parts, points)."""
    out = np.empty((len(cutoffs) + 3, 2, len(k)))
    for p in range(len(k)):
        contrast, squared = insulator * _inverse(eps[p].real, eps[p].imag), insulator * k[p] ** 2
        for part, value in enumerate((contrast.real, contrast.imag)):
            out[0, part, p] = value
            out[-2, part, p], out[-1, part, p] = value * squared, value * squared * squared
    for n, cutoff in enumerate(cutoffs):
        for p in range(len(k)):
            excess = 1 / np.sqrt(cutoff * cutoff - insulator * k[p] ** 2) - 1 / cutoff
            out[n + 1, 0, p], out[n + 1, 1, p] = excess * out[0, 0, p], excess * out[0, 1, p]
    return out


@kernel
def wave_factors(z: ComplexArray, out: RealArray) -> None:
    """The Chebyshev series of exp(−zR) over 0 ≤ R ≤ 2, from its term 1 on; z goes as √ε.

    Term q is c = 2 (−1)^q exp(−z) I_q(z), and the rate is ∂(εc)/∂ε. The I_q come from the continued
    fraction of their ratios, and are scaled by I_0 + 2 Σ I_q = exp(z) (DLMF 10.35.5).
    """
    count, points = out.shape[0], len(z)
    z_re, z_im = z.real.copy(), z.imag.copy()
    re, im = np.zeros((count + 2, points)), np.zeros((count + 2, points))
    for q in range(count, 0, -1):
        for p in range(points):
            here = complex(z_re[p], z_im[p])
            below = here * complex(re[q + 1, p], im[q + 1, p])
            ratio = here * _inverse(below.real + 2 * q, below.imag)
            re[q, p], im[q, p] = ratio.real, ratio.imag
    re[0] = 1.0
    sum_re, sum_im = np.ones(points), np.zeros(points)
    for q in range(1, count + 1):
        for p in range(points):
            term = complex(re[q, p], im[q, p]) * complex(re[q - 1, p], im[q - 1, p])
            re[q, p], im[q, p] = term.real, term.imag
            sum_re[p] += 2 * term.real
            sum_im[p] += 2 * term.imag
    for p in range(points):
        scale = _inverse(sum_re[p], sum_im[p])
        sum_re[p], sum_im[p] = scale.real, scale.imag
    for q in range(1, count + 1):
        sign = -2.0 if q % 2 else 2.0
        for p in range(points):
            value = complex(re[q, p], im[q, p]) * complex(sign * sum_re[p], sign * sum_im[p])
            out[q - 1, 0, 0, p], out[q - 1, 0, 1, p] = value.real, value.imag
        for p in range(points):
            slope_re = 0.25 * (re[q - 1, p] + re[q + 1, p]) - 0.5 * re[q, p]
            slope_im = 0.25 * (im[q - 1, p] + im[q + 1, p]) - 0.5 * im[q, p]
            rate = complex(re[q, p], im[q, p])
            rate += complex(z_re[p], z_im[p]) * complex(slope_re, slope_im)
            rate *= complex(sign * sum_re[p], sign * sum_im[p])
            out[q - 1, 1, 0, p], out[q - 1, 1, 1, p] = rate.real, rate.imag


@kernel
def backing_factors(
    nodes: ComplexArray, k: RealArray, eps: ComplexArray, thickness: float, on_metal: bool
) -> ComplexArray:
    """What a sheet's backing adds to the half space's spectral kernel c = 1/γ, and to ∂(εc)/∂ε.

    The shape is (nodes, 2, points). `nodes` are radial wavenumbers, and k is that of free space.
    """
    out = np.empty((len(nodes), 2, len(k)), np.complex128)
    for n in range(len(nodes)):
        for p in range(len(k)):
            gamma = np.sqrt(nodes[n] ** 2 - k[p] ** 2 * eps[p])
            over = _inverse(gamma.real, gamma.imag)
            by_eps = -0.5 * k[p] ** 2 * over
            own, own_rate = eps[p] * over, over * (1 - eps[p] * by_eps * over)
            echo = np.exp(-2 * thickness * gamma)
            echo_rate = -2 * thickness * by_eps * echo
            if not on_metal:
                air = np.sqrt(nodes[n] ** 2 - k[p] ** 2)
                both = 1 + own * air
                share = _inverse(both.real, both.imag)
                echo_rate = echo_rate * (2 * share - 1) - 2 * air * own_rate * share * share * echo
                echo *= 2 * share - 1
            again = _inverse(1 - echo.real, -echo.imag)
            out[n, 0, p] = 2 * over * echo * again
            out[n, 1, p] = 2 * again * (own_rate * echo + own * echo_rate * again)
    return out


@kernel
def condense(matrices: RealArray, size: int) -> ComplexArray:
    """xᵀAx and xᵀA′x for the x that begins with 1 and makes the first stationary; (2, points).

    `matrices` holds A as its values and A′ as its rates, and is overwritten.
    """
    points = matrices.shape[3]
    x = np.zeros((size, 2, points))
    for i in range(size - 1, 0, -1):
        row = i * (i + 1) // 2
        for j in range(i - 1, -1, -1):
            pivot, entry, factor = matrices[row + i, 0], matrices[row + j, 0], x[0]
            for p in range(points):
                ratio = complex(entry[0, p], entry[1, p]) * _inverse(pivot[0, p], pivot[1, p])
                factor[0, p], factor[1, p] = -ratio.real, -ratio.imag
            for m in range(j + 1):
                _add_product(matrices[j * (j + 1) // 2 + m, 0], factor, matrices[row + m, 0])
            for p in range(points):
                entry[0, p], entry[1, p] = factor[0, p], factor[1, p]
    x[0, 0], x[0, 1] = 1.0, 0.0
    rate, partial = np.zeros((2, points)), np.empty((2, points))
    for i in range(size):
        row = i * (i + 1) // 2
        partial[:] = 0.0
        for j in range(i):
            _add_product(x[i], matrices[row + j, 0], x[j])
            _add_product(partial, matrices[row + j, 1], x[j])
        for p in range(points):
            partial[0, p] *= 2
            partial[1, p] *= 2
        _add_product(partial, matrices[row + i, 1], x[i])
        _add_product(rate, partial, x[i])
    out = np.empty((2, points), np.complex128)
    for p in range(points):
        out[0, p] = complex(matrices[0, 0, 0, p], matrices[0, 0, 1, p])
        out[1, p] = complex(rate[0, p], rate[1, p])
    return out


@formula
def _add_product(total: RealArray, one: RealArray, other: RealArray) -> None:
    for p in range(total.shape[1]):
        product = complex(one[0, p], one[1, p]) * complex(other[0, p], other[1, p])
        total[0, p] += product.real
        total[1, p] += product.imag
