"""The field in a bend at one frequency, for a TE10 wave of unit peak into port 1."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from core.arrays import BoolArray, ComplexArray, RealArray
from core.bend.case import BendCase
from core.bend.geometry import polyline
from core.bend.methods import build_model
from core.bend.ports import Ports
from core.numerics.blas import single_threaded_blas
from core.progress import Progress, silent

CUTS = (0.25, 0.5, 0.75)
PICTURE_ORDER = 5
"""Good to about 1e-3 of the incident wave."""

_SAMPLES = 1500, 40_000  # in a map: the least, and the most that a short wave may ask for
_MOST_PIXELS = 1200  # along a side
_PIXELS = 320  # along the longer side, if the samples are fewer


@dataclass(frozen=True, eq=False)
class FieldGrid:
    """Values of shape (y, x) on a grid in m; NaN in metal and outside the guide."""

    x: RealArray
    y: RealArray
    values: ComplexArray


@dataclass(frozen=True, eq=False)
class Cut:
    """The field along the line at a fraction of the width from the inner wall.

    `distance` is measured along that line from port 1's reference plane, in m.
    """

    across: float
    distance: RealArray
    values: ComplexArray


class BendField:
    """E (H plane) or H (E plane) normal to the plane of the bend."""

    @single_threaded_blas()
    def __init__(
        self,
        case: BendCase,
        frequency: float,
        order: int = PICTURE_ORDER,
        progress: Progress = silent,
    ) -> None:
        self._case, self._shape, self._lead = case, case.shape, case.lead
        ports = Ports(case, frequency)
        self._wavenumber = ports.wavenumber
        self.at = build_model(case, ports, order, progress).field(frequency)

    @single_threaded_blas()
    def cuts(self) -> list[Cut]:
        """The field at 25, 50 and 75 % of the width."""
        count = int(
            np.clip(4 * self._wavenumber * (self._shape.length + 2 * self._lead), 300, 5000)
        )
        distances, points = [], []
        for across in CUTS:
            outline = polyline(self._shape.path(across, self._lead), 256)
            run = np.append(0, np.cumsum(np.abs(np.diff(outline))))
            distances.append((np.arange(count) + 0.5) * run[-1] / count)
            points.append(np.interp(distances[-1], run, outline))
        values = self.at(np.concatenate(points)).reshape(len(CUTS), count)
        return [Cut(CUTS[i], distances[i] - self._lead, values[i]) for i in range(len(CUTS))]

    @single_threaded_blas()
    def picture(self) -> FieldGrid:
        """A map to look at: computed on a coarse grid, and interpolated to a fine one."""
        shape, lead = self._shape, self._lead
        walls = np.concatenate([polyline(shape.path(side, lead)) for side in (0, 1)])
        area = (shape.length + 2 * lead) * sum(shape.widths) / 2
        fewest, most = _SAMPLES
        step = math.sqrt(area / np.clip(area * (3 * self._wavenumber) ** 2, fewest, most))
        side = max(np.ptp(walls.real), np.ptp(walls.imag))
        step = max(step, side / _MOST_PIXELS)
        x, y = (
            np.arange(part.min() - step / 2, part.max() + step, step)
            for part in (walls.real, walls.imag)
        )
        points = x + 1j * y[:, None]
        inside = shape.contains(points, lead)
        known = inside & ~self._in_opaque_post(x, y)
        values = np.zeros(points.shape, dtype=complex)
        if known.any():
            values[known] = self.at(points[known])
            values = _extended(values, known)
        factor = max(round(_PIXELS * step / side), 1)
        x, y = _refined(x, factor), _refined(y, factor)
        values, share = (_refined(_refined(a.T, factor).T, factor) for a in (values, inside * 1.0))
        row, column = np.nonzero((share > 0) & (share < 1))
        share[row, column] = shape.contains(x[column] + 1j * y[row], lead)
        values[(share == 0) | self._in_opaque_post(x, y)] = np.nan
        return FieldGrid(x, y, values)

    def _in_opaque_post(self, x: RealArray, y: RealArray) -> BoolArray:
        within = np.zeros((len(y), len(x)), dtype=bool)
        for post, (centre, radius) in zip(self._case.post, self._case.discs, strict=True):
            if post.material != "dielectric":
                rows = np.abs(y - centre.imag) < radius
                within[rows] |= np.abs(x + 1j * y[rows, None] - centre) < radius
        return within


def _extended(values: ComplexArray, known: BoolArray) -> ComplexArray:
    """Continue the values linearly past their edge, so that they interpolate up to a wall."""
    nearest = ndimage.distance_transform_edt(~known, return_distances=False, return_indices=True)
    beyond = 2 * nearest - np.indices(known.shape)
    further = tuple(
        np.clip(index, 0, size - 1) for index, size in zip(beyond, known.shape, strict=True)
    )
    edge = values[tuple(nearest)]
    return np.where(known[further], 2 * edge - values[further], edge)


def _refined(values: NDArray[Any], factor: int) -> NDArray[Any]:
    """Linear interpolation along the first axis to `factor` times as many steps."""
    shares = (np.arange(factor) / factor).reshape(-1, *[1] * (values.ndim - 1))
    between = values[:-1, None] + shares * np.diff(values, axis=0)[:, None]
    return np.concatenate([between.reshape(-1, *values.shape[1:]), values[-1:]])
