"""Solves a `microstrip` case."""

from dataclasses import replace

import numpy as np

from core.arrays import RealArray
from core.constants import GHZ
from core.errors import InputError
from core.microstrip.case import MicrostripCase
from core.microstrip.galerkin import StripGuide
from core.microstrip.limits import band_with_box_mode
from core.microstrip.line import line_of, substrate_for, width_for
from core.microstrip.methods import (
    CONVERGED,
    MAX_MODES,
    check_size,
    mode_count,
    too_large,
)
from core.microstrip.modes import QUASI_TEM, Modes, find_modes
from core.microstrip.result import Answers, MicrostripResult
from core.microstrip.section import CrossSection
from core.numerics.blas import single_threaded_blas
from core.progress import Progress, part, silent

MAX_ROWS = 1_000_000

_STATIC = 1e-8  # below this fraction of the band, dispersion is lost in rounding
_GOOD_ENOUGH = 1e-5
_SMALL_LOSS = 0.1


@single_threaded_blas()
def solve(case: MicrostripCase, progress: Progress = silent) -> MicrostripResult:
    """Every propagating mode at each frequency, the line's parameters and the design's answers."""
    section, frequency = CrossSection.of(case.microstrip), case.sweep.hertz
    check_size(section, frequency.max() / section.hertz, band_key(case))
    band = band_with_box_mode(section, frequency.max() / section.hertz)
    k = np.maximum(frequency / section.hertz, _STATIC * band)
    _check_rows(case, section, k)
    answers = _answers(case, section, _STATIC * band, part(progress, 0, 0.1))

    modes, curves, even = find_modes(section, CONVERGED, k, band, part(progress, 0.1, 0.8))
    box_mode_hz = min(curve.onset_hz for curve in curves if curve.name != QUASI_TEM)
    line = None
    if isinstance(even, StripGuide):
        eps_eff = modes.beta_over_k0[modes.name == QUASI_TEM] ** 2
        line = line_of(even, k, eps_eff, part(progress, 0.8, 0.85))
    remarks: list[str] = []
    if line and case.method.name != CONVERGED.name:
        rough, curves, _ = find_modes(section, case.method, k, band, part(progress, 0.85, 1))
        modes, remarks = _compared(rough, modes, case.method.name)

    reach = max(frequency.max(), box_mode_hz)
    others = [curve for curve in curves if curve.name != QUASI_TEM]
    return MicrostripResult(
        error_estimate=float(modes.error.max(initial=0)),
        warnings=(*remarks, *_warnings(case, frequency, modes, box_mode_hz)),
        case=case,
        frequency_hz=frequency,
        k=k,
        modes=modes,
        curves=tuple(curve for curve in curves if curve.onset_hz <= reach or curve in others[:1]),
        box_mode_hz=box_mode_hz,
        line=line,
        answers=answers,
    )


def band_key(case: MicrostripCase) -> str:
    """The key that sets the highest frequency."""
    return "sweep.frequencies_ghz" if case.sweep.frequencies_ghz else "sweep.stop_ghz"


def _check_rows(case: MicrostripCase, section: CrossSection, k: RealArray) -> None:
    count = mode_count(section, k.max())
    if count > MAX_MODES:
        raise too_large(section, k.max(), band_key(case))
    if count * len(k) > MAX_ROWS:
        raise InputError(
            f"{len(k)} frequencies times {count} modes is more than the limit of {MAX_ROWS}; "
            f"use at most {MAX_ROWS // count} frequencies",
            "sweep.frequencies_ghz" if case.sweep.frequencies_ghz else "sweep.points",
        )


def _answers(
    case: MicrostripCase, section: CrossSection, static: float, progress: Progress
) -> Answers | None:
    design = case.design
    if design.impedance_ohm is None and design.measured_eps_eff is None:
        return None
    frequency = design.at_ghz * GHZ if design.at_ghz else float(case.sweep.hertz.min())
    k = max(frequency / section.hertz, static)
    check_size(section, k, "design.at_ghz")
    width = eps = None
    if design.impedance_ohm is not None:
        fraction = width_for(section, k, design.impedance_ohm, part(progress, 0, 0.5))
        width = fraction * case.microstrip.box_width_mm
    if design.measured_eps_eff is not None:
        eps = substrate_for(section, k, design.measured_eps_eff, part(progress, 0.5, 1))
    return Answers(frequency, width, eps)


def _compared(rough: Modes, converged: Modes, method: str) -> tuple[Modes, list[str]]:
    """A published method's modes, with their distances from the converged ones as errors."""
    exact = dict(zip(_labels(converged), converged.beta_over_k0, strict=True))
    partners = [exact.get(label, 0.0) for label in _labels(rough)]
    error = np.abs(rough.beta_over_k0 - partners)
    remarks = [
        f"the {method} method is approximate: its β/k0 differs from the edge-weighted "
        f"method's by up to {error.max():.2g}"
    ]
    if method == "quasi-tem":
        remarks.append("the quasi-tem formula ignores the strip's width and gives no other mode")
    elif astray := len(set(exact) ^ set(_labels(rough))):
        remarks.append(f"the {method} method misses or adds a mode in {astray} places")
    return replace(rough, error=error), remarks


def _labels(modes: Modes) -> list[tuple[int, str, bool]]:
    return list(
        zip(modes.sample.tolist(), modes.name.tolist(), modes.backward.tolist(), strict=True)
    )


def _warnings(
    case: MicrostripCase, frequency: RealArray, modes: Modes, box_mode_hz: float
) -> list[str]:
    if not len(modes.sample):
        return [f"no mode propagates below {box_mode_hz / GHZ:.6g} GHz"]
    warnings = []
    if modes.backward.any():
        first = frequency[modes.sample[modes.backward]].min()
        warnings.append(f"there are backward waves, first at {first / GHZ:.6g} GHz")
    if case.method.name == CONVERGED.name and modes.error.max() > _GOOD_ENOUGH:
        worst = frequency[modes.sample[modes.error.argmax()]]
        warnings.append(
            f"β/k0 at {worst / GHZ:.9g} GHz is uncertain by {modes.error.max():.1g}, "
            "for a mode is on the verge of propagating"
        )
    if case.microstrip.tan_delta > _SMALL_LOSS:
        warnings.append("the modes are those of a lossless substrate, and the loss is first-order")
    return warnings
