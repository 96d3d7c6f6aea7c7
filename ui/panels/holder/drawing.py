"""The holder in section along its length, with its dimensions."""

from core.holder.case import HolderCase
from ui.plots.shapes import Dimension, Line, Region, Shape, Text, rectangle

_WALL_SHARE = 0.2  # of the half height; the walls' thickness plays no part in the model
_OFFSET = 14


def holder_shapes(case: HolderCase) -> list[Shape]:
    """Port 1 is on the left, at x = 0. The electric field lies in the plane of the drawing."""
    half, end = _half_height(case), case.length_mm
    wall = _WALL_SHARE * half
    near, far = case.holder.before_mm, case.holder.before_mm + case.sample.length_mm
    shapes: list[Shape] = [
        rectangle((0, end), (-half - wall, half + wall), "metal", "holder.conductivity_s_per_m"),
        rectangle((0, end), (-half, half), "air"),
    ]
    if case.coax:
        inner = case.coax.inner_radius_mm
        low, high = inner + case.sample.gap_mm, half - case.sample.outer_gap_mm
        shapes += [
            rectangle((near, far), (side * low, side * high), "sample", "sample")
            for side in (1, -1)
        ]
        shapes.append(rectangle((0, end), (-inner, inner), "metal", "coax.inner_radius_mm"))
    else:
        shapes.append(
            rectangle((near, far), (-half, half - case.sample.gap_mm), "sample", "sample")
        )
    shapes.append(Line([(0, -half), (0, half)], "port"))
    return [*shapes, *_far_end(case), *_dimensions(case)]


def _half_height(case: HolderCase) -> float:
    return case.coax.outer_radius_mm if case.coax else case.height_mm / 2


def _far_end(case: HolderCase) -> list[Shape]:
    half, end, key = _half_height(case), case.length_mm, "holder.termination"
    wall = _WALL_SHARE * half
    below = -half - wall - max(0.5 * half, 0.06 * end)
    name = {"through": "Port 2", "short": "Short", "matched": "Load"}[case.holder.termination]
    shapes: list[Shape] = [Text((0, below), "Port 1"), Text((end, below), name)]
    if case.holder.termination == "short":
        return [*shapes, rectangle((end, end + wall), (-half - wall, half + wall), "metal", key)]
    if case.holder.termination == "matched":
        wedge = [(end, 0), (end + half, half), (end + half, -half)]
        shapes.append(Region(wedge, "dielectric", key))
    return [*shapes, Line([(end, -half), (end, half)], "port", key)]


def _dimensions(case: HolderCase) -> list[Shape]:
    half = _half_height(case)
    top = (1 + _WALL_SHARE) * half
    near, far = case.holder.before_mm, case.holder.before_mm + case.sample.length_mm
    along = {
        "holder.before_mm": (0.0, near),
        "sample.length_mm": (near, far),
        "holder.after_mm": (far, case.length_mm),
    }
    shapes: list[Shape] = [
        Dimension((start, top), (stop, top), key, offset=_OFFSET)
        for key, (start, stop) in along.items()
        if stop > start
    ]
    if case.coax:
        inner = case.coax.inner_radius_mm
        across = {
            "coax.inner_radius_mm": (0.0, inner),
            "coax.outer_radius_mm": (0.0, half),
            "sample.gap_mm": (inner, inner + case.sample.gap_mm),
            "sample.outer_gap_mm": (half - case.sample.outer_gap_mm, half),
        }
    else:
        across = {"guide.b_mm": (-half, half), "sample.gap_mm": (half - case.sample.gap_mm, half)}
    shapes += [
        Dimension((0, low), (0, high), key, offset=_OFFSET, always=False)
        for key, (low, high) in across.items()
        if high > low
    ]
    return shapes
