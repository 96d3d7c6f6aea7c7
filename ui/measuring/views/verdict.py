"""The read-out's line that says whether the measurement agrees with what was entered."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QHBoxLayout, QWidget

from core.measurement.verdict import Outcome
from ui.measuring.session.scene import Scene
from ui.widgets.controls import button, label, sentence, set_look

_LOOKS = {
    Outcome.CONSISTENT: "pass",
    Outcome.UNCHECKED: "plain",
    Outcome.DOUBTFUL: "open",
    Outcome.INCONSISTENT: "fail",
}
_CHECKING = "The sweep has changed, and is being checked."


class VerdictLine(QWidget):
    """`accepted` fires with the name of the suspect that the user wants fitted."""

    accepted = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self._suspect = ""
        self.outcome, self.words = label(look="plain"), label(look="muted", wrap=True)
        self.accept_button = button(
            "Fit with that",
            lambda: self.accepted.emit(self._suspect),
            tip="Fit this along with ε, at some cost in uncertainty. Undo takes it back.",
        )
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.outcome)
        layout.addWidget(self.words, 1)
        layout.addWidget(self.accept_button)
        self.hide()

    def show_scene(self, scene: Scene) -> None:
        present, verdict = scene.present, scene.verdict
        adjusted = present.result.adjusted
        lines = [f"Fitted with {it.words}." for it in (adjusted.findings if adjusted else ())]
        calm = verdict.outcome in (Outcome.CONSISTENT, Outcome.UNCHECKED)
        if present.awaits_check:
            lines.append(_CHECKING if calm else f"{_CHECKING} Last, {verdict.reason}.")
        else:
            lines.append(sentence(verdict.reason))
        self.outcome.setText("CHECKING" if present.awaits_check else verdict.outcome.upper())
        set_look(self.outcome, "plain" if present.awaits_check else _LOOKS[verdict.outcome])
        self.words.setText(" ".join(lines))
        set_look(self.words, "muted" if calm else "")
        offered = (
            it.name for it in verdict.suspects if it.name not in (present.case.fit.adjust or ())
        )
        self._suspect = "" if calm else next(offered, "")
        self.accept_button.setVisible(bool(self._suspect))
        self.show()
