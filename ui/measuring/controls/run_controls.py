"""The controls above the read-out: the source, Start, Single and Keep, and the source's own row."""

import time
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QObject, QTimer
from PySide6.QtWidgets import QPushButton

from instruments.acquisition import State
from instruments.settings import spoken
from ui.analyser.sweep_settings import SweepSettingsDialog
from ui.analyser.wizard import CalibrationWizard
from ui.jobs import running_jobs
from ui.measuring.controls.virtual_sample import VirtualSample, ask_sweep
from ui.measuring.session.feed import Source
from ui.widgets.controls import Choice, ElidedLabel, button, row, set_look

if TYPE_CHECKING:
    from ui.panels.measuring import MeasuringPanel

_TICK_MS = 250
_LONGEST_LAG_S = 2.0


class RunControls(QObject):
    """`main` goes into the panel's bar, and `details` under it."""

    def __init__(self, panel: "MeasuringPanel[Any]") -> None:
        super().__init__(panel)
        self._panel, self._feed = panel, panel.feed
        self.source = Choice({source.value: source for source in Source})
        self.source.setAccessibleName("Source")
        self.source.chosen.connect(self._choose)
        self.start = button("Start", self.toggle, "primary", "Sweep on and on, or stop (F5)")
        self.start.setMinimumWidth(self.start.fontMetrics().horizontalAdvance("Start") + 50)
        self.single = button("Single", self.sweep_once, tip="One new sweep (F6)")
        self.keep = button("Keep", panel.keep, tip="Add this sweep to the kept ones (F7)")
        self.main = row("Source", self.source, self.start, self.single, self.keep)
        self.virtual = VirtualSample(panel.form)
        self.origin = ElidedLabel("muted")
        commands = self._feed.bench.commands
        self.open = button("Open…", panel.intake.ask, tip="Several files are fitted as a batch")
        self.connect_button = button("Connect…", self._feed.connect_analyser)
        self.sweep = button("Sweep…", self._edit_sweep, tip="Band, points, bandwidth, averaging")
        self.calibrate = button("Calibrate…", lambda: commands.show(CalibrationWizard))
        self._offered: dict[QPushButton, tuple[Source, ...]] = {
            self.open: (Source.FILE, Source.MODEL),
            self.connect_button: (Source.ANALYSER,),
            self.sweep: (Source.ANALYSER, Source.SIMULATOR, Source.MODEL),
            self.calibrate: (Source.ANALYSER, Source.SIMULATOR),
        }
        buttons = (*self._offered, panel.fixtures.button)
        self.details = row(self.virtual, self.origin, *buttons, grow=self.origin)
        panel.add_command("Run", "&Start or stop", self.toggle, "F5")
        panel.add_command("Run", "S&ingle sweep", self.sweep_once, "F6")
        panel.add_command("Run", "&Keep", panel.keep, "F7")
        self._feed.changed.connect(self.follow)
        ticker = QTimer(self, interval=_TICK_MS)
        ticker.timeout.connect(self._show_status)
        ticker.start()

    def toggle(self) -> None:
        if self._feed.running:
            self._feed.stop()
        else:
            self._panel.form.commit()
            self._feed.start()

    def sweep_once(self) -> None:
        self._panel.form.commit()
        self._feed.start(single=True)

    def follow(self) -> None:
        """Show the state of the feed."""
        feed, sweep = self._feed, self._panel.live.on_screen
        self.source.set_value(feed.source)
        self.start.setText("Stop" if feed.running else "Start")
        set_look(self.start, "" if feed.running else "primary")
        self.keep.setEnabled(sweep is not None and not feed.awaiting)
        self.virtual.setVisible(feed.source.virtual)
        for widget, sources in self._offered.items():
            widget.setVisible(feed.source in sources)
        for widget in (self.sweep, self.calibrate):
            widget.setEnabled(feed.bench.connected or not feed.source.sweeps)
        words = []
        if sweep is not None and len(sweep.s) and not (feed.source.virtual or feed.awaiting):
            start, stop = (spoken(float(sweep.frequency_hz[end]), "Hz") for end in (0, -1))
            taken = f"{sweep.time:%Y-%m-%d %H:%M:%S}" if sweep.time else ""
            # The status bar names an analyser, and its long identity would push the time out.
            origin = "" if feed.source.sweeps else self._panel.origin
            words = [origin, f"{start} to {stop}", f"{len(sweep.s)} points", taken]
        self.origin.setText("  ·  ".join(filter(None, words)))

    def _show_status(self) -> None:
        panel, live = self._panel, self._panel.live
        state, look = self._state()
        words = [state, "logging" if panel.logger.log else ""]
        if self._feed.running and (pace := live.sweeps_per_second):
            words.append(f"{pace:.0f}/s" if pace >= 2 else f"every {1 / pace:.1f} s")
        panel.set_status("  ·  ".join(filter(None, words)), look)
        # While the plots wait, their veil tells what for: compiling, or building a model.
        slow = next((job for job in running_jobs() if job.title and job.is_slow), None)
        lagging = live.job.busy and time.monotonic() - live.job.started_at > _LONGEST_LAG_S
        if lagging and not panel.stale_overlay.reason:
            slow = live.job  # the sample has changed so much that it needs a new model, say
        elif not panel.stale_overlay.reason.endswith("…") or self._feed.recovering:
            return
        if slow:
            panel.set_stale(f"{slow.progress[1].rstrip('.…')}…", patient=True)

    def _state(self) -> tuple[str, str]:
        """What the source is doing, and the look for it."""
        feed = self._feed
        if not feed.source.sweeps:
            computed = feed.source is Source.MODEL and self._panel.live.current
            return "Computed" if computed else "", "muted"
        if not feed.listening:
            return "Stopped" if feed.bench.connected else "Not connected", "muted"
        if feed.recovering:
            return "Recovering", "warning"
        if feed.bench.status.state is State.CONNECTING:
            return "Connecting", "muted"
        live = feed.running and not feed.awaiting
        return ("Live", "good") if live else ("Sweeping", "muted")

    def _choose(self, source: Source) -> None:
        if source is Source.FILE:
            self._panel.intake.ask()
        elif source is Source.MODEL:
            self._panel.show_model()
        else:
            self._feed.start(source)
        self.follow()  # a dialog may have been given up

    def _edit_sweep(self) -> None:
        present = self._feed.case.sweep
        if self._feed.source.sweeps:
            self._feed.bench.commands.show(SweepSettingsDialog)
        elif present is not None and (sweep := ask_sweep(self._panel, present)):
            self._panel.form.set_values({"sweep": sweep.model_dump(exclude_none=True)})
