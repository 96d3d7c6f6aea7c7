"""A log whose readings a spreadsheet has locked."""

import csv
import errno
from pathlib import Path

import numpy as np
import pytest

from core import example_case
from core.sweep import Sweep
from core.workflows.fitting import make_fixture
from core.workflows.run_log import SweepLog


@pytest.fixture(scope="module")
def result():
    fixture, frequency = make_fixture(example_case("chamber")), np.array([1e9, 2e9])
    return fixture.fit(Sweep(frequency, fixture.scattering(frequency, np.full(2, 3 - 0.1j))))


@pytest.fixture
def locked(monkeypatch):
    """The names of the files that cannot be opened, as on Windows while Excel shows them."""
    names, real = set(), Path.open

    def refusing(path, *arguments, **details):
        if path.name in names:
            raise PermissionError(errno.EACCES, "")
        return real(path, *arguments, **details)

    monkeypatch.setattr(Path, "open", refusing)
    return names


def frequencies(path):
    lines = path.read_text(encoding="utf-8").splitlines()
    return [float(row["frequency_hz"]) for row in csv.DictReader(x for x in lines if x[0] != "#")]


def test_the_rows_follow_in_order_and_the_last_go_to_a_second_file(tmp_path, result, locked):
    log = SweepLog(tmp_path)
    log.add_reading(result, 0)
    locked.add("readings.csv")
    log.add_reading(result, 1)
    locked.clear()
    log.add_reading(result, 0)
    locked.add("readings.csv")
    log.add_reading(result, 1)
    rest = log.close()
    locked.clear()
    assert frequencies(log.folder / "readings.csv") == [1e9, 2e9, 1e9]
    assert frequencies(rest) == [2e9]


def test_the_window_logs_on_and_catches_up_while_paused(gui, tmp_path, result, locked, monkeypatch):
    from PySide6.QtCore import QObject

    from ui.measuring.session.fitting import fitted_by
    from ui.measuring.session.logger import Logger

    monkeypatch.setattr("ui.measuring.session.logger._RETRY_MS", 10)
    case, owner = example_case("chamber"), QObject()
    logger = Logger(owner)
    with gui.waitSignal(logger.changed):
        logger.start(tmp_path)
    locked.add("readings.csv")
    with gui.waitSignal(logger.failed) as said:
        logger.add_reading(fitted_by(make_fixture(case), result.sweep, result), 2e9)
    logger.add_sweep(result.sweep, case, None)
    assert "Logging goes on" in said.args[0]
    assert logger.log.sweeps == 1
    with gui.waitSignal(logger.changed):
        locked.clear()
    assert frequencies(logger.log.folder / "readings.csv") == [2e9]
