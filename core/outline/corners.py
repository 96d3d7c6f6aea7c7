"""How singular the field is at each vertex of an outline."""

from collections.abc import Mapping

import numpy as np

from core.arrays import RealArray
from core.outline.geometry import METAL, Outline

SMOOTH = 2.0
"""The exponent given to a vertex at which no stronger singularity is found."""

_CONE_TIP = 0.6
_PORT_RIM = 1.0
_TRIALS = np.arange(0.0125, SMOOTH, 0.025)  # never a whole number


def exponent(outline: Outline, vertex: int, permittivity: Mapping[int, float]) -> float:
    """The lowest power ν of the distance, other than a whole one, in r H_φ near the vertex.

    It solves Meixner's static problem for the wedges that meet there.
    """
    rays = _rays(outline, vertex)
    if outline.vertices[vertex, 0] == 0:
        return SMOOTH if all(abs(angle) < 1e-9 for angle, _ in rays) else _CONE_TIP
    angles, media = np.array([angle for angle, _ in rays]), [medium for _, medium in rays]
    wedges = list(zip(np.diff(angles, append=angles[0] + 2 * np.pi), media, strict=True))
    if METAL in media:
        first = media.index(METAL)
        wedges = wedges[first + 1 :] + wedges[:first]
    transfer = _transfer([(angle, permittivity[medium]) for angle, medium in wedges])
    # Between walls the flux vanishes at both ends; around a dielectric corner all is periodic.
    mismatch = transfer[:, 1, 0] if METAL in media else np.trace(transfer, axis1=1, axis2=2) - 2
    roots = _TRIALS[:-1][mismatch[:-1] * mismatch[1:] < 0]
    upright = all(abs(np.sin(2 * angle)) < 1e-9 for angle, _ in wedges)
    lowest = min((root for root in roots if not upright or abs(root - 1) > 0.02), default=SMOOTH)
    if not upright:
        lowest = min(lowest, max(_PORT_RIM, np.pi / sum(angle for angle, _ in wedges)))
    if _on_rim(outline, vertex) and sum(angle for angle, _ in wedges) > np.pi / 2 + 1e-9:
        lowest = min(lowest, _PORT_RIM)
    return float(lowest)


def _on_rim(outline: Outline, vertex: int) -> bool:
    return any(edge.port and vertex in edge[:2] for edge in outline.edges)


def _rays(outline: Outline, vertex: int) -> list[tuple[float, int]]:
    """The angle of each edge that leaves the vertex, and the medium anticlockwise of it."""
    rays = []
    for edge in outline.edges:
        if vertex in edge[:2]:
            other, medium = (
                (edge.end, edge.left) if edge.start == vertex else (edge.start, edge.right)
            )
            r, z = outline.vertices[other] - outline.vertices[vertex]
            rays.append((float(np.arctan2(z, r)), medium))
    return sorted(rays)


def _transfer(wedges: list[tuple[float, float]]) -> RealArray:
    """What the wedges (angle, ε) do to (u, ∂u/∂θ / νε) for each trial ν; shape (trials, 2, 2)."""
    product = np.tile(np.eye(2), (len(_TRIALS), 1, 1))
    for angle, eps in wedges:
        cos, sin = np.cos(_TRIALS * angle), np.sin(_TRIALS * angle)
        product = np.array([[cos, eps * sin], [-sin / eps, cos]]).transpose(2, 0, 1) @ product
    return product
