"""The split cylinder: its modes beside finite elements, and the way from a trace to ε."""

from collections.abc import Iterator
from importlib.resources import files

import numpy as np

import core
from benchmarks.harness import Figure, peer, seconds, whole_process
from core.case import Case
from core.resonance.fit import fit_resonances
from core.split_cylinder.radial import radial_modes

# Order, levels at the edge, and cells across the radius: nearly as accurate as ours, and the
# cheapest found that is within 2e-6.
EQUAL_MESH, LEAST_MESH = (5, 4, 2), (4, 3, 3)


def figures() -> Iterator[Figure]:
    case = core.example_case("split-cylinder")
    alone = case.changed({"sweep": None, "cavity.air_eps": 1.0})
    yield Figure("Estimated relative error in f", core.solve(alone).error_estimate, at_most=2e-6)
    ours = seconds(lambda: core.solve(alone), repeats=51)
    yield Figure("Three modes with Q and the error estimate", 1e3 * ours, "ms")
    first = seconds(lambda: (radial_modes.cache_clear(), core.solve(alone)), repeats=5)
    yield Figure("The same, as the first solve of a process", 1e3 * first, "ms")
    yield from beside_finite_elements(alone, ours)
    traces = {
        "one resonance": (9.669, 9.679, 50.0),
        "TE011 among three other peaks": (9.58, 9.72, 50.0),
        "a search from 6.4 to 10.3 GHz": (6.4, 10.3, None),
    }
    for name, (start, stop, target) in traces.items():
        sweep = noisy(case.changed({"sweep.start_ghz": start, "sweep.stop_ghz": stop}))
        taken = seconds(lambda sweep=sweep: fit_or_find(case, sweep), repeats=11)
        yield Figure(f"From 1601 points to ε′ and tanδ: {name}", 1e3 * taken, "ms", at_most=target)
    sweep = noisy(case.changed({"sweep.start_ghz": 9.669, "sweep.stop_ghz": 9.679}))
    yield Figure("Its Q alone", 1e3 * seconds(lambda: fit_resonances(sweep), 11), "ms")
    example = files("resources") / "examples/split-cylinder.toml"
    whole, peak = whole_process("-m", "app", "solve", example)
    yield Figure("The solve as a command", whole, "s")
    yield Figure("Its peak memory", peak, "MB", at_most=500)
    whole, peak = whole_process("-c", "import benchmarks.split_cylinder as it; it.fit_largest()")
    yield Figure("Simulating and fitting 200 001 points, 5 to 20 GHz, as a process", whole, "s")
    yield Figure("Its peak memory", peak, "MB", at_most=500)


def noisy(case: Case) -> core.Sweep:
    sweep = core.solve(case).sweep
    noise = np.random.default_rng(0).standard_normal((len(sweep.s), 2, 4)).view(complex)
    return core.Sweep(sweep.frequency_hz, sweep.s + 1e-4 * noise, simulated=True)


def fit_or_find(case: Case, sweep: core.Sweep) -> None:
    """A search's steps are too coarse for a Q, so it ends once the mode has been identified."""
    try:
        core.fit(case, sweep)
    except core.InputError as error:
        if getattr(error, "identity", None) is None:
            raise


def fit_largest() -> None:
    sweep = {"start_ghz": 5, "stop_ghz": 20, "points": 200_001}
    case = core.example_case("split-cylinder").changed({"sweep": sweep})
    core.fit(case, noisy(case))


def beside_finite_elements(case: Case, ours: float) -> Iterator[Figure]:
    if (elements := peer("fem_split_cylinder")) is None:
        return
    cavity, sheet = case.cavity, case.sample

    def theirs(*mesh: int) -> np.ndarray:
        size = cavity.radius_mm, cavity.half_length_mm, sheet.thickness_mm
        cylinder = elements.SplitCylinder(*size, *mesh)
        return np.array(
            cylinder.modes(sheet.eps, sheet.tan_delta, cavity.conductivity_s_per_m, 1, 3)
        )

    exact, columns = theirs(), core.solve(case).table().columns
    for name, column, target in (("f", "resonance_hz", 2e-6), ("Q", "q", 0.01)):
        error = np.abs(columns[column] / exact[:, "fQ".index(name)] - 1).max()
        yield Figure(f"Relative difference in {name} from converged NGSolve", error, at_most=target)
    for name, mesh in (("at nearly equal accuracy", EQUAL_MESH), ("at 2e-6", LEAST_MESH)):
        error = np.abs(theirs(*mesh)[:, 0] / exact[:, 0] - 1).max()
        taken = seconds(lambda mesh=mesh: theirs(*mesh), repeats=5)
        yield Figure(f"NGSolve {name}: its relative error in f", error)
        yield Figure("Speed-up over it", taken / ours, "×", at_least=10)
