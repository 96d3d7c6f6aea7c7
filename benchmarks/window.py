"""The window in a process of its own: how soon it appears, and how long its event loop stalls.

It uses the screen if there is one, and Qt's offscreen platform otherwise.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import Figure, seconds

_LIVE_SECONDS = 3


def figures() -> Iterator[Figure]:
    _watch_window()  # compiles the kernels and builds the chamber's model
    report = _watch_window()
    yield Figure("Window appears", report["appears"], "s", at_most=2)
    yield Figure("From one click to a live trace", report["first trace"], "s")
    yield Figure("Live sweeps of 1601 points shown", report["sweeps"], "a second", at_least=10)
    for activity, taken in report["stalls"].items():
        yield Figure(f"Longest stall: {activity}", 1e3 * taken, "ms", at_most=100)
    for points, taken in report["plots"].items():
        yield Figure(f"Drawing a noisy curve of {points} points", 1e3 * taken, "ms")


def _watch_window() -> dict:
    environment = dict(os.environ)
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed program has its bytecode
    if sys.platform == "linux" and not {"DISPLAY", "WAYLAND_DISPLAY"} & set(environment):
        environment["QT_QPA_PLATFORM"] = "offscreen"
    command = [sys.executable, "-m", "benchmarks.window", repr(time.time())]
    child = subprocess.run(command, env=environment, stdout=subprocess.PIPE, check=True)
    if not (report := json.loads(child.stdout)).get("whole"):
        raise RuntimeError(f"the use of the window ended early, after {[*report['stalls']][-1]}")
    return report


class _Watcher:
    """Uses the window as a person would, and times the gaps between ticks of its event loop."""

    def __init__(self, window, launched):
        from PySide6.QtCore import QTimer

        self.window = window
        self.report = {"appears": time.time() - launched, "stalls": {}}
        self._activity, self._last = "starting", time.perf_counter()
        self._script = self._use()
        self._timer = QTimer(interval=2)
        self._timer.timeout.connect(self._tick)
        self._timer.start()

    def _tick(self):
        now, stalls = time.perf_counter(), self.report["stalls"]
        stalls[self._activity] = max(stalls.get(self._activity, 0), now - self._last)
        self._last = now
        if next(self._script, "done") == "done":
            self._timer.stop()
            self.report["plots"] = {points: _drawing_time(points) for points in (1601, 16010)}
            print(json.dumps(self.report))
            self.window.panel_stack.turn_to("start")
            self.window.shut_down()
            self.window.projects.recovery.discard()  # or the next run would be asked about it
            self.window.close()

    def _use(self):
        from ui.register import PANELS

        yield from self._settle()
        self._activity = "first click to live trace"
        start = time.perf_counter()
        self.window.start_page.offers["simulate"].click()
        while not (
            self.window.panel_stack.current and self.window.panel_stack.current.session.live.shown
        ):
            yield
        self.report["first trace"] = time.perf_counter() - start
        yield from self._measure(self.window.panel_stack.current)
        yield from self._open_file()
        for kind, entry in PANELS.items():
            if entry.group == "Solve":
                self._activity = f"{entry.title.lower()}, every tab"
                self.window.panel_stack.turn_to(kind)
                yield from self._settle()
                yield from self._every_tab()
        self.report["whole"] = True

    def _every_tab(self):
        tabs = self.window.panel_stack.current.tabs
        for index in filter(tabs.isTabVisible, range(tabs.count())):
            tabs.setCurrentIndex(index)
            yield from self._settle()

    def _open_file(self):
        import numpy as np
        from PySide6.QtWidgets import QApplication

        from core import Sweep, write_sweep
        from core.constants import SPEED_OF_LIGHT

        self._activity = "opening a file, to its result"
        frequency = np.linspace(8.2e9, 12.4e9, 1601)
        # 20 mm of empty WR-90, whose cut-off is 6.557 GHz.
        delay = np.exp(-2j * np.pi * np.sqrt(frequency**2 - 6.557e9**2) * 0.02 / SPEED_OF_LIGHT)
        sweep = Sweep(frequency, delay[:, None, None] * np.array([[1e-3, 1], [1, 1e-3]]))
        with tempfile.TemporaryDirectory() as folder:
            self.window.opener.open([write_sweep(sweep, Path(folder, "air.s2p"))])
            while (dialog := QApplication.activeModalWidget()) is None:
                yield
        for key in ("sample.length_mm", "total_mm"):
            yield
            dialog.questionnaire.answer(key, 20.0)
        dialog.accept()
        yield from self._settle()
        self._activity = "sample holder, every tab"
        panel = self.window.panel_stack.current
        panel.annotating.add_marker()
        for index in range(panel.permittivity.display.count()):
            yield
            panel.permittivity.display.setCurrentIndex(index)
        yield from self._every_tab()

    def _measure(self, panel):
        from ui.analyser.connection import Connection

        self._activity = "measuring live"
        start, shown, count = time.perf_counter(), panel.session.live.shown, 0
        while time.perf_counter() < start + _LIVE_SECONDS:
            count += panel.session.live.shown is not shown
            shown = panel.session.live.shown
            yield
        self.report["sweeps"] = count / _LIVE_SECONDS
        self.window.workspace.service(Connection).stop()

    @staticmethod
    def _settle():
        from ui.jobs import running_jobs

        for _ in range(5):
            yield
            while running_jobs():
                yield


def _drawing_time(points):
    import numpy as np
    from PySide6.QtCore import QCoreApplication

    from ui.plots.curves import FREQUENCY, Axis, Curve
    from ui.plots.plot import Plot

    plot = Plot(FREQUENCY, Axis("ε′"))
    plot.resize(800, 300)
    plot.show()
    QCoreApplication.processEvents()
    x = np.linspace(0, 3, points)
    y = np.sin(x) + np.random.default_rng(0).normal(0, 0.02, points)
    taken = seconds(lambda: (plot.set_curves([Curve(x, y)]), plot.grab()), repeats=9)
    plot.close()
    return taken


def _run_watched(launched):
    from app.main import main
    from ui.frame.window import MainWindow

    begin = MainWindow.begin

    def begin_watched(window, file):
        window.repaint()
        window.watcher = _Watcher(window, launched)
        begin(window, file)

    MainWindow.begin = begin_watched
    return main([])


if __name__ == "__main__":
    sys.exit(_run_watched(float(sys.argv[1])))
