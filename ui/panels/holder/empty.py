"""The button that corrects the holder from a measurement with no sample."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QMenu

from core.errors import InputError
from core.files.sweeps import read_sweep
from core.holder.case import HolderCase
from core.progress import Progress
from core.sweep import Sweep
from ui.forms.form import CaseForm
from ui.jobs import Job
from ui.measuring.session.live_fit import LiveFit
from ui.widgets import dialogs
from ui.widgets.controls import add_entry, menu_button, sentence, tooltip
from ui.widgets.notices import Notices

if TYPE_CHECKING:
    from core.holder.empty import Correction

_CORRECTED_KEYS = ("holder.length_correction_mm", "holder.conductivity_s_per_m")


class EmptyHolder(QObject):
    """The correction lands in the form, so that undo, projects and saved cases cover it."""

    def __init__(self, parent: QObject, live: LiveFit, form: CaseForm, notices: Notices) -> None:
        super().__init__(parent)
        self._live, self._form, self._notices = live, form, notices
        self._job = Job(self, "Correcting the holder")
        self.button = menu_button("Empty holder", self._list_choices)
        self.button.setToolTip(
            tooltip("A measurement with no sample corrects the holder's length and loss.")
        )

    def use_present(self) -> None:
        if sweep := self._live.on_screen:
            self._correct(lambda: sweep)

    def use_file(self) -> None:
        for path in dialogs.choose_files(self.button, "Empty holder", dialogs.DATA_FILES):
            self._correct(partial(read_sweep, path))

    def remove(self) -> None:
        self._form.set_case(self._form.case.changed(dict.fromkeys(_CORRECTED_KEYS)))

    def _list_choices(self, menu: QMenu) -> None:
        if self._live.on_screen:
            add_entry(menu, "Correct from the sweep on screen", self.use_present)
        add_entry(menu, "Correct from a file…", self.use_file)
        if self._form.case.holder.length_correction_mm:
            add_entry(menu, "Remove the correction", self.remove)

    def _correct(self, sweep: Callable[[], Sweep]) -> None:
        self._form.commit()
        case: HolderCase = self._form.case

        def work(progress: Progress) -> "Correction":
            from core.holder.empty import corrected

            return corrected(case, sweep())

        self._job.start(work, self._corrected, self._failed)

    def _corrected(self, correction: "Correction") -> None:
        self._form.set_values({key: correction.case.number(key) for key in _CORRECTED_KEYS})
        self._notices.post("empty", [sentence(correction.summary)], "note")

    def _failed(self, error: InputError) -> None:
        self._notices.post("empty", [sentence(error)], "error")
