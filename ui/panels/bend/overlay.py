"""The measured sweep that is laid over the model: from a file, or live."""

from pathlib import Path
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QHBoxLayout, QMenu, QWidget

from core.errors import InputError
from core.files.sweeps import read_sweep
from core.sweep import Sweep
from ui.analyser.claim import Claim
from ui.analyser.commands import AnalyserCommands
from ui.analyser.connect_dialog import ConnectDialog
from ui.analyser.connection import Connection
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
        self._panel = panel
        self._connection = panel.workspace.service(Connection)
        self._job = Job(self, "Reading the overlay")
        self._name = ElidedLabel("muted")
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(menu_button("Overlay", self._list_sources))
        layout.addWidget(self._name, 1)
        self._claim = Claim(self, self._connection)
        self._claim.swept.connect(lambda capture: self.set_sweep(capture.sweep))
        self._claim.ended.connect(lambda: self._keep(self.sweep))

    @property
    def live(self) -> bool:
        return self._claim.active

    def read(self, path: Path) -> None:
        """Lay a data file over the model."""
        self.stop()
        self._job.start(lambda _: read_sweep(path), self._keep, self._failed)

    def go_live(self) -> None:
        """Follow the analyser, after asking for one if none is connected."""
        if not self._connection.connected:
            commands = self._panel.workspace.service(AnalyserCommands)
            commands.show(ConnectDialog).accepted.connect(self.go_live)
        elif self._connection.simulated:
            self.simulate()  # or it would go on showing another panel's device
        else:
            self._job.cancel()
            self._claim.start(ports=2)

    def simulate(self) -> None:
        """Follow the simulated analyser, with the present bend as its device."""
        self._job.cancel()
        try:
            self._claim.start(ports=2, simulated=self._panel.case)
        except InputError as error:
            self._failed(error)

    def stop(self) -> None:
        """Stop following the analyser. Its last sweep stays."""
        self._claim.stop()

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
        if self._connection.simulated or not self._connection.connected:
            add_entry(menu, "Simulated analyser", self.simulate)
        if self.sweep is not None:
            add_entry(menu, "Remove", self.clear)

    def _choose_file(self) -> None:
        for path in dialogs.choose_files(self, "Overlay a measurement", dialogs.DATA_FILES):
            self.read(path)

    def _failed(self, error: InputError) -> None:
        self._panel.notices.post("overlay", [sentence(error)], "error")
