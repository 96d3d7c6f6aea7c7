"""Every mode of the shielded microstrip over a band, beside finite elements."""

from collections.abc import Iterator
from functools import partial
from importlib.resources import files

import numpy as np

import core
from benchmarks.harness import Figure, peer, seconds, whole_process
from core.microstrip.case import MicrostripCase
from core.microstrip.solver import solve

PEER_FREQUENCIES = 10
PEER_MESH = (4, 3, 6)  # order, element size in mm, levels at the edge: the least for 1e-5


def narrow(stop_ghz: float = 20, points: int = 201) -> MicrostripCase:
    sweep = {"start_ghz": 2, "stop_ghz": stop_ghz, "points": points}
    return MicrostripCase(**core.example_case("microstrip").to_dict() | {"sweep": sweep})


def figures() -> Iterator[Figure]:
    case = narrow()
    yield Figure("Narrow strip: estimated error in β/k0", solve(case).error_estimate, at_most=1e-5)
    ours = seconds(lambda: solve(case), repeats=5)
    yield Figure("All modes at 201 frequencies, 2 to 20 GHz", ours, "s", at_most=1)
    whole, peak = whole_process(
        "-m", "app", "solve", files("resources") / "examples/microstrip.toml"
    )
    yield Figure("The same as a command", whole, "s")
    yield Figure("Its peak memory", peak, "MB", at_most=500)
    yield from beside_finite_elements(ours)
    yield Figure("At 2010 frequencies", seconds(lambda: solve(narrow(points=2010)), 1), "s")
    for name in ("copper", "pair", "off-centre", "close-lid"):
        preset = core.example_case(f"microstrip-{name}")
        yield Figure(f"The preset microstrip-{name}", seconds(partial(core.solve, preset), 3), "s")
    crowded = narrow(stop_ghz=60)
    count = solve(narrow(stop_ghz=60, points=2)).modes.number.max()
    yield Figure(f"Up to 60 GHz, with {count} modes", seconds(lambda: solve(crowded), 1), "s")


def beside_finite_elements(ours: float) -> Iterator[Figure]:
    if (elements := peer("fem_guide")) is None:
        return
    few = narrow(points=PEER_FREQUENCIES)
    line, theirs = few.microstrip, []
    geometry = line.box_width_mm, line.substrate_mm, line.cover_mm, line.strip_width_mm, line.eps
    taken = seconds(lambda: theirs.extend(elements.line(few.sweep.hertz, *geometry, *PEER_MESH)), 1)
    scaled = taken * 201 / PEER_FREQUENCIES
    yield Figure(f"NGSolve, scaled from {PEER_FREQUENCIES} frequencies", scaled, "s")
    yield Figure("Speed-up over NGSolve", scaled / ours, "×", at_least=100)
    phases = [phase for modes in theirs for phase, _ in modes]
    difference = np.abs(solve(few).modes.beta_over_k0 - phases).max()
    yield Figure("Largest difference from NGSolve in β/k0", difference)
