"""The field in a bend at one frequency, for a TE10 wave of unit peak into port 1."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from core.arrays import BoolArray, ComplexArray, RealArray
from core.bend.case import BendCase
from core.bend.geometry import polyline
from core.bend.medium import medium_at
from core.bend.methods import build_model
from core.bend.ports import Ports
from core.errors import InputError
from core.numerics.blas import single_threaded_blas
from core.progress import Progress, silent
from core.table import Table, complex_columns

CUTS = (0.25, 0.5, 0.75)
PICTURE_ORDER = 5
"""Good to about 1e-3 of the incident wave."""

Component = Literal["normal", "across", "along"]
"""Normal to the plane of the bend; or E in an E-plane bend, outward or towards port 2."""

_SLOPE_ORDERS = 2  # more than otherwise, for a field that is differentiated
_STEP = 1e-3  # of the width, or of a radian of the wave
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
    """One component of the field, over the peak of the incident wave's E or H.

    Attributes:
        at: Gives it at points in m.
    """

    @single_threaded_blas()
    def __init__(
        self,
        case: BendCase,
        frequency: float,
        order: int = PICTURE_ORDER,
        progress: Progress = silent,
        component: Component = "normal",
    ) -> None:
        if component != "normal" and case.bend.plane == "H":
            raise InputError("in an H-plane bend E is normal to the plane", "bend.plane")
        self._case, self._shape, self._lead = case, case.shape, case.lead
        ports = Ports(case, frequency)
        self._wavenumber = ports.wavenumber
        self._component, self._decay = component, 1j * medium_at(case, frequency).wavenumber
        order += _SLOPE_ORDERS * (component != "normal")
        self._normal = build_model(case, ports, order, progress).field(frequency)
        self.at = self._normal if component == "normal" else self._in_plane

    def _in_plane(self, points: ComplexArray) -> ComplexArray:
        """E is the gradient of H turned by a right angle. The differences step away from walls."""
        shape = self._shape
        direction = shape.heading(points) * (1 if self._component == "across" else 1j)
        length = _STEP * min(*shape.widths, 1 / self._wavenumber)
        step = np.where(
            shape.contains(points + 3 * length * direction, self._lead), length, -length
        )
        stencil = points + np.arange(3)[:, None] * step * direction
        here, near, far = self._normal(stencil.ravel()).reshape(3, -1)
        return (4 * near - 3 * here - far) / (2 * step) / -self._decay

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
    def picture(self, refined: bool = True) -> FieldGrid:
        """A map: computed on a coarse grid, and if `refined` interpolated to a fine one."""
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
        if not refined:
            return FieldGrid(x, y, np.where(known, values, np.nan))
        factor = max(round(_PIXELS * step / side), 1)
        x, y = _refined(x, factor), _refined(y, factor)
        values, share = (_refined(_refined(a.T, factor).T, factor) for a in (values, inside * 1.0))
        row, column = np.nonzero((share > 0) & (share < 1))
        share[row, column] = shape.contains(x[column] + 1j * y[row], lead)
        values[(share == 0) | self._in_opaque_post(x, y)] = np.nan
        return FieldGrid(x, y, values)

    def _in_opaque_post(self, x: RealArray, y: RealArray) -> BoolArray:
        within = np.zeros((len(y), len(x)), dtype=bool)
        for post, profile in zip(self._case.post, self._case.profiles, strict=True):
            if post.material != "dielectric":
                rows = np.abs(y - profile.centre.imag) < profile.reach
                within[rows] |= profile.contains(x + 1j * y[rows, None])
        return within


def field_table(case: BendCase) -> Table:
    """The maps of every component, at both ends of the sweep."""
    parts = []
    for frequency, fields in _fields_at_ends(case):
        grids = {name: field.picture(refined=False) for name, field in fields.items()}
        grid = next(iter(grids.values()))
        row, column = np.nonzero(np.isfinite(grid.values))
        places = {"x_m": grid.x[column], "y_m": grid.y[row]}
        parts.append(
            _columns(frequency, places, {n: g.values[row, column] for n, g in grids.items()})
        )
    return _stacked(parts)


def cuts_table(case: BendCase) -> Table:
    """The cuts of every component, at both ends of the sweep."""
    parts = []
    for frequency, fields in _fields_at_ends(case):
        for cuts in zip(*(field.cuts() for field in fields.values()), strict=True):
            distance = cuts[0].distance
            places = {"across": np.full(len(distance), cuts[0].across), "distance_m": distance}
            values = {name: cut.values for name, cut in zip(fields, cuts, strict=True)}
            parts.append(_columns(frequency, places, values))
    return _stacked(parts)


def _fields_at_ends(case: BendCase) -> Iterator[tuple[float, dict[str, BendField]]]:
    names: dict[str, Component] = {"e": "normal"}
    if case.bend.plane == "E":
        names = {"h": "normal", "e_across": "across", "e_along": "along"}
    for frequency in sorted({case.sweep.hertz.min(), case.sweep.hertz.max()}):
        yield frequency, {n: BendField(case, frequency, component=c) for n, c in names.items()}


def _columns(
    frequency: float, places: dict[str, RealArray], values: dict[str, ComplexArray]
) -> dict[str, RealArray]:
    columns = {"frequency_hz": np.full(len(next(iter(places.values()))), frequency), **places}
    for name, field in values.items():
        columns |= complex_columns(name, field)
    return columns


def _stacked(parts: list[dict[str, RealArray]]) -> Table:
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    return Table(columns, remarks=("the field is good to about 1e-3; the estimate is that of S",))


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
