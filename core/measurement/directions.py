"""Which of a sweep's S-parameters were really measured."""

import numpy as np

from core.sweep import Sweep

_NOT_MEASURED = 1e-9  # Analysers write zeros or −200 dB.

FORWARD_ONLY = "S12 and S22 were not measured, so only the forward direction is used"


def measured(sweep: Sweep, row: int, column: int) -> bool:
    """Whether this S-parameter was measured at most points."""
    if sweep.ports <= max(row, column):
        return False
    some = sweep.s[:: len(sweep.s) // 50 + 1, row, column]
    # Written so that a NaN counts as measured: it is a bad point, not a missing parameter.
    return int(np.count_nonzero(np.abs(some) <= _NOT_MEASURED)) < len(some) / 2


def forward_only(sweep: Sweep) -> bool:
    """Whether a two-port sweep lacks S12 or S22. An empty line or an opaque sample may seem to."""
    return sweep.ports > 1 and (
        (measured(sweep, 1, 0) and not measured(sweep, 0, 1))
        or (measured(sweep, 0, 0) and not measured(sweep, 1, 1))
    )
