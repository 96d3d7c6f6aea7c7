"""Reading and writing data files and projects, beside scikit-rf."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from skrf.io.touchstone import Touchstone

from benchmarks.harness import Figure, seconds, whole_process
from core import Sweep, example_case, read_sweep, write_sweep
from core.files.project import Measurement, PanelState, Project, load_project, save_project


def figures() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        yield from _data_files(Path(folder))
        yield from _projects(Path(folder))


def _sweep(points: int, ports: int, seed: int = 0) -> Sweep:
    s = np.random.default_rng(seed).uniform(-0.7, 0.7, (points, ports, ports, 2)) @ [1, 1j]
    return Sweep(np.linspace(1e6, 20e9, points), s)


def _data_files(folder: Path) -> Iterator[Figure]:
    sweep = _sweep(100_001, 2)
    path, table = folder / "usual.s2p", write_sweep(sweep, folder / "usual.csv")
    yield Figure("Write 100,001 two-port points", seconds(lambda: write_sweep(sweep, path), 1), "s")
    ours = seconds(lambda: read_sweep(path))
    yield Figure("Read them, 17 digits a number", ours, "s", at_most=1)
    yield Figure("The same by scikit-rf", seconds(lambda: Touchstone(str(path))), "s")
    yield Figure("Read them from CSV", seconds(lambda: read_sweep(table)), "s", at_most=1)
    large = write_sweep(_sweep(800_001, 2), folder / "large")
    ratio = seconds(lambda: read_sweep(large), 1) / ours
    yield Figure("Eight times the points take", ratio, "times as long", at_most=11)
    elapsed, memory = whole_process("-m", "app", "show", large, "-o", folder / "large.csv")
    yield Figure("Convert those, a file near the limit of size", elapsed, "s")
    yield Figure("Peak memory of that conversion", memory, "MB")
    _, memory = whole_process("-c", f"import core; core.read_sweep({str(path)!r})")
    yield Figure("Peak memory of a process that reads 100,001 points", memory, "MB")
    small = write_sweep(_sweep(1601, 1), folder / "small")
    elapsed, _ = whole_process("-m", "app", "show", small)
    yield Figure("`wavebench show`, 1601 points, whole process", elapsed, "s")


def _projects(folder: Path) -> Iterator[Figure]:
    case = example_case("chamber")
    kept = tuple(Measurement(f"Sample {n}", case, _sweep(1601, 1, n)) for n in range(1000))
    project, path = Project({"chamber": PanelState(case, kept=kept)}), folder / "a.wavebench"
    saving = seconds(lambda: save_project(project, path))
    yield Figure("Save a project of 1000 measurements of 1601 points", saving, "s")
    yield Figure("Open it", seconds(lambda: load_project(path)), "s")
