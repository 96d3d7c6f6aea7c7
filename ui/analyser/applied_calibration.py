"""The calibration that the window applies to the analyser's sweeps."""

from dataclasses import replace

from PySide6.QtCore import Signal

from core.calibration.calibration import Calibration
from core.calibration.storage import calibration_bytes, calibration_from_bytes
from core.errors import InputError
from core.files.project import Project
from core.sweep import Sweep
from ui.jobs import Job
from ui.workspace import Service, Workspace

_SWITCHED_ON = "calibration_on"


class AppliedCalibration(Service):
    """A stored calibration, and whether it is in use. Projects keep both.

    Attributes:
        turned: The raw sweep of the fixture turned round, which completes a one-path calibration.
        changed: `stored` or `active` is another.
        noticed: Fires with words about a project's calibration.
        failed: Fires with the `InputError` of a project's calibration that cannot be read.
    """

    changed = Signal()
    noticed = Signal(str)
    failed = Signal(object)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.stored: Calibration | None = None
        self.turned: Sweep | None = None
        self._on = True
        self._content: bytes | None = None
        self._restoring = Job(self)

    @property
    def active(self) -> Calibration | None:
        """The calibration that is applied to every sweep, if any."""
        return self.stored if self._on else None

    def correct(self, raw: Sweep) -> Sweep:
        """The sweep with the active calibration applied, if any. Any thread may ask."""
        calibration, turned = self.active, self.turned
        if calibration is None:
            return raw
        if turned is None or raw.ports == 1:
            return calibration.apply(raw)
        try:
            sweep = calibration.apply(raw, turned)
            when = f" at {turned.time:%H:%M:%S}" if turned.time else ""
            notice = f"S12 and S22 are from the sweep turned round{when}; repeat it for each sample"
        except InputError as misfit:
            sweep, notice = calibration.apply(raw), str(misfit)
        return replace(sweep, notices=(*sweep.notices, notice))

    def complete_with(self, turned: Sweep) -> None:
        self.turned = turned
        self.changed.emit()

    def use(self, calibration: Calibration | None) -> None:
        self._restoring.cancel()
        self.stored, self._content, self.turned = calibration, None, None
        self.switch(True)

    def switch(self, on: bool) -> None:
        """Apply the stored calibration or not. It is kept either way."""
        self._on = on
        self.changed.emit()
        self.workspace.modified.emit()

    def store(self, project: Project) -> Project:
        if self._content is None and self.stored is not None:
            self._content = calibration_bytes(self.stored)
        if self._content is None:
            return replace(project, calibration=None)
        settings = {**project.settings, _SWITCHED_ON: self._on}
        return replace(project, calibration=self._content, settings=settings)

    def restore(self, project: Project) -> None:
        """Take the project's calibration. Without one, the present one still holds."""
        if (content := project.calibration) is None:
            return

        def adopt(calibration: Calibration) -> None:
            self.stored, self.turned = calibration, None
            self._on = project.settings.get(_SWITCHED_ON) is not False
            self.changed.emit()
            if self._on:
                self.noticed.emit(f"the project's calibration is in use: {calibration.summary()}")

        self._content = content
        self._restoring.start(lambda _: calibration_from_bytes(content), adopt, self.failed.emit)
