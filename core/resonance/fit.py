"""Every resonance of a sweep, with its loaded and unloaded Q."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple, get_args

import numpy as np

from core.constants import GHZ
from core.errors import InputError
from core.progress import Progress, part, silent
from core.resonance.circle import FEWEST_ACROSS, Circle, fit_circle
from core.resonance.coupling import Coupling, coupling_of
from core.resonance.search import MOST_POLES, Spectrum, find_poles
from core.resonance.trace import Kind, Trace, trace_of
from core.result import Result
from core.sweep import Sweep
from core.table import Table
from core.validation import suggest

NO_RESONANCE = (
    "the trace shows no resonance above its noise; sweep a band that holds one, in finer steps, "
    "or couple more strongly"
)

_NO_CIRCLE = 0.15  # a misfit, as a share of the diameter
_SHALLOWEST = 0.01  # of the level off resonance; below it a dip is a ripple of the cables


class Resonance(NamedTuple):
    circle: Circle
    coupling: Coupling

    @property
    def q_unloaded(self) -> float:
        """NaN if the coupling is too strong to correct."""
        return self.circle.q_loaded * (1 + self.coupling.factor)

    @property
    def q_unloaded_u(self) -> float:
        by_coupling = self.coupling.share_u * (1 + self.coupling.factor)
        return self.q_unloaded * math.hypot(
            self.circle.q_loaded_u / self.circle.q_loaded, by_coupling
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class ResonanceResult(Result):
    """The resonances by rising frequency. `error_estimate` is their largest misfit."""

    sweep: Sweep
    kind: Kind
    resonances: tuple[Resonance, ...]

    def tables(self) -> Mapping[str, Callable[[], Table]]:
        return {"resonances": self._table}

    def _table(self) -> Table:
        rows = [_row(it) for it in self.resonances]
        columns = {name: np.array([row[name] for row in rows]) for name in rows[0]}
        remarks = (f"kind: {self.kind}", "uncertainty: one standard uncertainty")
        return Table(columns, (*self.sweep.provenance(), *remarks))


def _row(resonance: Resonance) -> dict[str, float | str]:
    circle, coupling = resonance
    flags = {"distorted": circle.distortion, "strong_coupling": not coupling.correctable}
    return {
        "resonance_hz": circle.hertz,
        "q_loaded": circle.q_loaded,
        "q_unloaded": resonance.q_unloaded,
        "resonance_hz_u": circle.hertz_u,
        "q_loaded_u": circle.q_loaded_u,
        "q_unloaded_u": resonance.q_unloaded_u,
        "coupling": coupling.factor,
        "diameter": abs(circle.diameter),
        "misfit": circle.misfit,
        "flag": "+".join(name for name, raised in flags.items() if raised),
    }


def fit_resonances(
    sweep: Sweep,
    kind: Kind = "transmission",
    parameter: str | None = None,
    thru: float | None = None,
    progress: Progress = silent,
) -> ResonanceResult:
    """The frequency and the loaded and unloaded Q of each resonance in a sweep.

    Args:
        sweep: Complex S-parameters. They need not be calibrated.
        kind: How the resonator is connected: `transmission`, `reflection` or `notch`.
        parameter: Such as `S22`. Left out: the only trace, or S21, or for a reflection S11.
        thru: The |S| that a through connection, or a short for a reflection, would read.
        progress: Called with the fraction done and a few words; it may raise `Cancelled`.

    Example:
        >>> hertz = [1e9 + 1e4 * step for step in range(-100, 101)]
        >>> trace = [0.01 / (1 + 1e4j * (it / 1e9 - 1)) for it in hertz]
        >>> round(fit_resonances(Sweep(hertz, trace)).resonances[0].circle.q_loaded)
        5000
    """
    if kind not in get_args(Kind):
        raise InputError(f"unknown kind {kind!r}; {suggest(kind, get_args(Kind))}")
    if thru is not None and not 0 < thru < 1e3:
        raise InputError(f"thru is a magnitude such as 0.87, not {thru:g}; do not give it in dB")
    spectrum = _spectrum_of(trace_of(sweep, kind, parameter), kind, part(progress, 0, 0.7))
    coarse = [it for it in spectrum.inside if spectrum.points_across(it) < FEWEST_ACROSS]
    circles = (fit_circle(spectrum, it) for it in spectrum.inside if it not in coarse)
    found = [Resonance(it, coupling_of(it, kind, thru)) for it in circles if it and is_round(it)]
    found = [it for it in found if kind == "transmission" or _is_deep(it.circle)]
    unresolved = [too_few_points(spectrum, it) for it in coarse]
    if not found:
        raise InputError(unresolved[0] if unresolved else NO_RESONANCE)
    faults = [fault for it in found for fault in _faults(it, kind)]
    return ResonanceResult(
        sweep=sweep,
        kind=kind,
        resonances=tuple(found),
        error_estimate=max(it.circle.misfit for it in found),
        warnings=(*spectrum_warnings(spectrum), *faults, *unresolved),
    )


def is_round(circle: Circle) -> bool:
    """Whether it is a resonance at all, and not a ripple or a step."""
    known = circle.q_loaded_u < circle.q_loaded and circle.diameter_u < abs(circle.diameter) / 2
    return known and circle.misfit < _NO_CIRCLE


def too_few_points(spectrum: Spectrum, index: int) -> str:
    pole = spectrum.poles[index]
    span = 16 * max(pole.imag, spectrum.trace.step_at(pole.real) / 2)
    return (
        f"the resonance at {pole.real / GHZ:.6g} GHz has too few points across it, fewer than "
        f"{FEWEST_ACROSS} in its half-power width; sweep about {span / 1e6:.2g} MHz around it, "
        "with 201 points or more"
    )


def spectrum_warnings(spectrum: Spectrum) -> list[str]:
    said = {
        "the phase runs the wrong way round, so the data were conjugated": spectrum.conjugated,
        f"points left out as glitches: {spectrum.glitches}": spectrum.glitches,
        f"the search stopped at {MOST_POLES} resonances; fit a narrower band": (
            len(spectrum.poles) >= MOST_POLES
        ),
    }
    return [words for words, applies in said.items() if applies]


def _spectrum_of(trace: Trace, kind: Kind, progress: Progress) -> Spectrum:
    """Off resonance, a reflection or a notch is large and turns with the cables' delay.

    In a narrow sweep the resonance itself sets the median delay, so both readings are tried.
    """
    if kind == "transmission":
        return find_poles(trace, progress)
    return min(
        (find_poles(trace.delayed(-it), progress) for it in (0.0, trace.typical_delay())),
        key=lambda it: it.unexplained() * 2 ** len(it.poles),
    )


def _is_deep(circle: Circle) -> bool:
    return abs(circle.diameter) > _SHALLOWEST * abs(circle.detuned)


def _faults(resonance: Resonance, kind: Kind) -> list[str]:
    circle, coupling = resonance
    faults = [circle.distortion] if circle.distortion else []
    level, peak = abs(circle.detuned), abs(circle.detuned + circle.diameter)
    if kind == "transmission" and peak < 0.9 * level and level > 0.1:
        faults.append("is a dip, not a peak; if it is a reflection or a notch, give that kind")
    if kind != "transmission" and peak > 1.1 * level:
        faults.append("is a peak, not a dip; if it is a transmission, give that kind")
    elif not coupling.correctable:
        faults.append(
            "has a coupling too strong to correct, so it has no unloaded Q; couple more weakly"
        )
    return [f"the resonance at {circle.hertz / GHZ:.6g} GHz {fault}" for fault in faults]
