"""Solves an `outline` case."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

from core.outline.case import Integration, OutlineCase
from core.outline.circuit import Circuit, constant
from core.outline.fields import FieldGrid, map_field
from core.outline.geometry import OUTSIDE
from core.outline.substitution import STUDIES
from core.progress import Progress, silent
from core.result import NetworkResult
from core.table import Table


@dataclass(frozen=True, eq=False, kw_only=True)
class OutlineResult(NetworkResult):
    """S11, and on request the tables of the study of `integration`."""

    integration: Integration

    def tables(self) -> Mapping[str, Callable[[], Table]]:
        studies = {name: partial(study, self.integration) for name, study in STUDIES.items()}
        return {**super().tables(), **studies}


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


def solve(case: OutlineCase, progress: Progress = silent) -> OutlineResult:
    """S11 over the case's sweep."""
    result = circuit_to_solve(case).solve(case.sweep.hertz, case.outline.tolerance, progress)
    return OutlineResult(**vars(result), integration=case.integration or Integration())


def field_map(case: OutlineCase, frequency: float, progress: Progress = silent) -> FieldGrid:
    """The fields at a frequency in Hz."""
    return map_field(circuit(case), frequency, progress)
