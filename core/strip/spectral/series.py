"""Trigonometric series in the angle θ, sampled at the midpoints of equal intervals.

On an open arc t = −cos θ. Then cos nθ dθ is Tₙ(t) dt/√(1 − t²) and sin (n + 1)θ is
√(1 − t²) Uₙ(t): Chebyshev's polynomials, with the behaviour of the current at an edge built in.
In every series the even-numbered terms are even under t → −t, and the others odd.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy import fft

from core.arrays import ComplexArray


def _cosine_sums(samples: ComplexArray, count: int) -> ComplexArray:
    """Twice Σ f cos nθ along each row, for n from 0."""
    return fft.dct(samples, overwrite_x=True)[:, :count]


def _sine_sums(samples: ComplexArray, count: int) -> ComplexArray:
    """Twice Σ f sin nθ along each row, for n from 1."""
    return fft.dst(samples, overwrite_x=True)[:, :count]


def _cosines(coefficients: ComplexArray, points: int) -> ComplexArray:
    return (fft.dct(coefficients, 3, points, axis=0) + coefficients[0]) / 2


def _sines(coefficients: ComplexArray, points: int) -> ComplexArray:
    halves = coefficients / 2
    halves[points - 1 :] *= 2  # the transform halves the highest term that its grid can hold
    return fft.dst(halves, 3, points, axis=0)


@dataclass(frozen=True)
class Series(ABC):
    """A series of an even number of terms. The sums destroy the samples that they are given."""

    terms: int

    @abstractmethod
    def sums(self, samples: ComplexArray) -> ComplexArray:
        """Twice the sum of each row of samples times each term: shape (rows, terms)."""

    @abstractmethod
    def slope_sums(self, samples: ComplexArray) -> ComplexArray:
        """The same with each term's derivative by θ."""

    @abstractmethod
    def values(self, coefficients: ComplexArray, points: int) -> ComplexArray:
        """The series of each column at so many midpoints."""


class CosineSeries(Series):
    """cos nθ over (0, π), from n = 0."""

    def sums(self, samples: ComplexArray) -> ComplexArray:
        return _cosine_sums(samples, self.terms)

    def slope_sums(self, samples: ComplexArray) -> ComplexArray:
        return np.roll(_sine_sums(samples, self.terms), 1, axis=1) * -np.arange(self.terms)

    def values(self, coefficients: ComplexArray, points: int) -> ComplexArray:
        return _cosines(coefficients, points)


class SineSeries(Series):
    """sin nθ over (0, π), from n = 1."""

    def sums(self, samples: ComplexArray) -> ComplexArray:
        return _sine_sums(samples, self.terms)

    def slope_sums(self, samples: ComplexArray) -> ComplexArray:
        return _cosine_sums(samples, self.terms + 1)[:, 1:] * np.arange(1, self.terms + 1)

    def values(self, coefficients: ComplexArray, points: int) -> ComplexArray:
        return _sines(coefficients, points)


class FourierSeries(Series):
    """1, sin θ, cos θ, sin 2θ, ... over (0, 2π)."""

    def sums(self, samples: ComplexArray) -> ComplexArray:
        even, odd = self._folded(samples)
        half = self.terms // 2
        return self._interleaved(_cosine_sums(even, half), _sine_sums(odd, half))

    def slope_sums(self, samples: ComplexArray) -> ComplexArray:
        even, odd = self._folded(samples)
        cosines, sines = CosineSeries(self.terms // 2), SineSeries(self.terms // 2)
        return self._interleaved(cosines.slope_sums(odd), sines.slope_sums(even))

    def values(self, coefficients: ComplexArray, points: int) -> ComplexArray:
        even = _cosines(coefficients[::2], points // 2)
        odd = _sines(coefficients[1::2], points // 2)
        return np.concatenate([even + odd, (even - odd)[::-1]])

    @staticmethod
    def _folded(samples: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
        half = samples.shape[1] // 2
        first, mirrored = samples[:, :half], samples[:, : half - 1 : -1]
        return first + mirrored, first - mirrored

    @staticmethod
    def _interleaved(even: ComplexArray, odd: ComplexArray) -> ComplexArray:
        return np.stack([even, odd], axis=2).reshape(len(even), -1)
