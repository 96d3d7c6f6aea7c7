"""Writes Touchstone: version 1 wherever it can hold the data, since every program reads that."""

from collections.abc import Iterator

import numpy as np

from core.files.tables import one_line
from core.sweep import Sweep

_NUMBERS_ON_A_LINE = 8
_BLOCK_VALUES = 50_000


def touchstone_blocks(sweep: Sweep, *, version_2: bool = False) -> Iterator[str]:
    """The file's text piece by piece, in Hz and real and imaginary parts, with every digit.

    Impedances that an option line cannot state follow each point in a comment, as HFSS writes them.
    """
    ohms = np.broadcast_to(sweep.reference_ohm, sweep.ports).astype(float).tolist()
    constant = sweep.port_ohm is None
    version_2 = version_2 or (constant and len(set(ohms)) > 1)
    lines = [f"! {one_line(remark)}" for remark in sweep.provenance()]
    lines += [] if constant else ["! Data is not renormalized"]
    lines += ["[Version] 2.0"] if version_2 else []
    lines.append(f"# Hz S RI R {_shortest(ohms[0])}" if constant else "# Hz S RI")
    if version_2:
        lines.append(f"[Number of Ports] {sweep.ports}")
        lines += ["[Two-Port Data Order] 21_12"] if sweep.ports == 2 else []
        lines.append(f"[Number of Frequencies] {len(sweep.frequency_hz)}")
        lines += [f"[Reference] {' '.join(map(_shortest, ohms))}"] if constant else []
        lines.append("[Network Data]")
    yield "\n".join(lines) + "\n"
    # In rising order, because other programs take a step down for the start of noise data.
    order = np.argsort(sweep.frequency_hz, kind="stable")
    step = _BLOCK_VALUES // sweep.ports**2 + 1
    for start in range(0, len(order), step):
        yield _rows(sweep.select(order[start : start + step]))
    if version_2:
        yield "[End]\n"


def _rows(sweep: Sweep) -> str:
    s = sweep.s.transpose(0, 2, 1) if sweep.ports == 2 else sweep.s
    values, template = s.reshape(len(s), -1), _row_template(sweep.ports) + "\n"
    if sweep.port_ohm is not None:
        values = np.hstack([values, sweep.port_ohm])
        template += "! Port Impedance" + " %r %r" * sweep.ports + "\n"
    numbers = np.ascontiguousarray(values).view(float).tolist()
    return "".join(
        template % (_shortest(frequency), *row)
        for frequency, row in zip(sweep.frequency_hz.tolist(), numbers, strict=True)
    )


def _row_template(ports: int) -> str:
    """From three ports up, each row of the matrix begins a line of at most four values."""
    if ports <= 2:
        return "%s" + " %r" * (2 * ports**2)
    whole, rest = divmod(2 * ports, _NUMBERS_ON_A_LINE)
    counts = [_NUMBERS_ON_A_LINE] * whole + ([rest] if rest else [])
    return "%s" + "\n".join(" %r" * count for count in counts * ports)


def _shortest(number: float) -> str:
    return repr(number).removesuffix(".0")
