"""Touchstone 2's mixed-mode data, turned into those of the single-ended ports."""

import re
from collections.abc import Sequence

import numpy as np

from core.arrays import RealArray
from core.errors import InputError
from core.files.formats.numbers import NumberedLine

_DESCRIPTOR = re.compile(r"S(\d{1,3})|([DC])(\d{1,3}),(\d{1,3})")
_MODES = {  # the weights of the ports' waves, and the factor on their impedance
    "S": (np.array([1.0]), 1.0),
    "D": (np.array([1, -1]) / np.sqrt(2), 2.0),
    "C": (np.array([1, 1]) / np.sqrt(2), 0.5),
}


def modes(order: NumberedLine, ohms: Sequence[float]) -> tuple[RealArray, list[float]]:
    """The orthogonal matrix M of the modes' waves, with S = Mᵀ S_mixed M, and their impedances.

    `ohms` has one impedance R for each single-ended port. By the specification, a differential
    mode is referred to 2R and a common mode to R/2, and the two ports of a pair have the same R.
    """
    ports = len(ohms)
    identity = np.eye(ports)
    found = [_DESCRIPTOR.fullmatch(word) for word in order.text.upper().split()]
    rows, references = [], []
    for match in filter(None, found):
        used = [int(port) - 1 for port in match.group(1, 3, 4) if port]
        if not all(0 <= port < ports and ohms[port] == ohms[used[0]] for port in used):
            break
        weights, factor = _MODES[match[2] or "S"]
        rows.append(weights @ identity[used])
        references.append(factor * ohms[used[0]])
    matrix = np.array(rows)
    if not len(found) == len(rows) == ports or not np.allclose(matrix @ matrix.T, identity):
        raise InputError(
            f"line {order.number}: [Mixed-Mode Order] must cover each port once, and pair only "
            "ports of one impedance; correct it"
        )
    return matrix, references
