"""Chooses the method for a case, and judges what it gives."""

from typing import NamedTuple

import numpy as np

from core.errors import InputError
from core.numerics.bessel import fill_hankel0
from core.progress import Progress, part, silent
from core.strip.case import OWN_SHAPES, StripCase
from core.strip.curve import Curve
from core.strip.model import PROBES, Model, memory_for, require_room
from core.strip.piecewise import model as piecewise
from core.strip.published.equations import Equations
from core.strip.published.model import PublishedModel
from core.strip.result import StripResult
from core.strip.shapes import make_curve
from core.strip.sheet import all_round
from core.strip.spectral import model as spectral

_SMOOTH_TOLERANCE, _CORNER_TOLERANCE = 1e-10, 1e-6
_POOR = 0.05


class Cost(NamedTuple):
    """What a solve will take, roughly, on two cores."""

    seconds: float
    memory_bytes: float


def solve(case: StripCase, progress: Progress = silent) -> StripResult:
    """Solve a strip case."""
    if not fill_hankel0.signatures:
        progress(0.0, "Compiling the kernels; only the first solve waits for this")
    curve = make_curve(case)
    if case.solver.method == "published":
        return _solve_published(case, curve, progress)
    model = _fast_model(case, curve, _tolerance(case, curve), part(progress, 0, 0.95))
    return _illuminate(case, model, part(progress, 0.95, 1))


def can_reuse(earlier: StripCase, case: StripCase) -> bool:
    """Whether the cases differ only in their angles, so that one factorisation serves both."""
    turned = earlier.wave.model_copy(update={"incidence_deg": case.wave.incidence_deg})
    same = (earlier.strip, turned, earlier.solver) == (case.strip, case.wave, case.solver)
    return same and case.solver.method == "fast"


def solve_after(earlier: StripResult, case: StripCase, progress: Progress = silent) -> StripResult:
    """Solve a case, with the factorisation of an earlier result if that serves."""
    if can_reuse(earlier.case, case):
        return _illuminate(case, earlier.model, progress)
    return solve(case, progress)


def cost(case: StripCase) -> Cost:
    """The time and memory that `solve` will need."""
    curve = make_curve(case)
    passes = 1 + (case.wave.polarization == "TE" or curve.closed)
    if curve.analytic:
        unknowns = spectral.planned_unknowns(curve, _tolerance(case, curve))
        entries = spectral.matrix_entries(curve, unknowns)
        seconds = 4e-8 * passes * entries + 4e-11 * entries**2 / unknowns
    else:
        unknowns = piecewise.planned_unknowns(curve, _tolerance(case, curve))
        entries = unknowns**2
        seconds = passes * (1e-3 * unknowns + 1e-7 * entries) + 1e-10 * unknowns**3
    if case.solver.method == "published":
        equations = Equations(curve, case.wave.polarization, case.solver)
        count, points = (
            equations.basis.count,
            equations.substitution(case.solver.substitution).points,
        )
        seconds += passes * count * (3e-4 + 2e-10 * count * points) + 4e-11 * count**3
        entries = max(entries, count**2)
    return Cost(seconds, memory_for(entries))


def _tolerance(case: StripCase, curve: Curve) -> float:
    smooth = curve.analytic and case.strip.shape not in OWN_SHAPES
    return case.solver.tolerance or (_SMOOTH_TOLERANCE if smooth else _CORNER_TOLERANCE)


def _fast_model(case: StripCase, curve: Curve, tolerance: float, progress: Progress) -> Model:
    build = spectral.build if curve.analytic else piecewise.build
    incidences = np.append(PROBES, case.wave.incidence_deg)
    return build(curve, case.wave.polarization, tolerance, incidences, progress)


def _solve_published(case: StripCase, curve: Curve, progress: Progress) -> StripResult:
    """Its error is measured, against the fast method."""
    equations = Equations(curve, case.wave.polarization, case.solver)
    require_room(equations.basis.count**2)
    incidence = np.array([case.wave.incidence_deg])
    fast = _fast_model(case, curve, _tolerance(case, curve), part(progress, 0, 0.1))
    reference, reference_error = fast.sheet(fast.solve(incidence)), fast.error
    del fast
    model = PublishedModel(equations, part(progress, 0.1, 0.96))
    exact = reference.whole_pattern(part(progress, 0.96, 0.97))
    degrees = all_round(len(exact))
    sheet = model.sheet(model.solve(incidence))
    far = sheet.far_field(degrees, part(progress, 0.97, 0.98), reference.nodes.centre)
    model.error = _ratio(np.abs(far - exact).max(), np.abs(exact).max()) + reference_error
    return _illuminate(case, model, part(progress, 0.98, 1))


def _illuminate(case: StripCase, model: Model, progress: Progress) -> StripResult:
    incidence = np.array([case.wave.incidence_deg])
    sheet = model.sheet(model.solve(incidence))
    if not np.isfinite(sheet.jump).all():
        raise InputError(
            "these settings make the equations singular; use the fast method, or more "
            "integration points than unknowns",
            "solver.method",
        )
    pattern = sheet.whole_pattern(progress)
    scattered, peak = float(np.mean(np.abs(pattern) ** 2)), float(np.abs(pattern).max())
    imbalance = abs(scattered + sheet.far_field(incidence + 180)[0].real)
    # No smaller error in F could explain this imbalance.
    error = max(model.error, _ratio(imbalance, peak * (1 + 2 * np.sqrt(scattered))))
    return StripResult(
        error_estimate=error,
        warnings=_warnings(case, model.curve, error, peak),
        case=case,
        model=model,
        sheet=sheet,
        whole_pattern=pattern,
        energy_balance=_ratio(imbalance, scattered),
    )


def _ratio(share: float, whole: float) -> float:
    return float(share / whole) if whole else 0.0


def _warnings(case: StripCase, curve: Curve, error: float, peak: float) -> tuple[str, ...]:
    warnings = []
    if case.solver.method == "fast" and error > (tolerance := _tolerance(case, curve)):
        warnings.append(
            f"the error is about {error:.0e}, above the tolerance of {tolerance:.0e}; "
            "rounding, the free memory or the shape allows no better"
        )
    if case.solver.method == "published" and error > _POOR:
        warnings.append(
            f"the published method is off by {error:.0%} of the peak here; "
            "give it more unknowns, or use the fast method"
        )
    if case.solver.method == "published" and curve.closed:
        warnings.append(
            "on a closed curve the published method's current is wrong near interior resonances; "
            "the fast method's is not"
        )
    if peak == 0:
        warnings.append("a TE wave along a flat strip is not scattered; the echo width is −400 dB")
    return tuple(warnings)
