"""From the numbers of any data file to a sweep."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from core.arrays import ComplexArray, RealArray
from core.errors import InputError
from core.files.formats.options import UNITS
from core.files.formats.parameters import Ports, listed, name_of
from core.sweep import Sweep

Ohms = Sequence[float] | RealArray | ComplexArray
"""Reference impedances: one, one for each port, or of the shape (points, ports)."""

MAX_PORTS = 64
MAX_VALUES = 10_000_000
"""Points times ports squared."""
LARGEST_REFLECTION = 1.5
"""Of a passive device, however badly calibrated. A larger number is in dB, degrees or ohms."""

_HIGHEST_HERTZ = 1e15  # ultraviolet light
_SAME_IMPEDANCE = 1e-9
# +1 at a port where the matrix gives the voltage, −1 where it gives the current.
_OUTPUTS = {"Z": (1,), "Y": (-1,), "H": (1, -1), "G": (-1, 1)}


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


def ports_of(traces: Collection[Ports], notices: list[str]) -> list[int]:
    """The analyser's ports that these traces use, in order. They become ports 1, 2, ..."""
    ports = sorted({port for trace in traces for port in trace})
    if ports[0] < 1:
        raise InputError("a trace belongs to port 0; number the ports from 1")
    if len(ports) == 1 and ports != [1]:
        notices.append(f"its only trace, {name_of((ports[0], ports[0]))}, is taken for S11")
    elif ports[-1] != len(ports):
        notices.append(f"its ports {listed([str(port) for port in ports])} are numbered from 1")
    if len(traces) < len(ports) ** 2:
        notices.append(f"it holds only {listed([name_of(trace) for trace in traces])}")
    return ports


def sweep_of_traces(
    frequency_hz: RealArray,
    traces: Mapping[Ports, ComplexArray],
    ohms: Ohms,
    uncertainties: Mapping[Ports, RealArray] | None = None,
) -> Sweep:
    """The sweep of separate traces, which knows what it lacks."""
    index = {port: at for at, port in enumerate(ports_of(traces, []))}
    check_size(len(frequency_hz), len(index))
    s = np.zeros((len(frequency_hz), len(index), len(index)), dtype=complex)
    for (to, source), values in traces.items():
        s[:, index[to], index[source]] = values
    sweep = sweep_of_matrix(frequency_hz, s, ohms)
    if uncertainties:
        uncertainty = np.zeros(s.shape)
        for (to, source), spread in uncertainties.items():
            uncertainty[:, index[to], index[source]] = spread
        sweep = replace(sweep, uncertainty=uncertainty)
    if len(traces) == len(index) ** 2:
        return sweep
    # A trace of zeros is no more measured here than in a file that has all four.
    measured = np.array([[sweep.holds(row, at) for at in index.values()] for row in index.values()])
    return replace(sweep, measured=measured) if measured.any() else sweep


def sweep_of_matrix(frequency_hz: RealArray, s: ComplexArray, ohms: Ohms) -> Sweep:
    """The sweep, with impedances that are complex or vary kept for each point."""
    stated = np.atleast_2d(np.asarray(ohms, dtype=complex))
    if stated.shape[1] not in (1, s.shape[1]):
        raise InputError(
            f"it gives {stated.shape[1]} reference impedances for {s.shape[1]} ports; "
            "give one, or one for each port"
        )
    typical = np.median(np.nan_to_num(np.abs(stated), posinf=np.inf), axis=0)
    if not (np.all(typical > 0) and np.isfinite(typical).all()) or np.all(stated.real < 0):
        raise InputError("a port impedance is no positive number; export data renormalised to 50 Ω")
    sizes = typical.tolist()
    reference = sizes[0] if len(set(sizes)) == 1 else tuple(sizes)
    sweep = Sweep(np.ascontiguousarray(frequency_hz), s, reference)
    if np.allclose(stated, typical, _SAME_IMPEDANCE, 0):
        return sweep
    return replace(sweep, port_ohm=np.broadcast_to(stated, s.shape[:2]).copy())


def tidied(sweep: Sweep, notices: Sequence[str]) -> Sweep:
    """One sweep in order of frequency, with notices of whatever is odd about it."""
    notices = list(notices)
    _check_frequencies(sweep.frequency_hz)
    if (points := _points_of_first_run(sweep.frequency_hz)) < len(sweep.s):
        notices.append(
            f"its frequencies come {len(sweep.s) // points} times over, as in a parameter sweep "
            "or in files that were joined; only the first run was read"
        )
        sweep = sweep.select(np.arange(points))
    if np.any(np.diff(sweep.frequency_hz[~np.isnan(sweep.frequency_hz)]) < 0):
        sweep = sweep.select(np.argsort(sweep.frequency_hz, kind="stable"))
        notices.append("the frequencies were out of order, and have been sorted")
    return replace(sweep, notices=tuple(dict.fromkeys((*notices, *_oddities(sweep)))))


def _check_frequencies(frequency_hz: RealArray) -> None:
    if np.any(frequency_hz < 0):
        raise InputError("it has negative frequencies, like a time sweep; export a frequency sweep")
    highest = np.max(frequency_hz, where=np.isfinite(frequency_hz), initial=0)
    if highest > _HIGHEST_HERTZ:
        raise InputError(
            f"in the unit that it names, its frequencies reach {highest:.3g} Hz; correct the unit"
        )


def _points_of_first_run(frequency_hz: RealArray) -> int:
    """All of them, unless the same frequencies come again and again."""
    again = np.flatnonzero(frequency_hz[1:] == frequency_hz[0]) + 1
    if len(again) == 0 or again[0] == 1 or len(frequency_hz) % again[0]:
        return len(frequency_hz)
    runs = frequency_hz.reshape(-1, again[0])
    return int(again[0]) if np.all(runs == runs[0]) else len(frequency_hz)


def _oddities(sweep: Sweep) -> Iterator[str]:
    if repeats := np.count_nonzero(np.diff(sweep.frequency_hz) == 0):
        yield f"points that repeat a frequency: {repeats}; all are kept"
    usable = np.isfinite(sweep.frequency_hz) & np.isfinite(sweep.s).all(axis=(1, 2))
    if not usable.all():
        yield f"points that hold NaN or infinity: {np.count_nonzero(~usable)}"
    if np.count_nonzero(np.abs(sweep.s[:, 0, 0]) > LARGEST_REFLECTION) > len(sweep.s) / 2:
        yield "|S11| is mostly far above 1; check that the file's format is as it says"
    if sweep.port_ohm is not None:
        low, high = np.nanmin(np.abs(sweep.port_ohm)), np.nanmax(np.abs(sweep.port_ohm))
        yield (
            f"its port impedances are complex or vary with frequency ({low:.4g} to {high:.4g} Ω), "
            "and are kept with the data; for a chamber, export data renormalised to 50 Ω"
        )
