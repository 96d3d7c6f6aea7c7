"""The analyser's sweep settings, always as it has read them back."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

from PySide6.QtWidgets import QDialog, QFormLayout, QVBoxLayout, QWidget

from core.constants import GHZ
from core.errors import InputError
from instruments.settings import LIMITS, LINEAR, LOGARITHMIC, OTHER_SPACING, SPACINGS, SweepSettings
from ui.analyser.connection import Connection
from ui.forms.editors import NumberEdit
from ui.widgets.controls import Choice, button, label, row, sentence, set_look, tooltip

_WIDEST = 16_777_215  # Qt's "no limit"


class _Field(NamedTuple):
    title: str
    unit: str
    tip: str
    factor: float = 1


_FIELDS = {
    "start_hz": _Field("Start", "GHz", "Lowest frequency.", GHZ),
    "stop_hz": _Field("Stop", "GHz", "Highest frequency.", GHZ),
    "points": _Field("Points", "", "Number of frequencies."),
    "if_bandwidth_hz": _Field("IF bandwidth", "Hz", "A narrower one is quieter, and slower."),
    "power_dbm": _Field("Power", "dBm", "Source power at the port."),
    "averages": _Field("Averages", "", "Each result is the mean of this many new sweeps."),
}


class SweepSettingsBox(QWidget):
    """A value is sent on Enter or on leaving its field: half a number must not reach the source."""

    def __init__(self, connection: Connection) -> None:
        super().__init__()
        self._connection = connection
        self._shown: dict[str, float | None] = {}
        self.editors: dict[str, NumberEdit] = {}
        form = QFormLayout(self)
        form.setContentsMargins(0, 0, 0, 0)
        form.setVerticalSpacing(3)
        for name, field in _FIELDS.items():
            editor = self.editors[name] = NumberEdit(None, field.unit, LIMITS[name].whole)
            editor.setMaximumWidth(_WIDEST)
            editor.setToolTip(tooltip(field.tip))
            editor.editingFinished.connect(partial(self._send, name))
            form.addRow(field.title, editor)
        self.spacing = Choice()
        self.spacing.chosen.connect(self._send_spacing)
        form.insertRow(list(_FIELDS).index("points") + 1, "Spacing", self.spacing)
        self.message = label(look="error", wrap=True)
        self.message.hide()
        form.addRow(self.message)
        connection.changed.connect(self._follow)
        connection.failed.connect(self._failed)
        self._follow()

    def _follow(self) -> None:
        for name, editor in self.editors.items():
            value = getattr(self._connection.status.settings, name)
            editor.setEnabled(value is not None)
            being_typed = editor.hasFocus() and editor.value != self._shown.get(name)
            if value is None or not (being_typed or editor.property("look")):
                shown = (
                    value if value is None or LIMITS[name].whole else value / _FIELDS[name].factor
                )
                editor.set_value(shown)
                self._shown[name] = editor.value
                set_look(editor, "")
        self._show_spacing(self._connection.status.settings.spacing)
        self._show_message()

    def _show_spacing(self, spacing: str | None) -> None:
        other = {"As set at the analyser": OTHER_SPACING} if spacing == OTHER_SPACING else {}
        self.spacing.set_options({"Linear": LINEAR, "Logarithmic": LOGARITHMIC, **other})
        self.spacing.set_value(spacing or LINEAR)
        self.spacing.setEnabled(spacing is not None)
        tip = "Equal steps, or equal ratios." if spacing else "This analyser sweeps only linearly."
        self.spacing.setToolTip(tooltip(tip))

    def _send_spacing(self, spacing: str) -> None:
        set_look(self.spacing, "")
        if spacing in SPACINGS:
            self._connection.configure(SweepSettings(spacing=spacing))

    def _failed(self, text: str) -> None:
        if (error := self._connection.error) and error.key == "spacing":
            set_look(self.spacing, "invalid")
            self.message.setText(text)
            self._show_message()

    def _send(self, name: str) -> None:
        editor = self.editors[name]
        if not editor.isEnabled():
            return
        try:
            if editor.value != self._shown[name]:
                wanted = SweepSettings(**{name: editor.number() * _FIELDS[name].factor})
                present = self._connection.status.settings
                SweepSettings(present.start_hz, present.stop_hz).overlaid(wanted).check()
                if wanted.changes_frequencies and present.spacing in SPACINGS:
                    wanted = replace(wanted, spacing=present.spacing)
                self._connection.configure(wanted)
                set_look(self.spacing, "")
                self._shown[name] = editor.value
        except InputError as error:
            set_look(editor, "invalid")
            self.message.setText(sentence(error))
        else:
            set_look(editor, "")
        self._show_message()

    def _show_message(self) -> None:
        self.message.setVisible(
            any(it.property("look") for it in (*self.editors.values(), self.spacing))
        )


class SweepSettingsDialog(QDialog):
    """The settings in a window of their own, for panels that have no room for them."""

    def __init__(self, connection: Connection, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Sweep settings")
        self.setMinimumWidth(300)
        self.box = SweepSettingsBox(connection)
        close = button("Close", self.accept)
        close.setAutoDefault(False)  # Enter sends a value
        layout = QVBoxLayout(self)
        layout.addWidget(self.box, 1)
        layout.addWidget(row(None, close))
