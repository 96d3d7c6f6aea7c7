"""The Fixture menu: advice, characterisation, and the fixtures saved under a name."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QInputDialog, QMenu, QWidget

from core.errors import InputError
from core.measurement.case import FixtureCase
from core.progress import Progress
from core.workflows.characterisation_result import Characterisation
from core.workflows.saved_fixtures import SavedFixture, delete_fixture, save_fixture, saved_fixtures
from ui.forms.form import CaseForm
from ui.jobs import Job
from ui.measuring.fixture_setup.advice import AdviceDialog
from ui.measuring.fixture_setup.wizard import FixtureWizard
from ui.measuring.session.session import MeasuringSession
from ui.widgets import dialogs
from ui.widgets.controls import add_entry, menu_button, sentence
from ui.widgets.notices import Notices


class FixtureMenu(QObject):
    """The wizard is kept when it is closed, so that its samples are not lost."""

    def __init__(
        self, parent: QWidget, session: MeasuringSession, form: CaseForm, notices: Notices
    ) -> None:
        super().__init__(parent)
        self._parent, self._session, self._form, self._notices = parent, session, form, notices
        self.saved: list[SavedFixture] = []
        self.wizard: FixtureWizard | None = None
        self.advice: AdviceDialog | None = None
        self.button = menu_button("Fixture", self.fill)
        self._job = Job(self)
        form.changed.connect(self._note_fixture)
        self._job.start(self._list, self._take)

    def fill(self, menu: QMenu) -> None:
        add_entry(menu, "Enter the dimensions…", self._session.dimensions_wanted.emit)
        if self._form.case.sizes():
            add_entry(menu, "Advice on the sample's size…", self.show_advice)
        if self._form.case.characterisation_hint:
            add_entry(menu, "Characterise the fixture…", self.show_wizard)
        add_entry(menu, "Save this fixture as…", partial(self._ask_name, self._form.case))
        if self.saved:
            menu.addSeparator()
            for fixture in self.saved:
                add_entry(menu, f"Use {fixture.name}", partial(self._use, fixture))
            deleting = menu.addMenu("Delete")
            for fixture in self.saved:
                add_entry(deleting, f"{fixture.name}…", partial(self._delete, fixture.name))

    def show_advice(self) -> None:
        if self.advice is not None:
            self.advice.reject()
            self.advice.deleteLater()
        self.advice = AdviceDialog(self._parent, self._form, self._session.feed.case)
        self.advice.show()

    def show_wizard(self) -> None:
        if self.wizard is not None and not self.wizard.collector.samples:
            self.wizard.reject()  # begin afresh: the form may hold another fixture by now
            self.wizard.deleteLater()
            self.wizard = None
        if self.wizard is None:
            self.wizard = FixtureWizard(self._parent, self._session, self._form)
            self.wizard.save_wanted.connect(self._ask_name)
        self.wizard.show()
        self.wizard.raise_()

    def save(self, name: str, source: FixtureCase | Characterisation) -> None:
        known = {fixture.name.casefold() for fixture in self.saved}
        if " ".join(name.split()).casefold() in known and not self._confirm("Replace", name):
            return
        self._change(partial(save_fixture, name, source))

    def _ask_name(self, source: FixtureCase | Characterisation) -> None:
        dialog = QInputDialog(self._parent)
        dialog.setWindowTitle("Save the fixture")
        dialog.setLabelText("Its name, such as its serial number")
        if dialogs.run_dialog(dialog):
            self.save(dialog.textValue(), source)
        dialog.deleteLater()

    def _use(self, fixture: SavedFixture) -> None:
        try:
            self._form.set_case(fixture.applied_to(self._form.case))
        except InputError as error:
            self._refuse(error)

    def _delete(self, name: str) -> None:
        if self._confirm("Delete", name):
            self._change(partial(delete_fixture, name))

    def _confirm(self, verb: str, name: str) -> bool:
        question = f"{verb} the saved fixture “{name}”?"
        return dialogs.ask(self._parent, question, "", (verb, "Cancel")) == verb

    def _change(self, change: Callable[[], object]) -> None:
        def work(progress: Progress) -> list[SavedFixture]:
            change()
            return self._list(progress)

        self._job.start(work, self._take, self._refuse, interrupt=False)

    def _list(self, progress: Progress) -> list[SavedFixture]:
        return saved_fixtures(self._session.case.kind)

    def _take(self, saved: list[SavedFixture]) -> None:
        self.saved = saved
        self._note_fixture()

    def _note_fixture(self) -> None:
        """Say which saved fixture the form holds, above all if simulated data made it."""
        found = next((it for it in self.saved if it.matches(self._form.case)), None)
        notes = []
        if found is not None:
            how = "saved" if found.residual_after is None else "characterised"
            mark = " from SIMULATED data" if found.simulated else ""
            notes.append(
                f"This is the fixture “{found.name}”, {how} on {found.time:%Y-%m-%d}{mark}"
            )
        self._notices.post("fixture", notes, "note")

    def _refuse(self, error: InputError) -> None:
        dialogs.tell(self._parent, sentence(error))
