"""What a sweep must hold to have come from the holder."""

import numpy as np

from core.errors import InputError
from core.holder.case import Method
from core.holder.line import LoadedLine
from core.measurement.directions import FORWARD_ONLY, forward_only, require_s11
from core.sweep import Sweep


def examine(line: LoadedLine, method: Method, sweep: Sweep) -> tuple[str, ...]:
    """Refuse data that the method cannot use, and return notices about the others."""
    notices = line.require_propagation(
        sweep.frequency_hz, "limit the band with start_ghz in [fit]", "fit.start_ghz"
    )
    if sweep.ports > 2:
        raise InputError(f"the data have {sweep.ports} ports; save the holder's two on their own")
    if method == "one-port":
        require_s11(sweep)
        if sweep.ports == 1:
            return notices
        if line.shorted and np.nanmedian(np.abs(sweep.s[:, 1, 0])) > 0.05:
            raise InputError(
                'the data show transmission, which a short would stop; set termination = "through"',
                "holder.termination",
            )
        return (*notices, "of the two-port data, only S11 is used")
    if sweep.ports == 1:
        raise InputError(
            f"the {method} method needs two-port data, but these have one port; load a .s2p file, "
            'or set termination to "short" or "matched"',
            "holder.termination",
        )
    opaque = sweep.measured is None and sweep.holds(0, 0) and sweep.holds(1, 1)
    if not sweep.holds(1, 0) and not opaque:
        raise InputError(
            'S21 was not measured; measure from port 1, or set method = "one-port" in [fit]',
            "fit.method",
        )
    if sweep.measured is not None and not sweep.holds(0, 0):
        return (*notices, "S11 was not measured, so only S21 is used")
    return (*notices, FORWARD_ONLY) if forward_only(sweep) else notices


def has_reflections_and_both_ways(sweep: Sweep) -> bool:
    """Whether the two-port method can be used. An opaque sample may seem to have no S21."""
    return sweep.ports != 2 or (sweep.holds(0, 0) and not forward_only(sweep))
