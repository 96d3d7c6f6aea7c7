"""The whole live path in the real window: simulated analyser, VISA, fit, plots and read-out."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from benchmarks.harness import Figure
from core import write_sweep

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

from PySide6.QtCore import QEventLoop, Qt, QTimer
from PySide6.QtWidgets import QApplication

from ui.frame.window import MainWindow
from ui.interpreter import InterpreterGuard
from ui.jobs import running_jobs, stop_jobs

_RUN_S = 3.0
_BETWEEN_CLICKS_S = 0.2
_PATIENCE_S = 180.0


class _Stalls:
    """Measures the longest time for which the event loop does not turn."""

    def __init__(self) -> None:
        self._longest, self._last = 0.0, time.perf_counter()
        self._timer = QTimer(interval=2, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._tick)
        self._timer.start()

    def take(self) -> float:
        """In ms, since the last call."""
        longest, self._longest = self._longest, 0.0
        return 1e3 * longest

    def _tick(self) -> None:
        now = time.perf_counter()
        self._longest, self._last = max(self._longest, now - self._last), now


def figures() -> Iterator[Figure]:
    yield from _first_start()
    with _window() as window:
        window.panel_stack.turn_to("chamber")
        _wait(lambda: not running_jobs())
        yield from _measure(window.panel_stack.panels["chamber"])


@contextmanager
def _window() -> Iterator[MainWindow]:
    application = QApplication.instance() or QApplication([])
    guard, window = InterpreterGuard(), MainWindow()
    window.setWindowState(Qt.WindowState.WindowNoState)
    window.resize(1366, 768)
    window.show()
    try:
        yield window
    finally:
        window.shut_down()
        window.projects.recovery.discard()
        window.close()
        stop_jobs(_PATIENCE_S)
        application.processEvents()
        guard.release()


def _first_start() -> Iterator[Figure]:
    """In a process of its own, with no compiled kernel and no cached model."""
    with tempfile.TemporaryDirectory() as folder:
        fresh = {name: str(Path(folder, name)) for name in ("NUMBA_CACHE_DIR", "WAVEBENCH_HOME")}
        command = [sys.executable, "-m", "benchmarks.live", repr(time.time())]
        child = subprocess.run(command, env=os.environ | fresh, stdout=subprocess.PIPE, check=True)
    taken, silent, stall = json.loads(child.stdout)
    yield Figure("First start, nothing compiled: launch to a live trace", taken, "s", at_most=60)
    yield Figure("Longest time meanwhile with no progress on show", silent, "s", at_most=3)
    yield Figure("Longest stall meanwhile", stall, "ms", at_most=100)


def _click_to_live(launched: float) -> tuple[float, float, float]:
    """Seconds to a live trace, the most of them with no progress shown, and ms of stall."""
    with _window() as window:
        _pause(_BETWEEN_CLICKS_S)
        stalls, shown_at = _Stalls(), [time.time()]
        window.start_page.offers["simulate"].click()

        def live() -> bool:
            if window.statusBar().bar.isVisible():
                shown_at.append(time.time())
            return bool(
                window.panel_stack.current and window.panel_stack.current.session.live.history.first
            )

        _wait(live)
        now = time.time()
        return now - launched, float(np.diff([*shown_at, now]).max()), stalls.take()


def _measure(panel: Any) -> Iterator[Figure]:
    stalls, example, start = _Stalls(), panel.session.live.shown, time.perf_counter()
    panel.start_simulated()
    _wait(lambda: panel.session.live.shown is not example)
    yield Figure("From Start to the first live result", time.perf_counter() - start, "s")
    checks: list[float] = []
    panel.session.live.check.checked.connect(lambda: checks.append(time.perf_counter()))
    yield Figure("Sweeps of 1601 points shown", _pace(panel), "a second", at_least=10)
    pace = (len(checks) - 1) / (checks[-1] - checks[0])
    yield Figure("Checks beside them", pace, "a second", at_least=1)
    yield Figure("Longest stall of the event loop meanwhile", stalls.take(), "ms", at_most=100)

    for _ in range(5):
        panel.session.keep()
        _pause(_BETWEEN_CLICKS_S)
    yield Figure("With five kept measurements overlaid", _pace(panel), "a second")
    yield Figure("Longest stall meanwhile", stalls.take(), "ms", at_most=100)
    panel.session.kept.remove(panel.session.kept.entries)
    _pause(_BETWEEN_CLICKS_S)

    start = time.perf_counter()
    panel.form.set_values({"sample.diameter_mm": 13.7})
    _wait(lambda: panel.session.live.current)
    yield Figure("From a new sample size to its first result", time.perf_counter() - start, "s")
    yield Figure("Longest stall meanwhile", stalls.take(), "ms", at_most=100)
    error = abs(np.nanmedian(panel.session.live.shown.result.eps) / panel.case.sample.eps - 1)
    yield Figure("Relative error of the median ε′", error, at_most=1e-3)

    usual = panel.session.live.shown.sweep
    panel.form.set_values({"sweep.points": 16_001})
    _wait(lambda: len(panel.session.live.shown.sweep.s) == 16_001)
    yield Figure("Sweeps of 16,001 points shown", _pace(panel), "a second")
    yield Figure("Longest stall meanwhile", stalls.take(), "ms", at_most=100)
    panel.session.feed.stop()
    with tempfile.TemporaryDirectory() as folder:
        paths = [write_sweep(usual, Path(folder, f"{number}.s1p")) for number in range(100)]
        _wait(lambda: not running_jobs())
        stalls.take()
        start = time.perf_counter()
        panel.open_data(paths)
        _wait(lambda: not running_jobs())
    yield Figure("A batch of 100 files of 1601 points", time.perf_counter() - start, "s")
    yield Figure("Longest stall meanwhile", stalls.take(), "ms", at_most=100)
    memory = psutil.Process().memory_info().rss / 1e6
    yield Figure("Memory of the process at the end", memory, "MB", at_most=500)


def _pace(panel: Any) -> float:
    """Results a second that are painted, not merely fitted."""
    painted = set()
    plot = panel.spectra.plots[0]
    paint = plot.paint_marker

    def counted(*arguments: Any) -> None:
        painted.add(panel.session.live.shown.sweep.time)
        paint(*arguments)

    plot.paint_marker = counted
    start = time.perf_counter()
    _pause(_RUN_S)
    del plot.paint_marker
    return len(painted) / (time.perf_counter() - start)


def _pause(seconds: float) -> None:
    end = time.perf_counter() + seconds
    _wait(lambda: time.perf_counter() > end)


def _wait(done: Callable[[], object]) -> None:
    loop, poll, deadline = QEventLoop(), QTimer(interval=10), time.perf_counter() + _PATIENCE_S
    poll.timeout.connect(lambda: loop.quit() if done() or time.perf_counter() > deadline else None)
    poll.start()
    loop.exec()
    if not done():
        raise TimeoutError("the window did not get there")


if __name__ == "__main__":
    print(json.dumps(_click_to_live(float(sys.argv[1]))))
