"""What the window draws: the modes' shapes, and the electric field E_y over the guide's floor."""

from typing import NamedTuple

import numpy as np

from core.arrays import BoolArray, ComplexArray, RealArray
from core.errors import InputError
from core.numerics.blas import single_threaded_blas
from core.slab import block, junction
from core.slab.case import SlabCase
from core.slab.face import Face, make_face
from core.slab.layout import Layout, unit_mm
from core.slab.modes import loaded_modes
from core.slab.orders import first_order
from core.slab.resonances import Resonance, free_amplitudes, resonant_face

_SAMPLES_IN_A_WAVE = 14


class ModeShapes(NamedTuple):
    """The first modes of the loaded guide at one frequency.

    `shape` is (len(x_mm), modes), with a mean square of 1. `effective_index` is β/k₀.
    """

    x_mm: RealArray
    shape: ComplexArray
    effective_index: RealArray
    propagating: BoolArray


class FieldGrid(NamedTuple):
    """E_y, shape (len(x_mm), len(z_mm)). z = 0 is the junction, or the block's first face."""

    z_mm: RealArray
    x_mm: RealArray
    field: ComplexArray


def mode_shapes(case: SlabCase, frequency_hz: float, most: int = 6) -> ModeShapes:
    """The modes that propagate and the first that does not, but at most `most`."""
    layout, k, eps, order = _at(case, frequency_hz)
    modes = loaded_modes(layout, k, eps, order)
    count = min(int(modes.propagating.sum()) + 1, most)
    x = np.union1d(np.linspace(0, np.pi, 301), layout.gap + np.linspace(0, layout.width, 101))
    shape = modes.shapes(0, x)[:, :count] * np.sqrt(np.pi)
    index = modes.constants[0, :count].imag / k[0]
    return ModeShapes(x * unit_mm(case), shape, index, modes.propagating[0, :count])


@single_threaded_blas()
def driven_field(case: SlabCase, frequency_hz: float, from_empty: bool = False) -> FieldGrid:
    """The field of the first mode arriving from z < 0, over its amplitude in an empty guide.

    At a junction it can arrive from the empty side instead.
    """
    layout, k, eps, order = _at(case, frequency_hz)
    if not layout.length:
        return _junction_field(case, make_face(layout, k, eps, order), from_empty)
    order = int(block.converged_block(layout, k, eps, 1e-4, highest=256).order[0])
    face = make_face(layout, k, eps, order)
    amplitude, _ = block.driven_amplitudes(face, order)
    return _block_field(case, face, amplitude[:, 0] / 2, incident=1.0)


@single_threaded_blas()
def resonant_field(case: SlabCase, resonance: Resonance) -> FieldGrid:
    """The free oscillation, scaled to a peak of 1 in the block."""
    face, parity = resonant_face(case, resonance), block.PARITIES.index(resonance.parity)
    amplitude = np.zeros((2, resonance.order), complex)
    amplitude[parity] = free_amplitudes(face, parity)
    z_mm, x_mm, field = _block_field(case, face, amplitude, incident=0.0)
    nearest = np.abs(z_mm - np.clip(z_mm, 0, case.slab.length_mm))
    inside = field[:, nearest == nearest.min()]
    return FieldGrid(z_mm, x_mm, field / inside.flat[np.abs(inside).argmax()])


def _at(case: SlabCase, frequency_hz: float) -> tuple[Layout, RealArray, ComplexArray, int]:
    frequency, layout = np.array([frequency_hz]), Layout.of(case)
    k, eps = frequency / case.guide.cutoff_hz, case.slab.permittivity(frequency)
    return layout, k, eps, max(int(first_order(layout, k, eps)[0]), 32)


def _grid(face: Face, start: float, stop: float) -> tuple[RealArray, RealArray]:
    """Equally spaced z and x that resolve the shortest wave, within reason."""
    wavenumber = np.sqrt(abs(face.modes.contrast[0] + face.modes.k[0] ** 2))
    density = max(_SAMPLES_IN_A_WAVE * wavenumber / (2 * np.pi), 36)
    along, across = min(int(density * (stop - start)), 1500), min(int(density * np.pi), 400)
    return np.linspace(start, stop, along), np.linspace(0, np.pi, across)


def _sines(face: Face, x: RealArray) -> RealArray:
    return np.sqrt(2 / np.pi) * np.sin(x[:, None] * np.arange(1, face.empty.shape[1] + 1))


def _beyond(
    constants: ComplexArray, aperture: ComplexArray, incident: complex, distance: RealArray
) -> ComplexArray:
    """Each mode's amplitude away from a face, shape (modes, len(distance))."""
    waves = aperture[:, None] * np.exp(-constants[:, None] * distance)
    if incident:
        waves[0] += 2 * incident * np.sinh(constants[0] * distance)
    return waves


def _block_field(case: SlabCase, face: Face, amplitude: ComplexArray, incident: float) -> FieldGrid:
    """From the even and the odd standing waves' amplitudes, shape (2, modes)."""
    length, gamma = face.modes.layout.length, face.empty[0]
    z, x = _grid(face, -0.9 * np.pi, length + 0.9 * np.pi)
    before, after = z < 0, z > length
    planes = np.concatenate([[0], z[~before & ~after], [length]])[:, None]
    inside = (block.standing_waves(face.loaded[0], length, planes) * amplitude[:, None]).sum(0).T
    first, last = (face.overlap[0] @ inside[:, [0, -1]]).T
    sines = _sines(face, x)
    parts = [
        sines @ _beyond(gamma, first, incident, -z[before]),
        face.modes.shapes(0, x) @ inside[:, 1:-1],
        sines @ _beyond(gamma, last, 0.0, z[after] - length),
    ]
    return FieldGrid(z * unit_mm(case), x * unit_mm(case), np.hstack(parts) * np.sqrt(np.pi / 2))


def _junction_field(case: SlabCase, face: Face, from_empty: bool) -> FieldGrid:
    if from_empty and face.modes.k[0] <= 1:
        raise InputError("the empty guide is below cut-off, so no wave comes from it; go higher")
    aperture = junction.galerkin(face, junction.Ports(1, 1), face.loaded.shape[1])
    # From unit power to unit amplitude.
    scale = np.sqrt((face.empty if from_empty else face.loaded)[0, 0])
    loaded, empty = (scale * side[0, :, int(from_empty)] for side in aperture)
    # A lossy wave grows towards its source: stop before it drowns the rest of the picture.
    reach = min(1.2 * np.pi, 2 / max(face.loaded[0, 0].real, 1e-9))
    z, x = _grid(face, -reach, 1.2 * np.pi)
    parts = [
        face.modes.shapes(0, x) @ _beyond(face.loaded[0], loaded, not from_empty, -z[z < 0]),
        _sines(face, x) @ _beyond(face.empty[0], empty, from_empty, z[z >= 0]),
    ]
    return FieldGrid(z * unit_mm(case), x * unit_mm(case), np.hstack(parts) * np.sqrt(np.pi / 2))
