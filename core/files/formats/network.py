"""From the numbers of any data file to a sweep."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime

import numpy as np

from core.arrays import ComplexArray, RealArray
from core.errors import InputError
from core.files.formats.options import UNITS
from core.sweep import SIMULATED_REMARK, Sweep

MAX_PORTS = 64
MAX_VALUES = 20_000_000
"""Points times ports squared."""
LARGEST_REFLECTION = 1.5
"""Of a passive device, however badly calibrated. A larger number is in dB, degrees or ohms."""

# +1 at a port where the matrix gives the voltage, −1 where it gives the current.
_OUTPUTS = {"Z": (1,), "Y": (-1,), "H": (1, -1), "G": (-1, 1)}
_CORRECTED_REMARKS = {True: "corrected: yes", False: "corrected: no"}


def check_size(points: int, ports: int) -> None:
    """Refuse a network that is too large, before there is an array for it."""
    if not 1 <= ports <= MAX_PORTS:
        raise InputError(f"it has {ports} ports; export between 1 and {MAX_PORTS}")
    if points * ports**2 > MAX_VALUES:
        raise InputError(f"it holds over {MAX_VALUES:,} S-parameters; export fewer points or ports")


def to_hertz(frequency: RealArray, unit: str) -> RealArray:
    """Scale to Hz, so that 1.1 GHz is 1100000000 and not its neighbour in binary."""
    if unit == "Hz":
        return frequency
    hertz = frequency * UNITS[unit]
    whole = np.round(hertz)
    return np.where(np.abs(hertz - whole) <= 2 * np.spacing(hertz), whole, hertz)


def to_complex(first: RealArray, second: RealArray, form: str) -> ComplexArray:
    """Pairs of numbers in the form RI, MA or DB."""
    if form == "RI":
        values = np.empty(first.shape, dtype=np.complex128)
        values.real, values.imag = first, second
        return values
    magnitude = 10 ** (first / 20) if form == "DB" else first
    return np.asarray(magnitude * np.exp(1j * np.deg2rad(second)), dtype=np.complex128)


def to_scattering(
    matrix: ComplexArray, parameter: str, reference_ohm: Sequence[float]
) -> ComplexArray:
    """S from Z, Y, H or G parameters, shape (points, ports, ports); NaN where there is none.

    With P the normalised matrix and D the diagonal of `_OUTPUTS`, S = D (P + 1)⁻¹ (P − 1).
    Data that are normalised already have a reference of 1.
    """
    if parameter == "S":
        return matrix
    ports = matrix.shape[1]
    if parameter in "HG" and ports != 2:
        raise InputError(f"{parameter} parameters exist for two ports only; export S-parameters")
    signs = np.broadcast_to(_OUTPUTS[parameter], ports)
    scale = np.asarray(reference_ohm) ** (-signs / 2)
    normalised = scale[:, None] * matrix * scale
    identity = np.eye(ports)
    usable = np.isfinite(normalised).all(axis=(1, 2))
    usable[usable] = np.linalg.det(normalised[usable] + identity) != 0
    s = np.full_like(matrix, np.nan)
    s[usable] = np.linalg.solve(normalised[usable] + identity, normalised[usable] - identity)
    return signs[:, None] * s


def gather_traces(
    traces: Mapping[tuple[int, int], ComplexArray],
) -> tuple[ComplexArray, list[str]]:
    """The matrix of separate traces, keyed by (to, from) port counted from 1, and notices."""
    (target, source), first = next(iter(traces.items()))
    if len(traces) == 1 and target == source:
        renamed = [f"its only trace, S{target}{source}, is taken for S11"] if target != 1 else []
        return first[:, None, None], renamed
    ports = max(map(max, traces))
    check_size(len(first), ports)
    if min(map(min, traces)) < 1:
        raise InputError("a trace belongs to port 0; number the ports from 1")
    s = np.zeros((len(first), ports, ports), dtype=complex)
    for (target, source), values in traces.items():
        s[:, target - 1, source - 1] = values
    held = ", ".join(f"S{target}{source}" for target, source in traces)
    return s, [f"it holds only {held}; the rest is set to zero"] if len(traces) < ports**2 else []


def make_sweep(
    frequency_hz: RealArray,
    s: ComplexArray,
    reference_ohm: Sequence[float],
    notices: Sequence[str],
) -> Sweep:
    """The sweep in order of frequency, with notices of whatever is odd about it."""
    notices = list(dict.fromkeys(notices))
    if len(reference_ohm) not in (1, s.shape[1]):
        raise InputError(
            f"it gives {len(reference_ohm)} reference impedances for {s.shape[1]} ports; "
            "give one, or one for each port"
        )
    if np.any(frequency_hz < 0):
        raise InputError("it has negative frequencies, like a time sweep; export a frequency sweep")
    if np.any(np.diff(frequency_hz[~np.isnan(frequency_hz)]) < 0):
        order = np.argsort(frequency_hz, kind="stable")
        frequency_hz, s = frequency_hz[order], s[order]
        notices.append("the frequencies were out of order, and have been sorted")
    if repeats := np.count_nonzero(np.diff(frequency_hz) == 0):
        notices.append(f"points that repeat a frequency: {repeats}; all are kept")
    usable = np.isfinite(frequency_hz) & np.isfinite(s).all(axis=(1, 2))
    if not usable.all():
        notices.append(f"points that hold NaN or infinity: {np.count_nonzero(~usable)}")
    if np.count_nonzero(np.abs(s[:, 0, 0]) > LARGEST_REFLECTION) > len(s) / 2:
        notices.append("|S11| is mostly far above 1; check that the file's format is as it says")
    reference = reference_ohm[0] if len(set(reference_ohm)) == 1 else tuple(reference_ohm)
    return Sweep(np.ascontiguousarray(frequency_hz), s, reference, notices=tuple(notices))


def with_provenance(sweep: Sweep, remarks: Sequence[str]) -> Sweep:
    """The sweep with what our own remarks in its file say about its origin."""
    time = None
    with suppress(ValueError, OverflowError, OSError):
        time = datetime.fromisoformat(remark_value(remarks, "time"))
        time = time if time.tzinfo else time.astimezone()
    states = (state for state, remark in _CORRECTED_REMARKS.items() if remark in remarks)
    # A spreadsheet may have cut the mark at its comma.
    mark = SIMULATED_REMARK.partition(",")[0]
    return replace(
        sweep,
        source=remark_value(remarks, "source"),
        time=time,
        simulated=any(remark.startswith(mark) for remark in remarks),
        corrected=next(states, None),
        calibration=remark_value(remarks, "calibration"),
        analyser=remark_value(remarks, "analyser"),
    )


def remark_value(remarks: Sequence[str], key: str) -> str:
    """What follows `key: ` in the first remark that begins so, or nothing."""
    start = f"{key}: "
    return next((remark.removeprefix(start) for remark in remarks if remark.startswith(start)), "")
