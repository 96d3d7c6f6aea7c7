"""Finite elements of high order on a line, from which the cavity's functions are made."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.polynomial import legendre

from core.arrays import RealArray
from core.numerics.quadrature import gauss_between


class LineElements:
    """Continuous piecewise polynomials. The functions are numbered along the line.

    Attributes:
        nodes: The number of the function that is 1 at each edge; all others vanish there.
    """

    def __init__(self, edges: Sequence[float], orders: Sequence[int]) -> None:
        self.edges, self._orders = np.array(edges), list(orders)
        self.nodes = np.append(0, np.cumsum(orders))

    def quadrature(self) -> tuple[RealArray, RealArray]:
        rules = [
            gauss_between(order + 4, self.edges[cell : cell + 2])
            for cell, order in enumerate(self._orders)
        ]
        return np.concatenate([it[0] for it in rules]), np.concatenate([it[1] for it in rules])

    def sample(self, points: RealArray) -> tuple[RealArray, RealArray]:
        """The functions and their slopes, each of shape (points, functions)."""
        values, slopes = np.zeros((2, len(points), self.nodes[-1] + 1))
        cells = np.clip(self.edges.searchsorted(points) - 1, 0, len(self._orders) - 1)
        for cell, order in enumerate(self._orders):
            start, stop = self.edges[cell : cell + 2]
            within, own = cells == cell, slice(self.nodes[cell], self.nodes[cell + 1] + 1)
            series = legendre.legvander(2 * (points[within] - start) / (stop - start) - 1, order)
            shapes, derivatives = _shapes(order)
            values[within, own] = series @ shapes
            slopes[within, own] = series[:, :-1] @ derivatives * (2 / (stop - start))
        return values, slopes


@cache
def _shapes(order: int) -> tuple[RealArray, RealArray]:
    """Legendre series of a falling line, bubbles Pₙ₊₁ − Pₙ₋₁ and a rising line; their slopes."""
    shapes = np.zeros((order + 1, order + 1))
    shapes[:2, 0], shapes[:2, -1] = (0.5, -0.5), (0.5, 0.5)
    for bubble in range(1, order):
        shapes[[bubble - 1, bubble + 1], bubble] = np.array([-1, 1]) / (4 * bubble + 2) ** 0.5
    return shapes, np.asarray(legendre.legder(shapes), float)


def gram(functions: RealArray, weights: RealArray) -> RealArray:
    """The weighted integrals of the products of sampled functions."""
    return functions.T * weights @ functions
