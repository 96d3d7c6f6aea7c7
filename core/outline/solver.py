"""Solves an `outline` case."""

from core.outline.case import OutlineCase
from core.outline.circuit import Circuit, constant
from core.outline.fields import FieldGrid, map_field
from core.outline.geometry import OUTSIDE
from core.progress import Progress, silent
from core.result import NetworkResult


def circuit(case: OutlineCase) -> Circuit:
    media = {index: body.permittivity for index, body in enumerate(case.body) if not body.metal}
    return Circuit(
        case.shape(),
        {**media, OUTSIDE: constant(1)},
        case.outline.conductivity_s_per_m,
        case.port.reference_ohm,
    )


def circuit_to_solve(case: OutlineCase) -> Circuit:
    """What the case's method makes of it."""
    whole = circuit(case)
    if case.outline.method == "moments":
        return whole
    return whole.shortened(case.sweep.hertz, case.outline.tolerance)


def solve(case: OutlineCase, progress: Progress = silent) -> NetworkResult:
    """S11 over the case's sweep."""
    return circuit_to_solve(case).solve(case.sweep.hertz, case.outline.tolerance, progress)


def field_map(case: OutlineCase, frequency: float, progress: Progress = silent) -> FieldGrid:
    """The fields at a frequency in Hz."""
    return map_field(circuit(case), frequency, progress)
