"""What can be connected to the simulated analyser, and the errors of its uncorrected ports."""

from collections.abc import Callable
from functools import partial

import numpy as np

from core.arrays import ComplexArray, RealArray
from core.calibration.kit import Kit
from core.case import Case
from core.constants import GHZ
from core.errors import InputError
from core.materials.case import FixtureCase
from core.problems import make_case, make_fixture, solve
from core.result import NetworkResult

Device = Callable[[RealArray], ComplexArray]
"""From frequencies in Hz to S, of shape (points,) or (points, ports, ports)."""


def device_of(case: Case) -> Device:
    """The case's fixture with its sample, or its solved network. Work waits for the first call."""
    if isinstance(case, FixtureCase) and case.kind != "slab":
        fixture, dielectric = make_fixture(case), case.dielectric
        dielectric.permittivity(np.array([GHZ]))  # refuses a sample without eps now
        return _remembering(lambda f: fixture.scattering(f, dielectric.permittivity(f)))
    if "sweep" not in type(case).model_fields:
        raise _no_network(case)
    return _remembering(partial(_solved, case))


def _solved(case: Case, frequency: RealArray) -> ComplexArray:
    distinct, order = np.unique(frequency, return_inverse=True)
    sweep = {"frequencies_ghz": (distinct / GHZ).tolist()}
    result = solve(make_case(case.to_dict() | {"sweep": sweep}))
    if not isinstance(result, NetworkResult):
        raise _no_network(case)
    return result.sweep.s[order]


def _no_network(case: Case) -> InputError:
    return InputError(
        f"this {case.kind} case has no ports to connect an analyser to; use a chamber, a holder, "
        "a bend or a block",
        "kind",
    )


def _remembering(device: Device) -> Device:
    """The same device, not worked out again for the frequencies of the last call."""
    last: list[tuple[RealArray, ComplexArray]] = []

    def remembered(frequency: RealArray) -> ComplexArray:
        if not (last and np.array_equal(last[0][0], frequency)):
            last[:] = [(frequency.copy(), device(frequency))]
        return last[0][1]

    return remembered


def standard_device(standard: str, kit: Kit | None = None) -> Device:
    """The `short`, `open` or `load` of a kit, by default an ideal one."""
    return partial((kit or Kit()).reflection, standard)


def two_port(device: Device, frequency: RealArray) -> ComplexArray:
    """The device at ports 1 and 2. A port that it does not use is matched."""
    own = np.asarray(device(frequency), dtype=complex)
    own = own[:, None, None] if own.ndim == 1 else own[:, :2, :2]
    s = np.zeros((len(frequency), 2, 2), complex)
    s[:, : own.shape[1], : own.shape[2]] = own
    return s


def with_error_terms(frequency: RealArray, s: ComplexArray) -> ComplexArray:
    """What uncorrected receivers see, through leaky couplers and a metre or so of lossy cable."""
    f = frequency[:, None] / GHZ

    def delayed(sizes: list[float], nanoseconds: list[float]) -> ComplexArray:
        return np.array(sizes) * np.exp(-2j * np.pi * f * nanoseconds)

    directivity = delayed([0.04, 0.03], [0.3, 0.4]) + delayed([0.01, 0.02], [2.0, 1.7])
    match = delayed([0.09, 0.07], [0.5, 0.7])
    cable = delayed([0.95, 0.93], [4.1, 3.6]) * 10 ** (-0.3 * np.sqrt(f) / 20)
    with np.errstate(invalid="ignore"):
        loaded = s @ np.linalg.inv(np.eye(2) - match[:, :, None] * s)
    return directivity[:, :, None] * np.eye(2) + cable[:, :, None] * loaded * cable[:, None, :]
