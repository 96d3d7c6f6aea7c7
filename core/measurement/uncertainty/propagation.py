"""Carries the uncertainties of the data and the dimensions through to ε, to first order.

This is the law of propagation of uncertainty (JCGM 100, 5.1).
With J = ∂S/∂ε, a change δS in the observables moves the fit by Jᴴ δS / |J|², and a dimension x
that is really larger than entered acts as δS = (∂S/∂x) δx.
"""

import math
from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from core.arrays import ComplexArray, RealArray
from core.measurement.case import FixtureCase
from core.measurement.forward import ROUNDING, ForwardModel
from core.measurement.influences import Influence
from core.measurement.points import row_norms, scattered
from core.measurement.uncertainty.budget import MODEL, RESIDUAL_ERRORS, Budget
from core.numerics.medians import middle
from core.sweep import Sweep

_OF_THE_SAMPLE = ("size", "air_gap")  # Listed in every budget, even at zero.
TYPICAL_NOISE = 1e-3  # For a sweep too short to show its own.

_FEWEST_FOR_NOISE = 9
MEDIAN_CURVATURE = math.sqrt(6 * 2 * math.log(2))  # Of |second difference| of complex unit noise.


class SensitivityCoefficients(NamedTuple):
    """How errors reach ε; each array has shape (points,).

    Attributes:
        magnification: The noise in ε for unit noise in the S-parameters.
        by_dimension: ∂ε/∂x for each uncertain dimension x.
        model_error: The model's numerical error in ε.
        bias: The error in ε from physics that the model leaves out.
    """

    magnification: RealArray
    by_dimension: Mapping[Influence, ComplexArray]
    model_error: RealArray
    bias: ComplexArray


def sensitivity_coefficients(
    model: ForwardModel, sweep: Sweep, eps: ComplexArray
) -> SensitivityCoefficients:
    """The coefficients at each point of a sweep from a sample of this permittivity."""
    frequency, varied = sweep.frequency_hz, uncertain(model.case)
    if not len(eps):
        return SensitivityCoefficients(np.zeros(0), {}, np.zeros(0), eps)
    with np.errstate(all="ignore"):
        derivative = model.response(frequency, eps)[1]
        sensitivity = row_norms(derivative)
        jacobian = {}
        if varied:
            by_dimension = model.jacobian(frequency, eps, [it.path for it in varied])
            in_eps = np.einsum(
                "po,pod->dp", derivative.conj() * (1 / sensitivity[:, None] ** 2), by_dimension
            )
            jacobian = dict(zip(varied, in_eps, strict=True))
        error = max(model.error_estimate, ROUNDING) / sensitivity + model.model_error(
            frequency, eps
        )
        return SensitivityCoefficients(
            model.noise_factor(sweep) / sensitivity, jacobian, error, model.bias(frequency, eps)
        )


def uncertain(case: FixtureCase) -> list[Influence]:
    """The dimensions that the case has and does not know exactly."""
    return [it for it in case.influences() if it.standard_uncertainty]


def budget_of(
    case: FixtureCase,
    sweep: Sweep,
    eps: ComplexArray,
    coefficients: SensitivityCoefficients,
    noise: float | None = None,
) -> Budget:
    """The budget of `eps`, given the coefficients at those of its points that are not NaN.

    `noise` replaces the estimate from the data in a case without an `[uncertainty]` table. Such
    a case takes a simulated analyser to have no calibration residual.
    """
    uncertainties = case.uncertainties
    whole = partial(scattered, points=np.flatnonzero(np.isfinite(eps)), count=len(eps))
    magnification = whole(coefficients.magnification)
    # The phase of these errors over frequency is unknown. Taking them to push all points the same
    # way in ε is the one choice with which they cannot average away over a band.
    either_part = np.array([[1], [1j]])
    ideal = case.uncertainty is None and sweep.simulated and sweep.corrected is not False
    common = {
        RESIDUAL_ERRORS: either_part * (0.0 if ideal else uncertainties.calibration) * magnification
    }
    nothing = np.zeros((0, len(eps)), complex)
    for it in uncertainties.influences():
        if it in coefficients.by_dimension:
            common[it.title] = whole(it.standard_uncertainty * coefficients.by_dimension[it])[None]
        elif it.role in _OF_THE_SAMPLE:
            common[it.title] = nothing
    if all(it.role in _OF_THE_SAMPLE for it in coefficients.by_dimension):
        common["Fixture dimensions"] = nothing
    common[MODEL] = np.vstack(
        [either_part * whole(coefficients.model_error), whole(coefficients.bias)]
    )
    if case.uncertainty is not None:
        noise = uncertainties.s_parameter
    elif noise is None:
        noise = _scatter(sweep.frequency_hz, eps, magnification)
    return Budget(eps, magnification, noise, common, assumed=case.uncertainty is None)


def _scatter(frequency: RealArray, eps: ComplexArray, magnification: RealArray) -> float:
    """The noise in S that the roughness of ε over frequency shows."""
    points = np.flatnonzero(np.isfinite(magnification))
    if len(points) < _FEWEST_FOR_NOISE:
        return TYPICAL_NOISE
    points = points[np.argsort(frequency[points], kind="stable")]
    curvature = np.abs(np.diff(eps[points], 2))
    return middle(curvature / magnification[points[1:-1]]) / MEDIAN_CURVATURE
