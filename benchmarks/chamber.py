"""The chamber: building the reduced-order model, fitting with it, and the full solver."""

import itertools
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.harness import Figure, peer, seconds, whole_process
from core import Sweep, example_case, save_case, solve, write_sweep
from core.measurement.inversion.pointwise import invert
from core.workflows.fitting import make_fixture

CASE = example_case("chamber")
CERAMIC = CASE.changed({"sample.diameter_mm": 20, "sample.height_mm": 5, "sample.eps": 80})
LARGEST = CERAMIC.changed({"sample.height_mm": 14})
FREQUENCY = CASE.sweep.hertz

_HAIRS = itertools.count(1)


def new_size(case):
    """The case, a hair taller each time, so that no cached model serves it."""
    return case.changed({"sample.height_mm": case.sample.height_mm + 1e-4 * next(_HAIRS)})


def fit_seconds(case) -> float:
    sweep, fixture = solve(case).sweep, make_fixture(case)
    model = fixture.model_for(sweep)
    noise = np.random.default_rng(0).normal(0, 3e-4, (2, *sweep.s.shape))
    sweep.s[...] += noise[0] + 1j * noise[1]
    return seconds(lambda: invert(model, sweep), 15)


def figures() -> Iterator[Figure]:
    live = fit_seconds(CASE)
    for name, case in (("10 × 1.6 mm", CASE), ("20 × 14 mm", LARGEST)):
        build = seconds(
            lambda case=case: make_fixture(new_size(case)).model_for(
                Sweep(FREQUENCY, 0 * FREQUENCY)
            )
        )
        yield Figure(f"Reduced-order model for a new sample of {name}", build, "s", at_most=2)
    yield Figure("Live fit of 1601 noisy points, laminate", 1e3 * live, "ms", at_most=30)
    plastic = fit_seconds(LARGEST.changed({"sample.eps": 2.1}))
    yield Figure("The same, ε′ = 2.1 and 20 × 14 mm", 1e3 * plastic, "ms", at_most=30)
    yield Figure("The same, ε′ = 80 and 20 × 5 mm", 1e3 * fit_seconds(CERAMIC), "ms", at_most=30)
    yield Figure("The same, ε′ = 80 and 20 × 14 mm", 1e3 * fit_seconds(LARGEST), "ms", at_most=30)
    tenfold = fit_seconds(CASE.changed({"sweep.points": 16001}))
    yield Figure("Live fit of 16,001 points, laminate", 1e3 * tenfold, "ms")
    yield Figure("Full solver, 1601 points", seconds(lambda: solve(CASE)), "s")
    yield from command_figures()
    yield from peer_figures(live)


def command_figures() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        data = write_sweep(solve(CASE).sweep, Path(folder, "data.s1p"))
        save_case(new_size(CASE), Path(folder, "case.toml"))
        time, memory = whole_process("-m", "app", "fit", Path(folder, "case.toml"), data)
    yield Figure("`wavebench fit` on a new size, whole process", time, "s", at_most=5)
    yield Figure("Its peak memory", memory, "MB", at_most=500)


def peer_figures(live: float) -> Iterator[Figure]:
    """The peer runs at the lowest order that reaches 1e-5, which favours it."""
    if (elements := peer("fem_chamber")) is None:
        return
    model = elements.Chamber(elements.NOMINAL, 10, 1.6, 4, 4, 3)
    some = FREQUENCY[::32]
    eps = CASE.sample.permittivity(some)
    sweep = seconds(lambda: list(map(model.s11, some, eps))) * len(FREQUENCY) / len(some)
    yield Figure(f"NGSolve, one direct sweep of 1601 points (from {len(some)})", sweep, "s")
    yield Figure("Live fit against three such sweeps", 3 * sweep / live, "×", at_least=1000)

    finest = elements.Chamber(elements.NOMINAL, 10, 1.6)
    some, eps = some[::10], eps[::10]
    truth = np.array(list(map(finest.s11, some, eps)))
    ours = make_fixture(CASE).scattering(some, eps)[:, 0, 0]
    theirs = np.array(list(map(model.s11, some, eps)))
    yield Figure("Reduced-order model's error in S11", abs(ours - truth).max(), at_most=1e-5)
    yield Figure("NGSolve's error at that speed", abs(theirs - truth).max())
