"""Raw S-parameters with their error terms taken out.

With port 1 driving, a device whose input reflection is Γ while port 2 ends in the load match reads

    S11 = directivity + tracking Γ / (1 − source_match Γ)
    S21 = isolation + transmission S21 / ((1 − source_match Γ)(1 − load_match S22))

and likewise in reverse. This is the twelve-term model. `terms` has a row for each of `TERMS`.
"""

import numpy as np

from core.arrays import ComplexArray

_FORWARD = ("directivity", "source_match", "tracking", "load_match", "transmission", "isolation")
TERMS = (*_FORWARD, *(f"reverse_{name}" for name in _FORWARD))
"""One port has the first three, and one path the first six."""


def corrected_reflection(terms: ComplexArray, raw: ComplexArray) -> ComplexArray:
    directivity, match, tracking = terms[:3]
    excess = raw - directivity
    return excess / (tracking + match * excess)


def corrected_forward(terms: ComplexArray, raw: ComplexArray) -> ComplexArray:
    """S11 and S21 of the device with the load match still on it: the enhanced response."""
    _, match, _, _, transmission, isolation = terms[:6]
    s = np.zeros_like(raw)
    s[:, 0, 0] = corrected_reflection(terms, raw[:, 0, 0])
    s[:, 1, 0] = (raw[:, 1, 0] - isolation) / transmission * (1 - match * s[:, 0, 0])
    return s


def corrected_two_port(terms: ComplexArray, raw: ComplexArray) -> ComplexArray:
    """All four, as B A⁻¹ of the waves that leave and meet the device in the two sweeps."""
    leaving, meeting = np.empty_like(raw), np.empty_like(raw)
    for driven, path in enumerate((terms[:6], terms[6:])):
        directivity, match, tracking, load_match, transmission, isolation = path
        idle = 1 - driven
        leaving[:, driven, driven] = back = (raw[:, driven, driven] - directivity) / tracking
        leaving[:, idle, driven] = through = (raw[:, idle, driven] - isolation) / transmission
        meeting[:, driven, driven] = 1 + match * back
        meeting[:, idle, driven] = load_match * through
    (a, b), (c, d) = meeting.transpose(1, 2, 0)
    inverse = np.array([[d, -b], [-c, a]]) / (a * d - b * c)
    return leaving @ inverse.transpose(2, 0, 1)
