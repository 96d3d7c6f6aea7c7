"""The junction of the loaded guide (z < 0) and the empty guide (z > 0).

Equation numbers are Shcherbakov's. The *ports* are the first `loaded` modes of the loaded guide
and then the first `empty` modes of the empty one. A wave of unit power arrives at each in turn.
"""

from typing import NamedTuple

import numpy as np

from core.arrays import BoolArray, ComplexArray, IntArray, RealArray
from core.progress import Progress, silent
from core.slab.face import Face, make_face, solve_each
from core.slab.layout import Layout
from core.slab.orders import Converged, converge, first_order, next_order

PUBLISHED_SYSTEMS = ("first_kind", "second_kind", "dual_second_kind")


class Ports(NamedTuple):
    """How many modes on each side are ports."""

    loaded: int
    empty: int


class Aperture(NamedTuple):
    """The electric field at the face, for the wave from each port.

    It is given in loaded modes, (points, modes, ports), and in sines, (points, sines, ports).
    """

    loaded: ComplexArray
    empty: ComplexArray


def _sources(constants: ComplexArray, count: int) -> ComplexArray:
    """2Γ times the amplitude 1/√Γ of unit power, in one column for each port."""
    return 2 * np.sqrt(constants)[:, :, None] * np.eye(constants.shape[1], count)


def galerkin(face: Face, ports: Ports, order: int) -> Aperture:
    """System (15) in the first `order` modes, with its inner sum over all the face's sines."""
    overlap, constants = face.overlap[:, :, :order], face.loaded[:, :order]
    sources = [_sources(constants, ports.loaded), overlap.mT @ _sources(face.empty, ports.empty)]
    matrix = face.admittance[:, :order, :order] + constants[:, None] * np.eye(order)
    field = solve_each(matrix, np.concatenate(sources, axis=2))
    return Aperture(field, overlap @ field)


def first_kind(face: Face, ports: Ports) -> Aperture:
    """Systems (13) and (14), which project both conditions on one set of modes."""
    overlap = face.overlap
    matrix = (face.empty[:, :, None] + face.loaded[:, None, :]) * overlap
    left, right = _sources(face.loaded, ports.loaded), _sources(face.empty, ports.empty)
    return Aperture(
        solve_each(matrix, np.concatenate([overlap @ left, right], axis=2)),
        solve_each(matrix.mT, np.concatenate([left, overlap.mT @ right], axis=2)),
    )


def second_kind(face: Face, ports: Ports, order: int) -> Aperture:
    """System (15) for waves from the loaded side, and (16) for those from the empty side.

    Their inner sums run over all the modes of the face.
    """
    forward = galerkin(face, Ports(ports.loaded, 0), order)
    overlap, constants = face.overlap[:, :order], face.empty[:, :order]
    matrix = (overlap * face.loaded[:, None]) @ overlap.mT + constants[:, None] * np.eye(order)
    backward = solve_each(matrix, _sources(constants, ports.empty))
    return Aperture(
        np.concatenate([forward.loaded, overlap.mT[:, :order] @ backward], axis=2),
        np.concatenate([forward.empty[:, :order], backward], axis=2),
    )


def dual_second_kind(face: Face, ports: Ports, order: int) -> Aperture:
    """Systems (17) and (18), which project each condition on the other side's modes.

    (17) gives the field in loaded modes and (18) in sines. Their inner sums run over all the modes
    of the face, and divide by constants that vanish at each cut-off.
    """
    left, right = _sources(face.loaded, ports.loaded), _sources(face.empty, ports.empty)
    in_sines = np.concatenate([face.overlap @ left, right], axis=2)
    in_modes = np.concatenate([left, face.overlap.mT @ right], axis=2)

    def field(
        overlap: ComplexArray, own: ComplexArray, other: ComplexArray, sources: ComplexArray
    ) -> ComplexArray:
        impedance = overlap.mT[:, :order] / other[:, None]
        matrix = np.eye(order) + impedance @ overlap[:, :, :order] * own[:, None, :order]
        return solve_each(matrix, impedance @ sources)

    return Aperture(
        field(face.overlap, face.loaded, face.empty, in_sines),
        field(face.overlap.mT, face.empty, face.loaded, in_modes),
    )


def published_system(
    layout: Layout, k: RealArray, eps: ComplexArray, ports: Ports, system: str, order: int
) -> tuple[Face, Aperture]:
    """The solution of one of the `PUBLISHED_SYSTEMS` at this order."""
    face = make_face(layout, k, eps, order, order)
    if system == "first_kind":
        return face, first_kind(face, ports)
    # The thesis does not say where its inner sums end. With 2N terms its Table 2 is reproduced.
    solver = second_kind if system == "second_kind" else dual_second_kind
    return face, solver(make_face(layout, k, eps, 2 * order, 2 * order), ports, order)


def open_ports(face: Face, ports: Ports) -> BoolArray:
    """Which ports propagate, shape (points, ports)."""
    sides = face.modes.propagating[:, : ports.loaded], face.empty[:, : ports.empty].imag > 0
    return np.concatenate(sides, axis=1)


def scattering(face: Face, ports: Ports, aperture: Aperture) -> ComplexArray:
    """The matrix [[R, T′], [T, R′]], normalised to power (26); zero for a port below cut-off."""
    waves = [
        np.sqrt(constants[:, :count, None]) * field[:, :count]
        for constants, field, count in zip((face.loaded, face.empty), aperture, ports, strict=True)
    ]
    is_open = open_ports(face, ports)
    s = np.concatenate(waves, axis=1) - np.eye(sum(ports))
    return s * is_open[:, :, None] * is_open[:, None, :]


def converged_junction(
    layout: Layout,
    k: RealArray,
    eps: ComplexArray,
    ports: Ports,
    tolerance: float,
    progress: Progress = silent,
) -> Converged:
    """The scattering matrices to within `tolerance`."""

    def evaluate(points: IntArray, order: int) -> tuple[ComplexArray, ComplexArray]:
        face = make_face(layout, k[points], eps[points], order)
        fine, coarse = (
            scattering(face, ports, galerkin(face, ports, size)).reshape(len(points), -1)
            for size in (order, order // 2)
        )
        return fine, coarse

    # Every batch must hold every port, even where the higher ones are below cut-off.
    order = np.maximum(first_order(layout, k, eps), next_order(np.array(2 * max(ports) + 8)))
    solution = converge(layout, evaluate, order, tolerance, progress)
    return solution._replace(values=solution.values.reshape(len(k), sum(ports), sum(ports)))


def published_junction(
    layout: Layout, k: RealArray, eps: ComplexArray, ports: Ports, system: str, order: int
) -> ComplexArray:
    """The scattering matrices from a published system; zero for modes beyond its order."""
    held = Ports(min(ports.loaded, order), min(ports.empty, order))
    place = np.r_[: held.loaded, ports.loaded : ports.loaded + held.empty]
    s = np.zeros((len(k), sum(ports), sum(ports)), complex)
    face, aperture = published_system(layout, k, eps, held, system, order)
    s[:, place[:, None], place] = scattering(face, held, aperture)
    return s
