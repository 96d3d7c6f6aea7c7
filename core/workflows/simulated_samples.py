"""Known samples in a fixture that differs from its drawing, to try a characterisation on."""

import math
from dataclasses import replace

import numpy as np

from core.measurement.case import FixtureCase
from core.progress import Progress
from core.sweep import Sweep
from core.workflows.fitting import make_fixture
from core.workflows.simulation import ideal_sweep

_LENGTH_ERRORS_MM = (0.3, -0.1)
_POOR_WALLS_S_PER_M = 1e7
_NOISE = 3e-4


def flaws(case: FixtureCase) -> dict[str, float]:
    """The true values, by dotted key, of the numbers that a characterisation fits."""
    paths = [it.path for it in case.influences("fixture") if it.characterised]
    entered = {path: case.number(path) or 0.0 for path in paths}
    lengths = (path for path in paths if path.endswith("_mm"))
    true = {
        path: entered[path] + error for path, error in zip(lengths, _LENGTH_ERRORS_MM, strict=False)
    }
    for path in paths:
        if path.endswith("_s_per_m"):
            true[path] = entered[path] / 2 if math.isfinite(entered[path]) else _POOR_WALLS_S_PER_M
    return true


def simulate_known_sample(case: FixtureCase, seed: int, progress: Progress) -> Sweep:
    """What a noisy analyser measures of the case's sample."""
    sweep = ideal_sweep(make_fixture(case), case, progress)
    noise = np.random.default_rng(seed).normal(0, _NOISE, (*sweep.s.shape, 2)) @ [1, 1j]
    return replace(sweep, s=sweep.s + noise, source="A simulated, imperfect fixture")
