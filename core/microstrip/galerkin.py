"""Galerkin's matrix on the substrate's face, and the count of the modes below a frequency.

At a fixed β the guide is a lossless resonator, so each eigenvalue of the matrix rises with k
between poles (Foster). The number of modes below k is then the number of poles below k, plus the
number of positive eigenvalues, less that number at k = 0 (Wittrick and Williams). The count is
exact however close a mode lies to a pole or to another mode.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from core.arrays import IntArray, RealArray
from core.microstrip.expansion import Expansion
from core.microstrip.guide import QUASI_TEM, Side, Spectrum
from core.microstrip.layers import (
    Tally,
    decay_squared,
    direction,
    evanescent_sums,
    log_size,
    profiles,
    susceptances,
)
from core.microstrip.section import CrossSection, Parity, harmonics
from core.numerics.parallel import blocks

_BLOCK_NUMBERS = 200_000


class Driven(NamedTuple):
    """The expansion's coefficients, the reaction (zero at a mode) and the strip's current."""

    coefficients: RealArray
    reaction: RealArray
    current: RealArray


class StripGuide:
    """The modes of one parity. Curve m is the (m + 1)th lowest frequency at each β."""

    def __init__(
        self, section: CrossSection, parity: Parity, top: float, expansion: Expansion
    ) -> None:
        self.section, self.parity, self.top, self.expansion = section, parity, top, expansion
        self._resonant = int(np.sum(expansion.nodes <= 1.01 * top * np.sqrt(section.eps)))

    @cached_property
    def names(self) -> list[str]:
        # A backward wave can bring a curve below `top` although its cut-off is above.
        root = np.sqrt(self.section.eps)
        eps_eff = np.linspace(0, root, int(16 * root), endpoint=False) ** 2
        count = self.tally(np.full(len(eps_eff), self.top), eps_eff).modes.max()
        first = [QUASI_TEM[self.parity]] if self.parity in self.section.line_parities else []
        family = "higher" if self.parity == "none" else self.parity
        return first + [f"{family} {order + 1}" for order in range(count - len(first))]

    def side(self, curve: IntArray, k: RealArray, eps_eff: RealArray) -> Side:
        modes, size = self.tally(k, eps_eff)
        return Side(modes > curve, size)

    def tally(self, k: RealArray, eps_eff: RealArray) -> Tally:
        """The modes below each k at its β, with the determinant cleared of its poles."""
        # Each regular function and its derivative make one static solution, positive at k = 0.
        static = self.expansion.transforms[1].shape[1]
        numbers = 4 * self.expansion.weights[0][0].size + 4 * len(self.expansion.nodes)
        modes, size = np.empty(len(k), dtype=np.int64), np.empty(len(k))
        for block in blocks(len(k), _BLOCK_NUMBERS // numbers + 1):
            kernels, poles = self.kernels(k[block], eps_eff[block])
            eigenvalues = np.asarray(np.linalg.eigvalsh(self.matrix(kernels)), dtype=float)
            modes[block] = poles.modes + (eigenvalues > 0).sum(axis=1) - static
            size[block] = poles.log_size + log_size(eigenvalues).sum(axis=1)
        return Tally(modes, size)

    def kernels(self, k: RealArray, eps_eff: RealArray) -> tuple[list[RealArray], Tally]:
        """The kernels of the matrix's three blocks, each (points, nodes), and their poles.

        The regular functions are scaled by k, so that all three stay finite as k → 0.
        """
        alpha, on_strip = self.expansion.nodes, self.expansion.on_strip
        k, eps_eff = k[:, None], np.maximum(eps_eff, 1e-30)[:, None]
        resonant = alpha[: self._resonant]
        low_tm, low_te = susceptances(self.section, resonant, k, eps_eff)
        high_tm, high_te = evanescent_sums(self.section, alpha[self._resonant :], k, eps_eff)
        tm, te = np.hstack([low_tm.value, high_tm]), np.hstack([low_te.value, high_te])
        # The strip sees impedances, whose poles are the zeros of the apertures' admittances.
        tm_poles, te_poles = (
            (low_tm.zeros, low_te.zeros) if on_strip else (low_tm.poles, low_te.poles)
        )
        poles = Tally(
            (tm_poles.modes * (resonant > 0) + te_poles.modes).sum(axis=1),
            (tm_poles.log_size * (resonant > 0) + te_poles.log_size).sum(axis=1),
        )
        rising, falling = (_reciprocal(te), _reciprocal(tm)) if on_strip else (tm, te)
        transverse = alpha**2 + eps_eff * k**2
        rising, falling = rising / transverse, falling / transverse
        kernels = [
            rising * alpha**2 - falling * eps_eff,
            (rising * k**2 + falling) * alpha * np.sqrt(eps_eff),
            rising * eps_eff * k**4 - falling * alpha**2,
        ]
        return kernels, poles

    def matrix(self, kernels: list[RealArray]) -> RealArray:
        """The real symmetric matrix at each point, singular functions first."""
        first, mixed, second = (
            np.tensordot(kernel, weights, 1)
            for kernel, weights in zip(kernels, self.expansion.weights, strict=True)
        )
        return np.block([[first, mixed], [mixed.mT, second]])

    def coefficients(self, k: RealArray, eps_eff: RealArray) -> RealArray:
        """The expansion's coefficients for the mode at each point: (points, functions)."""
        eigenvalues, vectors = np.linalg.eigh(self.matrix(self.kernels(k, eps_eff)[0]))
        return vectors[np.arange(len(k)), :, np.abs(eigenvalues).argmin(axis=1)]

    def driven(self, k: RealArray, eps_eff: RealArray) -> Driven:
        """The solution at each point when the first function's coefficient is held at 1.

        That function alone carries the strip's current, or the apertures' voltage. In the second
        case the current is also needed: J_z is tested with the first function's integral, which is
        constant on the strip, and whose transform is the function's own divided by α.
        """
        kernels = self.kernels(k, eps_eff)[0]
        matrix = self.matrix(kernels)
        response = np.linalg.solve(matrix[:, 1:, 1:], -matrix[:, 1:, :1])[:, :, 0]
        coefficients = np.insert(response, 0, 1.0, axis=1)
        current = np.ones(len(k))
        if not self.expansion.on_strip:
            singular, mixed, _ = self.expansion.weights
            alpha = self.expansion.nodes
            tests = kernels[1] / alpha @ singular[:, 0], kernels[2] / alpha @ mixed[:, 0]
            current = 4 * np.vecdot(np.hstack(tests), coefficients)
        return Driven(coefficients, np.vecdot(matrix[:, 0], coefficients), current)

    @property
    def alpha(self) -> RealArray:
        """The harmonics in which fields are given."""
        return harmonics(self.parity, len(self.expansion.transforms[0]))

    def face_field(
        self, k: RealArray, eps_eff: RealArray, coefficients: RealArray
    ) -> tuple[RealArray, RealArray]:
        """The TM and TE parts of the tangential E on the face, each (points, α).

        On the strip the coefficients stand for a current: the harmonics of η0·J are k times theirs.
        """
        singular, regular = self.expansion.transforms
        leading, trailing = np.split(coefficients, [singular.shape[1]], axis=1)
        alpha, k, eps_eff = self.alpha, k[:, None], eps_eff[:, None]
        cos, sin = direction(alpha, k * np.sqrt(eps_eff))
        across, along = leading @ singular.T, k * trailing @ regular.T
        if self.expansion.on_strip:
            across, along = -along, across
        share = np.where(alpha > 0, 1.0, 0.5)
        tm, te = share * (cos * across + sin * along), share * (cos * along - sin * across)
        if not self.expansion.on_strip:
            return tm, te
        tm_sum, te_sum = susceptances(self.section, alpha, k, eps_eff)
        return -tm * _reciprocal(tm_sum.value), te * k**2 * _reciprocal(te_sum.value)

    def spectrum(self, curve: int, k: float, eps_eff: float) -> Spectrum:
        return self.spectrum_of(self.coefficients(np.array([k]), np.array([eps_eff])), k, eps_eff)

    def spectrum_of(self, coefficients: RealArray, k: float, eps_eff: float) -> Spectrum:
        """The harmonics of the field that one row of coefficients makes."""
        alpha, point = self.alpha, (np.array([k]), np.array([eps_eff]))
        (tm,), (te,) = self.face_field(*point, np.atleast_2d(coefficients))
        tm_amplitudes, te_amplitudes = [], []
        for height, eps in self.section.layers:
            squared = decay_squared(eps, alpha, *point)
            at_face = profiles(squared, height, height)[0]
            tm_amplitudes.append(tm / (squared * at_face))
            te_amplitudes.append(te / at_face)
        return Spectrum(alpha, np.array(tm_amplitudes), np.array(te_amplitudes))


def _reciprocal(values: RealArray) -> RealArray:
    """1/values, with an exact zero taken as positive, as the tallies take it."""
    return 1 / np.where(values == 0, 1e-30, values)
