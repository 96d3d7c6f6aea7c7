"""What a sweep must hold to have come from the holder."""

import numpy as np

from core.errors import InputError
from core.holder.case import Method
from core.holder.line import LoadedLine
from core.measurement.directions import FORWARD_ONLY, forward_only, measured
from core.sweep import Sweep


def examine(line: LoadedLine, method: Method, sweep: Sweep) -> tuple[str, ...]:
    """Refuse data that the method cannot use, and return notices about the others."""
    notices = line.require_propagation(
        sweep.frequency_hz, "limit the band with start_ghz in [fit]", "fit.start_ghz"
    )
    if sweep.ports > 2:
        raise InputError(f"the data have {sweep.ports} ports; save the holder's two on their own")
    if method == "one-port":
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
    if not measured(sweep, 1, 0) and not (measured(sweep, 0, 0) and measured(sweep, 1, 1)):
        raise InputError(
            'S21 was not measured; measure from port 1, or set method = "one-port" in [fit]',
            "fit.method",
        )
    return (*notices, FORWARD_ONLY) if forward_only(sweep) else notices
