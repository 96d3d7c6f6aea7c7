"""The bend as shapes, in mm."""

from functools import partial
from typing import Any

import numpy as np

from core.arrays import ComplexArray, RealArray
from core.bend.case import BendCase
from core.bend.geometry import polyline
from core.bend.placing import moved_post
from core.constants import MM
from core.units import format_number
from ui.plots.shapes import Dimension, Handle, Line, Point, Region, Shape, Text


def outline(case: BendCase) -> list[Shape]:
    """The walls, the reference planes and the posts."""
    shape = case.shape
    shapes: list[Shape] = [Line(_points(polyline(shape.path(side, case.lead)))) for side in (0, 1)]
    shapes += [Line(_points(np.array(shape.port(port))), "port") for port in (0, 1)]
    for index, (post, profile) in enumerate(zip(case.post, case.profiles, strict=True)):
        material: Any = "dielectric" if post.material == "dielectric" else "metal"
        shapes.append(Region(_points(polyline(profile.curves(), 73)), material, f"post.{index}"))
    return shapes


def dimensioned(case: BendCase) -> list[Shape]:
    """The outline with its dimensions, and a handle on each post."""
    shape, lead = case.shape, case.lead
    inner, outer = (polyline(shape.path(side, lead)) for side in (0, 1))
    shapes: list[Shape] = [
        Region(_points(np.concatenate([inner, outer[::-1]])), "air"),
        Line(_points(polyline(shape.path(0.5, lead))), "axis", "bend.angle_deg"),
        *outline(case),
        *_dimensions(case),
    ]
    for port in (0, 1):
        near, far = shape.port(port, lead / 2)
        shapes.append(Text(_point(near + 0.75 * (far - near)), str(port + 1)))
    for index, (centre, _) in enumerate(case.discs):
        shapes.append(Handle(_point(centre), f"post.{index}", partial(_dragged, case, index)))
    return shapes


def _dimensions(case: BendCase) -> list[Shape]:
    shape, lead = case.shape, case.lead
    symbol = "a" if case.bend.plane == "H" else "b"
    first, second = (map(_point, shape.port(port, lead)) for port in (0, 1))
    inner, outer = first
    shapes: list[Shape] = [Dimension(outer, inner, f"guide.{symbol}_mm", offset=10)]
    inner, outer = second
    shapes.append(Dimension(inner, outer, "bend.end_width_mm", offset=10, always=shape.tapered))
    if shape.mitre is None:
        text = f"R {format_number(shape.radius / MM, 5)}"
        shapes.append(Dimension((0, 0), _point(shape.place(0.5, 0)), "bend.radius_mm", text))
    elif shape.mitre:
        start = shape.tip - shape.mitre
        shapes.append(Dimension(_point(start), _point(shape.tip), "bend.mitre_mm", offset=-10))
    return shapes


def _dragged(case: BendCase, index: int, x: float, y: float) -> dict[str, float]:
    place = moved_post(case, index, complex(x, y) * MM) or {}
    return {f"post.{index}.{key}": value for key, value in place.items()}


def _point(point: complex) -> Point:
    return point.real / MM, point.imag / MM


def _points(points: ComplexArray) -> RealArray:
    return np.column_stack([points.real, points.imag]) / MM
