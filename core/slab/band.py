"""The block between two cut-offs of the empty guide, as an analytic function of frequency.

The determinant of the block's system is an entire function of k, but for the square roots γ_n.
Between the cut-offs n and n + 1, the angle θ of k² = n² + (2n + 1) sin²θ removes the two nearest.
The determinant is then as smooth at the narrowest resonance as anywhere else, and so is its product
with an S-parameter. Polynomials in θ therefore serve both to find resonances and to sweep.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self, cast

import numpy as np

from core.arrays import ComplexArray, IntArray, RealArray
from core.progress import Progress, silent
from core.slab.block import block_system
from core.slab.case import SlabCase
from core.slab.face import Face, make_face
from core.slab.layout import Layout
from core.slab.orders import in_batches


@dataclass(frozen=True)
class Band:
    """A block where `open_modes` modes of the empty guide propagate. `permittivity` takes k."""

    layout: Layout
    permittivity: Callable[[ComplexArray], ComplexArray]
    open_modes: int

    @classmethod
    def of(cls, case: SlabCase, open_modes: int) -> Self:
        def permittivity(k: ComplexArray) -> ComplexArray:
            # The presets' laws are analytic, and hold at complex frequencies too.
            return case.slab.permittivity(cast(RealArray, k * case.guide.cutoff_hz))

        return cls(Layout.of(case), permittivity, open_modes)

    def wavenumber(self, angle: RealArray | ComplexArray) -> ComplexArray:
        square = self.open_modes**2 + (2 * self.open_modes + 1) * np.sin(angle) ** 2
        return np.sqrt(square.astype(complex))

    def angle(self, k: RealArray | ComplexArray) -> ComplexArray:
        square = (k - self.open_modes) * (k + self.open_modes) / (2 * self.open_modes + 1)
        return np.arcsin(np.sqrt(square.astype(complex)))

    def face(self, angle: RealArray | ComplexArray, order: int) -> Face:
        """The face with every γ continued from this band, wherever θ is."""
        k, n = self.wavenumber(angle), self.open_modes
        face = make_face(self.layout, k, self.permittivity(k), order)
        empty = face.empty.copy()
        empty[:, n - 1] = 1j * np.sqrt(2 * n + 1) * np.sin(angle)
        empty[:, n] = np.sqrt(2 * n + 1) * np.cos(angle)
        return replace(face, empty=empty)

    def log_determinant(
        self, angle: RealArray | ComplexArray, order: int, progress: Progress = silent
    ) -> ComplexArray:
        """For the even and the odd field, shape (points, 2)."""

        def evaluate(points: IntArray, order: int) -> ComplexArray:
            return log_determinant(self.face(angle[points], order), order)

        return in_batches(evaluate, np.full(len(angle), order), progress)


def log_determinant(face: Face, order: int) -> ComplexArray:
    """Of the even and the odd system in the face's first `order` modes, shape (points, 2)."""
    phase, size = np.linalg.slogdet(block_system(face, order)[0])
    # The factors exp(ΓL/2) make the standing waves even in Γ: no branch point is left.
    growth = face.loaded[:, :order].sum(axis=1) * face.modes.layout.length / 2
    return (size + 1j * np.angle(phase) + growth).T


def levelled(logs: ComplexArray, angle: RealArray) -> ComplexArray:
    """Determinants of size 1 at most, from their logarithms of shape (len(angle), columns).

    The evanescent modes make them grow about as exp(k²). Dividing that out moves no zero.
    """
    square = np.sin(angle) ** 2
    trend = np.vander((square - square.mean()) / np.ptp(square), 3)
    size = logs.real - trend @ (np.linalg.pinv(trend) @ logs.real)
    return np.exp(size - size.max(axis=0) + 1j * logs.imag)
