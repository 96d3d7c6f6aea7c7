"""The Green's function G = −(j/4) H0⁽²⁾(kR) of the plane, and its gradient.

A rule that integrates G's logarithm exactly differs from a plain one only in what stands for
ln R at each node. `log_excess` is that difference, and is added to the logarithm inside Y.
"""

import numpy as np

from core.arrays import ComplexArray, RealArray
from core.numerics.bessel import fill_hankel0, fill_hankel1
from core.strip.curve import WAVENUMBER


def green(distance: RealArray, log_excess: RealArray | None = None) -> ComplexArray:
    """G at these distances."""
    values = _hankel(0, distance, log_excess)
    values *= -0.25j
    return values


def green_slope(distance: RealArray, log_excess: RealArray | None = None) -> ComplexArray:
    """G′(R)/R. Its product with the vector from source to target is the gradient there."""
    values = _hankel(1, distance, log_excess)
    values *= (0.25j * WAVENUMBER) * (1 / distance)
    return values


def _hankel(order: int, distance: RealArray, log_excess: RealArray | None) -> ComplexArray:
    values = np.empty(distance.shape, complex)
    (fill_hankel0, fill_hankel1)[order]((WAVENUMBER * distance).ravel(), values.reshape(-1))
    if log_excess is not None:
        values.imag -= 2 / np.pi * log_excess * values.real
    return values
