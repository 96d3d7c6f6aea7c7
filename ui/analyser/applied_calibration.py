"""The calibration that the window applies to the analyser's sweeps."""

from dataclasses import replace

from PySide6.QtCore import Signal

from core.calibration.calibration import Calibration
from core.calibration.storage import calibration_bytes, calibration_from_bytes
from core.files.project import Project
from ui.jobs import Job
from ui.workspace import Service, Workspace

_SWITCHED_ON = "calibration_on"


class AppliedCalibration(Service):
    """A stored calibration, and whether it is in use. Projects keep both.

    Attributes:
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
        self._on = True
        self._content: bytes | None = None
        self._restoring = Job(self)

    @property
    def active(self) -> Calibration | None:
        """The calibration that is applied to every sweep, if any."""
        return self.stored if self._on else None

    def use(self, calibration: Calibration | None) -> None:
        self._restoring.cancel()
        self.stored, self._content = calibration, None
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
            self.stored = calibration
            self._on = project.settings.get(_SWITCHED_ON) is not False
            self.changed.emit()
            if self._on:
                self.noticed.emit(f"the project's calibration is in use: {calibration.summary()}")

        self._content = content
        self._restoring.start(lambda _: calibration_from_bytes(content), adopt, self.failed.emit)
