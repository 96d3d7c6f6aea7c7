"""Saving and recalling calibrations from the window, and applying one to a file."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from core.calibration.calibration import Calibration
from core.calibration.storage import CALIBRATION_SUFFIX, load_calibration, save_calibration
from core.calibration.terms import ErrorTerms
from core.errors import InputError
from core.files.sweeps import read_sweep, write_sweep
from core.sweep import Sweep
from instruments.settings import LINEAR, LOGARITHMIC, SweepSettings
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
        self._loading = Job(self, "Reading")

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
                self._configure(_settings_for(calibration.terms))
            self._applied.use(calibration)
            then()

        if paths := dialogs.choose_files(parent, "Recall calibration", _KINDS):
            self._loading.start(lambda _: load_calibration(paths[0]), adopt, self._complain)

    def correct_file(self, parent: QWidget) -> None:
        """Write a corrected copy of a raw file. For one path, ask for the one turned round too."""
        calibration, kinds = self._applied.stored, dialogs.DATA_FILES
        if not (calibration and (paths := dialogs.choose_files(parent, "Raw sweep", kinds)[:1])):
            return
        if calibration.terms and calibration.terms.one_path:
            paths += dialogs.choose_files(parent, "The same turned round, or Cancel", kinds)[:1]

        def save(sweep: Sweep) -> None:
            suffix = f".s{sweep.ports}p"
            name, kinds = f"{paths[0].stem}-corrected{suffix}", {"Touchstone": f"*{suffix}"}
            if target := dialogs.choose_target(parent, "Save the corrected sweep", kinds, name):
                self._saving.start(
                    lambda _: _write_beside(sweep, target, paths),
                    lambda path: self._tell_saved(path, sweep),
                    self._complain,
                    interrupt=False,
                )

        self._loading.start(
            lambda _: calibration.apply(*map(read_sweep, paths)), save, self._complain
        )

    def _tell_saved(self, path: Path, sweep: Sweep) -> None:
        workspace = self._applied.workspace
        workspace.status.say(f"Saved {path}")
        if sweep.notices:
            dialogs.tell(workspace.window, "\n".join(map(sentence, sweep.notices)))

    def _complain(self, error: Exception) -> None:
        dialogs.tell(self._applied.workspace.window, sentence(error))


def _write_beside(sweep: Sweep, target: Path, raw: list[Path]) -> Path:
    if target.exists() and any(map(target.samefile, raw)):
        raise InputError(
            f"{target.name} holds the raw data, which would be lost; choose another name"
        )
    return write_sweep(sweep, target)


def _settings_for(terms: ErrorTerms) -> SweepSettings:
    """For a sweep that is neither linear nor logarithmic, the analyser's own is the best hope."""
    frequency = terms.frequency_hz
    start, stop, points = float(frequency[0]), float(frequency[-1]), len(frequency)
    for spacing, spaced in ((LINEAR, np.linspace), (LOGARITHMIC, np.geomspace)):
        if np.allclose(frequency, spaced(start, stop, points), rtol=1e-6, atol=1):
            return SweepSettings(start, stop, points, ports=terms.ports, spacing=spacing)
    return SweepSettings(ports=terms.ports)
