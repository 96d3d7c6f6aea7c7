"""Quadrature and interpolation rules. Cached arrays are shared: do not write to them."""

from functools import cache

import numpy as np
from numpy.polynomial import chebyshev, legendre

from core.arrays import RealArray


@cache
def gauss_legendre(points: int) -> tuple[RealArray, RealArray]:
    """Nodes and weights on (−1, 1)."""
    return legendre.leggauss(points)


def gauss_between(points: int, edges: RealArray | tuple[float, ...]) -> tuple[RealArray, RealArray]:
    """Nodes and weights of so many points between each edge and the next, all in one row."""
    nodes, weights = gauss_legendre(points)
    ends = np.asarray(edges, dtype=float)[:, None]
    halves = (ends[1:] - ends[:-1]) / 2
    return (ends[:-1] + halves * (nodes + 1)).ravel(), (halves * weights).ravel()


@cache
def to_legendre(points: int) -> RealArray:
    """The matrix that turns values at Gauss's nodes into Legendre coefficients."""
    nodes, weights = gauss_legendre(points)
    return (np.arange(points)[:, None] + 0.5) * legendre.legvander(nodes, points - 1).T * weights


@cache
def chebyshev_rule(points: int) -> tuple[RealArray, RealArray]:
    """Nodes in (−1, 1), and the matrix that turns values there into a Chebyshev series."""
    nodes = chebyshev.chebpts1(points)
    return nodes, np.linalg.inv(chebyshev.chebvander(nodes, points - 1)).astype(float)
