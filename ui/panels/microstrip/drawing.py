"""The cross-section, with x from the middle of the box and y from its floor."""

from core.microstrip.case import Microstrip
from ui.plots.shapes import Dimension, Handle, Line, Shape, rectangle

STRIP_WIDTH = "microstrip.strip_width_mm"


def outline(line: Microstrip) -> list[Shape]:
    """The layers, the box and the strip."""
    wall, edge = line.box_width_mm / 2, line.strip_width_mm / 2
    face, lid = line.substrate_mm, line.substrate_mm + line.cover_mm
    shapes: list[Shape] = [
        rectangle((-wall, wall), (face, lid), "air"),
        rectangle((-wall, wall), (0, face), "dielectric", "microstrip.eps"),
        Line([(-wall, 0), (wall, 0), (wall, lid), (-wall, lid), (-wall, 0)]),
    ]
    if edge:
        shapes.append(Line([(-edge, face), (edge, face)], key=STRIP_WIDTH))
    return shapes


def dimensioned(line: Microstrip) -> list[Shape]:
    """The outline with its dimensions, and a grip on the strip's edge."""
    wall, edge = line.box_width_mm / 2, line.strip_width_mm / 2
    face, lid = line.substrate_mm, line.substrate_mm + line.cover_mm

    def dragged(x: float, y: float) -> dict[str, float]:
        return {STRIP_WIDTH: min(max(2 * x, 0.0), line.box_width_mm)}

    return [
        *outline(line),
        Dimension((-wall, lid), (wall, lid), "microstrip.box_width_mm", offset=10),
        Dimension((-wall, 0), (-wall, face), "microstrip.substrate_mm", offset=10),
        Dimension((wall, face), (wall, lid), "microstrip.cover_mm", offset=-10),
        Dimension((-edge, face), (edge, face), STRIP_WIDTH, offset=12),
        Handle((edge, face), STRIP_WIDTH, dragged),
    ]
