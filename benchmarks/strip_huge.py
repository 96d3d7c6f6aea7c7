"""The deepest parabola from 1000 to 16 000 wavelengths, as whole commands."""

import math
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from benchmarks.harness import Figure, whole_process
from benchmarks.strip import strip_case
from core.files.cases import save_case

WIDTHS = (1000, 2000, 4000, 8000, 16_000)


class Run(NamedTuple):
    seconds: float
    megabytes: float
    remarks: dict[str, str]

    @property
    def unknowns(self) -> int:
        return int(self.remarks["unknowns"])


def _run(width: float, polarization: str) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        case, table = Path(folder, "case.toml"), Path(folder, "far.csv")
        save_case(strip_case(width, polarization), case)
        time, megabytes = whole_process("-m", "app", "solve", case, "-o", table)
        lines = table.read_text(encoding="utf-8").splitlines()
    remarks = dict(line[2:].split(": ", 1) for line in lines if line.startswith("# "))
    return Run(time, megabytes, remarks)


def _growth(polarization: str, idle: Run, runs: list[Run]) -> Iterator[Figure]:
    """Beyond what the command takes for a narrow strip."""
    name = f"Parabola, {polarization}"
    shares = [(it.megabytes - idle.megabytes) / it.unknowns / math.log(it.unknowns) for it in runs]
    ratio = shares[-1] / shares[0]
    yield Figure(f"{name}: memory over N log N, 16000 λ over 1000 λ", ratio, at_most=1)
    first, last = runs[1], runs[-1]
    slower = (last.seconds - idle.seconds) / (first.seconds - idle.seconds)
    power = math.log(slower, last.unknowns / first.unknowns)
    yield Figure(f"{name}: power of N in the time, 2000 to 16000 λ", power)


def figures() -> Iterator[Figure]:
    _run(20, "TE")  # compiles the kernels
    for polarization in ("TM", "TE"):
        runs = []
        for width in WIDTHS:
            runs.append(run := _run(width, polarization))
            name = f"Parabola, {width} λ, {polarization}"
            yield Figure(f"{name}: the whole command", run.seconds, "s", at_most=300)
            yield Figure(f"{name}: memory", run.megabytes / 1e3, "GB", at_most=6)
            if width in (4000, 16_000):
                balance, error = run.remarks["energy_balance"], run.remarks["error_estimate"]
                yield Figure(f"{name}: optical theorem", float(balance), at_most=1e-8)
                yield Figure(f"{name}: estimated error", float(error), at_most=1e-9)
        yield from _growth(polarization, _run(20, polarization), runs)
