"""One line of the wizard: a known medium, and where its sweep comes from."""

from collections.abc import Mapping

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from core.materials.liquids import PHYSIOLOGICAL_MOL_PER_L, liquids
from core.probe.media import AIR, SHORT
from core.probe.standards import Recording, Role, Standards
from ui.forms.editors import NumberEdit
from ui.measuring.session.scene import SIMULATED
from ui.widgets.controls import Choice, ElidedLabel, button, row, set_look, stack, tooltip

_SALINE = "saline"
_LIQUID_HINT = "Dip the tip well clear of the walls, and see that no bubble clings to it."
_HINTS = {
    SHORT: "Press soft metal foil or a shorting block flat on the tip.",
    AIR: "The tip is clean and dry, with nothing near it.",
}


def media_offered(standards: Standards) -> dict[str, str]:
    """Names by caption."""
    known = {"Short": SHORT, "Air": AIR, **{it.title: name for name, it in liquids().items()}}
    known = {"Saline" if name == _SALINE else title: name for title, name in known.items()}
    return known | {it.name: it.name for it in standards.media or ()}


class MediumRow(QWidget):
    """Each signal fires with the row. `changed`: it has been given another medium."""

    measure_wanted = Signal(object)
    file_wanted = Signal(object)
    changed = Signal(object)

    def __init__(self, role: Role, media: Mapping[str, str], medium: str) -> None:
        super().__init__()
        self.role = role
        self.recording: Recording | None = None
        self.choice = Choice(media)
        self.choice.setAccessibleName(f"Medium of the {role}")
        self.choice.set_value(medium)
        self.choice.setFixedWidth(self.fontMetrics().horizontalAdvance("0" * 23))
        self.strength = NumberEdit(PHYSIOLOGICAL_MOL_PER_L)
        self.strength.setAccessibleName("Strength of the saline")
        self._strength_row = row("Sodium chloride", self.strength, "mol/L", None)
        self.measure_button = button("Measure", lambda: self.measure_wanted.emit(self))
        self.file_button = button("File…", lambda: self.file_wanted.emit(self))
        self.status = ElidedLabel("muted")
        parts = (self.choice, self.measure_button, self.file_button, self.status)
        stack(self, row(*parts, grow=self.status), self._strength_row)
        self.choice.chosen.connect(self._chosen)
        self.strength.edited.connect(self._chosen)
        self._chosen()

    @property
    def medium(self) -> str:
        """Raises `InputError` if a saline has no strength."""
        if self._asks_strength:
            self.strength.commit()
            return f"{_SALINE}-{round(self.strength.number(), 6):f}".rstrip("0").rstrip(".")
        return self.choice.value

    def hold(self, recording: Recording | None) -> None:
        self.recording, words = recording, ""
        if recording is not None:
            words = f"✓ {SIMULATED if recording.simulated else recording.source or 'Measured'}"
        self.status.setText(words)
        set_look(self.status, "good")

    @property
    def _asks_strength(self) -> bool:
        return self.choice.value == _SALINE and self.role != "refresh"

    def _chosen(self) -> None:
        liquid = liquids().get(self.choice.value)
        known = f"Known for {liquid.range}: {liquid.source}.\n" if liquid else ""
        self.choice.setToolTip(tooltip(known + _HINTS.get(self.choice.value, _LIQUID_HINT)))
        self._strength_row.setVisible(self._asks_strength)
        self.hold(None)
        self.changed.emit(self)
