"""The single and double layers of G = −(j/4) H₀⁽²⁾(kr) on a mesh.

k may be real, imaginary (below cut-off) or complex (lossy walls), so G is tabulated afresh for each
k, as polynomials on unit intervals of log ρ + ρ, where ρ is r in units of about 1/k. That variable
resolves the logarithm near by and the wave far away.
"""

import cmath
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import wrightomega

from core.arrays import ComplexArray, IntArray, RealArray
from core.bend.hankel import hankel_pair
from core.bend.mesh import Mesh
from core.bend.near import near_field
from core.numerics.compiled import inlined, kernel
from core.numerics.parallel import blocks
from core.progress import Progress, silent

BLOCK_ENTRIES = 1 << 18
"""Of the rows that are made at once."""

_TERMS = 12
_SERIES_TERMS = 20  # enough for |kr| < 8
_NODES = np.cos(np.pi * (np.arange(_TERMS) + 0.5) / _TERMS) / 2
_POWERS = np.vander(_NODES)

Rows = Callable[[slice], tuple[ComplexArray, ComplexArray]]
"""Gives these targets' rows of the matrices of ∫ G q ds and of ∫ u ∂G/∂n ds."""


class _Green(NamedTuple):
    """G for one k.

    Attributes:
        table: By interval and power, G and r dG/dr as four real numbers.
        scale: Turns r into ρ.
        lowest: log ρ + ρ at the start of the first interval.
        regular: The limit at r = 0 of G without its logarithm.
    """

    table: RealArray
    scale: float
    lowest: float
    regular: complex


class Layers:
    """The layers at `targets` inside a mesh, or else at its own points, for |k| ≤ `wavenumber`."""

    def __init__(self, mesh: Mesh, wavenumber: float, targets: ComplexArray | None = None) -> None:
        self._mesh = mesh
        self._scale = wavenumber
        self._targets = mesh.points if targets is None else targets
        self._near = near_field(mesh, targets)
        extent = 1.1 * math.hypot(np.ptp(mesh.points.real), np.ptp(mesh.points.imag))
        reach = wavenumber * np.array([self._near.closest / 4, extent])
        self._lowest, highest = np.log(reach) + reach
        middles = self._lowest + np.arange(math.ceil(highest - self._lowest)) + 0.5
        self._radii = wrightomega(middles + _NODES[:, None]) / wavenumber

    def at(self, wavenumber: complex) -> Rows:
        """The maker of the matrices for one k, which any thread may call."""
        phase = wavenumber * self._radii
        first, second = hankel_pair(phase)
        values = np.stack([-0.25j * first, 0.25j * phase * second], axis=-1)
        powers = np.linalg.solve(_POWERS, values.view(float).reshape(_TERMS, -1))
        table = powers.reshape(_TERMS, -1, 4).transpose(1, 0, 2).ravel()
        regular = -0.25j - (cmath.log(wavenumber / 2) + np.euler_gamma) / (2 * np.pi)
        green = _Green(table, self._scale, self._lowest, regular)
        mesh, near = self._mesh, self._near

        def rows(block: slice) -> tuple[ComplexArray, ComplexArray]:
            targets = self._targets[block]
            single, double = np.empty((2, len(targets), len(mesh.points)), dtype=complex)
            boundary = (targets, mesh.points, mesh.normals)
            square = self._targets is mesh.points and len(targets) == len(mesh.points)
            _fill(*boundary, mesh.weights, green, square, single, double)
            pairs = slice(*np.searchsorted(near.targets, [block.start, block.stop]))
            _correct(
                *boundary,
                near.targets[pairs] - block.start,
                near.panels[pairs],
                near.logarithm[pairs],
                near.angle[pairs],
                complex(wavenumber) ** 2,
                single,
                double,
            )
            return single, double

        return rows

    def potential(
        self,
        wavenumber: complex,
        value: ComplexArray,
        flux: ComplexArray,
        progress: Progress = silent,
    ) -> ComplexArray:
        """The field at the targets, from u and q on the mesh."""
        rows, count = self.at(wavenumber), len(self._targets)
        values = np.empty(count, dtype=complex)
        for block in blocks(count, BLOCK_ENTRIES // len(value)):
            progress(block.start / count, "Computing the field")
            single, double = rows(block)
            values[block] = single @ flux - double @ value
        return values


@inlined
def _look_up(table: RealArray, position: float) -> tuple[complex, complex]:
    """G and r dG/dr at a position counted in intervals."""
    one, two, three = np.uint64(1), np.uint64(2), np.uint64(3)  # signed indices cost a test each
    interval = min(max(int(position), 0), len(table) // (4 * _TERMS) - 1)
    x = position - interval - 0.5
    a = b = c = d = 0.0
    for n in range(_TERMS):
        i = np.uint64(4 * (_TERMS * interval + n))
        a, b = a * x + table[i], b * x + table[i + one]
        c, d = c * x + table[i + two], d * x + table[i + three]
    return complex(a, b), complex(c, d)


@inlined
def _times(value: complex, factor: float) -> complex:
    """Without the products by zero that a complex factor would cost."""
    return complex(value.real * factor, value.imag * factor)


@kernel
def _fill(
    targets: ComplexArray,
    points: ComplexArray,
    normals: ComplexArray,
    weights: RealArray,
    green: _Green,
    square: bool,
    single: ComplexArray,
    double: ComplexArray,
) -> None:
    """Gauss's rule. If `square`, the targets are the points, and a distance serves two entries."""
    table, scale, lowest, regular = green
    for row in range(len(targets)):
        columns = row + 1 if square else len(points)
        # Two loops, so that the processor can overlap their long chains of dependent steps.
        for column in range(columns):
            separation = points[column] - targets[row]
            squared = separation.real**2 + separation.imag**2 + 1e-300
            radius = scale * math.sqrt(squared)
            single[row, column] = complex(math.log(radius) + radius - lowest, 1 / squared)
        for column in range(columns):
            position, inverse = single[row, column].real, single[row, column].imag
            value, slope = _look_up(table, position)
            if position < 0:  # the target is this very node
                value = regular
            rate = _times((points[column] - targets[row]).conjugate(), inverse)
            single[row, column] = _times(value, weights[column])
            double[row, column] = _times(slope, weights[column] * (rate * normals[column]).real)
            if square:
                single[column, row] = _times(value, weights[row])
                double[column, row] = _times(slope, -weights[row] * (rate * normals[row]).real)


@kernel
def _correct(
    targets: ComplexArray,
    points: ComplexArray,
    normals: ComplexArray,
    rows: IntArray,
    panels: IntArray,
    logarithm: RealArray,
    angle: RealArray,
    wavenumber_squared: complex,
    single: ComplexArray,
    double: ComplexArray,
) -> None:
    """Add the near field. G holds −J₀(kr) log r / 2π, and dG/dr holds k J₁(kr) log r / 2π."""
    order = logarithm.shape[1]
    for pair in range(len(rows)):
        row = rows[pair]
        for node in range(order):
            column = panels[pair] * order + node
            separation = points[column] - targets[row]
            ratio = wavenumber_squared * (-(separation.real**2 + separation.imag**2) / 4)
            term, bessel0, bessel1 = 1 + 0j, 0j, 0j  # J₀(z), and 2 J₁(z) / z
            for n in range(1, _SERIES_TERMS):
                bessel0 += term
                term *= 1 / n
                bessel1 += term
                term *= ratio * (1 / n)
                if abs(term.real) + abs(term.imag) < 1e-16:
                    break
            outward = (separation * normals[column].conjugate()).real
            weight = logarithm[pair, node] / (2 * math.pi)
            single[row, column] -= bessel0 * weight
            double[row, column] += bessel1 * wavenumber_squared * (weight * outward / 2)
            double[row, column] -= angle[pair, node] / (2 * math.pi)
