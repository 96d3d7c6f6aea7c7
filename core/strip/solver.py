"""Chooses the method for a case, and judges what it gives."""

import numpy as np

from core.errors import InputError
from core.numerics.bessel import fill_hankel0
from core.progress import Progress, part, silent
from core.strip.case import StripCase
from core.strip.curve import Curve
from core.strip.iterative import model as iterative
from core.strip.model import PROBES, Model, require_room
from core.strip.piecewise import model as piecewise
from core.strip.published.equations import Equations
from core.strip.published.model import PublishedModel
from core.strip.result import StripResult, echo_width_db
from core.strip.shapes import make_curve
from core.strip.sheet import all_round
from core.strip.spectral import model as spectral

_POOR = 0.05
_MOST_MONOMIALS = 40


def solve(case: StripCase, progress: Progress = silent) -> StripResult:
    """Solve a strip case."""
    if not fill_hankel0.signatures:
        progress(0.0, "Compiling the kernels; only the first solve waits for this")
    curve = make_curve(case)
    if case.solver.method == "published":
        return _solve_published(case, curve, progress)
    model = _fast_model(case, curve, part(progress, 0, 0.95))
    return _illuminate(case, model, part(progress, 0.95, 1))


def can_reuse(earlier: StripCase, case: StripCase) -> bool:
    """Whether the cases differ only in their angles, so that one model serves both."""
    turned = earlier.wave.model_copy(update={"incidence_deg": case.wave.incidence_deg})
    same = (earlier.strip, turned, earlier.solver) == (case.strip, case.wave, case.solver)
    return same and case.solver.method == "fast"


def solve_after(earlier: StripResult, case: StripCase, progress: Progress = silent) -> StripResult:
    """Solve a case, with the model of an earlier result if that serves."""
    if can_reuse(earlier.case, case):
        return _illuminate(case, earlier.model, progress)
    return solve(case, progress)


def _fast_model(case: StripCase, curve: Curve, progress: Progress) -> Model:
    if iterative.suits(curve, case.tolerance):
        wave = case.wave
        return iterative.build(
            curve, wave.polarization, case.tolerance, wave.incidence_deg, progress
        )
    build = spectral.build if curve.analytic else piecewise.build
    incidences = np.append(PROBES, case.wave.incidence_deg)
    return build(curve, case.wave.polarization, case.tolerance, incidences, progress)


def _solve_published(case: StripCase, curve: Curve, progress: Progress) -> StripResult:
    """Its error is measured, against the fast method."""
    equations = Equations(curve, case.wave.polarization, case.solver)
    require_room(equations.basis.count**2)
    incidence = np.array([case.wave.incidence_deg])
    fast = _fast_model(case, curve, part(progress, 0, 0.1))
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
    sheet = model.sheet(model.solve(incidence, part(progress, 0, 0.7)))
    if not np.isfinite(sheet.jump).all():
        raise InputError(
            "these settings make the equations singular; use the fast method, or more "
            "integration points than unknowns",
            "solver.method",
        )
    pattern = sheet.whole_pattern(part(progress, 0.7, 1))
    scattered, peak = float(np.mean(np.abs(pattern) ** 2)), float(np.abs(pattern).max())
    backward, forward = sheet.far_field(np.append(incidence, incidence + 180))
    imbalance = abs(scattered + forward.real)
    # No smaller error in F could explain this imbalance.
    least = _ratio(imbalance, peak * (1 + 2 * np.sqrt(scattered)))
    error = max(model.error_at(case.wave.incidence_deg), least)
    return StripResult(
        error_estimate=error,
        warnings=_warnings(case, model, error),
        case=case,
        model=model,
        sheet=sheet,
        whole_pattern=pattern,
        backscatter_db=float(echo_width_db(backward)),
        scattering_width=2 / np.pi * scattered,
        energy_balance=_ratio(imbalance, abs(forward)),
    )


def _ratio(share: float, whole: float) -> float:
    return float(share / whole) if whole else 0.0


def _warnings(case: StripCase, model: Model, error: float) -> tuple[str, ...]:
    warnings = []
    if case.solver.method == "fast" and error > case.tolerance:
        warnings.append(
            f"the error is about {error:.0e}, above the tolerance of {case.tolerance:.0e}; "
            "rounding, the free memory or the shape allows no better"
        )
    if case.solver.method == "published" and error > _POOR:
        lost = case.solver.basis == "monomial" and model.unknowns > _MOST_MONOMIALS
        cure = "so many monomials are lost to rounding, so take another basis" if lost else ""
        warnings.append(
            f"the published method is off by {error:.0%} of the peak here; "
            f"{cure or 'give it more unknowns'}, or use the fast method"
        )
    if case.solver.method == "published" and model.curve.closed:
        warnings.append(
            "on a closed curve the published method's current is wrong near interior resonances; "
            "the fast method's is not"
        )
    slope = model.nodes.plane_waves(np.array([case.wave.incidence_deg]))[1]
    if model.polarization == "TE" and np.abs(slope).max() < 1e-12:
        warnings.append("a TE wave along a flat strip is not scattered; what is shown is rounding")
    return tuple(warnings)
