"""What a linear least-squares problem can and cannot determine."""

import numpy as np

from core.arrays import ComplexArray, RealArray

_SMALLEST_SINGULAR_VALUE = 1e-12


def stacked(values: ComplexArray) -> RealArray:
    """The real parts above the imaginary parts, to fit real parameters to complex data."""
    return np.concatenate([values.real, values.imag])


def estimator(jacobian: RealArray) -> RealArray:
    """The matrix G that turns changes in the data into changes in the parameters.

    G Gᵀ is their covariance for unit noise. Unlike the pseudo-inverse, which gives a combination
    that the data do not see no variance at all, it gives it an enormous one.
    """
    rows, columns = jacobian.shape
    scale = np.linalg.norm(jacobian, axis=0)
    scale[scale == 0] = 1.0
    padded = np.vstack([jacobian / scale, np.zeros((max(columns - rows, 0), columns))])
    left, singular, right = np.linalg.svd(padded, full_matrices=False)
    singular = np.maximum(singular, _SMALLEST_SINGULAR_VALUE)
    return (right.T / singular / scale[:, None]) @ left.T
