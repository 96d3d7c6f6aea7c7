"""Follows every curve as k(β), and reads off the modes at the wanted frequencies.

A count of modes at one frequency cannot be trusted: a backward wave counts as −1 and hides a
forward one, and the two are born together, away from β = 0, where a complex pair turns real.
As a function of β, though, every curve is real and single-valued. So the curves are sampled in β
until each turning point is resolved, and every cell that spans a frequency holds one mode.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from core.arrays import BoolArray, IntArray, RealArray
from core.microstrip.expansion import basis_size
from core.microstrip.guide import SLOWEST, ModeFamily, permittivities, wavenumbers
from core.numerics.parallel import blocks, map_in_threads
from core.progress import Progress, part, silent

HEADROOM = 1.1
"""How far above the band curves are followed, as a multiple of its top."""

# No wave outruns light, so |dk/dβ| ≤ 1: with this step in β, as a multiple of the band's top, a
# curve cannot dip into the band between two samples that are both above the headroom.
_STEP = 2 * (HEADROOM - 1)
_BEND = 0.2  # the relative change of slope between neighbouring cells that asks for more samples
_TURN_RESOLUTION = 1e-10  # relative, in k
_BEND_RESOLUTION = 1e-6


class Points(NamedTuple):
    """Points on curves, with the curves' slopes d(k²)/d(β²): negative for a backward wave."""

    sample: IntArray
    curve: IntArray
    eps_eff: RealArray
    slope: RealArray


@dataclass(frozen=True, eq=False)
class CurveSamples:
    """Samples of a guide's curves, in order of curve and then of β. k stops at `guide.top`."""

    guide: ModeFamily
    curve: IntArray
    beta: RealArray
    k: RealArray

    def points(self, k: RealArray, progress: Progress = silent) -> Points:
        """Every propagating mode at each wavenumber; `sample` indexes `k`."""
        cell, sample = self._cells_spanning(k)
        curve, at = self.curve[cell], k[sample]
        slope = (self.k[cell + 1] ** 2 - self.k[cell] ** 2) / (
            self.beta[cell + 1] ** 2 - self.beta[cell] ** 2
        )
        slowest = np.sqrt(SLOWEST * self.guide.section.eps) * at
        left, right = (np.minimum([self.beta[cell], self.beta[cell + 1]], slowest) / at) ** 2
        below, above = np.where(slope > 0, (right, left), (left, right))
        solved = map_in_threads(
            lambda rows: permittivities(
                self.guide, curve[rows], at[rows], below[rows], above[rows]
            ),
            _blocks(self.guide, len(cell)),
            progress,
            "Solving the modes",
        )
        eps_eff = np.concatenate([np.empty(0), *solved])
        moving = eps_eff > 0
        return Points(sample[moving], curve[moving], eps_eff[moving], slope[moving])

    def _cells_spanning(self, k: RealArray) -> tuple[IntArray, IntArray]:
        """The pairs of a cell, by its first sample, and a wavenumber within it."""
        order = np.argsort(k)
        cells = np.flatnonzero(np.diff(self.curve) == 0)
        ends = np.searchsorted(k[order], [self.k[cells], self.k[cells + 1]], side="right")
        first, counts = ends.min(axis=0), np.ptp(ends, axis=0)
        within = np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)
        return np.repeat(cells, counts), order[np.repeat(first, counts) + within]


def trace(guide: ModeFamily, progress: Progress = silent) -> CurveSamples:
    """Sample the guide's curves finely enough to find all its modes up to `top / HEADROOM`."""
    band = guide.top / HEADROOM
    # Backward waves mostly start at cut-off, and the closer two cut-offs, the shorter they are.
    near_cutoff = _STEP * 3.0 ** np.arange(-7, 0)
    steps = np.arange(1, np.sqrt(SLOWEST * guide.section.eps) / _STEP + 1) * _STEP
    grid = band * np.concatenate([[0], near_cutoff, steps])
    curve = np.repeat(np.arange(len(guide.names)), len(grid))
    beta = np.tile(grid, len(guide.names))
    k = sample_wavenumbers(guide, curve, beta, None, part(progress, 0, 0.5))
    if guide.parity in guide.section.line_parities:
        k[0] = 0.0
    done = 0.5
    while len(cells := np.flatnonzero(_unresolved(curve, beta, k, band))):
        cells, third = np.repeat(cells, 2), np.tile([1 / 3, 2 / 3], len(cells))
        added = beta[cells] + third * (beta[cells + 1] - beta[cells])
        reach = 1.01 * (added - beta[cells])
        near = k[cells] - reach, k[cells] + reach
        step = part(progress, done, done := done + (1 - done) / 4)
        k = np.insert(k, cells + 1, sample_wavenumbers(guide, curve[cells], added, near, step))
        beta, curve = np.insert(beta, cells + 1, added), np.insert(curve, cells + 1, curve[cells])
    return CurveSamples(guide, curve, beta, k)


def sample_wavenumbers(
    guide: ModeFamily,
    curve: IntArray,
    beta: RealArray,
    near: tuple[RealArray, RealArray] | None,
    progress: Progress,
) -> RealArray:
    """`wavenumbers` in blocks, over the cores and with progress."""

    def solve(rows: slice) -> RealArray:
        return wavenumbers(guide, curve[rows], beta[rows], near and (near[0][rows], near[1][rows]))

    solved = map_in_threads(solve, _blocks(guide, len(beta)), progress, "Following the modes")
    return np.concatenate([np.empty(0), *solved])


def _blocks(guide: ModeFamily, count: int) -> list[slice]:
    """Blocks of points that take under a second each, so that cancelling is prompt."""
    return blocks(count, min(1000, int(5e4 / basis_size(guide.section, guide.top) ** 2) + 1))


def _unresolved(curve: IntArray, beta: RealArray, k: RealArray, band: float) -> BoolArray:
    """The cells beside a bend or a turn that could reach into the band."""
    is_cell = np.diff(curve) == 0
    width, rise = np.diff(beta), np.diff(k)
    slope = np.diff(k**2) / np.diff(beta**2)
    before, after = slope[:-1], slope[1:]
    bent = np.abs(after - before) > _BEND * np.maximum(np.abs(before), np.abs(after))
    resolution = np.where(before * after < 0, _TURN_RESOLUTION, _BEND_RESOLUTION) * k[1:-1]
    bent &= is_cell[:-1] & is_cell[1:]
    bent &= np.maximum(np.abs(rise[:-1]), np.abs(rise[1:])) > resolution
    beside = np.zeros(len(width), dtype=bool)
    beside[:-1] |= bent
    beside[1:] |= bent
    reaches = k[:-1] + k[1:] - width < 2 * band
    return beside & reaches & (width > _TURN_RESOLUTION * band)
