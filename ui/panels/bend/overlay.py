"""The measured sweep that is laid over the model: from a file, or live."""

from pathlib import Path
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QHBoxLayout, QMenu, QWidget

from core.errors import InputError
from core.files.sweeps import read_sweep
from core.sweep import Sweep
from instruments.settings import SweepSettings
from ui.analyser.connect_dialog import ConnectDialog
from ui.analyser.connection import Bench, Capture
from ui.jobs import Job
from ui.panels.base import Panel
from ui.widgets import dialogs
from ui.widgets.controls import ElidedLabel, add_entry, menu_button, sentence


class Overlay(QWidget):
    """A menu of sources, and the name of the one in use. `changed` fires with each new `sweep`."""

    changed = Signal()

    def __init__(self, panel: Panel[Any]) -> None:
        super().__init__()
        self.sweep: Sweep | None = None
        self.live = False
        self._panel = panel
        self._bench = panel.workspace.service(Bench)
        self._job = Job(self, "Reading the overlay")
        self._name = ElidedLabel("muted")
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(menu_button("Overlay", self._list_sources))
        layout.addWidget(self._name, 1)
        self._bench.swept.connect(self._swept)
        self._bench.changed.connect(self._bench_changed)

    def read(self, path: Path) -> None:
        """Lay a data file over the model."""
        self.stop()
        self._job.start(lambda _: read_sweep(path), self._keep, self._failed)

    def go_live(self) -> None:
        """Follow the analyser, after asking for one if none is connected."""
        if not self._bench.connected:
            self._bench.commands.show(ConnectDialog).accepted.connect(self.go_live)
            return
        self._job.cancel()
        self.live = True
        self._bench.configure(SweepSettings(ports=2))
        self._bench.start()

    def simulate(self) -> None:
        """Follow the simulated analyser, with the present bend as its device."""
        try:
            self._bench.simulate(self._panel.case)
        except InputError as error:
            self._failed(error)
        else:
            self.go_live()

    def stop(self) -> None:
        """Stop following the analyser. Its last sweep stays."""
        if self.live:
            self.live = False
            self._bench.stop()
            self._keep(self.sweep)

    def clear(self) -> None:
        self.stop()
        self._job.cancel()
        self._keep(None)

    def set_sweep(self, sweep: Sweep | None) -> None:
        self.sweep = sweep
        self._name.setText(f"{'Live: ' if self.live else ''}{sweep.source}" if sweep else "")
        self._panel.notices.post("overlay", sweep.notices if sweep else ())
        self.changed.emit()

    def _keep(self, sweep: Sweep | None) -> None:
        self.set_sweep(sweep)
        self._panel.workspace.modified.emit()

    def _list_sources(self, menu: QMenu) -> None:
        add_entry(menu, "Measured file…", self._choose_file)
        if self.live:
            add_entry(menu, "Stop the live sweep", self.stop)
        else:
            add_entry(menu, "Live sweep", self.go_live)
        if self._bench.simulated or not self._bench.connected:
            add_entry(menu, "Simulated analyser", self.simulate)
        if self.sweep is not None:
            add_entry(menu, "Remove", self.clear)

    def _choose_file(self) -> None:
        for path in dialogs.choose_files(self, "Overlay a measurement", dialogs.DATA_FILES):
            self.read(path)

    def _swept(self, capture: Capture) -> None:
        if self.live:
            self.set_sweep(capture.sweep)

    def _bench_changed(self) -> None:
        if self.live and not self._bench.live:
            self.live = False
            self._keep(self.sweep)

    def _failed(self, error: InputError) -> None:
        self._panel.notices.post("overlay", [sentence(error)], "error")
