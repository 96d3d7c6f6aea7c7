"""Fits many data files with one fixture. A bad file does not stop the rest."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from core.errors import InputError
from core.files.formats.options import UnstatedOptions
from core.files.sweeps import read_sweep, rests_on_assumptions
from core.measurement.fixture import Fixture
from core.measurement.result import FitResult
from core.progress import Progress, silent
from core.sweep import SIMULATED_REMARK, Sweep
from core.table import Table

Correction = Callable[[Sweep], Sweep]
"""Such as the `apply` of a calibration."""


@dataclass(frozen=True)
class FileFit:
    """What became of one file: its sweep and result, or an error that names it.

    `unclear` is true if the file does not say what its numbers mean, and no options did.
    """

    path: Path
    sweep: Sweep | None = None
    result: FitResult | None = None
    error: str = ""
    unclear: bool = False

    @property
    def notices(self) -> tuple[str, ...]:
        """What the reader and the fit have to say, each once."""
        if self.result is None:
            return self.sweep.notices if self.sweep else ()
        return tuple(dict.fromkeys((*self.result.sweep.notices, *self.result.warnings)))


def read_file(path: Path, options: str = "") -> FileFit:
    """A file as it stands before its fit."""
    try:
        sweep = read_sweep(path, options)
    except InputError as error:
        return FileFit(path, error=str(error), unclear=isinstance(error, UnstatedOptions))
    return FileFit(path, sweep, unclear=rests_on_assumptions(sweep))


def fit_files(
    fixture: Fixture,
    paths: Sequence[Path],
    options: str = "",
    progress: Progress = silent,
    correct: Correction = lambda sweep: sweep,
) -> Iterator[FileFit]:
    """Read, correct and fit each file in turn. `options` is as for `read_sweep`."""
    for index, path in enumerate(paths):

        def report(fraction: float, text: str, index: int = index, name: str = path.name) -> None:
            progress((index + fraction) / len(paths), f"{name}: {text}")

        report(0.0, "Reading")
        yield _fit_file(fixture, read_file(path, options), correct, report)


def stack_results(results: Sequence[tuple[str, FitResult]], label: str = "file") -> Table:
    """Named results, one below the other, with their verdict, and their name in `label`."""
    tables = [result.table() for _, result in results]
    lengths = [len(result.frequency_hz) for _, result in results]
    columns = {
        heading: np.concatenate(
            [
                table.columns.get(heading, np.full(length, np.nan))
                for table, length in zip(tables, lengths, strict=True)
            ]
        )
        for heading in dict.fromkeys(heading for table in tables for heading in table.columns)
    }
    columns["verdict"] = np.repeat([str(result.verdict) for _, result in results], lengths)
    columns[label] = np.repeat(np.array([name for name, _ in results], dtype=object), lengths)
    remarks = [SIMULATED_REMARK] if any(result.sweep.simulated for _, result in results) else []
    for (name, _), table in zip(results, tables, strict=True):
        remarks += [f"{name}: {remark}" for remark in table.remarks]
    return Table(columns, tuple(remarks))


def _fit_file(fixture: Fixture, file: FileFit, correct: Correction, progress: Progress) -> FileFit:
    if file.sweep is None:
        return file
    try:
        sweep = correct(file.sweep)
        return replace(file, sweep=sweep, result=fixture.fit(sweep, progress))
    except InputError as error:
        return replace(file, error=f"{file.path}: {error}")
