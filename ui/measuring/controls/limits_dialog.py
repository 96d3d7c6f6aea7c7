"""The dialog in which limit lines are typed."""

from collections.abc import Mapping, Sequence

from PySide6.QtWidgets import QDialog, QGridLayout, QVBoxLayout, QWidget

from core.errors import InputError
from core.units import unit_of
from core.validation import validate
from core.workflows.limits import MOST_LIMITS, TITLES, Limit
from ui.forms.editors import NumberEdit
from ui.widgets.controls import Choice, button, label, ok_cancel, row, sentence, set_look

_COLUMNS = {"lowest": "At least", "highest": "At most", "start_ghz": "From", "stop_ghz": "To"}
_HINT = (
    "A row with no values is left out, and one with no band holds for the whole result. To pass, "
    "every point must be unflagged, and inside by more than twice its standard uncertainty."
)


class LimitsDialog(QDialog):
    """Once accepted, `limits` holds what was typed. `rows` holds each quantity and its editors."""

    def __init__(self, parent: QWidget, limits: Sequence[Limit]) -> None:
        super().__init__(parent)
        self.setWindowTitle("Limits")
        self.limits = list(limits)
        self.rows: list[tuple[Choice, dict[str, NumberEdit]]] = []
        self.message = label(look="error", wrap=True)
        self._add_button = button("Add a row", lambda: self._add({}), "link")
        self._add_button.setAutoDefault(False)
        self._grid = QGridLayout()
        for place, title in enumerate(("Quantity", *_COLUMNS.values())):
            self._grid.addWidget(label(title, "muted"), 0, place)
        layout = QVBoxLayout(self)
        layout.addWidget(label(_HINT, "muted", wrap=True))
        layout.addLayout(self._grid)
        layout.addWidget(row(self._add_button, None))
        layout.addWidget(self.message, 1)
        layout.addWidget(ok_cancel(self.accept, self.reject))
        blanks = [{"quantity": "eps"}, {"quantity": "tan_delta"}]
        for values in [limit.model_dump() for limit in limits] or blanks:
            self._add(values)
        self.rows[0][1]["lowest"].setFocus()

    def accept(self) -> None:
        limits = []
        for number, (quantity, editors) in enumerate(self.rows, 1):
            typed = {key: editor for key, editor in editors.items() if editor.value is not None}
            for editor in editors.values():
                set_look(editor, "")
            try:
                values = {key: editor.number() for key, editor in typed.items()}
                if "lowest" in values or "highest" in values:
                    limits.append(validate(Limit, {"quantity": quantity.value, **values}))
            except InputError as error:
                if error.key in editors:
                    set_look(editors[error.key], "invalid")
                reason = str(error).removeprefix(error.key).lstrip(": ")
                self.message.setText(sentence(f"row {number}: {reason}"))
                return
        self.limits = limits
        super().accept()

    def _add(self, values: Mapping[str, object]) -> None:
        quantity = Choice({title: name for name, title in TITLES.items()})
        quantity.set_value(values.get("quantity"))
        quantity.setAccessibleName("Quantity")
        editors = {key: NumberEdit(unit=unit_of(key)) for key in _COLUMNS}
        for key, editor in editors.items():
            editor.set_value(values.get(key))
            editor.setAccessibleName(_COLUMNS[key])
        self.rows.append((quantity, editors))
        before: QWidget = self.rows[-2][1]["stop_ghz"] if len(self.rows) > 1 else self._add_button
        for place, widget in enumerate((quantity, *editors.values())):
            self._grid.addWidget(widget, len(self.rows), place)
            QWidget.setTabOrder(before, widget)
            before = widget
        self._add_button.setEnabled(len(self.rows) < MOST_LIMITS)
