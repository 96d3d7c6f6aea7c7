"""Quadrature rules."""

from functools import cache

import numpy as np

from core.arrays import RealArray


@cache
def gauss_legendre(points: int) -> tuple[RealArray, RealArray]:
    """Nodes and weights on (−1, 1). The arrays are shared: do not write to them."""
    return np.polynomial.legendre.leggauss(points)
