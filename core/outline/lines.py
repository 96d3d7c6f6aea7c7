"""Long runs of plain coaxial line, which are cut out of an outline and solved as lines.

Away from its ends such a run carries the TEM wave alone. Its middle is replaced by a short plug of
metal, whose two faces are frills, and the line's own equations tie their voltages to their
currents. The work then no longer grows with its length.
"""

import math
from collections.abc import Iterator, Mapping
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from core.arrays import BoolArray, ComplexArray, RealArray
from core.numerics.quadrature import gauss_legendre
from core.outline.geometry import METAL, SNAP, Body, Outline
from core.outline.mesh import Medium, Mesh

_LEAST_PHASE = 6.0  # radians along a run that is worth cutting out
_TM01 = 2.4  # no coaxial line has a lower cut-off wavenumber of TM01, times its gap
_TERMS = 12  # of the wave's profile across the gap


class Line(NamedTuple):
    """A line of `length` between the plug's `faces`, which are values of z. All in m."""

    medium: int
    inner_radius: float
    outer_radius: float
    faces: tuple[float, float]
    length: float

    def elements(self, mesh: Mesh) -> list[BoolArray]:
        """Which elements lie on each face."""
        heights = mesh.nodes[mesh.ends, 1]
        near = (self.faces[1] - self.faces[0]) / 1e4
        flat = heights[:, 0] == heights[:, 1]
        return [flat & (np.abs(heights[:, 0] - face) < near) for face in self.faces]

    def reactions(self, wavenumber: complex, eps: complex, wall: complex) -> ComplexArray:
        """The mean current r H_φ at each end for 1 V at each, in a medium with this κ and ε.

        `wall` is the ζ of `core.outline.model.wall_factor`.
        """
        decay = np.sqrt(self._across_squared(eps * wall) - wavenumber**2 + 0j)
        passed = np.exp(-decay * self.length)
        span = math.log(self.outer_radius / self.inner_radius)
        scale = -eps / (span * decay * np.expm1(-2 * decay * self.length))
        return scale * np.array([[1 + passed**2, 2 * passed], [2 * passed, 1 + passed**2]])

    def _across_squared(self, wall: complex) -> complex:
        """γ² + κ² of the wave between walls where ∂u/∂n = −wall·u.

        The textbook's attenuation is the first term. The rest, which is the bending of the wave's
        profile, would shift S11 by 1e-6 in 300 mm of copper line.
        """
        stiffness, walls, mass = _profile_forms(self.inner_radius, self.outer_radius)
        matrix, squared = stiffness + wall * walls, 0j
        for _ in range(3):
            bending = np.linalg.solve((matrix - squared * mass)[1:, 1:], matrix[1:, 0])
            squared = (matrix[0, 0] - matrix[0, 1:] @ bending) / mass[0, 0]
        return complex(squared)


@cache
def _profile_forms(inner: float, outer: float) -> tuple[RealArray, RealArray, RealArray]:
    """∫ u′v′/r dr, Σ uv/r on the walls and ∫ uv/r dr, for Legendre polynomials in ln r."""
    nodes, weights = gauss_legendre(3 * _TERMS)
    half = math.log(outer / inner) / 2
    radius = inner * np.exp(half * (nodes + 1))
    slopes = legendre.legval(nodes, legendre.legder(np.eye(_TERMS))) / radius
    ends = legendre.legvander(np.array([-1.0, 1.0]), _TERMS - 1)
    return (
        slopes * weights @ slopes.T / half,
        ends.T / [inner, outer] @ ends,
        np.diag(2 * half / (2 * np.arange(_TERMS) + 1)),
    )


def without_lines(
    outline: Outline, media: Mapping[int, Medium], tolerance: float
) -> tuple[Outline, tuple[Line, ...]]:
    """The outline with a plug for the middle of each long run, and the lines they stand for."""
    lines: list[Line] = []
    cuts: list[tuple[float, float]] = []  # a height, and how far all above it moves down
    for medium, inner, outer, low, high in _runs(outline):
        gap, wavenumber = outer - inner, media[medium].wavenumber
        fading = math.sqrt(max((_TM01 / gap) ** 2 - wavenumber**2, 0))
        # TM01 from a junction must die on its way to the plug and back.
        margin = math.log(10 / tolerance) / (2 * fading) if fading else math.inf
        length = high - low - 2 * margin
        if wavenumber * (length - gap) > _LEAST_PHASE:
            face = low + margin - sum(drop for _, drop in cuts)
            lines.append(Line(medium, inner, outer, (face, face + gap), length))
            cuts.append(((low + high) / 2, length - gap))
    if not lines:
        return outline, ()

    def lowered(z: float) -> float:
        return z - sum(drop for height, drop in cuts if z > height)

    bodies = [
        body._replace(points=tuple((r, lowered(z)) for r, z in body.points))
        for body in outline.bodies
    ]
    for _, inner, outer, (low, high), _ in lines:
        bodies.append(Body(((inner, low), (outer, low), (outer, high), (inner, high)), metal=True))
    return Outline(tuple(bodies), outline.port._replace(z=lowered(outline.port.z))), tuple(lines)


def _runs(outline: Outline) -> Iterator[tuple[int, float, float, float, float]]:
    """The medium, radii and ends of each stretch of z that holds one coaxial line and no more."""
    if outline.open:
        return
    sides = np.array([s for b in outline.bodies for s in pairwise((*b.points, b.points[0]))])
    ends = outline.vertices[[edge[:2] for edge in outline.edges]]

    def crossing(segments: RealArray, z: float) -> BoolArray:
        return (segments[:, 0, 1] < z) != (segments[:, 1, 1] < z)

    for low, high in pairwise(np.unique(outline.vertices[:, 1]).tolist()):
        middle = (low + high) / 2
        walls = np.flatnonzero(crossing(ends, middle))
        # Even a side that is painted over must be upright, or shortening it would move it.
        slant = np.ptp(sides[crossing(sides, middle), :, 0], axis=1).max(initial=0)
        if len(walls) != 2 or slant > SNAP * outline.size:
            continue
        first, second = (outline.edges[index] for index in walls)
        if METAL in (first.left, first.right) and METAL in (second.left, second.right):
            inner, outer = sorted(ends[walls, 0, 0].tolist())
            yield first.media.pop(), inner, outer, low, high
