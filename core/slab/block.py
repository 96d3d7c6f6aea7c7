"""The block of finite length, as two halves: its field is even or odd about its middle plane.

Each loaded mode makes a standing wave with the value c and the outward slope s at the face. With
these as the unknowns' weights, (diag s + A diag c) x = source has neither poles nor growing
exponentials, and stays regular where a mode is at cut-off.
"""

import numpy as np

from core.arrays import ComplexArray, IntArray, RealArray
from core.progress import Progress, silent
from core.slab.case import SlabCase
from core.slab.face import Face, make_face, solve_each
from core.slab.layout import Layout, empty_constants, unit_mm
from core.slab.orders import MAX_ORDER, Converged, converge, first_order, in_batches

PARITIES = ("even", "odd")


def standing_waves(constants: ComplexArray, length: float, z: RealArray | float) -> ComplexArray:
    """e^(−Γz) + e^(−Γ(L − z)) and (e^(−Γz) − e^(−Γ(L − z)))/Γ, along a new first axis."""
    constants = np.where(constants == 0, 1e-100, constants)
    nearer = np.minimum(z, length - z)
    wave, echo = np.exp(-constants * nearer), np.expm1(-constants * (length - 2 * nearer))
    return np.stack([wave * (2 + echo), -np.sign(length - 2 * z) * wave * echo / constants])


def block_system(face: Face, order: int) -> tuple[ComplexArray, ComplexArray]:
    """The matrices, shape (2, points, order, order), and c, shape (2, points, order)."""
    constants = face.loaded[:, :order]
    value = standing_waves(constants, face.modes.layout.length, 0.0)
    slope = np.stack([constants**2 * value[1], value[0]])
    matrix = face.admittance[:, :order, :order] * value[:, :, None, :]
    np.einsum("...ii->...i", matrix)[...] += slope
    return matrix, value


def driven_amplitudes(face: Face, order: int) -> tuple[ComplexArray, ComplexArray]:
    """x and c, each (2, points, order), when a unit TE10 wave arrives at both faces."""
    matrix, value = block_system(face, order)
    source = 2 * face.empty[:, :1] * face.overlap[:, 0, :order]
    return solve_each(matrix, source[None, :, :, None])[..., 0], value


def reflections(face: Face, order: int) -> ComplexArray:
    """Of TE10 by the even and by the odd half, shape (points, 2)."""
    amplitude, value = driven_amplitudes(face, order)
    return (face.overlap[:, 0, :order] * value * amplitude).sum(axis=2).T - 1


def from_halves(reflection: ComplexArray) -> ComplexArray:
    """S11 and S21 at the block's faces from `reflections`, shape (points, 2)."""
    even, odd = reflection.T
    return np.column_stack([even + odd, even - odd]) / 2


def scattering(face: Face, order: int) -> ComplexArray:
    """S11 and S21 from the face's first `order` modes, shape (points, 2)."""
    return from_halves(reflections(face, order))


def block_at_order(
    layout: Layout, k: RealArray, eps: ComplexArray, order: IntArray, progress: Progress = silent
) -> ComplexArray:
    """S11 and S21, shape (points, 2), with the given order at each point."""

    def evaluate(points: IntArray, size: int) -> ComplexArray:
        return scattering(make_face(layout, k[points], eps[points], size), size)

    return in_batches(evaluate, order, progress)


def converged_block(
    layout: Layout,
    k: RealArray,
    eps: ComplexArray,
    tolerance: float,
    progress: Progress = silent,
    lowest: IntArray | None = None,
    highest: int = MAX_ORDER,
) -> Converged:
    """S11 and S21, shape (points, 2), to within `tolerance`."""

    def evaluate(points: IntArray, order: int) -> tuple[ComplexArray, ComplexArray]:
        face = make_face(layout, k[points], eps[points], order)
        return scattering(face, order), scattering(face, order // 2)

    order = first_order(layout, k, eps) if lowest is None else lowest
    return converge(layout, evaluate, order, tolerance, progress, highest)


def lead_factors(case: SlabCase, k: RealArray) -> ComplexArray:
    """What the empty guide before and after the block multiplies S by, shape (points, 2, 2)."""
    leads = np.array([case.slab.before_mm, case.slab.after_mm]) / unit_mm(case)
    delay = np.exp(-empty_constants(k, 1) * leads)
    return delay[:, :, None] * delay[:, None, :]


def two_port(case: SlabCase, k: RealArray, values: ComplexArray) -> ComplexArray:
    """The S-matrices at the case's reference planes, from S11 and S21 at the faces."""
    return values[:, [[0, 1], [1, 0]]] * lead_factors(case, k)
