"""A rough estimate of what solving a body of revolution takes."""

import numpy as np

from core.cost import Cost
from core.outline.case import OutlineCase
from core.outline.geometry import OUTSIDE
from core.outline.mesh import MAX_UNKNOWNS
from core.outline.solver import circuit_to_solve

_UNKNOWNS_PER_CORNER = 35  # at seven digits


def estimate_cost(case: OutlineCase) -> Cost:
    """From the corners and the electrical size, since meshing is not quick."""
    hertz, circuit = case.sweep.hertz, circuit_to_solve(case)
    media, bodies = circuit.media(hertz), circuit.outline.bodies
    corners = np.concatenate([body.points for body in bodies])
    phase = max(
        media.get(index, media[OUTSIDE]).wavenumber * np.hypot(*np.ptp(body.points, axis=0))
        for index, body in enumerate(bodies)
    )
    along_lines = sum(media[line.medium].wavenumber * line.length for line in circuit.lines)
    digits = -np.log10(case.outline.tolerance)
    unknowns = _UNKNOWNS_PER_CORNER * len(corners) * (digits / 7) ** 1.75 + 1.5 * phase
    unknowns = min(unknowns, MAX_UNKNOWNS)
    weight = unknowns**2 * (1 + phase / 40)
    samples = min(len(hertz), 15 + 1.7 * (phase + along_lines))
    return Cost(float(weight * (1.5e-6 + samples * (1e-7 + 5e-10 * unknowns))), float(300 * weight))
