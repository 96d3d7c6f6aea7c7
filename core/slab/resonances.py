"""The block's resonances: the poles of its S-parameters, at f(1 + j/(2Q))."""

from dataclasses import dataclass, replace
from math import ceil, inf, pi

import numpy as np

from core.arrays import ComplexArray, IntArray, RealArray
from core.constants import GHZ
from core.progress import Progress, part, silent
from core.slab.band import Band
from core.slab.block import PARITIES, block_system, standing_waves
from core.slab.case import SlabCase
from core.slab.face import Face
from core.slab.layout import Layout
from core.slab.orders import ROUNDING_ERROR, first_order, halving_gain
from core.slab.poles import polish, search
from core.table import Table

LEAST_Q = 2.0
GREATEST_Q = 1e12  # Above this, the pole's distance from the real axis is lost in rounding.
MOST_RESONANCES = 300

_HIGHEST_ORDER = 256
_RESONANCES_IN_A_PIECE = 12


@dataclass(frozen=True)
class Resonance:
    """One natural oscillation of the block.

    Attributes:
        frequency_hz: The real part of the pole.
        q: Loaded Q: the frequency over the width at half power.
        q_radiation: Q without the dielectric's loss; infinite if nothing leaks into the guide.
        parity: Of the field about the block's middle plane, "even" or "odd".
        mode: The loaded guide's mode that carries most of it, counted from 1.
        trapped: Whether that mode is one which the empty guide does not carry.
        error: Relative error of the complex frequency.
        order: The number of modes with which it was computed.
    """

    frequency_hz: float
    q: float
    q_radiation: float
    parity: str
    mode: int
    trapped: bool
    error: float
    order: int

    @property
    def width_hz(self) -> float:
        return self.frequency_hz / self.q


def resonance_table(resonances: tuple[Resonance, ...]) -> Table:
    names = ("frequency_hz", "q", "q_radiation", "parity", "mode", "trapped", "error")
    columns = {name: np.array([getattr(one, name) for one in resonances]) for name in names}
    return Table(columns | {"trapped": columns["trapped"].astype(int)})


def find_resonances(
    case: SlabCase, low_hz: float, high_hz: float, progress: Progress = silent
) -> tuple[tuple[Resonance, ...], tuple[str, ...]]:
    """The resonances between two frequencies above cut-off, lowest first, and any warnings."""
    layout, cutoff = Layout.of(case), case.guide.cutoff_hz
    low, high = low_hz / cutoff, high_hz / cutoff

    eps = case.slab.permittivity(np.array([high_hz]))
    if high <= low or eps[0] == 1 or -eps[0].imag > eps[0].real / LEAST_Q:
        return (), ()
    density = layout.resonance_density(eps[0].real)
    if (expected := density * (high**2 - low**2)) > MOST_RESONANCES:
        return (), (
            f"about {expected:.0f} resonances lie in the sweep, and none was looked for; "
            f"narrow the sweep to fewer than {MOST_RESONANCES}",
        )
    found: list[Resonance] = []
    warnings = []
    for open_modes in range(int(low), ceil(high)):
        band = Band.of(case, open_modes)
        ends = np.clip([open_modes, open_modes + 1], low, high)
        step = part(progress, *((ends - low) / (high - low)))
        with np.errstate(all="ignore"):  # A determinant that is not finite counts as unresolved.
            some, complete = _in_band(case, band, ends, density, step)
        found += some
        if not complete:
            warnings.append(
                f"resonances may be missing between {ends[0] * cutoff / GHZ:.4g} and "
                f"{ends[1] * cutoff / GHZ:.4g} GHz; sweep a narrower band"
            )
    found = [one for one in found if low_hz <= one.frequency_hz <= high_hz]
    return tuple(sorted(found, key=lambda one: one.frequency_hz)), tuple(warnings)


def _in_band(
    case: SlabCase, band: Band, ends: RealArray, density: float, progress: Progress
) -> tuple[list[Resonance], bool]:
    """The resonances between these two k, or just outside, and whether the search was complete."""
    top = ends[1:]
    eps = case.slab.permittivity(top * case.guide.cutoff_hz)
    order = int(first_order(band.layout, top, eps)[0])
    # A low order shifts the zeros, and a broad one does not lie over its own frequency in θ.
    margin = np.clip(2 / (density * ends[1] ** 2), 1e-4, 2e-3)
    low, high = ends * [1 - margin, 1 + margin]
    wider = np.clip([low, high], band.open_modes, band.open_modes + 1)
    pieces = 1 + int(density * (wider[1] ** 2 - wider[0] ** 2) / _RESONANCES_IN_A_PIECE)
    start, stop = band.angle(wider).real
    beyond = min((stop - start) / pieces / 4, 0.15)
    start, stop = max(start - beyond, 0.0), min(stop + beyond, pi / 2)
    zeros, complete = search(band, start, stop, pieces, order, part(progress, 0, 0.3))
    found = []
    for parity, angle in enumerate(zeros):
        step = part(progress, 0.3 + 0.35 * parity, 0.65 + 0.35 * parity)
        k = band.wavenumber(angle)
        angle = angle[(k.real > low) & (k.real < high) & (_quality(k) > 0.9 * LEAST_Q)]
        # A zero of the polynomial that the determinant does not confirm is an artefact.
        exact, last = polish(band, parity, angle, order, np.ones(len(angle), bool), _at(step, 0))
        confirmed = (last < 1e-6) & (np.abs(exact - angle) < 1e-4 + 0.2 * np.abs(angle.imag))
        if confirmed.any():
            found += _refined(case, band, parity, exact[confirmed], order, step)
    return found, complete


def _at(progress: Progress, fraction: float) -> Progress:
    """The callback for work of unknown length, which can be cancelled all the same."""
    return lambda *_: progress(fraction, "Refining resonances")


def _refined(
    case: SlabCase, band: Band, parity: int, rough: ComplexArray, order: int, progress: Progress
) -> list[Resonance]:
    """The resonances at the zeros `rough`, which the search found with this order."""
    angle, error, orders = _converge(band, parity, rough, order, case.solver.tolerance, progress)
    k = band.wavenumber(angle)
    q = _quality(k)
    lossy = band.permittivity(k).imag.any()
    q_radiation = _radiation_q(band, parity, rough, order, progress) if lossy else q
    found = []
    # Any other zero is on a sheet of the square roots that this band's frequencies do not touch.
    physical = (angle.real > 0) & (angle.real < pi / 2) & (np.floor(k.real) == band.open_modes)
    for index in np.flatnonzero(physical & (q >= LEAST_Q)):
        mode = _dominant_mode(band.face(rough[index : index + 1], order), parity)
        found.append(
            Resonance(
                frequency_hz=float(k[index].real * case.guide.cutoff_hz),
                q=float(q[index]),
                q_radiation=float(q_radiation[index]),
                parity=PARITIES[parity],
                mode=mode,
                trapped=mode > band.open_modes,
                error=float(error[index]),
                order=int(orders[index]),
            )
        )
    return found


def _quality(k: ComplexArray) -> RealArray:
    q = k.real / np.maximum(2 * np.abs(k.imag), 1e-100)
    return np.where(q > GREATEST_Q, inf, q)


def _converge(
    band: Band, parity: int, angle: ComplexArray, order: int, tolerance: float, progress: Progress
) -> tuple[ComplexArray, RealArray, IntArray]:
    """Double the order until each zero stands still: θ, the relative error of k, and the order."""
    moving = np.ones(len(angle), bool)
    error, orders = np.zeros(len(angle)), np.full(len(angle), order)
    while moving.any():
        step = _at(progress, 0.7 * min(order / _HIGHEST_ORDER, 1.0))
        order *= 2
        before = band.wavenumber(angle)
        angle, last = polish(band, parity, angle, order, moving, step)
        change = np.abs(band.wavenumber(angle) / before - 1)
        # Both orders have their leading error cancelled here, so they differ less.
        estimate = change / max(halving_gain(band.layout, order) / 3, 1) + ROUNDING_ERROR
        error[moving], orders[moving] = np.where(last < 1e-6, estimate, last)[moving], order
        moving &= (error > tolerance) & (2 * order <= _HIGHEST_ORDER)
    return angle, error, orders


def _radiation_q(
    band: Band, parity: int, angle: ComplexArray, order: int, progress: Progress
) -> RealArray:
    """Q of the poles that these become as the loss is taken away, step by step."""

    def with_loss(share: float) -> Band:
        def permittivity(k: ComplexArray) -> ComplexArray:
            loss = band.permittivity(k.real.astype(complex)).imag
            return band.permittivity(k) - 1j * (1 - share) * loss

        return replace(band, permittivity=permittivity)

    eps = band.permittivity(band.wavenumber(angle))
    steps = 1 + int(50 * np.max(-eps.imag / eps.real))

    def moved(start: ComplexArray, share: float, order: int) -> ComplexArray:
        everyone, step = np.ones(len(start), bool), _at(progress, 1 - 0.3 * share)
        return polish(with_loss(share), parity, start, order, everyone, step)[0]

    stride = 100 * (moved(angle, 1 - 0.01 / steps, order) - angle)
    for share in np.linspace(1, 0, steps + 1)[1:].tolist():
        after = moved(angle + stride, share, order)
        angle, stride = after, after - angle
    return _quality(band.wavenumber(moved(angle, 0.0, 2 * order)))


def resonant_face(case: SlabCase, resonance: Resonance) -> Face:
    """The face at the resonance's complex frequency."""
    k = np.array([resonance.frequency_hz * (1 + 0.5j / resonance.q)]) / case.guide.cutoff_hz
    band = Band.of(case, int(k[0].real))
    return band.face(band.angle(k), resonance.order)


def free_amplitudes(face: Face, parity: int) -> ComplexArray:
    """The standing waves' amplitudes with no source, at a face whose one frequency is a pole."""
    matrix = block_system(face, face.loaded.shape[1])[0][parity, 0]
    return np.linalg.svd(matrix)[2][-1].conj()


def _dominant_mode(face: Face, parity: int) -> int:
    amplitude = free_amplitudes(face, parity)
    length = face.modes.layout.length
    # Uneven steps, which cannot all fall on the nodes of a standing wave.
    z = length / 2 * np.linspace(0, 1, 101)[:, None] ** 1.2
    profile = standing_waves(face.loaded[0], length, z)[parity]
    return int(np.argmax((np.abs(profile * amplitude) ** 2).sum(axis=0))) + 1
