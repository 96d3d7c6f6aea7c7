"""Solves a `chamber` case with the full method of moments."""

from core.case import sweep_of
from core.chamber.case import ChamberCase
from core.chamber.geometry import (
    AIR,
    INSULATOR,
    REFERENCE_OHM,
    SAMPLE,
    chamber_outline,
    insulator_permittivity,
)
from core.outline.circuit import Circuit, PermittivityFunction, constant
from core.outline.fields import FieldGrid, map_field
from core.progress import Progress, silent
from core.result import NetworkResult

TOLERANCE = 1e-7


def circuit(case: ChamberCase, sample: PermittivityFunction) -> Circuit:
    media = {AIR: constant(1), INSULATOR: constant(insulator_permittivity(case)), SAMPLE: sample}
    return Circuit(chamber_outline(case), media, case.chamber.conductivity_s_per_m, REFERENCE_OHM)


def solve(case: ChamberCase, progress: Progress = silent) -> NetworkResult:
    """S11 over the case's sweep."""
    return circuit(case, case.sample.permittivity).solve(sweep_of(case.sweep), TOLERANCE, progress)


def field_map(
    case: ChamberCase, frequency: float, eps: complex, progress: Progress = silent
) -> FieldGrid:
    """The fields at a frequency in Hz, with a sample of this ε′(1 − j tanδ)."""
    # A fit's slightly negative loss would make the waves grow.
    return map_field(
        circuit(case, constant(complex(eps.real, min(eps.imag, 0)))), frequency, progress
    )
