"""The strip above the form that names whatever corrects the result."""

from typing import Any

from PySide6.QtWidgets import QFrame, QHBoxLayout

from core.proposal import Proposer
from ui.forms.form import CaseForm
from ui.widgets.controls import button, label


class Corrections(QFrame):
    """These numbers lie folded away under Advanced, where they would be forgotten."""

    def __init__(self, form: CaseForm, proposer: Proposer[Any]) -> None:
        super().__init__()
        self.setProperty("look", "notice-note")
        self._form, self._proposer = form, proposer
        self.words = label(wrap=True)
        self.remove_button = button("Remove", self._remove, "link", "Undo brings them back")
        layout = QHBoxLayout(self)
        layout.setContentsMargins(10, 5, 6, 5)
        layout.addWidget(self.words, 1)
        layout.addWidget(self.remove_button)
        self.hide()

    def follow(self) -> None:
        found = self._proposer.corrections(self._form.case).values()
        corrections = [words.replace(" ", "\u00a0") for words in found]  # lines break between them
        self.words.setText(f"Fitted with {', '.join(corrections)}" if corrections else "")
        self.setVisible(bool(corrections))

    def _remove(self) -> None:
        self._form.set_values(dict.fromkeys(self._proposer.corrections(self._form.case)))
