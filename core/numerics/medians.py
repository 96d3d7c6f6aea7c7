"""Medians for live work, where the overhead of NumPy's own would show."""

import numpy as np

from core.arrays import RealArray
from core.numerics.compiled import kernel


def middle(values: RealArray) -> float:
    """The median of values without NaN; of an even number, the upper of the middle two."""
    return float(np.partition(values, len(values) // 2)[len(values) // 2])


def running_median(values: RealArray, half_width: int) -> RealArray:
    """The median of each value and `half_width` neighbours on either side, mirrored at the ends."""
    half_width = min(half_width, len(values) // 2)
    padded = np.concatenate([values[half_width:0:-1], values, values[-2 : -half_width - 2 : -1]])
    return _window_medians(padded, 2 * half_width + 1)


@kernel
def _window_medians(values: RealArray, width: int) -> RealArray:
    """An odd-even sorting network on all windows at once, which has no branch to mispredict."""
    count = len(values) - width + 1
    rows = np.empty((width, count))
    for row in range(width):
        for column in range(count):
            rows[row, column] = values[row + column]
    for sweep in range(width):
        for row in range(sweep % 2, width - 1, 2):
            lower, upper = rows[row], rows[row + 1]
            for column in range(count):
                one, other = lower[column], upper[column]
                lower[column], upper[column] = min(one, other), max(one, other)
    return rows[width // 2]
