"""Solves a `microstrip` case."""

from dataclasses import replace
from typing import cast

import numpy as np

from core.arrays import RealArray
from core.constants import GHZ
from core.errors import InputError
from core.microstrip.case import MicrostripCase
from core.microstrip.conductor import conductor_loss_db_per_m, conductor_warnings
from core.microstrip.design import answer
from core.microstrip.galerkin import StripGuide
from core.microstrip.guide import ModeFamily
from core.microstrip.limits import band_with_box_mode
from core.microstrip.line import QuasiTemMode, line_of
from core.microstrip.methods import (
    CONVERGED,
    MAX_MODES,
    check_size,
    mode_count,
    too_large,
)
from core.microstrip.modes import Modes, find_modes
from core.microstrip.result import MicrostripResult
from core.microstrip.section import CrossSection, Parity
from core.numerics.blas import single_threaded_blas
from core.progress import Progress, part, silent

MAX_ROWS = 1_000_000

_STATIC = 1e-8  # below this fraction of the band, dispersion is lost in rounding
_GOOD_ENOUGH = 1e-5
_SMALL_LOSS = 0.1
_BANDS_NAMED = 3


@single_threaded_blas()
def solve(case: MicrostripCase, progress: Progress = silent) -> MicrostripResult:
    """Every propagating mode at each frequency, the line's parameters and the design's answers."""
    section, frequency = CrossSection.of(case.microstrip), case.sweep.hertz
    check_size(section, frequency.max() / section.hertz, band_key(case))
    band = band_with_box_mode(section, frequency.max() / section.hertz)
    k = np.maximum(frequency / section.hertz, _STATIC * band)
    _check_rows(case, section, k)
    answers, cautions = answer(case, _STATIC * band, part(progress, 0, 0.1))

    modes, curves, guides = find_modes(section, CONVERGED, k, band, part(progress, 0.1, 0.7))
    box_mode_hz = min(curve.onset_hz for curve in curves if not curve.is_quasi_tem)
    lines, conductor_losses = _lines(case, guides, k, modes, part(progress, 0.7, 0.85))
    if lines:
        cautions += [*_exchange_warning(frequency, lines), *conductor_warnings(case)]
    remarks: list[str] = []
    if lines and case.method.name != CONVERGED.name:
        rough, curves, _ = find_modes(section, case.method, k, band, part(progress, 0.85, 1))
        modes, remarks = _compared(rough, modes, case.method.name)

    reach = max(frequency.max(), box_mode_hz)
    others = [curve for curve in curves if not curve.is_quasi_tem]
    return MicrostripResult(
        error_estimate=float(modes.error.max(initial=0)),
        warnings=(*remarks, *_warnings(case, frequency, modes, box_mode_hz), *cautions),
        case=case,
        frequency_hz=frequency,
        k=k,
        modes=modes,
        curves=tuple(curve for curve in curves if curve.onset_hz <= reach or curve in others[:1]),
        box_mode_hz=box_mode_hz,
        lines=lines,
        conductor_losses=conductor_losses,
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


def _lines(
    case: MicrostripCase,
    guides: dict[Parity, ModeFamily],
    k: RealArray,
    modes: Modes,
    progress: Progress,
) -> tuple[tuple[QuasiTemMode, ...], tuple[RealArray, ...]]:
    """The line of each strip, and its conductor loss if the case gives a thickness."""
    lines, losses = [], []
    parities = CrossSection.of(case.microstrip).line_parities
    for index, parity in enumerate(parities):
        step = part(progress, index / len(parities), (index + 1) / len(parities))
        line = line_of(cast(StripGuide, guides[parity]), k, modes, part(step, 0, 0.3))
        lines.append(line)
        if case.metal.thickness_mm is not None:
            losses.append(conductor_loss_db_per_m(case, parity, k, line, part(step, 0.3, 1)))
    return tuple(lines), tuple(losses)


def _exchange_warning(frequency: RealArray, lines: tuple[QuasiTemMode, ...]) -> list[str]:
    """Names the bands in which a line is near an exchange, or steps over one."""
    frequency, order = np.unique(frequency, return_index=True)
    near = np.zeros(len(order), dtype=bool)
    for line in lines:
        stepped = np.flatnonzero(line.curve[order][1:] != line.curve[order][:-1])
        near |= line.near_exchange[order]
        near[stepped] = near[stepped + 1] = True
    starts, stops = np.flatnonzero(np.diff(near, prepend=False, append=False)).reshape(-1, 2).T
    bands = [
        f"at {low:.4g} GHz" if low == high else f"between {low:.4g} and {high:.4g} GHz"
        for low, high in zip(frequency[starts] / GHZ, frequency[stops - 1] / GHZ, strict=True)
    ]
    if not bands:
        return []
    where = ", ".join(bands[:_BANDS_NAMED]) + (" and above" if bands[_BANDS_NAMED:] else "")
    return [
        f"a box mode shares the strip's current {where}; near this exchange of their fields no one "
        "mode or impedance describes the line"
    ]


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
