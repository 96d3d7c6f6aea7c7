"""The guide from above: z runs to the right and x upwards."""

from math import floor, log10

from core.slab.case import SlabCase
from ui.plots.shapes import Dimension, Handle, Line, Shape, rectangle

_LEAD = 0.6  # Of the guide's width, on either side of the slab.


def outline(case: SlabCase, start: float, stop: float) -> list[Shape]:
    """The slab and the walls between two values of z, in mm."""
    slab, a = case.slab, case.guide.size_mm[0]
    along = (0.0, slab.length_mm) if slab.length_mm else (start, 0.0)
    return [
        rectangle(along, (case.gap_mm, case.gap_mm + slab.width_mm), "sample", "slab.eps"),
        *(Line([(start, x), (stop, x)]) for x in (0, a)),
    ]


def dimensioned(case: SlabCase) -> list[Shape]:
    """The drawing beside the form, with grips to move the slab and to change its size."""
    slab, a = case.slab, case.guide.size_mm[0]
    low, high, face = case.gap_mm, case.gap_mm + slab.width_mm, slab.length_mm or 0.0
    lead = (_LEAD if face else 1.5 * _LEAD) * a
    start, stop = -max(lead, slab.before_mm), face + max(lead, slab.after_mm)
    middle = face / 2 if face else start / 3
    digits = 3 - floor(log10(a))

    def within(value: float, least: float, most: float) -> float:
        return max(min(round(value, digits), floor(most * 10**digits + 1e-6) / 10**digits), least)

    def move(z: float, x: float) -> dict[str, float]:
        return {"slab.gap_mm": within(x - slab.width_mm / 2, 0.0, a - slab.width_mm)}

    def widen(z: float, x: float) -> dict[str, float]:
        width, most = (2 * x - a, a) if slab.centred else (x - low, a - low)
        return {"slab.width_mm": within(width, min(10.0**-digits, most), most)}

    def lengthen(z: float, x: float) -> dict[str, float]:
        return {"slab.length_mm": within(z, 10.0**-digits, stop)}

    arrow = (low + high) / 2 if not face else a / 2
    shapes: list[Shape] = [
        rectangle((start, stop), (0, a), "air"),
        *outline(case, start, stop),
        Line([(start + 0.1 * a, arrow), (start + 0.4 * a, arrow)], "arrow"),
        Dimension((stop, a), (stop, 0), "guide.a_mm", "a", offset=12),
        Dimension((face, high), (face, low), "slab.width_mm", "h", offset=22),
        *([] if slab.centred else [Handle((middle, (low + high) / 2), "slab.gap_mm", move)]),
        Handle((middle, high), "slab.width_mm", widen),
    ]
    if low:
        shapes.append(Dimension((face, low), (face, 0), "slab.gap_mm", "g", offset=22))
    if face:
        planes = -slab.before_mm, face + slab.after_mm
        shapes += [
            *(Line([(z, 0), (z, a)], "port") for z in planes),
            Dimension((0, a), (face, a), "slab.length_mm", "L", offset=12),
            Dimension((planes[0], a), (0, a), "slab.before_mm", offset=12, always=False),
            Dimension((face, a), (planes[1], a), "slab.after_mm", offset=12, always=False),
            Handle((face, (low + high) / 2), "slab.length_mm", lengthen),
        ]
    return shapes
