"""Logs a run to a folder of ordinary files, so that a kill loses at most the sweep in hand."""

import os
import threading
from datetime import datetime
from itertools import count
from pathlib import Path

import numpy as np

from core.case import Case
from core.files.atomic import explaining_write_errors
from core.files.cases import save_case
from core.files.sweeps import write_sweep
from core.files.tables import row_blocks, table_text, write_table
from core.measurement.flags import flag_names
from core.measurement.result import FitResult
from core.sweep import Sweep
from core.table import Table

Reading = dict[str, object]
"""A row of `readings.csv`, by the names of its columns."""


class SweepLog:
    """A new folder under `parent` that holds the sweeps, their cases and `readings.csv`.

    `case-000001.toml` is the case from `sweep-000001.s1p` on, up to the next case file. Sweeps and
    readings may be added from two threads, one for each.

    Attributes:
        waiting: The readings that are not yet on disk. On Windows, a spreadsheet locks the file
            that it shows, and they follow when it lets go.
    """

    def __init__(self, parent: Path, interval_s: float = 0.0) -> None:
        self.folder = _new_folder(parent)
        self.sweeps = 0
        self._interval_s = interval_s
        self._case: Case | None = None
        self._started: datetime | None = None
        self._last: dict[str, datetime] = {}
        self.waiting: list[Reading] = []
        self._remarks: tuple[str, ...] = ()
        self._writing = threading.Lock()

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
        time = self._last["reading"]
        if self._started is None:
            self._started, self._remarks = time, result.sweep.provenance()
        row: Reading = {
            "time": time.isoformat(timespec="milliseconds"),
            "elapsed_s": (time - self._started).total_seconds(),
            "frequency_hz": result.frequency_hz[index],
            "eps": result.eps[index],
            "tan_delta": result.tan_delta[index],
            "flag": flag_names(int(result.flags[index])),
            "origin": "SIMULATED" if result.sweep.simulated else "measured",
            "eps_u": result.eps_u[index],
            "tan_delta_u": result.tan_delta_u[index],
            "verdict": str(result.verdict),
        }
        self.catch_up(row)

    def catch_up(self, *new: Reading) -> None:
        """Write the waiting readings and any new ones. If the file is locked, they all wait."""
        path = self.folder / "readings.csv"
        with self._writing, explaining_write_errors(path):
            if rows := [*self.waiting, *new]:
                try:
                    self._append(rows, path)
                except PermissionError:
                    self.waiting = rows
                else:
                    self.waiting = []

    def close(self) -> Path | None:
        """End the log. Readings that are still refused go to a second file, which is returned."""
        self.catch_up()
        with self._writing:
            if not self.waiting:
                return None
            path = self.folder / "readings-rest.csv"
            write_table(self._table(self.waiting), path)
            self.waiting = []
            return path

    def _append(self, rows: list[Reading], path: Path) -> None:
        with path.open("ab") as stream:
            table = self._table(rows)
            text = "".join(row_blocks(table)) if stream.tell() else table_text(table)
            stream.write(text.encode("utf-8"))
            stream.flush()
            os.fsync(stream.fileno())

    def _table(self, rows: list[Reading]) -> Table:
        columns = {name: np.array([row[name] for row in rows]) for name in rows[0]}
        return Table(columns, self._remarks)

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
