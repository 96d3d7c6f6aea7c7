"""The passive, causal curves of ε or μ over a band.

    ε(f) = floor + c₀ − j c₁ − j c₂ f₀/f + Σ c_k / (1 + jf/f_k),    all c ≥ 0

Any relaxing material is a non-negative sum of Debye terms, which ties ε′ to ε″ as Kramers and
Kronig demand. The constant loss c₁ is not causal, but it is how data sheets and field solvers
describe a material, and it lets no ε′ rise or fall.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from core.arrays import ComplexArray, RealArray
from core.numerics.least_squares import stacked

_PER_DECADE = 14  # A single Debye term between two of them is then matched to 0.1 % of its step.
_MOST_INSIDE = 56
_MARGIN = 0.5  # decades
_OUTSIDE = np.array([0.3, 0.7, 1.3, 2.0])  # decades beyond the margin
_RIDGE = 1e-7


def relaxations(frequency: RealArray) -> RealArray:
    """The f_k in Hz for a band."""
    low, high = np.log10([frequency.min(), frequency.max()]) + np.array([-_MARGIN, _MARGIN])
    inside = np.linspace(low, high, min(int(_PER_DECADE * (high - low)) + 1, _MOST_INSIDE))
    return 10 ** np.concatenate([low - _OUTSIDE, inside, high + _OUTSIDE])


def basis(frequency: RealArray, relaxation: RealArray) -> ComplexArray:
    """The columns that the c multiply, shape (points, terms)."""
    ones = np.ones((len(frequency), 1))
    ratio = frequency[:, None] / relaxation
    return np.hstack([ones, -1j * ones, -1j / ratio[:, :1], 1 / (1 + 1j * ratio)])


class CausalCurve(NamedTuple):
    """One such curve."""

    relaxation: RealArray
    floor: float
    weights: RealArray

    def __call__(self, frequency: RealArray) -> ComplexArray:
        used = self.weights > 0
        used[:4] = True  # The first relaxation also scales the conduction.
        return self.floor + basis(frequency, self.relaxation[used[3:]]) @ self.weights[used]


def non_negative_solution(matrix: RealArray, target: RealArray) -> RealArray:
    """The x ≥ 0 that brings `matrix` x nearest to `target`. Its columns may be nearly alike."""
    scale = np.maximum(np.linalg.norm(matrix, axis=0), 1e-300)
    count = len(scale)
    regular = np.vstack([matrix / scale, _RIDGE * np.eye(count)])
    return nnls(regular, np.append(target, np.zeros(count)), maxiter=50 * count)[0] / scale


def nearest_causal(
    frequency: RealArray, values: ComplexArray, sensitivity: RealArray, floor: float
) -> CausalCurve:
    """The curve nearest to rough values, in S, with little regard for the wild ones among them."""
    relaxation = relaxations(frequency)
    columns = basis(frequency, relaxation)
    weight = np.minimum(sensitivity, 3 * np.median(sensitivity) + 1e-12)
    for _ in range(5):
        weights = non_negative_solution(
            stacked(weight[:, None] * columns), stacked(weight * (values - floor))
        )
        miss = sensitivity * np.abs(floor + columns @ weights - values)
        if miss.max() < 0.1:
            break
        weight = sensitivity / (miss + 0.02) ** 0.8
    return CausalCurve(relaxation, floor, weights)
