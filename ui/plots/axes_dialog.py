"""The dialog in which the ends and the scales of axes are typed."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from PySide6.QtWidgets import QCheckBox, QDialog, QGridLayout, QLineEdit, QWidget

from core.errors import InputError
from core.units import format_number, parse_number
from ui.plots.canvas import Ends
from ui.plots.curves import Axis
from ui.widgets.controls import label, ok_cancel, sentence

_LARGEST = 1e100
_FINEST = 1e-9  # the least span, as a share of the ends' size


class AxisSetting(NamedTuple):
    axis: Axis
    ends: Ends
    can_be_logarithmic: bool


class AxesDialog(QDialog):
    """`rows` holds the editors of each axis: its lower end, its upper end and its scale."""

    def __init__(self, parent: QWidget, settings: Sequence[AxisSetting]) -> None:
        super().__init__(parent)
        self.setWindowTitle("Axis limits")
        self._settings = settings
        self.rows: list[tuple[QLineEdit, QLineEdit, QCheckBox]] = []
        self.message = label(look="error", wrap=True)
        grid = QGridLayout(self)
        grid.addWidget(label("From", "muted"), 0, 1)
        grid.addWidget(label("To", "muted"), 0, 2)
        for line, (axis, ends, can_be_logarithmic) in enumerate(settings, 1):
            low, high = (QLineEdit("" if end is None else format_number(end)) for end in ends)
            for editor, word in ((low, "from"), (high, "to")):
                editor.setPlaceholderText("automatic")
                editor.setAccessibleName(f"{axis.caption} {word}")
            log = QCheckBox("Logarithmic")
            log.setChecked(axis.log)
            log.setEnabled(can_be_logarithmic)
            self.rows.append((low, high, log))
            for place, widget in enumerate((label(axis.caption), low, high, log)):
                grid.addWidget(widget, line, place)
        for widget in (self.message, ok_cancel(self.accept, self.reject)):
            grid.addWidget(widget, grid.rowCount(), 0, 1, 4)

    def settings(self) -> list[AxisSetting]:
        """What has been typed, or else `InputError`."""
        typed = []
        for setting, (low, high, log) in zip(self._settings, self.rows, strict=True):
            axis = replace(setting.axis, log=log.isChecked())
            try:
                typed.append(setting._replace(axis=axis, ends=_ends(axis, low.text(), high.text())))
            except InputError as error:
                raise InputError(f"{axis.caption}: {error}") from None
        return typed

    def accept(self) -> None:
        try:
            self.settings()
        except InputError as error:
            self.message.setText(sentence(error))
        else:
            super().accept()


def _ends(axis: Axis, *texts: str) -> Ends:
    low, high = (parse_number(text, axis.unit) if text.strip() else None for text in texts)
    given = [end for end in (low, high) if end is not None]
    if any(abs(end) > _LARGEST for end in given):
        raise InputError("this end is too far out; leave it blank to follow the data")
    if axis.log and any(end <= 0 for end in given):
        raise InputError("a logarithmic axis has no zero or negative values; type a positive end")
    if low is not None and high is not None and high - low <= _FINEST * abs(high) + 1 / _LARGEST:
        raise InputError("the upper end must lie above the lower one")
    return low, high
