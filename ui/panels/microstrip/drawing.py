"""The cross-section, with x from the middle of the box and y from its floor."""

from core.microstrip.case import Microstrip
from ui.plots.shapes import Dimension, Handle, Line, Shape, rectangle

STRIP_WIDTH, SPACING = "microstrip.strip_width_mm", "microstrip.spacing_mm"


def outline(line: Microstrip) -> list[Shape]:
    """The layers, the box and the strips."""
    wall, face, lid = line.box_width_mm / 2, line.substrate_mm, line.substrate_mm + line.cover_mm
    shapes: list[Shape] = [
        rectangle((-wall, wall), (face, lid), "air"),
        rectangle((-wall, wall), (0, face), "dielectric", "microstrip.eps"),
        Line([(-wall, 0), (wall, 0), (wall, lid), (-wall, lid), (-wall, 0)]),
    ]
    if line.strip_width_mm:
        shapes += [Line([(x, face) for x in edges], key=STRIP_WIDTH) for edges in line.edges_mm]
    return shapes


def dimensioned(line: Microstrip) -> list[Shape]:
    """The outline with its dimensions, and a grip on the last strip's edge."""
    wall, face, lid = line.box_width_mm / 2, line.substrate_mm, line.substrate_mm + line.cover_mm
    left, right = line.edges_mm[-1]

    def dragged(x: float, y: float) -> dict[str, float]:
        width = x - left if line.spacing_mm else 2 * (x - line.offset_mm)
        return {STRIP_WIDTH: min(max(width, 0.0), widths(line)[1])}

    shapes = [
        *outline(line),
        Dimension((-wall, lid), (wall, lid), "microstrip.box_width_mm", offset=10),
        Dimension((-wall, 0), (-wall, face), "microstrip.substrate_mm", offset=10),
        Dimension((wall, face), (wall, lid), "microstrip.cover_mm", offset=-10),
        Dimension((left, face), (right, face), STRIP_WIDTH, offset=12),
        Handle((right, face), STRIP_WIDTH, dragged),
    ]
    if line.spacing_mm:
        shapes.append(Dimension((-left, face), (left, face), SPACING, offset=-12, always=False))
    elif line.offset_mm:
        ends = (0, face), (line.offset_mm, face)
        shapes.append(Dimension(*ends, "microstrip.offset_mm", offset=-12, always=False))
    return shapes


def widths(line: Microstrip) -> tuple[float, float]:
    """The range of the strip's width, short enough of its limit that rounding cannot pass it."""
    return 0.0, line.widest_mm * (0.99 if line.spacing_mm or line.offset_mm else 1)
