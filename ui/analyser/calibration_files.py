"""Saving and recalling calibrations from the window."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from core.arrays import RealArray
from core.calibration.calibration import Calibration
from core.calibration.storage import CALIBRATION_SUFFIX, load_calibration, save_calibration
from instruments.settings import SweepSettings
from ui.analyser.applied_calibration import AppliedCalibration
from ui.jobs import Job
from ui.widgets import dialogs
from ui.widgets.controls import sentence

_KINDS = {"Calibration": f"*{CALIBRATION_SUFFIX}"}


class CalibrationFiles(QObject):
    """`configure` changes the analyser's settings."""

    def __init__(
        self, applied: AppliedCalibration, configure: Callable[[SweepSettings], object]
    ) -> None:
        super().__init__(applied)
        self._applied, self._configure = applied, configure
        self._saving = Job(self)
        self._loading = Job(self, "Reading the calibration")

    def save(self, calibration: Calibration | None, parent: QWidget) -> None:
        name = f"calibration{CALIBRATION_SUFFIX}"
        if calibration and (
            path := dialogs.choose_target(parent, "Save calibration", _KINDS, name)
        ):
            self._saving.start(
                lambda _: save_calibration(calibration, path),
                lambda _: self._applied.workspace.status.say(f"Saved {path}"),
                self._complain,
                interrupt=False,
            )

    def recall(self, parent: QWidget, then: Callable[[], object] = lambda: None) -> None:
        """Apply a saved calibration, and set the analyser to the sweep that it was made with."""

        def adopt(calibration: Calibration) -> None:
            if calibration.terms is not None:
                self._configure(_settings_for(calibration.terms.frequency_hz))
            self._applied.use(calibration)
            then()

        if paths := dialogs.choose_files(parent, "Recall calibration", _KINDS):
            self._loading.start(lambda _: load_calibration(paths[0]), adopt, self._complain)

    def _complain(self, error: Exception) -> None:
        dialogs.tell(self._applied.workspace.window, sentence(error))


def _settings_for(frequency: RealArray) -> SweepSettings:
    """Only a linear sweep can be set. For any other, the analyser's own is the best hope."""
    start, stop, points = float(frequency[0]), float(frequency[-1]), len(frequency)
    if np.allclose(frequency, np.linspace(start, stop, points), rtol=1e-6, atol=1):
        return SweepSettings(start, stop, points, ports=1)
    return SweepSettings(ports=1)
