"""The integral equation on a smooth curve, matched at as many points as the series has terms.

A row of the matrix is a fast transform of kernel samples at twice that density. The matching
points fall halfway between the samples. So no kernel is evaluated at its singularity, the plain
sum is the principal value of the pole, and only the logarithm needs weights of its own (Kress).

TM solves ∫ G σ ds = u_i for σ |dr/dθ|. TE solves Maue's form of the hypersingular equation,
d/ds ∫ G μ′ ds + k² ∫ G t·t′ μ ds = −∂u_i/∂n. A closed curve combines each with its counterpart.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from core.arrays import ComplexArray, IntArray, RealArray
from core.numerics.quadrature import gauss_legendre
from core.strip.case import Polarization
from core.strip.curve import WAVENUMBER, Curve, dot, right_of
from core.strip.green import green, green_slope
from core.strip.model import coupling
from core.strip.sheet import Nodes
from core.strip.spectral.series import CosineSeries, FourierSeries, SineSeries

_MANY_SAMPLES = 20_000  # so close together that the rounding of their positions shows
_NEAREST = np.arange(-31, 33)


def angle_step(curve: Curve, count: int) -> float:
    return (2 if curve.closed else 1) * np.pi / count


def midpoints(curve: Curve, count: int) -> Nodes:
    """The midpoint rule in θ."""
    step = angle_step(curve, count)
    angle = step * (np.arange(count) + 0.5)
    t, rate = (angle / np.pi - 1, 1 / np.pi) if curve.closed else (-np.cos(angle), np.sin(angle))
    return Nodes(t, curve.position(t), curve.velocity(t) * rate * step)


def chords(curve: Curve, total: RealArray, apart: RealArray) -> ComplexArray:
    """r(θ) − r(θ′) on an open curve, from θ + θ′ and a small θ − θ′, without cancellation."""
    middle, half = -np.cos(total / 2) * np.cos(apart / 2), np.sin(total / 2) * np.sin(apart / 2)
    rule = zip(*gauss_legendre(4), strict=True)
    return half * sum(weight * curve.velocity(middle + half * node) for node, weight in rule)


def _circulant(half: RealArray) -> RealArray:
    """Entry (i, j) is an even, periodic function at i + j + ½ steps, given over half a period."""
    period = np.concatenate([half, half[::-1]])
    return sliding_window_view(np.tile(period, 2), len(period))


class Equations:
    """The rows and right-hand sides of the system with this many unknowns."""

    def __init__(self, curve: Curve, polarization: Polarization, unknowns: int) -> None:
        self._curve, self._polarization = curve, polarization
        open_series = CosineSeries if polarization == "TM" else SineSeries
        self.series = (FourierSeries if curve.closed else open_series)(unknowns)
        self.targets, self._sources = midpoints(curve, unknowns), midpoints(curve, 2 * unknowns)
        self._step = angle_step(curve, 2 * unknowns)
        self._velocity = self.targets.step / (2 * self._step)
        self._eta = coupling(curve)
        half = unknowns if curve.closed else 2 * unknowns
        offsets = self._step * (np.arange(half) + 0.5)
        exact = -fft.dct(np.concatenate([[0], 1 / np.arange(1, half)]), 3) / 2
        self._log_excess = _circulant(exact - np.log(2 * np.sin(offsets / 2)))
        self._interpolation = _circulant((-1) ** np.arange(half) / np.tan(offsets / 2) / (2 * half))

    def sides(self, incidences: RealArray) -> ComplexArray:
        """The right-hand sides: shape (unknowns, incidences)."""
        field, slope = self.targets.plane_waves(incidences)
        if self._polarization == "TM":
            return field + slope / (1j * self._eta) if self._curve.closed else field
        combined = slope + 1j * self._eta * field if self._curve.closed else slope
        return -np.abs(self._velocity)[:, None] * combined

    def rows(self, index: IntArray) -> ComplexArray:
        """These rows of the matrix."""
        count = len(self._sources.position)
        separation = self.targets.position[index, None] - self._sources.position
        shift = 2 * index + 1
        excess = self._log_excess[-shift - 1, :count]  # the table has one row more than a period
        if not self._curve.closed:
            excess += self._log_excess[shift, :count]  # the image across the edge
            if count > _MANY_SAMPLES:
                nearest = np.clip(2 * index[:, None] + _NEAREST, 0, count - 1)
                target, source = shift[:, None], nearest + 0.5
                angles = self._step * (target + source), self._step * (target - source)
                np.put_along_axis(separation, nearest, chords(self._curve, *angles), axis=1)
        make = self._tm_rows if self._polarization == "TM" else self._te_rows
        return make(index, separation, excess) * (self._step / 2)

    def _half_jump(self, index: IntArray) -> RealArray:
        """The kernel whose integral is half the unknown at each of these matching points."""
        return self._interpolation[-2 * index - 2] / (2 * self._step)

    def _tm_rows(
        self, index: IntArray, separation: ComplexArray, excess: RealArray
    ) -> ComplexArray:
        distance = np.abs(separation)
        kernel = green(distance, excess)
        if self._curve.closed:
            across = dot(separation, self.targets.normal[index, None])
            jump = self._half_jump(index) / np.abs(self._velocity[index, None])
            kernel += (green_slope(distance, excess) * across + jump) * (-1j / self._eta)
        return self.series.sums(kernel)

    def _te_rows(
        self, index: IntArray, separation: ComplexArray, excess: RealArray
    ) -> ComplexArray:
        distance, velocity = np.abs(separation), self._velocity[index, None]
        source_velocity = self._sources.step / self._step
        kernel, slope = green(distance, excess), green_slope(distance, excess)
        kernel *= dot(WAVENUMBER**2 * velocity, source_velocity)
        if self._curve.closed:
            inside = slope * dot(separation, right_of(source_velocity)) + self._half_jump(index)
            kernel -= 1j * self._eta * np.abs(velocity) * inside
        slope *= dot(separation, velocity)
        return self.series.sums(kernel) + self.series.slope_sums(slope)
