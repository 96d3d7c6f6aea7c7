"""All the modes of a cross-section over a band: at given frequencies, and as curves."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import PchipInterpolator

from core.arrays import BoolArray, IntArray, RealArray
from core.microstrip.case import Method
from core.microstrip.guide import QUASI_TEM, ModeFamily
from core.microstrip.methods import CONVERGED, make_guide
from core.microstrip.section import PARITIES, CrossSection, Parity
from core.microstrip.tracing import HEADROOM, CurveSamples, Points, sample_wavenumbers, trace
from core.progress import Progress, part, silent

_ROUNDING = 1e-12  # relative, in k
_TOLERANCE = 1e-7  # in ε′ δk/k, which is about the error in ε_eff
_LEVELS = 3
_DRAWN_PER_CELL = 8


@dataclass(frozen=True, eq=False)
class Modes:
    """One entry for each mode at each frequency, in the sweep's order and slowest first.

    Attributes:
        sample: The index of the frequency.
        name: The name of the curve that the mode lies on.
        backward: Whether its power flows against its phase.
        error: An estimate of the error in `beta_over_k0`.
    """

    sample: IntArray
    parity: NDArray[np.str_]
    name: NDArray[np.str_]
    beta_over_k0: RealArray
    backward: BoolArray
    error: RealArray

    @property
    def number(self) -> IntArray:
        """Each mode's place among those of its frequency, from 1."""
        return np.arange(len(self.sample)) - np.searchsorted(self.sample, self.sample) + 1


@dataclass(frozen=True, eq=False)
class DispersionCurve:
    """A dispersion curve, with points for drawing it in order of β.

    `cutoff_hz` is where β = 0. `onset_hz` is the curve's lowest frequency, which is less than
    that if it begins as a backward wave.
    """

    name: str
    parity: Parity
    cutoff_hz: float
    onset_hz: float
    frequency_hz: RealArray
    beta_over_k0: RealArray

    @property
    def is_quasi_tem(self) -> bool:
        return self.name in QUASI_TEM.values()


class _Solved(NamedTuple):
    traced: CurveSamples
    points: Points
    error: RealArray


def find_modes(
    section: CrossSection, method: Method, k: RealArray, band: float, progress: Progress = silent
) -> tuple[Modes, tuple[DispersionCurve, ...], dict[Parity, ModeFamily]]:
    """The modes at each k, the curves that come below `band`, and each parity's model."""
    share = 1 / len(section.parities)
    families = [
        _solve(section, method, parity, k, band, part(progress, index * share, (index + 1) * share))
        for index, parity in enumerate(section.parities)
    ]
    columns = [np.concatenate(parts) for parts in zip(*map(_columns, families), strict=True)]
    order = np.lexsort((-columns[3], columns[0]))
    curves = [curve for family in families for curve in _curves(family.traced, band)]
    curves.sort(key=lambda curve: curve.onset_hz)
    guides = {family.traced.guide.parity: family.traced.guide for family in families}
    return Modes(*(column[order] for column in columns)), tuple(curves), guides


@lru_cache(maxsize=4)  # they stay the same while the strip's width is varied
def limiting_curves(limit: CrossSection, band: float) -> tuple[DispersionCurve, ...]:
    """The curves of a box with no strip, or with no aperture."""
    guides = (make_guide(limit, CONVERGED, parity, HEADROOM * band) for parity in PARITIES)
    return tuple(curve for guide in guides for curve in _curves(trace(guide), band))


def _solve(
    section: CrossSection,
    method: Method,
    parity: Parity,
    k: RealArray,
    band: float,
    progress: Progress,
) -> _Solved:
    """Trace and solve one parity, refining the expansion until a finer one agrees."""
    top, level = HEADROOM * band, 0
    while True:
        traced = trace(make_guide(section, method, parity, top, level), part(progress, 0, 0.4))
        if np.isin(traced.curve[traced.k <= band], _cut_off_above_top(traced)).any():
            top *= HEADROOM
            continue
        points = traced.points(k, part(progress, 0.4, 0.8))
        shift = np.zeros(len(points.curve))
        if section.is_line and method.name == CONVERGED.name:
            finer = make_guide(section, method, parity, top, level + 1)
            shift = _relative_shift(finer, points, k[points.sample], part(progress, 0.8, 1))
        level += 1
        if level == _LEVELS or section.eps * shift.max(initial=0) <= _TOLERANCE:
            # Four times the shift, since the finer model has an error too, carried over to ε_eff.
            spread = 2 * (4 * shift + _ROUNDING) / np.abs(points.slope)
            return _Solved(traced, points, np.sqrt(points.eps_eff + spread) - points.eps_eff**0.5)


def _cut_off_above_top(traced: CurveSamples) -> IntArray:
    return traced.curve[(traced.beta == 0) & (traced.k == traced.guide.top)]


def _relative_shift(
    finer: ModeFamily, points: Points, k: RealArray, progress: Progress
) -> RealArray:
    """How far the finer model moves each point in k. Unlike β(k), k(β) is well conditioned."""
    near = k * (1 - _TOLERANCE), k * (1 + 0.9 * _TOLERANCE)
    moved = sample_wavenumbers(finer, points.curve, k * np.sqrt(points.eps_eff), near, progress)
    return np.abs(moved / k - 1)


def _columns(solved: _Solved) -> tuple[NDArray, ...]:
    guide, points = solved.traced.guide, solved.points
    return (
        points.sample,
        np.full(len(points.curve), guide.parity),
        np.array(guide.names, dtype=str)[points.curve],
        np.sqrt(points.eps_eff),
        points.slope < 0,
        solved.error,
    )


def _curves(traced: CurveSamples, band: float) -> list[DispersionCurve]:
    guide, curves = traced.guide, []
    for index in np.unique(traced.curve[traced.k <= band]):
        beta, k = traced.beta[traced.curve == index], traced.k[traced.curve == index]
        cells = np.flatnonzero(k <= band)[-1] + 1
        steps = np.arange(cells * _DRAWN_PER_CELL + 1) / _DRAWN_PER_CELL
        drawn_beta = np.interp(steps, np.arange(len(beta)), beta)
        drawn_k = np.sqrt(PchipInterpolator(beta**2, k**2)(drawn_beta**2))
        if k[0] == 0:  # the quasi-TEM mode, whose β/k has a limit there
            drawn_beta, drawn_k = drawn_beta[1:], drawn_k[1:]
        hertz = guide.section.hertz
        curves.append(
            DispersionCurve(
                guide.names[index],
                guide.parity,
                float(k[0] * hertz),
                float(k.min() * hertz),
                drawn_k * hertz,
                drawn_beta / drawn_k,
            )
        )
    return curves
