"""Logs a run to a folder of ordinary files, so that a kill loses at most the sweep in hand."""

import os
from datetime import datetime
from itertools import count
from pathlib import Path

import numpy as np

from core.case import Case
from core.files.atomic import explaining_write_errors
from core.files.cases import save_case
from core.files.sweeps import write_sweep
from core.files.tables import rows_text, write_table
from core.measurement.flags import flag_names
from core.measurement.result import FitResult
from core.sweep import Sweep
from core.table import Table


class SweepLog:
    """A new folder under `parent` that holds the sweeps, their cases and `readings.csv`.

    `case-000001.toml` is the case from `sweep-000001.s1p` on, up to the next case file. Sweeps and
    readings may be added from two threads, one for each.
    """

    def __init__(self, parent: Path, interval_s: float = 0.0) -> None:
        self.folder = _new_folder(parent)
        self.sweeps = 0
        self._interval_s = interval_s
        self._case: Case | None = None
        self._started: datetime | None = None
        self._last: dict[str, datetime] = {}

    def add_sweep(self, sweep: Sweep, case: Case, uncorrected: Sweep | None = None) -> None:
        """Write the sweep, unless the last was less than the interval ago."""
        if not self._due("sweep", sweep):
            return
        number = f"{self.sweeps + 1:06d}"
        if case != self._case:
            save_case(case, self.folder / f"case-{number}.toml")
            self._case = case
        write_sweep(sweep, self.folder / f"sweep-{number}")
        if uncorrected is not None:
            write_sweep(uncorrected, self.folder / f"uncorrected-{number}")
        self.sweeps += 1

    def add_reading(self, result: FitResult, index: int) -> None:
        """Add the fit at one point to `readings.csv`, unless the last is too recent."""
        if not self._due("reading", result.sweep):
            return
        time, first = self._last["reading"], self._started is None
        self._started = self._started or time
        row = {
            "time": time.isoformat(timespec="milliseconds"),
            "elapsed_s": (time - self._started).total_seconds(),
            "frequency_hz": result.frequency_hz[index],
            "eps": result.eps[index],
            "tan_delta": result.tan_delta[index],
            "flag": flag_names(int(result.flags[index])),
            "origin": "SIMULATED" if result.sweep.simulated else "measured",
        }
        columns = {name: np.array([value]) for name, value in row.items()}
        table = Table(columns, result.sweep.provenance())
        path = self.folder / "readings.csv"
        if first:
            write_table(table, path)
            return
        with explaining_write_errors(path), path.open("ab") as stream:
            stream.write(rows_text(table).encode("utf-8"))
            stream.flush()
            os.fsync(stream.fileno())

    def _due(self, what: str, sweep: Sweep) -> bool:
        time = sweep.time or datetime.now().astimezone()
        last = self._last.get(what)
        # A clock that is set back must not stop the log.
        if last and 0 <= (time - last).total_seconds() < self._interval_s:
            return False
        self._last[what] = time
        return True


def _new_folder(parent: Path) -> Path:
    name = f"log-{datetime.now():%Y%m%d-%H%M%S}"
    folders = (parent / (f"{name}-{attempt}" if attempt > 1 else name) for attempt in count(1))
    with explaining_write_errors(parent):
        folder = next(folder for folder in folders if not folder.exists())
        folder.mkdir(parents=True)
    return folder
