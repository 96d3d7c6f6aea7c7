"""What can be connected to the simulated analyser, and the errors of its uncorrected ports."""

from collections.abc import Callable
from functools import partial

import numpy as np

from core.arrays import ComplexArray, RealArray
from core.calibration.kit import Kit
from core.case import Case
from core.constants import GHZ
from core.errors import InputError
from core.measurement.case import FixtureCase
from core.problems import make_case, solve
from core.progress import Progress, silent
from core.result import NetworkResult
from core.sweep import Sweep
from core.workflows.fitting import make_fixture

Device = Callable[[RealArray], ComplexArray]
"""From frequencies in Hz to S, of shape (points,) or (points, ports, ports)."""


def device_of(case: Case, progress: Progress = silent) -> Device:
    """The case's fixture with its sample, or its solved network, made ready for its sweep."""
    if not case.has_ports:
        raise _no_network(case)
    respond = _modelled(case) if isinstance(case, FixtureCase) else partial(_solved, case)
    # The last answer is kept, since an analyser asks for the same frequencies again and again.
    known: list[tuple[RealArray, ComplexArray]] = []

    def device(frequency: RealArray, progress: Progress = silent) -> ComplexArray:
        if not (known and np.array_equal(known[0][0], frequency)):
            known[:] = [(frequency.copy(), respond(frequency, progress))]
        return known[0][1]

    if (frequency := frequencies_of(case)) is not None:
        device(frequency, progress)
    return device


def frequencies_of(case: Case) -> RealArray | None:
    """The case's sweep in Hz, if it has one."""
    sweep = getattr(case, "sweep", None)
    return None if sweep is None else sweep.hertz


def ports_of(device: Device, frequency: RealArray) -> int:
    """How many of the analyser's two ports the device uses."""
    return 2 if np.shape(device(frequency))[1:2] > (1,) else 1


def _modelled(case: Case) -> Callable[[RealArray, Progress], ComplexArray]:
    fixture = make_fixture(case)
    permittivity = fixture.case.dielectric.permittivity
    permittivity(np.array([GHZ]))  # refuses a sample without eps before any long work

    def respond(frequency: RealArray, progress: Progress) -> ComplexArray:
        return fixture.scattering(frequency, permittivity(frequency), progress)

    return respond


def _solved(case: Case, frequency: RealArray, progress: Progress) -> ComplexArray:
    distinct, order = np.unique(frequency, return_inverse=True)
    sweep = {"frequencies_ghz": (distinct / GHZ).tolist()}
    result = solve(make_case(case.to_dict() | {"sweep": sweep}), progress)
    if not isinstance(result, NetworkResult):
        raise _no_network(case)
    return result.sweep.s[order]


def _no_network(case: Case) -> InputError:
    return InputError(
        f"this {case.kind} case has no ports to connect an analyser to; use one that is solved "
        "for S-parameters",
        "kind",
    )


def standard_device(standard: str, kit: Kit | None = None) -> Device:
    """The `short`, `open`, `load` or `thru` of a kit, by default an ideal one."""
    kit = kit or Kit()
    return kit.through if standard == "thru" else partial(kit.reflection, standard)


def two_port(device: Device, frequency: RealArray) -> ComplexArray:
    """The device at ports 1 and 2. A port that it does not use is matched."""
    own = np.asarray(device(frequency), dtype=complex)
    own = own[:, None, None] if own.ndim == 1 else own[:, :2, :2]
    s = np.zeros((len(frequency), 2, 2), complex)
    s[:, : own.shape[1], : own.shape[2]] = own
    return s


def seen(device: Device, frequency: RealArray, corrected: bool, ohms: float) -> ComplexArray:
    """What the analyser reports of a device, with its correction on or off."""
    s = two_port(device, frequency)
    if device is switch_terms:
        return s
    if not corrected:
        return with_error_terms(frequency, s)
    return Sweep(frequency, s).renormalised(ohms).s


def _delayed(frequency: RealArray, sizes: list[float], nanoseconds: list[float]) -> ComplexArray:
    """A term for each port."""
    return np.array(sizes) * np.exp(-2j * np.pi * frequency[:, None] / GHZ * nanoseconds)


def switch_terms(frequency: RealArray) -> ComplexArray:
    """What the idle port reflects: port 2 in the place of S21, and port 1 in that of S12.

    Connected as a device, it is reported as it is.
    """
    return _delayed(frequency, [0.05, 0.06], [1.1, 0.9])[:, :, None] * (1 - np.eye(2))


def with_error_terms(frequency: RealArray, s: ComplexArray) -> ComplexArray:
    """What uncorrected receivers see, through leaky couplers and a metre or so of lossy cable."""
    delayed = partial(_delayed, frequency)
    directivity = delayed([0.04, 0.03], [0.3, 0.4]) + delayed([0.01, 0.02], [2.0, 1.7])
    match = delayed([0.09, 0.07], [0.5, 0.7])
    cable = delayed([0.95, 0.93], [4.1, 3.6]) * 10 ** (
        -0.3 * np.sqrt(frequency[:, None] / GHZ) / 20
    )
    with np.errstate(invalid="ignore"):
        loaded = s @ np.linalg.inv(np.eye(2) - match[:, :, None] * s)
        boxed = directivity[:, :, None] * np.eye(2) + cable[:, :, None] * loaded * cable[:, None, :]
        # The wave that the idle port sends back, for a unit wave from the driving one.
        idle = switch_terms(frequency)
        returned = idle * boxed / (1 - idle * np.diagonal(boxed, 0, 1, 2)[:, :, None])
        return boxed + boxed @ returned
