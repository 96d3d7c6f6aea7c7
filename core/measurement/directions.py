"""Which directions of a two-port were really measured."""

from core.errors import InputError
from core.sweep import Sweep

FORWARD_ONLY = "S12 and S22 were not measured, so only the forward direction is used"


def forward_only(sweep: Sweep) -> bool:
    """Whether a two-port sweep lacks S12 or S22. An empty line or an opaque sample may seem to."""
    return sweep.ports > 1 and (
        (sweep.holds(1, 0) and not sweep.holds(0, 1))
        or (sweep.holds(0, 0) and not sweep.holds(1, 1))
    )


def require_s11(sweep: Sweep) -> None:
    """Refuse a sweep that says that it does not hold S11. Zeros may be a matched load's."""
    if sweep.measured is not None and not sweep.holds(0, 0):
        raise InputError("S11 was not measured; measure the reflection at port 1, and save that")
