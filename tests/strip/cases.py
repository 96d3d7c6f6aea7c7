"""Short ways to write strip cases and to compare their fields."""

import numpy as np

from core.problems import make_case
from core.strip.solver import solve

ANGLES = np.arange(0.0, 360.0, 7.5)
SQUARE = ((0, 0), (1, 0), (1, 1), (0, 1))


def strip_case(shape, width, polarization="TM", incidence=70, solver=None, **strip):
    if shape == "parabola":
        strip.setdefault("depth_ratio", 31 / 64)
    return make_case(
        {
            "kind": "strip",
            "strip": {"shape": shape, "width_wavelengths": width, **strip},
            "wave": {"polarization": polarization, "incidence_deg": incidence},
            "solver": solver or {},
        }
    )


def solved(*arguments, **keys):
    return solve(strip_case(*arguments, **keys))


def far(result):
    return result.sheet.far_field(ANGLES)


def difference(field, reference):
    """The greatest difference over the reference's peak."""
    return np.abs(field - reference).max() / np.abs(reference).max()
