"""The plane in which the loaded guide meets the empty one."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.arrays import ComplexArray, RealArray
from core.slab.layout import Layout, empty_constants
from core.slab.modes import Modes, loaded_modes


@dataclass(frozen=True, eq=False)
class Face:
    """The modes on both sides at several frequencies.

    Attributes:
        modes: Those of the loaded guide.
        loaded: Their Γ, shape (points, modes).
        empty: The empty guide's γ, shape (points, sines).
        overlap: P, shape (points, sines, modes).
    """

    modes: Modes
    loaded: ComplexArray
    empty: ComplexArray
    overlap: ComplexArray

    @cached_property
    def admittance(self) -> ComplexArray:
        """The empty guide as the loaded modes see it, A = PᵀγP; shape (points, modes, modes)."""
        return (self.overlap.mT * self.empty[:, None, :]) @ self.overlap


def make_face(
    layout: Layout,
    k: RealArray | ComplexArray,
    eps: ComplexArray,
    order: int,
    sines: int | None = None,
) -> Face:
    """`order` loaded modes and, unless their number is given, the best number of sines for them.

    Leaving out the modes above N and the sines above S gives an error in proportion to
    1/N⁴ − 2/S⁴, from the field's r² ln r at the slab's corners. S = ⁴√2 N cancels it.
    """
    modes = loaded_modes(layout, k, eps, order)
    sines = sines or round(2**0.25 * order)
    return Face(modes, modes.constants, empty_constants(k, sines), modes.overlaps(sines))


def solve_each(matrix: ComplexArray, sources: ComplexArray) -> ComplexArray:
    """The solutions of a stack of linear systems."""
    return np.asarray(np.linalg.solve(matrix, sources), dtype=complex)
