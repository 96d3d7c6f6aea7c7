"""Quantities over frequency, one above the other on linked axes."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from core.arrays import BoolArray, IntArray, RealArray
from core.constants import GHZ
from core.files.permittivity import PermittivityTable
from core.measurement.flags import Flag
from core.proposal import band_of
from core.workflows.limits import Limit, QuantityName, with_u
from ui.measuring.session.scene import Layer, Scene, flag_reasons
from ui.measuring.views.linked import LinkedPlots
from ui.measuring.views.provenance import mark_origin
from ui.plots.curves import Axis, Curve, Style, line_style

_TABLE_COLOURS = (6, 4, 3, 5, 2, 7)  # those that kept measurements take last
_FEW_ROWS = 30


class Quantity(NamedTuple):
    """Something that a result holds at each frequency.

    Attributes:
        of: Takes a result; gives values and standard uncertainties, or None if it has none.
        unharmed_by: The flags that are no reason to cross this quantity's points.
        name: Its name in limits and in tables from elsewhere, if they can hold it.
    """

    axis: Axis
    of: Callable[[Any], tuple[RealArray, RealArray] | None]
    unharmed_by: int = 0
    name: QuantityName | None = None

    def flagged(self, flags: IntArray) -> BoolArray:
        return flags & ~self.unharmed_by != 0


def _named(name: QuantityName, axis: Axis, unharmed_by: int = 0) -> Quantity:
    return Quantity(axis, partial(with_u, name=name), unharmed_by, name)


LOSSES: dict[QuantityName, Quantity] = {
    "tan_delta": _named("tan_delta", Axis("tanδ", least_span=0.001)),
    "eps_imag": _named("eps_imag", Axis("ε″", least_span=0.002)),
    "conductivity_s_per_m": _named("conductivity_s_per_m", Axis("σ", "S/m", least_span=1e-5)),
}
PERMITTIVITY = (
    _named("eps", Axis("ε′", least_span=0.02), Flag.NEGATIVE_LOSS.value),
    LOSSES["tan_delta"],
)


class Spectra(LinkedPlots):
    """A result without a quantity has no curve."""

    def __init__(self, quantities: Sequence[Quantity] = PERMITTIVITY) -> None:
        super().__init__([quantity.axis for quantity in quantities], still_backdrop=True)
        self._quantities = quantities
        # What stays from one sweep to the next keeps its curves, and so need not be painted again.
        self._curves: dict[Layer, list[Curve | None]] = {}
        self._annotations: tuple[object, list[list[Curve]]] = (None, [])

    def set_quantities(self, quantities: Sequence[Quantity]) -> None:
        """Plot as many others, from the next scene on."""
        if quantities != self._quantities:
            for plot, old, new in zip(self.plots, self._quantities, quantities, strict=True):
                if new is not old:
                    plot.set_axes(y=new.axis)
            self._quantities, self._curves, self._annotations = quantities, {}, (None, [])

    def show_scene(self, scene: Scene) -> None:
        self._curves = {it: self._curves.get(it) or self._curves_of(it) for it in scene.layers}
        marks, annotations = self.follow(scene), self._annotations_of(scene)
        for index, plot in enumerate(self.plots):
            found = {layer: it for layer, curves in self._curves.items() if (it := curves[index])}
            plot.set_curves([*found.values(), *annotations[index]], marks)
            mark_origin(plot, list(found))

    def _curves_of(self, layer: Layer) -> list[Curve | None]:
        found = ((quantity, quantity.of(layer.fitted.result)) for quantity in self._quantities)
        return [curve_of(layer, quantity, *it) if it else None for quantity, it in found]

    def _annotations_of(self, scene: Scene) -> list[list[Curve]]:
        band = band_of(scene.present.result.sweep)
        if (key := (scene.limits, scene.tables, band)) != self._annotations[0]:
            curves = [
                _annotations(scene, it.name, band) if it.name else [] for it in self._quantities
            ]
            self._annotations = key, curves
        return self._annotations[1]


def table_curve(table: PermittivityTable, number: int, name: QuantityName) -> Curve:
    """The few values of a data sheet are points: nothing is known of what lies between."""
    with np.errstate(all="ignore"):
        values = getattr(table, name)
    shade = _TABLE_COLOURS[number % len(_TABLE_COLOURS)]
    style: Style = "dashed" if len(values) > _FEW_ROWS else "points"
    return Curve(table.frequency_hz / GHZ, values, table.name, shade, style)


def _annotations(scene: Scene, name: QuantityName, band: tuple[float, float]) -> list[Curve]:
    """Tables and limit lines, inside the band. A table with nothing there widens the plot."""
    curves = []
    for number, table in enumerate(scene.tables):
        curve = table_curve(table, number, name)
        x, y = np.asarray(curve.x), np.asarray(curve.y)
        inside = (table.frequency_hz >= 0.999 * band[0]) & (table.frequency_hz <= 1.001 * band[1])
        if np.isfinite(y).any():
            curves.append(replace(curve, x=x[inside], y=y[inside]) if inside.any() else curve)
    for limit in scene.limits:
        if limit.quantity == name:
            curves += _limit_lines(limit, band)
    return curves


def _limit_lines(limit: Limit, band: tuple[float, float]) -> list[Curve]:
    start, stop = np.clip(limit.band_hz, *band) / GHZ
    levels = [level for level in (limit.lowest, limit.highest) if level is not None]
    lines = (Curve([start, stop], [level, level], "Limit", "error", "dashed") for level in levels)
    return list(lines) if stop > start else []


def curve_of(layer: Layer, quantity: Quantity, values: RealArray, u: RealArray) -> Curve:
    """Only the present result has a band: several would hide each other."""
    result = layer.fitted.result
    with np.errstate(invalid="ignore"):
        band = (values - u, values + u) if layer.colour == 0 else None
    return Curve(
        result.frequency_hz / GHZ,
        values,
        layer.name,
        layer.colour,
        line_style(len(values)),
        band,
        flagged=quantity.flagged(result.flags),
        note=lambda index: flag_reasons(result.flags[index]),
    )
