"""The drawing of a strip and the wave that meets it."""

import cmath
import math

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import RealArray
from core.strip.case import StripCase
from core.strip.curve import Curve
from core.units import format_quantity
from ui.plots.shapes import Dimension, Handle, Line, Region, Shape, Text

INCIDENCE = "wave.incidence_deg"


def _pairs(points: ArrayLike) -> RealArray:
    return np.column_stack([np.real(points), np.imag(points)])


def _pair(point: complex) -> tuple[float, float]:
    return float(point.real), float(point.imag)


def conductor(curve: Curve, key: str = "") -> list[Shape]:
    """The metal, which lights up while `key` is edited."""
    outline = _pairs(curve.outline())
    wall = Line(outline, "wall", key)
    return [Region(outline, "metal"), wall] if curve.closed else [wall]


def sketch(case: StripCase, curve: Curve) -> list[Shape]:
    """The strip in wavelengths, and an arrow that can be dragged round it."""
    outline = curve.outline()
    x, y = outline.real, outline.imag
    centre = complex(x.min() + x.max(), y.min() + y.max()) / 2
    radius = float(np.abs(outline - centre).max())
    towards = cmath.rect(radius, math.radians(case.wave.incidence_deg))
    tail = centre + 1.6 * towards

    def turned(across: float, up: float) -> dict[str, float]:
        angle = math.degrees(cmath.phase(complex(across, up) - centre))
        return {INCIDENCE: float(round(angle) % 360)}

    fronts = [centre + towards * (reach + np.array([-0.3j, 0.3j])) for reach in (1.3, 1.45)]
    # The ring on which the arrow moves also keeps the scale steady.
    ring = centre + 1.6 * radius * np.exp(1j * np.linspace(0, 2 * np.pi, 91))
    width_key = "strip.width_mm" if case.strip.width_mm else "strip.width_wavelengths"
    shapes: list[Shape] = [
        Line(_pairs(ring), "axis"),
        *conductor(curve, width_key),
        *(Line(_pairs(front), "port", INCIDENCE) for front in fronts),
        Line(_pairs([tail, centre + 1.05 * towards]), "arrow", INCIDENCE),
        Handle(_pair(tail), INCIDENCE, turned),
    ]
    if not curve.closed:
        shapes.append(Text(_pair(outline[0] + 0.2 * radius * _unit(outline[0] - outline[1])), "0"))
    if case.strip.shape == "parabola":
        depth = format_quantity(float(y.max()), "λ", 4)
        shapes.append(Dimension((0, 0), (0, y.max()), "strip.depth_ratio", depth, always=False))
    return shapes


def _unit(vector: complex) -> complex:
    return vector / abs(vector)
