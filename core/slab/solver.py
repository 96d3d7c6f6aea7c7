"""Solves a slab case."""

import numpy as np

from core.arrays import ComplexArray, IntArray, RealArray
from core.case import sweep_of
from core.constants import GHZ, MM
from core.errors import InputError
from core.guide import require_above_cutoff
from core.numerics.blas import single_threaded_blas
from core.numerics.parallel import blocks
from core.progress import Progress, part, silent
from core.slab.block import two_port
from core.slab.case import SlabCase
from core.slab.junction import Ports, converged_junction, published_junction
from core.slab.layout import Layout, require_modest_size, unit_mm
from core.slab.modes import compile_kernels, loaded_modes
from core.slab.orders import Converged, in_batches
from core.slab.resonances import Resonance, find_resonances
from core.slab.result import BlockResult, JunctionResult
from core.slab.sweeping import swept_block
from core.slab.trace import local_step, shows_in_s
from core.sweep import Sweep

MOST_COEFFICIENTS = 4_000_000


@single_threaded_blas()
def solve(case: SlabCase, progress: Progress = silent) -> BlockResult | JunctionResult:
    """The S-parameters and resonances of a block, or the multimode scattering of a junction."""
    frequency, eps = sweep_and_material(case)
    solver = _solve_junction if case.slab.length_mm is None else _solve_block
    return solver(case, frequency, eps, progress)


def sweep_and_material(case: SlabCase) -> tuple[RealArray, ComplexArray]:
    """The frequencies in Hz and ε at each, if the case can be solved."""
    if case.slab.eps is None and case.slab.material is None:
        raise InputError("the slab has no eps; add eps and tan_delta, or fit it", "slab.eps")
    frequency = sweep_of(case.sweep)
    eps = case.slab.permittivity(frequency)
    require_modest_size(case, frequency, eps)
    return frequency, eps


def _solve_block(
    case: SlabCase, frequency: RealArray, eps: ComplexArray, progress: Progress
) -> BlockResult:
    require_above_cutoff(
        frequency, case.guide.cutoff_hz, "start the sweep above it", _start_key(case)
    )
    compile_kernels(progress)
    k = frequency / case.guide.cutoff_hz
    solution = swept_block(case, k, eps, part(progress, 0, 0.7))
    warnings = _accuracy_warnings(case, frequency, solution)
    if k.max() > 2:
        warnings += (
            f"above {2 * case.guide.cutoff_hz / GHZ:.4g} GHz the empty guide has more than one "
            "mode; the S-parameters are those of TE10, and the others may carry power away",
        )
    resonances, resonance_warnings = find_resonances(
        case, frequency.min(), frequency.max(), part(progress, 0.7, 1)
    )
    return BlockResult(
        case=case,
        sweep=Sweep(frequency, two_port(case, k, solution.values)),
        resonances=resonances,
        error_estimate=float(solution.error.max()),
        warnings=(*warnings, *resonance_warnings, *_narrow_warning(frequency, resonances)),
    )


def _solve_junction(
    case: SlabCase, frequency: RealArray, eps: ComplexArray, progress: Progress
) -> JunctionResult:
    layout, k, settings = Layout.of(case), frequency / case.guide.cutoff_hz, case.solver
    compile_kernels(progress)
    ports = _count_ports(case, frequency, eps)
    constants = np.empty((len(k), ports.loaded), complex)
    is_open = np.empty((len(k), sum(ports)), bool)
    is_open[:, ports.loaded :] = np.arange(1, ports.empty + 1) < k[:, None]
    for block in blocks(len(k), 200):
        progress(0.1 * block.start / len(k), "Finding modes")
        modes = loaded_modes(layout, k[block], eps[block], _modes_to_search(k, eps))
        constants[block] = modes.constants[:, : ports.loaded] / (unit_mm(case) * MM)
        is_open[block, : ports.loaded] = modes.propagating[:, : ports.loaded]
    solution = converged_junction(layout, k, eps, ports, settings.tolerance, part(progress, 0.1, 1))
    warnings = _accuracy_warnings(case, frequency, solution)
    s, error = solution.values, solution.error.max()
    if settings.system != "converged":
        order = layout.published_order(k, eps, settings.extra_modes)
        order = np.maximum(order, is_open[:, : ports.loaded].sum(axis=1))

        def evaluate(points: IntArray, size: int) -> ComplexArray:
            return published_junction(layout, k[points], eps[points], ports, settings.system, size)

        s = in_batches(evaluate, order, part(progress, 1, 1))
        error += np.abs(s - solution.values).max()
    return JunctionResult(
        case=case,
        frequency_hz=frequency,
        ports=ports,
        s=s,
        is_open=is_open,
        constants=constants,
        error_estimate=float(error),
        warnings=warnings,
    )


def _modes_to_search(k: RealArray, eps: ComplexArray) -> int:
    """More than can propagate, and enough that the loss cannot reorder the first ones unseen."""
    return int((k * np.sqrt(np.abs(eps))).max()) + 6


def _count_ports(case: SlabCase, frequency: RealArray, eps: ComplexArray) -> Ports:
    """The modes that propagate at the highest frequency, if the lowest has one at all."""
    ends = [frequency.argmin(), frequency.argmax()]
    k = frequency[ends] / case.guide.cutoff_hz
    modes = loaded_modes(Layout.of(case), k, eps[ends], _modes_to_search(k, eps[ends]))
    counts = modes.propagating.sum(axis=1)
    if not counts.all():
        raise InputError(
            f"{frequency[ends[counts.argmin()]] / GHZ:.6g} GHz is below the cut-off of the loaded "
            "guide, where no mode has β > α; start the sweep higher",
            _start_key(case),
        )
    ports = Ports(int(counts.max()), int(np.ceil(k[1])) - 1)
    if len(frequency) * sum(ports) ** 2 > MOST_COEFFICIENTS:
        raise InputError(
            f"{sum(ports)} modes propagate, too many for {len(frequency)} frequencies; "
            f"use at most {MOST_COEFFICIENTS // sum(ports) ** 2} points",
            "sweep",
        )
    return ports


def _start_key(case: SlabCase) -> str:
    return "sweep.start_ghz" if case.sweep and case.sweep.start_ghz else "sweep.frequencies_ghz"


def _accuracy_warnings(
    case: SlabCase, frequency: RealArray, solution: Converged
) -> tuple[str, ...]:
    if (failed := ~np.isfinite(solution.error)).any():
        raise InputError(
            f"the loaded guide's modes could not be found at {frequency[failed][0] / GHZ:.6g} GHz; "
            "lower tanδ, or change a dimension slightly",
            "slab",
        )
    if not (rough := solution.error > case.solver.tolerance).any():
        return ()
    return (
        f"at {rough.sum()} of {len(rough)} frequencies {solution.order.max()} modes do not reach "
        f"the tolerance; the error may be {solution.error.max():.0e} at "
        f"{frequency[solution.error.argmax()] / GHZ:.6g} GHz",
    )


def _narrow_warning(frequency: RealArray, resonances: tuple[Resonance, ...]) -> tuple[str, ...]:
    count = sum(shows_in_s(one) and one.width_hz < local_step(frequency, one) for one in resonances)
    if not count:
        return ()
    subject = "1 resonance is" if count == 1 else f"{count} resonances are"
    return (
        f'{subject} narrower than the frequency step; see the tables "resonances" and "resolved"',
    )
