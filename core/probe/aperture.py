"""The admittance of the aperture, for any frequency and sample, from a few fitted functions.

Lengths are in units of the outer radius, so one model serves every probe of the same proportions.
The matrix is a sum of fixed terms with scalar factors. Solutions for a range of samples show which
few combinations of the basis matter (proper orthogonal decomposition), ordered so that an
electrically small probe uses only the first of them.
"""

from functools import lru_cache

import numpy as np

from core.arrays import ComplexArray, RealArray
from core.probe.kernels import (
    backing_factors,
    condense,
    electrical_size,
    line_factors,
    wave_factors,
)
from core.probe.operators import FUNCTIONS, WAVE_TERMS, backing_terms, operators

_LEVELS = (0.5, 1.5, 3.0, 6.0, 12.0, 24.0, 40.0)  # Of the sample's |k| times the outer radius.
_SHEET_LEVELS = 5
_TOLERANCE = 3e-7  # In the admittance, which errs as the square of the field.
_CONTRASTS = np.array([0.1, 0.3, 0.6, 1.3, 3, 8, 30, 300])  # The sample's ε over the insulator's.
_LOSS_ANGLES = np.array([0.02, 0.6, 1.5])
_USUAL_INSULATOR = 2.1
_NEAREST_CUTOFF = 0.9
_MOST_GAIN = 4.0  # nepers, over one outer radius of a trial sample with negative loss
_BLOCK = 192


class Aperture:
    """Gives F, the admittance over 2πjk/η₀, which at low frequency is a capacitance.

    Attributes:
        reach: The largest |k√ε| that it covers.
        cutoff: The largest wavenumber in the insulator that it covers, a little below TM01's.
    """

    def __init__(self, inner: float, thickness: float | None = None, on_metal: bool = False):
        """`thickness` is None for a half space. A sheet is on air unless it is on metal."""
        self.inner, self.thickness, self.on_metal = inner, thickness, on_metal
        static, line, waves, self._cutoffs = operators(inner)
        self.cutoff = _NEAREST_CUTOFF * float(self._cutoffs[0])
        self._levels = _LEVELS if thickness is None else _LEVELS[:_SHEET_LEVELS]
        self.reach = self._levels[-1]
        self._nodes, backing = np.zeros(0, complex), np.zeros((0, FUNCTIONS, FUNCTIONS), complex)
        if thickness is not None:
            self._nodes, backing = backing_terms(inner, thickness)
        terms = np.concatenate([static, line, backing.real, backing.imag, waves])
        self._fixed = len(terms) - WAVE_TERMS
        self._basis, self._sizes = self._reduce(terms)
        self._terms = self._basis.T @ terms @ self._basis
        self._packed = self._terms[:, *np.tril_indices(self._basis.shape[1])].T.copy()

    def admittance(self, k: RealArray, eps: ComplexArray, insulator: float) -> ComplexArray:
        """F and ∂F/∂ε, shape (2, points), for free-space wavenumbers k. NaN beyond its range."""
        z, size = electrical_size(k, eps)
        covered = (size <= self.reach) & (z.real > -_MOST_GAIN) & (size > 0)
        covered &= k * np.sqrt(insulator) <= self.cutoff
        if not covered.all():
            out = np.full((2, len(k)), np.nan, complex)
            out[:, covered] = self.admittance(k[covered], eps[covered], insulator)
            return out
        out, line = np.empty((2, len(k)), complex), line_factors(self._cutoffs, k, eps, insulator)
        for start in range(0, len(k), _BLOCK):
            block = slice(start, start + _BLOCK)
            largest = float(size[block].max())
            count = self._sizes[sum(largest > level for level in self._levels)]
            factors = self._factors(k[block], eps[block], z[block], line[..., block], largest)
            terms = self._packed[: count * (count + 1) // 2, : len(factors)]
            matrices = terms @ factors.reshape(len(factors), -1)
            out[:, block] = condense(matrices.reshape(-1, *factors.shape[1:]), count)
        out[0] *= eps
        return out

    def field(self, k: float, eps: complex, insulator: float) -> ComplexArray:
        """The coefficients of the basis functions, for one volt across the aperture."""
        return self._basis @ self._solve(self._terms, np.array([k]), np.array([eps]), insulator)[0]

    def _factors(
        self, k: RealArray, eps: ComplexArray, z: ComplexArray, line: RealArray, largest: float
    ) -> RealArray:
        """Of the terms, laid out as the kernels take them."""
        waves = min(int(largest + 5 * largest ** (1 / 3)) + 4, WAVE_TERMS)
        factors = np.empty((self._fixed + waves, 2, 2, len(k)))
        after_line = 1 + len(line)
        factors[:after_line] = 0
        factors[0, :, 0], factors[1:after_line, 0] = 1, line
        if self.thickness is not None:
            backing = backing_factors(self._nodes, k, eps, self.thickness, self.on_metal)
            for_real, for_imag = np.split(factors[after_line : self._fixed], 2)
            for_real[:, :, 0], for_real[:, :, 1] = backing.real, backing.imag
            for_imag[:, :, 0], for_imag[:, :, 1] = -backing.imag, backing.real
        wave_factors(z, factors[self._fixed :])
        return factors

    def _solve(
        self, terms: RealArray, k: RealArray, eps: ComplexArray, insulator: float
    ) -> ComplexArray:
        """The fields in the basis of these terms, shape (points, functions)."""
        (z, size), line = electrical_size(k, eps), line_factors(self._cutoffs, k, eps, insulator)
        factors = self._factors(k, eps, z, line, float(size.max()))[:, 0]
        real, imag = np.tensordot(factors, terms[: len(factors)], (0, 0))
        matrices = real + 1j * imag
        rest = np.linalg.solve(matrices[:, 1:, 1:], -matrices[:, 1:, :1])[..., 0]
        return np.column_stack([np.ones(len(k)), rest])

    def _reduce(self, terms: RealArray) -> tuple[RealArray, list[int]]:
        """The reduced basis, (functions, few), and how many of them each level needs."""
        energy = np.linalg.cholesky((terms[0] + terms[1])[1:, 1:]).T
        usual = np.array([5.0 * _USUAL_INSULATOR + 0j])
        first = self._solve(terms, np.array([1e-3]), usual, _USUAL_INSULATOR)[0].real
        allowed = _TOLERANCE * (first @ terms[0] @ first)
        found, sizes = np.zeros((0, FUNCTIONS - 1)), []
        for level in self._levels:
            fields = (self._solve(terms, *self._samples(level), _USUAL_INSULATOR) - first)[:, 1:]
            left = np.vstack([fields.real, fields.imag]) @ energy.T
            left -= left @ found.T @ found
            shares, weights, directions = np.linalg.svd(left, full_matrices=False)
            # The worst sample's error, if all directions from each one on are dropped.
            errors = np.cumsum(((shares * weights) ** 2)[:, ::-1], axis=1).max(axis=0)
            found = np.vstack([found, directions[: np.count_nonzero(errors > allowed)]])
            sizes.append(1 + len(found))
        others = np.pad(np.linalg.solve(energy, found.T), ((1, 0), (0, 0)))
        return np.column_stack([first, others]), sizes

    def _samples(self, level: float) -> tuple[RealArray, ComplexArray]:
        """Wavenumbers and permittivities at the top of a level, and some inside it."""
        eps = np.outer(_USUAL_INSULATOR * _CONTRASTS, np.exp(-1j * _LOSS_ANGLES)).ravel()
        inside = np.resize([1.0, 1.0, 1.0, 0.75, 0.6, 0.1], len(eps))
        k = inside * level / np.sqrt(np.abs(eps))
        return np.minimum(k, self.cutoff / np.sqrt(_USUAL_INSULATOR)), eps


aperture = lru_cache(maxsize=16)(Aperture)
