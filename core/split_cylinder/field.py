"""E_φ of a mode over a section through the axis."""

from typing import NamedTuple

import numpy as np

from core.arrays import RealArray
from core.constants import MM
from core.split_cylinder.model import CylinderModel, Mode

FLANGE_SHOWN = 0.3
"""How far beyond the bore drawings and maps go, in radii."""


class ModeField(NamedTuple):
    """`values` has the shape (z, r), with 1 as its largest, and is NaN in metal."""

    r_mm: RealArray
    z_mm: RealArray
    values: RealArray


def mode_field(model: CylinderModel, mode: Mode, points: int = 401) -> ModeField:
    """On an even grid across the whole diameter and both halves."""
    radius, length, half, air = model.geometry
    radial, squared = model.radial, (mode.hertz / model.geometry.hertz_per_wavenumber) ** 2
    r = np.linspace(-1 - FLANGE_SHOWN, 1 + FLANGE_SHOWN, points)
    z = np.linspace(-half - length, half + length, points)
    in_sheet, functions = np.abs(z) <= half, radial.sheet_functions(np.abs(r))
    amplitudes = np.empty((points, len(radial.sheet)))
    amplitudes[in_sheet] = (mode.mouth @ radial.overlap) * _standing(
        radial.sheet - mode.eps * squared, np.abs(z[in_sheet]), half, 1
    )
    from_end = half + length - np.abs(z[~in_sheet])
    in_bore = mode.mouth * _standing(radial.bore - air * squared, from_end, length, -1)
    amplitudes[~in_sheet] = in_bore @ radial.overlap
    values = amplitudes @ functions.T
    values /= values.flat[np.abs(values).argmax()]
    values[~in_sheet[:, None] & (np.abs(r) > 1)] = np.nan
    return ModeField(r * radius / MM, z * radius / MM, values)


def _standing(decay_squared: RealArray, z: RealArray, length: float, sign: int) -> RealArray:
    """cosh γz / cosh γℓ, or for the sign −1 the same of sinh, without overflow. Shape (z, γ)."""
    decay = np.sqrt(decay_squared + 1e-12j)
    near, far = (np.exp(decay * (it * z[:, None] - length)) for it in (1, -1))
    return ((near + sign * far) / (1 + sign * np.exp(-2 * decay * length))).real
