"""The resonator in section through its axis, which is upright."""

from core.split_cylinder.case import SplitCylinderCase
from ui.plots.shapes import Dimension, Line, Region, Shape, circle, rectangle

_WALL, _FLANGE, _LOOP = 0.1, 0.3, 0.05  # in radii; none plays a part in the model
_OFFSET = 14


def cylinder_shapes(case: SplitCylinderCase) -> list[Shape]:
    """The two halves and the sheet, about the origin, in mm."""
    radius, half = case.cavity.radius_mm, case.sample.thickness_mm / 2
    end, wall, rim = half + case.cavity.half_length_mm, _WALL * radius, (1 + _FLANGE) * radius
    outer = radius + wall
    right = [(radius, end), (radius, half), (rim, half), (rim, half + wall), (outer, half + wall)]
    right.append((outer, end + wall))
    outline = [*right, *((-r, z) for r, z in reversed(right))]
    return [
        rectangle((-radius, radius), (-end, end), "air"),
        rectangle((-rim, rim), (-half, half), "sample", "sample"),
        *(
            Region([(r, side * z) for r, z in outline], "metal", "cavity.conductivity_s_per_m")
            for side in (1, -1)
        ),
    ]


def annotations(case: SplitCylinderCase) -> list[Shape]:
    """The axis, the coupling loops and the dimensions."""
    radius, half = case.cavity.radius_mm, case.sample.thickness_mm / 2
    end, wall, rim = half + case.cavity.half_length_mm, _WALL * radius, (1 + _FLANGE) * radius
    loop = _LOOP * radius
    return [
        Line([(0, -end - 2 * wall), (0, end + 2 * wall)], "axis"),
        *(
            Line(circle((side * (radius - loop), side * end / 2), loop, "air").points)
            for side in (1, -1)
        ),
        Dimension((0, -0.75 * end), (radius, -0.75 * end), "cavity.radius_mm"),
        Dimension((-rim, half), (-rim, end), "cavity.half_length_mm", offset=_OFFSET),
        Dimension((rim, -half), (rim, half), "sample.thickness_mm", offset=-_OFFSET),
    ]
