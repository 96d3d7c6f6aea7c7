"""The Analyser menu and the analyser's fields in the status bar."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QDialog, QMenu

from instruments.acquisition import State
from instruments.backends import BACKENDS
from instruments.dialects import DIALECTS
from ui.analyser.calibration_files import CalibrationFiles
from ui.analyser.connect_dialog import ConnectDialog
from ui.analyser.sweep_settings import SweepSettingsDialog
from ui.analyser.traffic_dialog import TrafficDialog
from ui.analyser.wizard import CalibrationWizard
from ui.widgets.controls import add_entry, fill_on_opening

if TYPE_CHECKING:
    from ui.analyser.connection import Bench

_FAULTS = {
    "Drop the link": "drop",
    "Reply late": "late",
    "Cut a block short": "cut",
    "Garble a block": "garble",
    "Turn a knob on the front panel": "panel",
}
_STATES = {State.RECOVERING: ("recovering", "warning"), State.SWEEPING: ("sweeping", "good")}


class BenchCommands(QObject):
    """Follows the bench, and opens at most one of each of its dialogs."""

    def __init__(self, bench: "Bench") -> None:
        super().__init__(bench)
        self._bench = bench
        self.dialogs: dict[Callable[..., QDialog], QDialog] = {}
        self.files = CalibrationFiles(bench)
        window, menu = bench.workspace.window, bench.workspace.menus["Analyser"]
        add = partial(bench.workspace.add_command, "Analyser")
        add("&Connect…", partial(self.show, ConnectDialog), "Ctrl+K")
        self._when_connected = [
            add("&Disconnect", bench.disconnect_analyser),
            add("S&weep settings…", partial(self.show, SweepSettingsDialog)),
        ]
        add("&Traffic log…", partial(self.show, TrafficDialog))
        menu.addSeparator()
        add("Ca&librate…", partial(self.show, CalibrationWizard))
        add("&Recall calibration…", partial(self.files.recall, window))
        self._save = add(
            "Sa&ve calibration…", lambda: self.files.save(bench.stored_calibration, window)
        )
        self._apply = add(
            "&Apply calibration", lambda: bench.switch_calibration(bench.calibration is None)
        )
        self._apply.setCheckable(True)
        menu.addSeparator()
        self._simulator = menu.addMenu("Si&mulator")
        fill_on_opening(self._simulator, self._list_simulator)
        bench.changed.connect(self._follow)
        bench.noticed.connect(bench.workspace.status.say)
        bench.failed.connect(bench.workspace.status.say)
        self._follow()

    def show(self, kind: Callable[..., QDialog]) -> QDialog:
        """Open the dialog of this class, or bring it to the front."""
        if kind not in self.dialogs:
            self.dialogs[kind] = kind(self._bench, self._bench.workspace.window)
            self.dialogs[kind].finished.connect(lambda: self.dialogs.pop(kind).deleteLater())
        self.dialogs[kind].show()
        self.dialogs[kind].raise_()
        return self.dialogs[kind]

    def close_dialogs(self) -> None:
        for dialog in list(self.dialogs.values()):
            dialog.done(QDialog.DialogCode.Rejected)

    def _list_simulator(self, menu: QMenu) -> None:
        if (simulation := self._bench.simulation) is None:
            return
        errors = menu.addAction("Add error terms (correction off)")
        errors.setCheckable(True)
        errors.setChecked(simulation.has_error_terms)
        errors.triggered.connect(self._bench.add_error_terms)
        menu.addSeparator()
        for caption, fault in _FAULTS.items():
            add_entry(menu, caption, partial(simulation.simulator.faults.inject, fault))

    def _follow(self) -> None:
        bench = self._bench
        for action in self._when_connected:
            action.setEnabled(bench.connected)
        for action in (self._save, self._apply):
            action.setEnabled(bench.stored_calibration is not None)
        self._apply.setChecked(bench.calibration is not None)
        self._simulator.setEnabled(bench.simulated)
        set_field = bench.workspace.status.set_field
        set_field("analyser", *self._identity(), partial(self.show, ConnectDialog))
        set_field("calibration", *self._correction(), partial(self.show, CalibrationWizard))

    def _identity(self) -> tuple[str, str, str]:
        """Text, look and tooltip."""
        status = self._bench.status
        if (identity := status.identity) is None:
            text = "Connecting…" if self._bench.connected else "No analyser"
            return text, "muted", "Click to connect an analyser."
        name = f"{identity.model} {identity.serial}".strip()
        name = f"Simulated {identity.model}" if identity.simulated else name
        state, look = _STATES.get(status.state, ("ready", "muted"))
        tip = f"{identity.text}\n{DIALECTS[status.dialect].title}\n{BACKENDS[status.backend]}"
        return f"{name}, {state}", look, tip

    def _correction(self) -> tuple[str, str, str]:
        """Text, look and tooltip."""
        calibration, latest = self._bench.calibration, self._bench.latest
        if calibration and (terms := calibration.terms):
            made = f" on {terms.time:%Y-%m-%d at %H:%M}" if terms.time else ""
            return calibration.summary(), "good", f"Made{made} with {terms.source}"
        extension = f" · {calibration.summary()}" if calibration else ""
        if latest is None:
            return calibration.summary() if calibration else "", "muted", ""
        text, look = {
            True: ("Corrected by the analyser", "good"),
            False: ("Not calibrated", "warning"),
            None: ("Correction unknown", "warning"),
        }[latest.raw.corrected]
        return text + extension, look, "Click to calibrate."
