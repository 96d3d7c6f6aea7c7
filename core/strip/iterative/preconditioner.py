"""An approximate inverse of the spectral matrix of an open curve.

With D = −d²/dθ² − k²|dr/dθ|², the TM matrix is nearly ½ D^(−½) and the TE matrix −½ D^½, up to
the edges (after Alouges and Averseng). What is left to the iteration is chiefly
the reflections from one part of the strip to another. D is a narrow band in the series' terms, and
D^(−½) = (2/π) √j ∫ dτ/(D + jτ²) over τ > 0 becomes a few banded solves.
"""

import numpy as np
from scipy import fft, sparse
from scipy.linalg import lapack

from core.arrays import ComplexArray, RealArray
from core.strip.case import Polarization
from core.strip.curve import WAVENUMBER, Curve
from core.strip.spectral.equations import angle_step, midpoints
from core.strip.spectral.series import Series

_SAMPLES = 256
_WIDEST_BAND = 12
_LOG_STEP = 1.1  # in τ, for an error of about 2 %


def _squared_rate(curve: Curve) -> RealArray:
    """The cosine series of k²|dr/dθ|²."""
    rate = WAVENUMBER * np.abs(midpoints(curve, _SAMPLES).step) / angle_step(curve, _SAMPLES)
    terms = fft.dct(rate**2)[: _WIDEST_BAND + 1] / _SAMPLES
    terms[0] /= 2
    return terms[: np.flatnonzero(np.abs(terms) > 1e-9 * terms[0])[-1] + 1]


def _wave_operator(potential: RealArray, count: int, cosines: bool) -> sparse.dia_array:
    """D, for a series of cosines from n = 0 or of sines from n = 1."""
    first = 0 if cosines else 1
    n = np.arange(count) + first
    matrix = sparse.diags_array(n.astype(complex) ** 2)
    for m, term in enumerate(potential):
        for product in (n + m, n - m):
            row = np.abs(product) - first
            kept = (row >= 0) & (row < count)
            entries = term / 2 * (np.ones(count) if cosines else np.sign(product))
            matrix -= sparse.coo_array((entries[kept], (row[kept], n[kept] - first)), matrix.shape)
    return matrix.todia()


class Preconditioner:
    """Takes values at the matching points to the coefficients that would roughly give them."""

    def __init__(self, curve: Curve, polarization: Polarization, series: Series) -> None:
        self._series, self._cosines = series, polarization == "TM"
        potential, count = _squared_rate(curve), series.terms
        self._operator = _wave_operator(potential, count, self._cosines)
        self._band = band = len(potential) - 1
        # The trapezoidal rule in ln τ. Its terms beyond either end are geometric series.
        roots = np.exp(np.arange(np.log(0.3 * count**0.5), np.log(4 * count), _LOG_STEP))
        scale, tail = 2 / np.pi * np.sqrt(1j) * _LOG_STEP, 1 / np.expm1(_LOG_STEP)
        self._weights, self._beyond = scale * roots, scale * tail / (1j * roots[-1])
        self._weights[0] *= 1 + tail
        self._factors = []
        for root in roots:
            packed = np.zeros((3 * band + 1, count), complex, order="F")
            packed[2 * band - self._operator.offsets] = self._operator.data
            packed[2 * band] += 1j * root**2
            self._factors.append(lapack.zgbtrf(packed, band, band, overwrite_ab=True)[:2])

    def __call__(self, values: ComplexArray) -> ComplexArray:
        terms = self._series.sums(values[None].copy())[0] / self._series.terms
        terms[0 if self._cosines else -1] /= 2
        inverse_root = self._beyond * terms
        for weight, (factors, pivots) in zip(self._weights, self._factors, strict=True):
            solution = lapack.zgbtrs(factors, self._band, self._band, terms, pivots)[0]
            inverse_root += weight * solution
        return 2 * (self._operator @ inverse_root) if self._cosines else -2 * inverse_root
