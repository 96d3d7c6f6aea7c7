"""What Gauss's rule misses on a panel near its target.

Both layer kernels are a smooth function, plus a smooth function times log r, plus Laplace's
double-layer kernel (Helsing and Holst, 2015). The last two factors are integrated accurately
against each panel's polynomials. That does not depend on frequency, so a sweep does it once.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from core.arrays import ComplexArray, IntArray, RealArray
from core.bend.mesh import Mesh
from core.numerics.compiled import kernel
from core.numerics.quadrature import gauss_legendre, to_legendre

_DEEPEST = 48


class NearPairs(NamedTuple):
    """The pairs of a target and a panel within the panel's length of each other, by target.

    Attributes:
        targets: The index of each pair's target.
        panels: The index of each pair's panel.
        logarithm: Shape (pairs, order): what to add to the weights of ∫ log r ds.
        angle: What to add to the weights of ∫ dθ, the angle that the panel subtends.
        closest: The least distance but zero from a target to a node, in m.
    """

    targets: IntArray
    panels: IntArray
    logarithm: RealArray
    angle: RealArray
    closest: float


def near_field(mesh: Mesh, targets: ComplexArray | None = None) -> NearPairs:
    """The corrections for `targets` inside the boundary, or else for the mesh's own points."""
    points = mesh.points if targets is None else targets
    order = mesh.order
    weights = gauss_legendre(order)[1]
    speed = np.abs(mesh.velocity)
    centres, lengths = mesh.nodes @ weights / 2, speed @ weights
    near = [np.flatnonzero(np.abs(points - c) < n) for c, n in zip(centres, lengths, strict=True)]
    rows = np.concatenate(near)
    by_target = np.argsort(rows, kind="stable")
    rows, panels = rows[by_target], np.repeat(np.arange(len(near)), list(map(len, near)))[by_target]
    own = (rows // order == panels) & (targets is None)

    expand = to_legendre(order)
    moments = np.zeros((2, len(rows), order))
    _integrate(
        points[rows] - centres[panels],
        np.where(own, -1, panels),
        (mesh.nodes - centres[:, None]) @ expand.T,
        mesh.velocity @ expand.T,
        *gauss_legendre(order + 2),
        moments,
        np.empty(order + 1),
        np.empty((2, _DEEPEST + 2)),
    )
    separation = mesh.nodes[panels] - points[rows, None]
    closest = np.abs(separation[separation != 0]).min(initial=lengths.min())
    separation[separation == 0] = 1
    logarithm = speed[panels] * (moments[0] @ expand - weights * np.log(np.abs(separation)))
    angle = moments[1] @ expand - weights * (mesh.velocity[panels] / separation).imag
    if targets is None:
        logarithm[own] = _own_logarithm(speed)
        angle[own] = 0
        subtended = np.empty(len(points))
        _gauss_angles(points, mesh.steps, subtended)
        missing = np.pi - subtended - np.bincount(rows, angle.sum(axis=1))
        angle[own, np.arange(len(points)) % order] = missing
    return NearPairs(rows, panels, logarithm, angle, float(closest))


@kernel
def _gauss_angles(points: ComplexArray, steps: ComplexArray, angles: RealArray) -> None:
    """The angle that the other nodes subtend at each node, by Gauss's rule.

    The whole boundary subtends π. Taking a node's own weight from that cancels the rounding that
    tiny panels suffer.
    """
    for row in range(len(points)):
        total = 0.0
        for column in range(len(points)):
            separation = points[column] - points[row]
            squared = separation.real**2 + separation.imag**2 + 1e-300
            total += (steps[column] * separation.conjugate()).imag / squared
        angles[row] = total


def _own_logarithm(speed: RealArray) -> RealArray:
    """The corrections of each node on its own panel, of shape (nodes, order)."""
    order = speed.shape[1]
    on_diagonal = np.eye(order) * (gauss_legendre(order)[1] * np.log(speed))[:, None, :]
    return (speed[:, None, :] * (_flat_logarithm(order) + on_diagonal)).reshape(-1, order)


@cache
def _flat_logarithm(order: int) -> RealArray:
    """The same on (−1, 1), from ∫ Pₙ(t) log|t − x| dt = 2(Qₙ₊₁(x) − Qₙ₋₁(x))/(2n + 1)."""
    x, weights = gauss_legendre(order)
    second_kind = [np.arctanh(x), x * np.arctanh(x) - 1]
    moments = [(1 + x) * np.log(1 + x) + (1 - x) * np.log(1 - x) - 2]
    for n in range(1, order):
        second_kind.append(((2 * n + 1) * x * second_kind[n] - n * second_kind[n - 1]) / (n + 1))
        moments.append(2 * (second_kind[n + 1] - second_kind[n - 1]) / (2 * n + 1))
    distance = np.abs(x - x[:, None]) + np.eye(order)
    return np.array(moments).T @ to_legendre(order) - weights * np.log(distance)


@kernel
def _trace(
    t: float, position: ComplexArray, velocity: ComplexArray, polynomials: RealArray
) -> tuple[complex, complex]:
    """The sums of two Legendre series at t, leaving the polynomials' values in `polynomials`."""
    point, tangent = 0j, 0j
    present, previous = 1.0, 0.0
    for n in range(len(position)):
        polynomials[n] = present
        point += position[n] * present
        tangent += velocity[n] * present
        share = n / (n + 1)
        present, previous = (1 + share) * t * present - share * previous, present
    return point, tangent


@kernel
def _integrate(
    targets: ComplexArray,
    panels: IntArray,
    positions: ComplexArray,
    velocities: ComplexArray,
    nodes: RealArray,
    weights: RealArray,
    moments: RealArray,
    polynomials: RealArray,
    stack: RealArray,
) -> None:
    """Legendre moments of log r and of dθ/dt, halving the panel until the target is far.

    Pairs whose panel is −1 are skipped. `polynomials` and `stack` are scratch space.
    """
    for pair in range(len(panels)):
        if panels[pair] < 0:
            continue
        position, velocity = positions[panels[pair]], velocities[panels[pair]]
        stack[0, 0], stack[1, 0], top = 0.0, 1.0, 0
        while top >= 0:
            middle, half = stack[0, top], stack[1, top]
            point, tangent = _trace(middle, position, velocity, polynomials)
            if half > 0.5**_DEEPEST and abs(point - targets[pair]) < 2 * half * abs(tangent):
                stack[0, top], stack[0, top + 1] = middle - half / 2, middle + half / 2
                stack[1, top] = stack[1, top + 1] = half / 2
                top += 1
                continue
            top -= 1
            for node in range(len(nodes)):
                point, tangent = _trace(
                    middle + half * nodes[node], position, velocity, polynomials
                )
                point -= targets[pair]
                squared = point.real**2 + point.imag**2 + 1e-300
                weight = half * weights[node]
                logarithm = weight * math.log(squared) / 2
                angle = weight * (point.real * tangent.imag - point.imag * tangent.real) / squared
                for n in range(len(position)):
                    moments[0, pair, n] += logarithm * polynomials[n]
                    moments[1, pair, n] += angle * polynomials[n]
