"""The Analyser menu and the analyser's fields in the status bar."""

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtWidgets import QDialog, QMenu

from core.sweep import Sweep
from instruments.acquisition import State
from instruments.backends import BACKENDS
from instruments.dialects import DIALECTS
from instruments.settings import SweepSettings
from ui.analyser.applied_calibration import AppliedCalibration
from ui.analyser.calibration_files import CalibrationFiles
from ui.analyser.connect_dialog import ConnectDialog
from ui.analyser.connection import Connection, awaited
from ui.analyser.self_test_dialog import SelfTestDialog
from ui.analyser.sweep_settings import SweepSettingsDialog
from ui.analyser.traffic_dialog import TrafficDialog
from ui.analyser.wizard import CalibrationWizard
from ui.jobs import Job
from ui.widgets import dialogs
from ui.widgets.controls import add_entry, fill_on_opening, sentence
from ui.workspace import Service, Workspace

_FAULTS = {
    "Drop the link": "drop",
    "Reply late": "late",
    "Cut a block short": "cut",
    "Garble a block": "garble",
    "Turn a knob on the front panel": "panel",
}
_STATES = {State.RECOVERING: ("recovering", "warning"), State.SWEEPING: ("sweeping", "good")}


class AnalyserCommands(Service):
    """Follows the connection, and opens at most one of each of its dialogs."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        connection = self._connection = workspace.service(Connection)
        applied = self._applied = workspace.service(AppliedCalibration)
        self.files = CalibrationFiles(applied, connection.configure)
        self.dialogs: dict[Callable[..., QDialog], QDialog] = {}
        self._models: dict[Callable[..., QDialog], tuple[Any, ...]] = {
            ConnectDialog: (connection,),
            SweepSettingsDialog: (connection,),
            SelfTestDialog: (connection,),
            TrafficDialog: (connection.traffic,),
            CalibrationWizard: (connection, applied, self.files),
        }
        window, menu = workspace.window, workspace.menus["Analyser"]
        add = partial(workspace.add_command, "Analyser")
        add("&Connect…", partial(self.show, ConnectDialog), "Ctrl+K")
        self._when_connected = [
            add("&Disconnect", connection.disconnect_analyser),
            add("S&weep settings…", partial(self.show, SweepSettingsDialog)),
            add("T&est the analyser…", partial(self.show, SelfTestDialog)),
        ]
        add("&Traffic log…", partial(self.show, TrafficDialog))
        menu.addSeparator()
        add("Ca&librate…", partial(self.show, CalibrationWizard))
        add("&Recall calibration…", partial(self.files.recall, window))
        self._save = add("Sa&ve calibration…", lambda: self.files.save(applied.stored, window))
        self._apply = add("&Apply calibration", lambda: applied.switch(applied.active is None))
        self._apply.setCheckable(True)
        self._turn = add("Measure t&urned round", self.measure_turned)
        self._correct = add("Correct a data &file…", partial(self.files.correct_file, window))
        self._turning = Job(self, "Measuring the fixture turned round")
        self._turning.cancelled.connect(connection.stop)
        menu.addSeparator()
        self._simulator = menu.addMenu("Si&mulator")
        fill_on_opening(self._simulator, self._list_simulator)
        connection.changed.connect(self._follow)
        connection.noticed.connect(self.workspace.status.say)
        connection.failed.connect(self.workspace.status.say)
        self._follow()

    def show(self, kind: Callable[..., QDialog]) -> QDialog:
        """Open the dialog of this class, or bring it to the front."""
        if kind not in self.dialogs:
            self.dialogs[kind] = kind(*self._models[kind], self.workspace.window)
            self.dialogs[kind].finished.connect(lambda: self.dialogs.pop(kind).deleteLater())
        self.dialogs[kind].show()
        self.dialogs[kind].raise_()
        return self.dialogs[kind]

    def measure_turned(self) -> None:
        """Take the sweep that completes a one-path calibration for the present sample."""
        connection, workspace = self._connection, self.workspace
        simulation = connection.simulation

        def keep(turned: Sweep) -> None:
            self._applied.complete_with(turned)
            workspace.status.say("Now turn the fixture back, and measure.")

        connection.configure(SweepSettings(ports=2))
        future = connection.sweep_aside(simulation.turned_round if simulation else None)
        self._turning.start(
            partial(awaited, future),
            keep,
            lambda error: dialogs.tell(workspace.window, sentence(error)),
        )

    def shut_down(self) -> None:
        for dialog in list(self.dialogs.values()):
            dialog.done(QDialog.DialogCode.Rejected)

    def _list_simulator(self, menu: QMenu) -> None:
        if (simulation := self._connection.simulation) is None:
            return
        errors = menu.addAction("Add error terms (correction off)")
        errors.setCheckable(True)
        errors.setChecked(simulation.has_error_terms)
        errors.triggered.connect(self._connection.add_error_terms)
        menu.addSeparator()
        for caption, fault in _FAULTS.items():
            add_entry(menu, caption, partial(simulation.simulator.faults.inject, fault))

    def _follow(self) -> None:
        connection = self._connection
        for action in self._when_connected:
            action.setEnabled(connection.connected)
        for action in (self._save, self._apply, self._correct):
            action.setEnabled(self._applied.stored is not None)
        self._apply.setChecked(connection.calibration is not None)
        terms = connection.calibration.terms if connection.calibration else None
        self._turn.setEnabled(connection.connected and bool(terms and terms.one_path))
        self._simulator.setEnabled(connection.simulated)
        set_field = self.workspace.status.set_field
        set_field("analyser", *self._identity(), partial(self.show, ConnectDialog))
        set_field("calibration", *self._correction(), partial(self.show, CalibrationWizard))

    def _identity(self) -> tuple[str, str, str]:
        """Text, look and tooltip."""
        status = self._connection.status
        if (identity := status.identity) is None:
            text = "Connecting…" if self._connection.connected else "No analyser"
            return text, "muted", "Click to connect an analyser."
        name = f"{identity.model} {identity.serial}".strip()
        name = f"Simulated {identity.model}" if identity.simulated else name
        state, look = _STATES.get(status.state, ("ready", "muted"))
        tip = f"{identity.text}\n{DIALECTS[status.dialect].title}\n{BACKENDS[status.backend]}"
        return f"{name}, {state}", look, tip

    def _correction(self) -> tuple[str, str, str]:
        """Text, look and tooltip."""
        calibration, latest = self._connection.calibration, self._connection.latest
        if calibration and (terms := calibration.terms):
            made = f" on {terms.time:%Y-%m-%d at %H:%M}" if terms.time else ""
            tip = [f"Made{made} with {terms.source or 'data files'}", *map(sentence, terms.doubts)]
            return calibration.summary(), "warning" if terms.doubts else "good", "\n".join(tip)
        extension = f" · {calibration.summary()}" if calibration else ""
        if latest is None:
            return calibration.summary() if calibration else "", "muted", ""
        text, look = {
            True: ("Corrected by the analyser", "good"),
            False: ("Not calibrated", "warning"),
            None: ("Correction unknown", "warning"),
        }[latest.raw.corrected]
        return text + extension, look, "Click to calibrate."
