"""The total field on a grid round the strip."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from core.arrays import ComplexArray, RealArray
from core.errors import InputError
from core.numerics.parallel import blocks, map_in_threads
from core.progress import Progress, part
from core.strip.curve import WAVENUMBER, Curve, dot
from core.strip.model import Model
from core.strip.sheet import Sheet, heading

Window = tuple[float, float, float, float]
"""Left, right, bottom and top, in wavelengths."""

_CLEARANCE = 1.5  # node spacings from the curve, at which a rule still gives four digits
_FINENESS = 12
_SMALLEST_WINDOW, _FARTHEST = 1e-10, 1e11
_KERNELS_IN_BLOCK = 1 << 21
_KERNELS_IN_MAP = 1e8
_PIXELS = (30_000, 300_000)


@dataclass(frozen=True, eq=False)
class NearField:
    """E_z (TM) or H_z (TE) over that of the incident wave, at `field[row y, column x]`."""

    x: RealArray
    y: RealArray
    field: ComplexArray

    @property
    def resolved(self) -> bool:
        """Whether the grid has the two points a wavelength that it takes to show the wave."""
        return bool(self.x[1] - self.x[0] <= 0.5)


def window_round(curve: Curve) -> Window:
    """A frame of 3 by 2 with the whole curve in it."""
    outline = curve.outline()
    x, y = outline.real, outline.imag
    half_height = 0.8 * max(np.ptp(y), np.ptp(x) / 1.5)
    across, up = (x.min() + x.max()) / 2, (y.min() + y.max()) / 2
    return (
        across - 1.5 * half_height,
        across + 1.5 * half_height,
        up - half_height,
        up + half_height,
    )


def near_field(model: Model, incidence: float, window: Window, progress: Progress) -> NearField:
    """The field at five points a wavelength, as far as a few seconds allow."""
    left, right, bottom, top = window
    if not (
        min(right - left, top - bottom) > _SMALLEST_WINDOW and max(map(abs, window)) < _FARTHEST
    ):
        raise InputError("this view is too small or too far away to map; reset the zoom")
    area = (right - left) * (top - bottom)
    pixels = np.clip(min(25 * area, _KERNELS_IN_MAP / model.unknowns), *_PIXELS)
    pitch = np.sqrt(area / pixels)
    x = np.linspace(left, right, max(round((right - left) / pitch), 2))
    y = np.linspace(bottom, top, max(round((top - bottom) / pitch), 2))
    field = total_field(model, incidence, (x + 1j * y[:, None]).ravel(), progress)
    return NearField(x, y, field.reshape(len(y), len(x)))


def total_field(
    model: Model, incidence: float, points: ComplexArray, progress: Progress
) -> ComplexArray:
    """The field at a vector of points. Those near the curve get a finer rule."""
    incidences = np.array([incidence])
    coefficients = model.solve(incidences)
    coarse, fine = model.sheet(coefficients), model.sheet(coefficients, _FINENESS)
    nodes = fine.nodes
    tree = KDTree(np.column_stack([nodes.position.real, nodes.position.imag]))
    spacings = np.abs(nodes.step)
    reach = _CLEARANCE * _FINENESS * spacings.max()
    distances, nearest = tree.query(np.column_stack([points.real, points.imag]), 1, 0, 2, reach)
    near = np.flatnonzero(distances < reach)
    # Closer than even the fine rule can see, a point takes the value a little further out.
    points, closest = points.copy(), nearest[near]
    height = dot(points[near] - nodes.position[closest], nodes.normal[closest])
    shortfall = np.where(distances[near] < spacings[closest], spacings[closest] - abs(height), 0)
    points[near] += np.copysign(shortfall, height) * nodes.normal[closest]
    field = np.exp(1j * WAVENUMBER * dot(points, heading(incidences)))
    far = np.flatnonzero(distances >= reach)
    field[far] += _scattered(coarse, points[far], part(progress, 0, 0.6))
    field[near] += _scattered(fine, points[near], part(progress, 0.6, 1))
    return field


def _scattered(sheet: Sheet, points: ComplexArray, progress: Progress) -> ComplexArray:
    parts = map_in_threads(
        lambda block: sheet.scattered_field(points[block]),
        blocks(len(points), _KERNELS_IN_BLOCK // len(sheet.jump) + 1),
        progress,
        "Mapping the near field",
    )
    return np.concatenate([np.empty(0, complex), *parts])
