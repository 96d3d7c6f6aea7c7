"""A rough estimate of what solving a body of revolution takes."""

import numpy as np

from core.constants import MM
from core.cost import Cost
from core.outline.case import OutlineCase
from core.outline.mesh import MAX_UNKNOWNS
from core.waves import free_wavenumber

_UNKNOWNS_PER_CORNER = 35  # at seven digits


def estimate_cost(case: OutlineCase) -> Cost:
    """From the corners and the electrical size, since meshing is not quick."""
    hertz = case.sweep.hertz
    corners = np.concatenate([body.points_mm for body in case.body])
    phase = max(
        free_wavenumber(hertz.max())
        * np.sqrt(1 if body.metal else np.abs(body.permittivity(hertz)).max())
        * np.hypot(*np.ptp(body.points_mm, axis=0) * MM)
        for body in case.body
    )
    digits = -np.log10(case.outline.tolerance)
    unknowns = _UNKNOWNS_PER_CORNER * len(corners) * (digits / 7) ** 1.75 + 1.5 * phase
    unknowns = min(unknowns, MAX_UNKNOWNS)
    weight = unknowns**2 * (1 + phase / 40)
    samples = min(len(hertz), 15 + 1.7 * phase)
    return Cost(float(weight * (1.5e-6 + samples * (1e-7 + 5e-10 * unknowns))), float(300 * weight))
