"""Writes Touchstone: version 1 wherever it can hold the data, since every program reads that."""

import numpy as np

from core.files.tables import one_line
from core.sweep import Sweep

_NUMBERS_ON_A_LINE = 8


def touchstone_text(sweep: Sweep, *, version_2: bool = False) -> str:
    """The file's text, in Hz and real and imaginary parts, with every digit."""
    ohms = np.broadcast_to(sweep.reference_ohm, sweep.ports).astype(float).tolist()
    version_2 = version_2 or len(set(ohms)) > 1
    lines = [f"! {one_line(remark)}" for remark in sweep.provenance()]
    option_line = f"# Hz S RI R {_shortest(ohms[0])}"
    if version_2:
        lines += ["[Version] 2.0", option_line, f"[Number of Ports] {sweep.ports}"]
        lines += ["[Two-Port Data Order] 21_12"] if sweep.ports == 2 else []
        lines += [
            f"[Number of Frequencies] {len(sweep.frequency_hz)}",
            f"[Reference] {' '.join(map(_shortest, ohms))}",
            "[Network Data]",
        ]
    else:
        lines.append(option_line)
    lines += _rows(sweep)
    lines += ["[End]"] if version_2 else []
    return "\n".join(lines) + "\n"


def _rows(sweep: Sweep) -> list[str]:
    # In rising order, because other programs take a step down for the start of noise data.
    order = np.argsort(sweep.frequency_hz, kind="stable")
    s = sweep.s[order].transpose(0, 2, 1) if sweep.ports == 2 else sweep.s[order]
    numbers = np.ascontiguousarray(s).view(float).reshape(len(order), -1)
    template = _row_template(sweep.ports)
    return [
        template % (_shortest(frequency), *row)
        for frequency, row in zip(sweep.frequency_hz[order].tolist(), numbers.tolist(), strict=True)
    ]


def _row_template(ports: int) -> str:
    """From three ports up, each row of the matrix begins a line of at most four values."""
    if ports <= 2:
        return "%s" + " %r" * (2 * ports**2)
    whole, rest = divmod(2 * ports, _NUMBERS_ON_A_LINE)
    counts = [_NUMBERS_ON_A_LINE] * whole + ([rest] if rest else [])
    return "%s" + "\n".join(" %r" * count for count in counts * ports)


def _shortest(number: float) -> str:
    return repr(number).removesuffix(".0")
