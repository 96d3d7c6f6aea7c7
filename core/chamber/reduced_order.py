"""Builds the chamber's reduced-order model, and checks it against the full solver."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from core.arrays import ComplexArray, RealArray
from core.chamber.case import ChamberCase
from core.chamber.geometry import (
    AIR,
    INSULATOR,
    REFERENCE_OHM,
    SAMPLE,
    chamber_outline,
    insulator_permittivity,
)
from core.constants import MM
from core.numerics.blas import single_threaded_blas
from core.numerics.parallel import map_in_threads
from core.outline.mesh import Medium
from core.outline.model import FullModel, reflection, wall_factor
from core.outline.reduced import ReducedMatrices, Weights
from core.outline.reduction import Domain, reduce_model
from core.progress import Progress, part
from core.waves import free_wavenumber

MAX_RESONANCES = 120
"""Of the sample, within the coverage. The model's order grows with their number."""

LOW_EPS = 16.0

_TOLERANCE = 1e-7
_DRAFT_TOLERANCE = 1e-4
_LOW_EPS_SAMPLES = 300
_ACCEPTED_MISS = 2e-6
_MAX_PHASE = 150.0  # κ × the sample's diagonal


class Coverage(NamedTuple):
    """The highest frequency in Hz that a model holds for, and the highest |κ| = k √|ε| in 1/m."""

    top_hz: float
    max_wavenumber: float


@dataclass(frozen=True, eq=False)
class ReducedOrderModel:
    """Reduced matrices, where they hold, and their largest error in S11 that a check found."""

    matrices: ReducedMatrices
    coverage: Coverage
    error: float


def weights(case: ChamberCase, frequency: RealArray) -> Weights:
    inverse_eps = np.array([1, 1 / insulator_permittivity(case)])
    wall = wall_factor(frequency, case.chamber.conductivity_s_per_m)
    return Weights(inverse_eps, free_wavenumber(frequency), wall)


def _weyl_coefficients(case: ChamberCase) -> tuple[float, float]:
    """Weyl's law: the sample has about a κ² + b κ resonances below κ."""
    radius, height = case.sample.diameter_mm * MM / 2, case.sample.height_mm * MM
    return radius * height / (4 * math.pi), radius / math.pi


def resonances(case: ChamberCase, max_wavenumber: float) -> float:
    """About how many the sample has below this |κ| in 1/m."""
    a, b = _weyl_coefficients(case)
    return a * max_wavenumber**2 + b * max_wavenumber


def wavenumber_limit(case: ChamberCase, count: float = MAX_RESONANCES) -> float:
    """The largest |κ| in the sample, in 1/m, that a model of so many resonances holds."""
    a, b = _weyl_coefficients(case)
    diagonal = math.hypot(case.sample.diameter_mm, case.sample.height_mm) * MM
    return min((math.sqrt(b * b + 4 * a * count) - b) / (2 * a), _MAX_PHASE / diagonal)


@single_threaded_blas()
def build(
    case: ChamberCase, coverage: Coverage, draft: bool, progress: Progress
) -> ReducedOrderModel:
    """A draft is good to about 1e-4 and is not checked."""
    k, eps = free_wavenumber(coverage.top_hz), case.chamber.insulator_eps
    media = {
        AIR: Medium(1, 1, k),
        INSULATOR: Medium(eps, eps, k * abs(insulator_permittivity(case)) ** 0.5),
        SAMPLE: Medium(1, 1e3, coverage.max_wavenumber),
    }
    tolerance = _DRAFT_TOLERANCE if draft else _TOLERANCE
    full = FullModel(chamber_outline(case), media, tolerance, part(progress, 0, 0.3))
    wall = float(abs(wall_factor(coverage.top_hz, case.chamber.conductivity_s_per_m)))
    count = resonances(case, coverage.max_wavenumber)
    domain = Domain({AIR: 1.0, INSULATOR: eps}, SAMPLE, k, coverage.max_wavenumber, count, wall)
    if draft:
        return ReducedOrderModel(
            reduce_model(full, domain, tolerance / 30, 1.0, part(progress, 0.3, 1)),
            coverage,
            3 * tolerance,
        )

    frequency, sample = _check_points(coverage)
    exact, coarse = _full_reflections(full, case, frequency, sample, part(progress, 0.3, 0.5)).T
    attempts = []
    for density, cut in ((1.0, tolerance), (2.0, tolerance / 30)):
        matrices = reduce_model(full, domain, cut, density, part(progress, 0.5, 1))
        reaction = matrices.reaction(matrices.solve(weights(case, frequency), sample))
        miss = abs(reflection(frequency, reaction, REFERENCE_OHM) - exact).max()
        attempts.append(
            ReducedOrderModel(
                matrices, coverage, float(2 * (miss + abs(exact - coarse).max()) + tolerance)
            )
        )
        if miss < _ACCEPTED_MISS:
            break
    return min(attempts, key=lambda model: model.error)


def low_eps_model(case: ChamberCase, model: ReducedOrderModel) -> ReducedMatrices:
    """Fewer unknowns, for |ε| up to `LOW_EPS`, which has few resonances if any."""
    random = np.random.default_rng(0).uniform(size=(3, 2 * _LOW_EPS_SAMPLES))
    frequency = model.coverage.top_hz * np.sin(np.pi / 2 * random[0]) ** 2
    eps = LOW_EPS ** np.sin(np.pi / 2 * random[1]) * np.exp(-1.5j * random[2] ** 5)
    factors = weights(case, frequency)
    unknowns = model.matrices.solve(factors, eps)
    smaller = model.matrices.restricted(unknowns[:_LOW_EPS_SAMPLES], _TOLERANCE / 10)
    reactions = model.matrices.reaction(unknowns), smaller.reaction(smaller.solve(factors, eps))
    miss = abs(np.subtract(*reflection(frequency, np.array(reactions), REFERENCE_OHM))).max()
    return smaller if miss < model.error / 2 else model.matrices


def _check_points(coverage: Coverage) -> tuple[RealArray, ComplexArray]:
    """Frequencies and permittivities across the model's domain; none is among its snapshots."""
    highest = (coverage.max_wavenumber / free_wavenumber(coverage.top_hz)) ** 2
    frequency = coverage.top_hz * np.array([0.007, 0.43, 0.71, 0.87, 0.97, 0.59])
    eps = np.array([97.0, 9.1, 1.3, 3.9, 0.87 * highest, 0.67 * highest]).clip(1, highest)
    return frequency, eps * (1 - 1j * np.array([0.01, 0.001, 0, 0.3, 0.002, 0.02]))


def _full_reflections(
    full: FullModel,
    case: ChamberCase,
    frequency: RealArray,
    sample: ComplexArray,
    progress: Progress,
) -> ComplexArray:
    """S11 from the full solver and from its coarser twin, shape (points, 2)."""

    def solve(point: int) -> tuple[complex, complex]:
        media = {AIR: 1, INSULATOR: insulator_permittivity(case), SAMPLE: sample[point]}
        return full.reactions(frequency[point], media, case.chamber.conductivity_s_per_m)

    reactions = map_in_threads(
        solve, range(len(frequency)), progress, "Checking the reduced-order model"
    )
    return reflection(frequency[:, None], np.array(reactions), REFERENCE_OHM)
