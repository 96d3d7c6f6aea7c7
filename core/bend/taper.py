"""Solves the coupled-mode equations of a taper by spectral elements along the guide.

Marching the amplitudes would be unstable, since evanescent modes grow one way. Instead the elements
are eliminated from port 2 back, each passing on the admittance of all that lies behind it.
"""

import math
from itertools import pairwise

import numpy as np

from core.arrays import ComplexArray, RealArray
from core.bend.cross_section import CrossSection, Matrix, lobatto
from core.bend.equations import Amplitudes, coefficients
from core.bend.geometry import Shape
from core.bend.medium import Medium
from core.errors import InputError
from core.numerics.quadrature import gauss_between
from core.progress import Progress

_ELEMENT_PHASE = 4.0  # radians of the wave along the outer wall of one element
_GRADING = 0.25
_MOST_ENTRIES = 2e7  # of the matrices that are kept
_MOST_UNKNOWNS = 2500  # of one element


class Taper:
    """Elements of polynomial degree `order`, graded towards the ports, where curvature jumps."""

    def __init__(
        self, shape: Shape, section: CrossSection, wavenumber: float, order: int, progress: Progress
    ) -> None:
        self._progress = progress
        self._size, self._terms = section.size, order + 1
        self._edges = _edges(shape, wavenumber, order)
        nodes, weights = gauss_between(order + 3, (0, 1))
        entries = (6 * len(nodes) + self._terms) * len(self._edges) * section.size**2
        if entries > _MOST_ENTRIES or self._terms * section.size > _MOST_UNKNOWNS:
            raise InputError(
                "this taper is too many wavelengths long or wide; shorten it, lower the frequency "
                "or raise the tolerance",
                "bend",
            )
        spans = list(pairwise(self._edges))
        self._lengths = np.diff(self._edges) * shape.length
        self._stations = [coefficients(shape, section, a + (b - a) * nodes) for a, b in spans]
        ends_first = [0, order, *range(1, order)]
        values, slopes = (part[:, ends_first] for part in lobatto(self._terms, nodes))
        pairs = ((slopes, slopes), (slopes, values), (values, slopes), (values, values))
        products = [
            weights[:, None, None] * one[:, :, None] * two[:, None, :] for one, two in pairs
        ]
        self._products = np.concatenate(products).reshape(-1, self._terms**2).T

    def solve(self, medium: Medium, ends: list[ComplexArray], forcing: ComplexArray) -> Amplitudes:
        """The amplitudes for which outward flux + ends[port]·c = forcing[port] at both ports."""
        size = self._size
        admittance, source = ends[1], forcing[1]
        transfers = []
        for element in reversed(range(len(self._lengths))):
            self._progress(1 - element / len(self._lengths), "Solving")
            joints, interior = self._condensed(element, medium)
            behind = joints[size:, size:] + admittance
            transfer = np.linalg.solve(behind, np.hstack([-joints[size:, :size], source]))
            passed = joints[:size, size:] @ transfer
            admittance, source = joints[:size, :size] + passed[:, :size], -passed[:, size:]
            transfers.append((transfer, interior))
        start = np.linalg.solve(admittance + ends[0], source + forcing[0])
        series = []
        for transfer, interior in reversed(transfers):
            stop = transfer[:, :size] @ start + transfer[:, size:]
            series.append(np.vstack([start, -interior @ np.vstack([start, stop]), stop]))
            start = stop
        return lambda along: self._evaluate(series, along)

    def _condensed(self, element: int, medium: Medium) -> tuple[Matrix, Matrix]:
        """An element's matrix between its two ends, and minus what these induce within it."""
        size, terms, length = self._size, self._terms, self._lengths[element]
        inertia, drift, rest = self._stations[element].at(medium)
        stacked = np.concatenate([inertia / length, drift, drift.transpose(0, 2, 1), rest * length])
        by_term = self._products @ stacked.reshape(len(stacked), -1)
        matrix = by_term.reshape(terms, terms, size, size).swapaxes(1, 2).reshape(terms * size, -1)
        ends, within = slice(2 * size), slice(2 * size, None)
        interior = np.linalg.solve(matrix[within, within], matrix[within, ends])
        return matrix[ends, ends] - matrix[ends, within] @ interior, interior

    def _evaluate(self, series: list[ComplexArray], along: RealArray) -> ComplexArray:
        owner = np.searchsorted(self._edges[1:-1], along)
        amplitudes = np.empty((len(along), self._size, series[0].shape[1]), dtype=complex)
        for element in np.unique(owner):
            start, stop = self._edges[element : element + 2]
            values, _ = lobatto(self._terms, (along[owner == element] - start) / (stop - start))
            terms = series[element].reshape(self._terms, self._size, -1)
            amplitudes[owner == element] = np.tensordot(values, terms, 1)
        return amplitudes


def _edges(shape: Shape, wavenumber: float, order: int) -> RealArray:
    """The ends of the elements, as fractions of the arc."""
    narrow, wide = sorted(shape.widths)
    outer_wall = (shape.radius + wide / 2) * shape.angle + (wide - narrow) / 2
    # A steep taper needs elements for its shape, and a narrow end for its own modes.
    for_shape = 2 + 2 * math.log(wide / narrow)
    count = math.ceil(max(wavenumber * outer_wall / _ELEMENT_PHASE, for_shape))
    steepness = 1 + (wide - narrow) / shape.length
    smallest = min(narrow, shape.length) / steepness * 10 ** (1.2 - order / 4) / shape.length
    levels = max(math.ceil(math.log(smallest * count) / math.log(_GRADING)), 0)
    graded = _GRADING ** np.arange(1, levels + 1) / count
    return np.sort(np.concatenate([np.linspace(0, 1, count + 1), graded, 1 - graded]))
