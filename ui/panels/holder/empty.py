"""The button that corrects the holder from a measurement with no sample."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QMenu

from core.errors import InputError
from core.files.sweeps import read_sweep
from core.holder.case import HolderCase
from core.holder.proposal import EMPTY_HOLDER_KEYS
from core.measurement.uncertainty.budget import Budget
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

_LENGTH_KEYS = ("holder.before_mm", "holder.after_mm", "holder.length_correction_mm")
_SAME_MM = 0.005
_DROPPED = "The empty holder's correction belonged to the other line, and has been removed"
_SUGGESTION = (
    "The holder's electrical length leads the uncertainty. Measure it with no sample, and "
    "correct it under Empty holder"
)


class EmptyHolder(QObject):
    """The correction lands in the form, so that undo, projects and saved cases cover it.

    Attributes:
        made_for: The last correction in mm, and the length of the holder that it was made for.
    """

    def __init__(self, parent: QObject, live: LiveFit, form: CaseForm, notices: Notices) -> None:
        super().__init__(parent)
        self._live, self._form, self._notices = live, form, notices
        self.made_for: tuple[float, float] | None = None
        self._case: HolderCase = form.case
        self._judged: object = None
        live.fitted.connect(self._suggest)
        self._job = Job(self, "Correcting the holder")
        self.button = menu_button("Empty holder", self._list_choices)
        self.button.setToolTip(
            tooltip("A measurement with no sample corrects the holder's length and loss.")
        )

    def follow(self, case: HolderCase) -> None:
        """Say when a correction has been left behind, or is used in a holder of another length."""
        old, self._case, correction = self._case, case, case.holder.length_correction_mm
        other_line = (old.coax, old.guide) != (case.coax, case.guide)
        made_with, length = self.made_for or (None, 0.0)
        if correction == made_with and abs(case.length_mm - length) > _SAME_MM:
            warning = (
                f"The empty holder was measured as one of {length:g} mm, but the lengths now add "
                f"up to {case.length_mm:g} mm. Correct them, or remove the correction"
            )
            self._notices.post("empty", [warning])
        else:
            dropped = other_line and old.holder.length_correction_mm and not correction
            self._notices.post("empty", [_DROPPED] if dropped else [], "note")

    def withdraw_suggestion(self) -> None:
        self._judged = None
        self._notices.post("measure empty", [])

    def use_present(self) -> None:
        if sweep := self._live.on_screen:
            self._correct(lambda: sweep)

    def use_file(self) -> None:
        for path in dialogs.choose_files(self.button, "Empty holder", dialogs.DATA_FILES):
            self._correct(partial(read_sweep, path))

    def remove(self) -> None:
        self._form.set_case(self._form.case.changed(dict.fromkeys(EMPTY_HOLDER_KEYS)))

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
        case, now = correction.case, self._form.case
        if (case.coax, case.guide) != (now.coax, now.guide):
            return  # the user has moved on to another line meanwhile
        self.made_for = (case.holder.length_correction_mm, float(case.length_mm))
        self._form.set_values({key: case.number(key) for key in EMPTY_HOLDER_KEYS})
        self._notices.post("empty", [sentence(correction.summary)], "note")

    def _suggest(self) -> None:
        shown = self._live.shown
        assert shown is not None and isinstance(shown.case, HolderCase)
        if self._judged != (judged := (shown.case, shown.sweep.source)):  # not for every sweep
            self._judged, holder, budget = judged, shown.case.holder, shown.result.budget
            possible = holder.termination != "matched" and not holder.length_correction_mm
            wanted = possible and not shown.sweep.simulated
            leads = wanted and budget is not None and _length_leads(shown.case, budget)
            self._notices.post("measure empty", [_SUGGESTION] if leads else [], "note")

    def _failed(self, error: InputError) -> None:
        self._notices.post("empty", [sentence(error)], "error")


def _length_leads(case: HolderCase, budget: Budget) -> bool:
    """Whether the empty line's electrical length outweighs every other cause, for ε′."""
    # Where the holder is mostly empty, a guide's width acts through that length too.
    keys = _LENGTH_KEYS + ("guide.a_mm",) * (case.length_mm > 2 * case.sample.length_mm)
    titles = {it.title for it in case.influences() if it.path in keys}
    variances = {share.cause: share.real_u**2 for share in budget.shares()}
    own = sum(variances.pop(title, 0.0) for title in titles)
    return own > max(variances.values(), default=0.0)
