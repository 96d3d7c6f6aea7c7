"""Solves a bend over its band, raising the order until a finer model confirms the result."""

import math
from functools import cache

import numpy as np

from core.arrays import ComplexArray, RealArray
from core.bend.case import BendCase
from core.bend.notices import notices
from core.bend.ports import Model, Ports
from core.bend.result import BendResult
from core.errors import InputError
from core.numerics.parallel import blocks
from core.numerics.rational import Approximant
from core.progress import Progress, part, silent
from core.sweep import Sweep

METHOD_NAMES = {"bem": "boundary elements", "modes": "coupled modes"}

_HIGHEST_ORDER = 16
_MOST_ENTRIES = 1e7  # of S over all frequencies and modes
_DELAY_STEP = 1e-7  # of the frequency
_ROUNDING = 1e-12


def build_model(case: BendCase, ports: Ports, order: int) -> Model:
    """The case's method at an order. Only the method in use is imported."""
    if case.bend.method == "modes":
        from core.bend.coupled import CoupledModes

        return CoupledModes(case, ports, order)
    from core.bend.elements import BoundaryElements

    return BoundaryElements(case, ports, order)


def solve(case: BendCase, progress: Progress = silent) -> BendResult:
    """The S-matrix between all the propagating modes that a TE10 wave can reach."""
    frequency = case.sweep.hertz
    ports = Ports(case, frequency.max())
    size = len(ports.port)
    if len(frequency) * size**2 > _MOST_ENTRIES:
        raise InputError(
            f"with {size} port modes the sweep can have {int(_MOST_ENTRIES / size**2)} points at "
            "most; use fewer",
            "sweep",
        )
    propagating = ports.propagating(frequency)
    live = propagating.any(axis=1)
    s = np.tile(-np.eye(size, dtype=complex), (len(frequency), 1, 1))
    delay, error = np.zeros(len(frequency)), 0.0
    if live.any():
        s[live], delay[live], error = _solve_band(case, ports, frequency[live], progress)
    first = np.flatnonzero(ports.rank == 0)
    source = f"Wavebench, {case.bend.plane}-plane bend by {METHOD_NAMES[case.bend.method]}"
    return BendResult(
        sweep=Sweep(frequency, s[:, first[:, None], first], source=source),
        error_estimate=error,
        warnings=notices(case, ports, error),
        modes=tuple(zip((ports.port + 1).tolist(), ports.names, strict=True)),
        propagating=propagating,
        s=s,
        group_delay=delay,
    )


class _Level:
    """A model that remembers its responses."""

    def __init__(self, case: BendCase, ports: Ports, order: int) -> None:
        model = build_model(case, ports, order)
        self.order, self.lead, self._ports = order, model.lead, ports
        self.response = cache(model.response)

    def scattering(self, frequency: float) -> ComplexArray:
        responses = self.response(float(frequency))[None]
        return self._ports.scattering(responses, np.array([frequency]), self.lead)[0]


def _solve_band(
    case: BendCase, ports: Ports, frequency: RealArray, progress: Progress
) -> tuple[ComplexArray, RealArray, float]:
    """S, the group delay and the error, at frequencies where some mode propagates."""
    tolerance = case.bend.tolerance
    order = max(math.ceil(0.9 - math.log10(tolerance)), 4)
    progress(0.0, "Preparing the solver (it is compiled on its first use)")
    finer = _Level(case, ports, order + 2)
    level = _Level(case, ports, order)
    checks, last_error = [frequency.max()], math.inf
    while True:
        progress(0.1, f"Checking order {level.order}")
        error = _error(finer, checks, [level.scattering(check) for check in checks])
        successor = (
            None if error <= tolerance else _successor(case, ports, finer, error, last_error)
        )
        if successor is None:
            # A fit cannot be verified below the model's own noise.
            accuracy = max(tolerance / 10 ** (1 + (level.order - order) / 2), error / 20, _ROUNDING)
            s, delay, rates = _sweep(level, ports, frequency, accuracy, part(progress, 0.1, 0.9))
            progress(0.9, "Checking against a higher order")
            chosen = np.unique([frequency.argmin(), frequency.argmax(), rates.argmax()])
            checks, settled = list(frequency[chosen]), error > tolerance
            error = _error(finer, checks, list(s[chosen]))
            if error > tolerance and not settled:
                successor = _successor(case, ports, finer, error, math.inf)
            if successor is None:
                return s, delay, max(error, accuracy if len(frequency) > len(chosen) else _ROUNDING)
        level, finer, last_error = finer, successor, error


def _error(finer: _Level, frequencies: list[float], values: list[ComplexArray]) -> float:
    """Twice the largest departure from the finer model, which has some error of its own."""
    pairs = zip(frequencies, values, strict=True)
    error = 2 * float(np.max([np.abs(finer.scattering(f) - s).max() for f, s in pairs]))
    if not math.isfinite(error):
        raise ArithmeticError("the bend's equations have no finite solution")
    return error


def _successor(
    case: BendCase, ports: Ports, finer: _Level, error: float, last_error: float
) -> _Level | None:
    """The next level, unless it is too large or a small error has stopped falling."""
    if finer.order + 2 > _HIGHEST_ORDER or last_error / 3 < error < 1e-4:
        return None
    try:
        return _Level(case, ports, finer.order + 2)
    except InputError:
        return None


def _sweep(
    level: _Level, ports: Ports, frequency: RealArray, accuracy: float, progress: Progress
) -> tuple[ComplexArray, RealArray, RealArray]:
    """S, the group delay of S21, and how fast S changes: where it does, errors are magnified."""
    band = Approximant(level.response, frequency, accuracy, part(progress, 0, 0.8), "Solving")
    size, second = len(ports.port), ports.counts[0]
    s = np.empty((len(frequency), size, size), dtype=complex)
    delay, rates = np.empty((2, len(frequency)))
    for block in blocks(len(frequency), 2048):
        here, above = frequency[block], frequency[block] * (1 + _DELAY_STEP)
        s[block] = ports.scattering(band(here), here, level.lead)
        shifted = ports.scattering(band(above), above, level.lead)
        turn = np.angle(s[block, second, 0] * shifted[:, second, 0].conj() + 0.0)
        delay[block] = turn / (2 * np.pi * (above - here))
        rates[block] = np.abs(shifted - s[block]).max(axis=(1, 2))
    return s, delay, rates
