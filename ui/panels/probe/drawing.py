"""The probe's tip in section, on its sample."""

from core.probe.case import ProbeCase
from ui.plots.shapes import Dimension, Region, Shape, rectangle

# In outer radii. The flange and a half space have no end in the model.
_FLANGE, _LENGTH, _DEEP, _WALL = 2.6, 1.7, 1.3, 0.25
_OFFSET = 14


def line_shapes(case: ProbeCase, height: float, flange: float) -> list[Shape]:
    """The line and its flange, above the aperture at z = 0."""
    inner, outer = case.radii.values()
    wall = min(_WALL * outer, height)
    body = [(outer, 0), (flange, 0), (flange, wall), (outer + wall, wall), (outer + wall, height)]
    shapes: list[Shape] = [rectangle((-inner, inner), (0, height), "metal")]
    for side in (1, -1):
        across = (side * inner, side * outer)
        shapes.append(rectangle(across, (0, height), "dielectric", "probe.insulator_eps"))
        shapes.append(Region([(side * r, z) for r, z in (*body, (outer, height))], "metal"))
    return shapes


def probe_shapes(case: ProbeCase) -> list[Shape]:
    (inner, outer), sample = case.radii.values(), case.sample
    flange, top, depth = _FLANGE * outer, _LENGTH * outer, sample.thickness_mm or _DEEP * outer
    shapes = line_shapes(case, top, flange)
    shapes.append(rectangle((-flange, flange), (-depth, 0), "sample", "sample"))
    if sample.backing:
        under = (-depth - _WALL * outer, -depth)
        shapes.append(rectangle((-flange, flange), under, sample.backing, "sample.backing"))
        shapes.append(
            Dimension((flange, 0), (flange, -depth), "sample.thickness_mm", offset=_OFFSET)
        )
    return [
        *shapes,
        Dimension((-inner, top), (0, top), "probe.inner_radius_mm", offset=_OFFSET, always=False),
        Dimension((0, top), (outer, top), "probe.outer_radius_mm", offset=_OFFSET),
    ]
