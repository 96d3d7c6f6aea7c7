"""The mean of repeated insertions of one sample, with a type A uncertainty (JCGM 100, 4.2)."""

from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from core.errors import InputError
from core.measurement.result import FitResult
from core.measurement.uncertainty.budget import Budget
from core.measurement.verdict import Outcome, Verdict

REPEATS = "Repeated insertions"

_RESONANCE_SHIFT = 0.01  # How far, relatively, a resonance may move between insertions.
_OTHER_SAMPLE = 0.1, 5.0  # A spread above both: over ε′, and in single uncertainties.


def mean_of_insertions(results: Sequence[FitResult]) -> FitResult:
    """One result from fits with one case. It has every flag of theirs, and the worst verdict.

    Noise averages away. What is common to all, such as the calibration and the sample's size, does
    not, and their further scatter enters with one degree of freedom fewer than there are fits.

    Args:
        results: Two or more, at the same frequencies.

    Example:
        >>> case = example_case("holder")
        >>> sweep = solve(case).sweep
        >>> noisy = (Sweep(sweep.frequency_hz, sweep.s + 1e-4 * n) for n in range(3))
        >>> mean_of_insertions([fit(case, it) for it in noisy]).insertions
        3
    """
    _require_alike(results)
    worst = max(results, key=lambda it: list(Outcome).index(it.verdict.outcome))
    budgets: dict[str, Any] = {
        it.name: _mean_budget([getattr(result, it.name) for result in results], own)
        for it in fields(worst)
        if isinstance(own := getattr(worst, it.name), Budget)
    }
    verdict = _with_spread(worst.verdict, results)
    warnings = (*verdict.warnings, *(it for result in results for it in result.warnings))
    mean = replace(
        worst,
        sweep=replace(results[0].sweep, simulated=any(it.sweep.simulated for it in results)),
        frequency_hz=_mean_frequency(results),
        permittivity=budgets["budget"].value,
        residual=np.mean([it.residual for it in results], axis=0),
        flags=np.bitwise_or.reduce([it.flags for it in results]),
        warnings=tuple(dict.fromkeys(warnings)),
        verdict=verdict,
        insertions=len(results),
        **budgets,
    )
    if worst.dispersion is None:
        return mean
    model = worst.dispersion.model
    return replace(mean, dispersion=mean.fit_model(model.name, model.conductivity))


def _require_alike(results: Sequence[FitResult]) -> None:
    if len(results) < 2:
        raise InputError("repeated insertions are at least two measurements; add another")
    first = results[0]
    swept = np.array_equal(first.frequency_hz, first.sweep.frequency_hz, equal_nan=True)
    for number, result in enumerate(results[1:], 2):
        if result.frequency_hz.shape != first.frequency_hz.shape or not np.allclose(
            result.frequency_hz, first.frequency_hz, 1e-9 if swept else _RESONANCE_SHIFT, 0, True
        ):
            raise InputError(
                f"insertion {number} is at other frequencies than the first; "
                "measure all with the same sweep"
            )
        if any(np.array_equal(result.sweep.s, it.sweep.s, True) for it in results[: number - 1]):
            raise InputError(
                f"insertion {number} holds the same data as an earlier one; leave one of them out"
            )


def _mean_frequency(results: Sequence[FitResult]) -> np.ndarray:
    first = results[0].frequency_hz
    return first + np.mean([it.frequency_hz - first for it in results], axis=0)


def _mean_budget(budgets: Sequence[Budget], shared: Budget) -> Budget:
    """`shared` lends the causes that are common to all."""
    values, count = np.array([it.value for it in budgets]), len(budgets)
    mean = values.mean(axis=0)
    rows = (values - mean) / np.sqrt(count * (count - 1))
    noise, scatter = np.linalg.norm([(it.noise, it.scatter) for it in budgets], axis=0) / count
    # Noise is part of the scatter, and better known: only the rest counts here.
    explained = (noise**2 + scatter**2) * shared.magnification**2
    with np.errstate(all="ignore"):
        real, imag = (
            part * np.sqrt(np.fmax(1 - explained / (part**2).sum(axis=0), 0))
            for part in (rows.real, rows.imag)
        )
    return replace(
        shared.with_cause(REPEATS, real + 1j * imag),
        value=mean,
        noise=float(noise),
        scatter=float(scatter),
        degrees_of_freedom={**shared.degrees_of_freedom, REPEATS: count - 1},
    )


def _with_spread(verdict: Verdict, results: Sequence[FitResult]) -> Verdict:
    """The verdict, made doubtful if the fits seem to be of different samples."""
    eps = np.array([it.eps for it in results])
    found = np.isfinite(eps).all(axis=0)
    if not found.any() or not verdict.allows_figure:
        return verdict
    spread = np.ptp(eps, axis=0)
    sizes = np.median(np.abs(spread / [eps.mean(axis=0), results[0].eps_u])[:, found], axis=1)
    if not (sizes > _OTHER_SAMPLE).all():
        return verdict
    reason = f"the insertions differ by {100 * sizes[0]:.0f} % in ε′; check that all are one sample"
    warnings = (f"doubtful: {reason}", *verdict.warnings)
    return replace(verdict, outcome=Outcome.DOUBTFUL, reason=reason, warnings=warnings)
