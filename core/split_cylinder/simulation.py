"""What an analyser sees through the two loops: the TE0np modes among all the others.

The TE0np modes with odd p are exact. The rest stand for a real cavity's: they lie near their
estimated places, most are taller, and those with m > 0 are split in two by a bore not quite round.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from core.arrays import ComplexArray, RealArray
from core.split_cylinder.case import MOST_MODES, SplitCylinderCase
from core.split_cylinder.families import Place, estimated_modes
from core.split_cylinder.model import CylinderModel, Geometry
from core.split_cylinder.radial import Resolution
from core.waves import skin_depth

COUPLING = 0.02
"""The diameter of each TE0np circle: the loops are set for a peak at −34 dB."""

_LEAKAGE = 4e-4 * np.exp(0.9j)
_LOOP_REFLECTION = -0.98
_TAILS = 1.1  # Modes this far outside the band still shape it.
_HIGHEST_Q = 1e7
_RADIATING_LOSS = 4e-3
_SPLITTING = 2e-4


class _Line(NamedTuple):
    """A resonance, with the loaded 1/Q and the signed diameter of its transmission."""

    hertz: float
    loss: float
    diameter: float


def simulated(case: SplitCylinderCase, frequency: RealArray, eps: ComplexArray) -> ComplexArray:
    """S of the shape (points, 2, 2), with a sheet of this ε at each frequency in Hz."""
    s = np.empty((len(frequency), 2, 2), complex)
    through, back = np.full(len(s), _LEAKAGE), np.full(len(s), _LOOP_REFLECTION, complex)
    for line in _lines(case, frequency, eps) if len(s) else ():
        response = 1 / (1 + 2j * (frequency / line.hertz - 1) / max(line.loss, 1 / _HIGHEST_Q))
        through += line.diameter * response
        back += abs(line.diameter) * response
    s[:, 0, 0] = s[:, 1, 1] = back
    s[:, 1, 0] = s[:, 0, 1] = through
    return s


def _lines(case: SplitCylinderCase, frequency: RealArray, eps: ComplexArray) -> Iterator[_Line]:
    geometry, conductivity = Geometry.of(case), case.cavity.conductivity_s_per_m
    order = np.argsort(frequency)
    frequency, eps = frequency[order], eps[order]
    typical, top = float(eps[len(eps) // 2].real), frequency[-1] * _TAILS
    places = estimated_modes(geometry, typical, (0, top), radiating=True)
    if count := min(sum(it.measures for it in places), MOST_MODES):
        model = CylinderModel(geometry, Resolution(max(count, 3)))
        for mode in model.lowest_modes(typical, count):
            own = complex(np.interp(mode.hertz, frequency, eps))
            loss = mode.filling * -own.imag / own.real + mode.wall_loss(conductivity)
            hertz = mode.hertz * (typical / own.real) ** (mode.filling / 2)
            yield _Line(hertz, loss / (1 - COUPLING), COUPLING)
    tan_delta = float(-eps[len(eps) // 2].imag / typical)
    for place in places:
        if place.hertz > frequency[0] / _TAILS and not place.measures:
            walls = float(skin_depth(place.hertz, conductivity)) / geometry.radius
            yield from _other(place, place.filling * tan_delta + 1.3 * walls)


def _other(place: Place, loss: float) -> Iterator[_Line]:
    """Its height, sign and distance from the estimate follow from its indices, as if at random."""
    first, second = (
        math.sin(
            it * (7 * place.m + 3 * place.n + place.p + len(place.name) * (place.family == "TM"))
        )
        for it in (1.7, 2.9)
    )
    hertz = place.hertz * (1 + 0.5 * first * place.spread)
    diameter = math.copysign(COUPLING * (1.3 + abs(second)), first)
    if place.radiates:
        yield _Line(hertz, loss + _RADIATING_LOSS, diameter / 30)
    elif place.m:
        yield _Line(hertz * (1 - _SPLITTING / 2), loss, diameter)
        yield _Line(hertz * (1 + _SPLITTING / 2), loss, -0.6 * diameter)
    else:
        yield _Line(hertz, loss, diameter)
