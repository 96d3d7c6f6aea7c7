"""The electric field in the sample, and how deep the probe senses."""

from typing import NamedTuple

import numpy as np
from scipy import special

from core.arrays import ComplexArray, RealArray
from core.constants import MM
from core.errors import InputError
from core.probe.case import ProbeCase
from core.probe.kernels import backing_factors
from core.probe.operators import arch, real_axis, transforms
from core.probe.reflection import Reflection

SENSED = 0.01
"""The relative change in the reading of ε that counts as sensing something."""

# In outer radii, or their inverse.
_DEPTHS = np.geomspace(0.1, 30, 60)
_WIDTH = 2.5
_FINEST = 300.0
_ARCH_HEIGHT = 0.5
_COLUMNS, _ROWS = 126, 90


class SampleField(NamedTuple):
    """For one volt across the aperture. The fields are in V/m, of shape (depths, radii).

    Attributes:
        sensing_depth_mm: Metal or air further away than this, in a half space of the sample, moves
            the reading by less than `SENSED`. Infinite if the waves reach much further.
    """

    radius_mm: RealArray
    depth_mm: RealArray
    radial: ComplexArray
    axial: ComplexArray
    sensing_depth_mm: float


def sample_field(case: ProbeCase, frequency: float, eps: complex) -> SampleField:
    """At a frequency in Hz. The edges are blurred over a hundredth of the outer radius."""
    eps = complex(eps.real, min(eps.imag, 0))  # A fit's negative loss would make the waves grow.
    model, outer = Reflection(case), case.probe.outer_radius_mm
    k, thickness = model.per_hertz * frequency, model.aperture.thickness
    sensed = sensing_depth_mm(case, frequency, eps)
    nodes, weights, spectrum = _spectrum(model, k, eps, _FINEST)
    radius = np.linspace(0, _WIDTH, _COLUMNS)
    depth = np.linspace(0, thickness or np.clip(1.3 * sensed / outer, 1.5, 4), _ROWS)[:, None]
    gamma = np.sqrt(nodes**2 - k * k * eps)
    going, coming = np.exp(-gamma * depth), np.zeros_like(depth * gamma)
    if thickness is not None:
        ratio = 0 if model.aperture.on_metal else eps * np.sqrt(nodes**2 - k * k) / gamma
        coming = (1 - ratio) / (1 + ratio) * np.exp(-gamma * (2 * thickness - depth))
    amplitude = weights * spectrum * np.exp(-((1.8 * nodes / _FINEST) ** 4)) / (1 - coming[0])
    amplitude /= outer * MM
    first, zeroth = (special.jv(order, np.outer(nodes, radius)) for order in (1, 0))
    radial = amplitude * (going - coming) @ first
    axial = amplitude * nodes / gamma * (going + coming) @ zeroth
    return SampleField(outer * radius, outer * depth[:, 0], radial, axial, sensed)


def sensing_depth_mm(case: ProbeCase, frequency: float, eps: complex) -> float:
    """See `SampleField`. The admittance is stationary, so the half space's own field serves."""
    model = Reflection(case.half_space())
    point = np.array([model.per_hertz * frequency]), np.array([eps])
    nodes, weights, spectrum = _spectrum(model, float(point[0][0]), eps, 8 / _DEPTHS[0])
    slope = abs(model.aperture.admittance(*point, model.insulator)[1, 0])
    factors = [
        [backing_factors(nodes, *point, depth, on_metal)[:, 0, 0] for depth in _DEPTHS]
        for on_metal in (True, False)
    ]
    effect = np.abs(np.array(factors) @ (weights * spectrum**2)).max(axis=0) / slope
    if effect[-1] > SENSED:
        return np.inf
    beyond = np.maximum.accumulate(np.maximum(effect, 1e-30)[::-1])
    depth = np.exp(np.interp(np.log(SENSED), np.log(beyond), np.log(_DEPTHS[::-1])))
    return float(depth) * case.probe.outer_radius_mm


def _spectrum(
    model: Reflection, k: float, eps: complex, highest: float
) -> tuple[ComplexArray, ComplexArray, ComplexArray]:
    """Radial wavenumbers ζ, the weights of ζ dζ, and the transform of the aperture's field."""
    aperture, size = model.aperture, k * abs(eps) ** 0.5
    if not 0 < size <= aperture.reach:
        raise InputError("this permittivity is beyond the probe's model; move the marker")
    end = 2 + 1.3 * size
    nodes, weights = np.hstack([arch(end, _ARCH_HEIGHT), real_axis(end, highest, 1 + _WIDTH)])
    field = aperture.field(k, eps, model.insulator)
    return nodes, weights * nodes, transforms(aperture.inner, nodes) @ field
