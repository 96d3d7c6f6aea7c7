"""The widgets that edit one value each."""

import math
from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import QEvent, QSignalBlocker, Qt, QTimer, Signal
from PySide6.QtGui import QFocusEvent, QKeyEvent, QKeySequence, QPainter, QPaintEvent
from PySide6.QtWidgets import QCheckBox, QComboBox, QLineEdit, QPlainTextEdit

from core import units
from core.errors import InputError
from ui.forms.draft import Unreadable
from ui.forms.schema import Item, Kind
from ui.theme import colour
from ui.widgets.controls import Choice

TYPING_PAUSE_MS = 300
_LONGEST_TEXT = 5_000_000


class LineEditor(QLineEdit):
    """A number, a list of numbers or text, with its unit. Up and Down step a number.

    `edited` carries the value, None for a blank, or `Unreadable`; it fires at a pause in typing.
    """

    edited = Signal(object)

    def __init__(self, item: Item) -> None:
        super().__init__(maxLength=_LONGEST_TEXT)
        self._item = item
        self._pause = QTimer(self, singleShot=True, interval=TYPING_PAUSE_MS)
        self._pause.timeout.connect(self._announce)
        self.textEdited.connect(self._typed)
        self.editingFinished.connect(self._finish)
        self.set_unit(item.unit)

    @property
    def value(self) -> Any:
        text = self.text().strip()
        if not text or self._item.kind is Kind.TEXT or text in self._item.choices:
            return text or None
        try:
            if self._item.kind is Kind.NUMBERS:
                return units.parse_numbers(text, self._unit)
            if self._item.kind is Kind.COUNT:
                return units.parse_count(text)
            return units.parse_number(text, self._unit)
        except InputError as error:
            return Unreadable(text, str(error))

    def set_unit(self, unit: str) -> None:
        self._unit = unit
        self.setTextMargins(0, 0, self.fontMetrics().horizontalAdvance(unit) + 2, 0)
        self.update()

    def set_value(self, value: Any) -> None:
        """Show a value, but leave alone text that means it already or is being typed."""
        if not self._pause.isActive() and value != self.value:
            self._show(value)

    def commit(self) -> None:
        """Announce at once what is being typed."""
        if self._pause.isActive():
            self._announce()

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        with QPainter(self) as painter:
            painter.setPen(colour("muted"))
            right = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
            painter.drawText(self.rect().adjusted(0, 0, -6, 0), right, self._unit)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        direction = {Qt.Key.Key_Up.value: 1, Qt.Key.Key_Down.value: -1}.get(event.key())
        value = self.value
        if direction and isinstance(value, int | float) and math.isfinite(value):
            self._show(_stepped(value, direction))
            self._announce()
        elif _is_undo(event):
            event.ignore()
        else:
            if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
                self.commit()
            super().keyPressEvent(event)

    def event(self, event: QEvent) -> bool:
        if _is_undo(event) and event.type() == QEvent.Type.ShortcutOverride:
            return False  # the window's Undo covers every field
        return super().event(event)

    def _show(self, value: Any) -> None:
        self.setText(text_of(value))
        if not self.hasFocus():
            self.setCursorPosition(0)

    def _typed(self) -> None:
        self._pause.start()

    def _announce(self) -> None:
        self._pause.stop()
        self.edited.emit(self.value)

    def _finish(self) -> None:
        self.commit()
        self._show(self.value)


class NumberEdit(LineEditor):
    """A number with a unit, for use outside a form. Read `value`, or connect to `edited`."""

    def __init__(self, value: float | None = None, unit: str = "", whole: bool = False) -> None:
        super().__init__(Item("", "", Kind.COUNT if whole else Kind.NUMBER))
        self.set_unit(unit)
        self.set_value(value)
        self.setFixedWidth(self.fontMetrics().horizontalAdvance("0" * (6 if whole else 12)) + 14)

    def number(self) -> Any:
        """The value, or else `InputError`."""
        value = self.value
        if value is None or isinstance(value, Unreadable):
            raise InputError(value.reason if value else "a number is missing; type one")
        return value


class PointsEditor(QPlainTextEdit):
    """Points, one to a line."""

    edited = Signal(object)

    def __init__(self, item: Item) -> None:
        super().__init__(tabChangesFocus=True, placeholderText="One point to a line: 0.5; 1.2")
        self._item = item
        self._value: Any = None
        self.setFixedHeight(6 * self.fontMetrics().lineSpacing() + 12)
        self._pause = QTimer(self, singleShot=True, interval=2 * TYPING_PAUSE_MS)
        self._pause.timeout.connect(self._announce)
        self.textChanged.connect(self._pause.start)

    def set_value(self, value: Any) -> None:
        if self._pause.isActive() or value == self._value:
            return
        self._value = value
        lines = [value.text] if isinstance(value, Unreadable) else map(text_of, value or ())
        with QSignalBlocker(self):
            self.setPlainText("\n".join(lines))

    def commit(self) -> None:
        if self._pause.isActive():
            self._announce()

    def focusOutEvent(self, event: QFocusEvent) -> None:
        self.commit()
        super().focusOutEvent(event)

    def _announce(self) -> None:
        self._pause.stop()
        text = self.toPlainText()
        try:
            self._value = units.parse_rows(text, self._item.width, self._item.unit) or None
        except InputError as error:
            self._value = Unreadable(text, str(error))
        self.edited.emit(self._value)


class ChoiceEditor(Choice):
    """One of a few words, or a preset."""

    edited = Signal(object)

    def __init__(self, item: Item, captions: Mapping[Any, str], blank: str) -> None:
        options = {blank: None} if item.optional and item.default is None else {}
        options |= {captions.get(value) or _caption(value): value for value in item.choices}
        super().__init__(options)
        self._options = options
        self._default = item.default
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.view().setMinimumWidth(self.view().sizeHintForColumn(0) + 24)
        self.chosen.connect(self.edited)

    def set_value(self, value: Any) -> None:
        value = self._default if value is None else value
        if value not in self._options.values():  # a file's own spelling, or a blank
            self._options["" if value is None else str(value)] = value
            self.set_options(self._options)
        super().set_value(value)


class SwitchEditor(QCheckBox):
    """On or off."""

    edited = Signal(object)

    def __init__(self, item: Item) -> None:
        super().__init__()
        self._default = item.default
        self.clicked.connect(self._announce)

    def set_value(self, value: Any) -> None:
        self.setChecked(bool(self._default if value is None else value))

    def _announce(self) -> None:
        self.edited.emit(self.isChecked())


Editor = LineEditor | PointsEditor | ChoiceEditor | SwitchEditor


def text_of(value: Any) -> str:
    """A value as its editor shows it."""
    if isinstance(value, Unreadable):
        return value.text
    if isinstance(value, tuple):
        return units.format_numbers(value)
    return units.format_number(value) if isinstance(value, int | float) else value or ""


def _caption(value: Any) -> str:
    if isinstance(value, bool):
        return "Yes" if value else "No"
    text = str(value)
    return text.replace("_", " ").capitalize() if text.islower() else text


def _stepped(value: float, direction: int) -> float:
    """One up or down in the second significant digit."""
    if isinstance(value, int):
        return value + direction
    step = 10.0 ** (math.floor(math.log10(abs(value))) - 1) if value else 0.1
    return float(f"{value + direction * step:.12g}")


def _is_undo(event: QEvent) -> bool:
    keys = QKeySequence.StandardKey
    return isinstance(event, QKeyEvent) and (event.matches(keys.Undo) or event.matches(keys.Redo))
