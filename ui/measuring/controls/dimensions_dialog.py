"""The one dialog between a sweep and its result: the fixture, and the few numbers that matter."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import (
    QApplication,
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QHBoxLayout,
    QPushButton,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from core.errors import InputError
from core.measurement.case import FixtureCase
from core.proposal import Suitability
from core.units import format_number
from core.workflows.acceptance import Candidate
from ui.forms.editors import NumberEdit
from ui.measuring.controls.questionnaire import Questionnaire, as_wide_as_a_field, caption
from ui.plots.drawing import Drawing
from ui.plots.shapes import Dimension, Handle, Shape
from ui.register import PANELS
from ui.widgets.controls import GAP, Choice, ElidedLabel, button, label, ok_cancel, set_look

_DRAWING_SIZE = (440, 330)


class DimensionsDialog(QDialog):
    """Once accepted, `candidate` is the fixture chosen and `case` holds the dimensions.

    Attributes:
        heading, details: For the caller to say what is to be measured.
        same_size: Ticked if the samples to come need not be asked about.
    """

    def __init__(
        self,
        parent: QWidget,
        candidates: Sequence[Candidate],
        proposed: Candidate,
        drawings: Mapping[str, Callable[[Any], Sequence[Shape]]],
        new_sample: bool,
    ) -> None:
        """Each candidate's name is the kind of a panel, and its key in `drawings`."""
        super().__init__(parent)
        self.setWindowTitle("Fixture and sample")
        self._drawings, self._new_sample = drawings, new_sample
        self.candidate, self.case = proposed, proposed.proposal.case
        self._focused = ""
        self._questionnaires: dict[str, Questionnaire] = {}
        self.heading, self.details = ElidedLabel("title"), ElidedLabel("muted")
        self.heading.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.fixture = Choice({PANELS[it.name].title: it for it in candidates})
        self.fixture.setAccessibleName("Fixture")
        self.fixture.setCurrentText(PANELS[proposed.name].title)
        self.fixture.chosen.connect(self._choose)
        self.reason = label(look="muted", wrap=True)
        self.drawing = Drawing()
        self.drawing.setMinimumSize(*_DRAWING_SIZE)
        self.drawing.picked.connect(self._focus)
        self.last_size = _link("", self._use_last_size)
        self.offers: list[QPushButton] = []
        self.corrected, self._corrections = QCheckBox(), label(look="muted", wrap=True)
        self.corrected.setText("Keep the form's corrections")
        self.corrected.setChecked(True)
        self.same_size = QCheckBox("The next samples have this size too: do not ask again")
        self.message = label(look="error", wrap=True)
        self.buttons = ok_cancel(self.accept, self.reject)
        self.buttons.button(QDialogButtonBox.StandardButton.Ok).setText("Measure")
        self.buttons.button(QDialogButtonBox.StandardButton.Ok).setProperty("look", "primary")
        self._lay_out()
        application = QApplication.instance()
        assert isinstance(application, QApplication)
        application.focusChanged.connect(self._focus_moved)
        self._choose(proposed)

    @property
    def questionnaire(self) -> Questionnaire:
        return self._questionnaires[self.candidate.name]

    def offer_numbers(self, numbers: Sequence[tuple[str, float]]) -> None:
        """Numbers from a file's name. A click puts one in the field that has the keyboard."""
        if numbers:
            self._offers.addWidget(label("In the file's name:", "muted"))
        for word, number in numbers:
            offer = _link(f"{word} {format_number(number)}".strip(), partial(self._take, number))
            offer.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            offer.setToolTip("Put this number in the field that has the cursor")
            self.offers.append(offer)
            self._offers.addWidget(offer)
        self._offers.addStretch(1)

    def offer_instead(self, text: str, run: Callable[[], object]) -> None:
        """Add a button that closes the dialog and does something else with the data."""
        other = self.buttons.addButton(text, QDialogButtonBox.ButtonRole.ResetRole)
        other.setAutoDefault(False)
        other.clicked.connect(self.reject)
        other.clicked.connect(lambda: run())

    def accept(self) -> None:
        self.questionnaire.commit()
        try:
            case = self.questionnaire.case()
            if not self.corrected.isChecked():
                corrections = self.candidate.acceptance.proposer.corrections(case)
                case = case.changed(dict.fromkeys(corrections))
        except InputError as error:
            self.message.setText(self.questionnaire.mark(error))
            self._focus(error.key)
        else:
            self.case = case
            super().accept()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.questionnaire.focus_blank()

    def _lay_out(self) -> None:
        choice = QFormLayout()
        choice.setHorizontalSpacing(GAP)
        choice.addRow(caption("Fixture"), as_wide_as_a_field(self.fixture))
        self._fields, self._offers = QVBoxLayout(), QHBoxLayout()
        left = QVBoxLayout()
        left.addLayout(choice)
        left.addWidget(self.reason)
        left.addLayout(self._fields)
        left.addLayout(self._offers)
        for widget in (self.last_size, self.corrected, self._corrections, self.message):
            left.addWidget(widget)
        left.addStretch(1)
        left.addWidget(self.same_size)
        for words in (self.reason, self._corrections, self.message):
            words.setFixedWidth(max(choice.sizeHint().width(), self.same_size.sizeHint().width()))
        halves = QHBoxLayout()
        halves.setSpacing(2 * GAP)
        halves.addLayout(left)
        halves.addWidget(self.drawing, 1)
        layout = QVBoxLayout(self)
        layout.setSizeConstraint(QVBoxLayout.SizeConstraint.SetFixedSize)
        layout.addWidget(self.heading)
        layout.addWidget(self.details)
        layout.addSpacing(GAP)
        layout.addLayout(halves, 1)
        layout.addWidget(self.buttons)

    def _choose(self, candidate: Candidate) -> None:
        self.candidate, proposal = candidate, candidate.proposal
        if candidate.name not in self._questionnaires:
            made = self._questionnaires[candidate.name] = Questionnaire(candidate, self._new_sample)
            made.changed.connect(self._follow)
            self._fields.addWidget(made)
            before: QWidget = self.fixture
            for editor in made.editors.values():
                QWidget.setTabOrder(before, editor)
                before = editor
        for questionnaire in self._questionnaires.values():
            questionnaire.setVisible(questionnaire is self.questionnaire)
        doubtful = proposal.suitability < Suitability.POSSIBLE
        reason = "As you have set it up." if candidate.is_set_up else proposal.reason
        if not candidate.acceptance.has_fixture(candidate.case) and any(
            it.about == "fixture" and not it.choices for it in self.questionnaire.questions
        ):
            reason += " Check the fixture's numbers: they begin as an example's."
        self.reason.setText(reason.strip())
        set_look(self.reason, "warning" if doubtful else "muted")
        sizes = " × ".join(map(format_number, candidate.last_size().values()))
        self.last_size.setText(f"As large as the last sample: {sizes} mm")
        self.last_size.setVisible(
            bool(sizes) and bool(self.questionnaire.blanks) and self._new_sample
        )
        self.same_size.setVisible(bool(proposal.case.sizes()))
        self.same_size.setChecked(candidate.acceptance.same_size)
        self._follow()

    def _follow(self) -> None:
        """Nothing is marked for being blank until the user presses Measure."""
        questionnaire, case, fault = self.questionnaire, None, None
        blank = {question.key for question in questionnaire.blanks}
        try:
            case = questionnaire.case()
        except InputError as error:
            fault = None if error.key in blank else error
        self.message.setText(questionnaire.mark(fault))
        questionnaire.show_implied(case)
        drawn: FixtureCase = case or questionnaire.sketch()
        shapes = [
            it for it in self._drawings[self.candidate.name](drawn) if not isinstance(it, Handle)
        ]
        unknown = set() if case else set(questionnaire.editors) if fault else blank
        self.drawing.set_shapes(
            [
                replace(it, text="?") if isinstance(it, Dimension) and it.key in unknown else it
                for it in shapes
            ]
        )
        corrections = self.candidate.acceptance.proposer.corrections(drawn).values()
        self._corrections.setText(", ".join(corrections))
        for widget in (self.corrected, self._corrections):
            widget.setVisible(bool(corrections))

    def _use_last_size(self) -> None:
        for key, size in self.candidate.last_size().items():
            self.questionnaire.answer(key, size)

    def _take(self, number: float) -> None:
        if isinstance(self.questionnaire.editors.get(self._focused), NumberEdit):
            self.questionnaire.commit()
            self.questionnaire.answer(self._focused, number)

    def _focus(self, key: str) -> None:
        if editor := self.questionnaire.editors.get(key):
            editor.setFocus(Qt.FocusReason.TabFocusReason)

    def _focus_moved(self, old: QWidget | None, new: QWidget | None) -> None:
        editors = self.questionnaire.editors.items()
        self._focused = next((key for key, editor in editors if editor is new), self._focused)
        self.drawing.highlight(self._focused)


def _link(text: str, pressed: Callable[[], object]) -> QPushButton:
    widget = button(text, pressed, "link")
    widget.setAutoDefault(False)
    return widget
