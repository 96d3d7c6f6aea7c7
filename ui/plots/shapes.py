"""What a drawing is made of. Coordinates are in the drawing's unit, with y upwards."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

Point = tuple[float, float]
Material = Literal["metal", "dielectric", "sample", "air"]


@dataclass(frozen=True, eq=False)
class Region:
    """A filled polygon; `points` has shape (corners, 2). It lights up while `key` is edited."""

    points: ArrayLike
    material: Material
    key: str = ""


@dataclass(frozen=True, eq=False)
class Line:
    """A metal wall, a dashed port, a thin centre line, or an arrow such as an incoming wave."""

    points: ArrayLike
    role: Literal["wall", "port", "axis", "arrow"] = "wall"
    key: str = ""


@dataclass(frozen=True)
class Text:
    at: Point
    text: str


@dataclass(frozen=True)
class Dimension:
    """A dimension line, which lights up while `key` is edited.

    Attributes:
        offset: How many pixels it stands to the left of the way from `start` to `end`.
        text: By default, its length.
        always: If false, it appears only while it is edited, to keep the drawing calm.
    """

    start: Point
    end: Point
    key: str
    text: str = ""
    offset: float = 0
    always: bool = True


@dataclass(frozen=True)
class Handle:
    """A grip. `moved` takes where it is dragged to, and returns the case's new values by key."""

    at: Point
    key: str
    moved: Callable[[float, float], Mapping[str, Any]]


Shape = Region | Line | Text | Dimension | Handle


def rectangle(x: Point, y: Point, material: Material, key: str = "") -> Region:
    """The region between two values of x and two of y."""
    return Region([(x[0], y[0]), (x[1], y[0]), (x[1], y[1]), (x[0], y[1])], material, key)


def circle(centre: Point, radius: float, material: Material, key: str = "") -> Region:
    angle = np.linspace(0, 2 * np.pi, 72, endpoint=False)
    return Region(centre + radius * np.stack([np.cos(angle), np.sin(angle)], 1), material, key)


def points_of(shape: Shape) -> np.ndarray:
    """Shape (points, 2)."""
    if isinstance(shape, Region | Line):
        return np.asarray(shape.points, float).reshape(-1, 2)
    return np.array([shape.start, shape.end] if isinstance(shape, Dimension) else [shape.at], float)
