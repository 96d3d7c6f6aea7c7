"""The rows of a form: a value with its caption, or a heading. Each can show an error."""

from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QCheckBox, QGridLayout, QWidget

from core.keys import pattern_of, value_at
from ui.forms.draft import Draft
from ui.forms.editors import ChoiceEditor, Editor, LineEditor, PointsEditor, SwitchEditor, text_of
from ui.forms.schema import MOST_ENTRIES, Item, Kind, singular
from ui.widgets.controls import Slider, button, icon_button, label, set_look, tooltip

_CAPTION_CHARACTERS = 21


class Row(QWidget):
    """`edited` carries the key and its new value."""

    edited = Signal(str, object)

    def __init__(self, item: Item) -> None:
        super().__init__()
        self.item = item
        self.controls: list[QWidget] = []  # in the order of the Tab key
        self.grid = QGridLayout(self)
        self.grid.setContentsMargins(0, 0, 0, 0)
        self.grid.setHorizontalSpacing(6)
        self.grid.setVerticalSpacing(2)
        self.message = label(look="error", wrap=True)
        self.grid.addWidget(self.message, 3, 0, 1, 2)
        self.message.hide()
        self.setToolTip(tooltip(f"{item.description}\nKey: {item.key}".strip()))

    def follow(self, draft: Draft, case: Any) -> None:
        """Show what the draft holds. `case` is the last valid one."""

    def mark(self, text: str) -> None:
        self.message.setText(text)
        self.message.setVisible(bool(text))

    def _announce(self, value: Any) -> None:
        self.edited.emit(self.item.key, value)


class ValueRow(Row):
    def __init__(self, item: Item, draft: Draft) -> None:
        super().__init__(item)
        self.editor = _editor(item, draft)
        self.editor.setAccessibleName(item.title)
        self.editor.edited.connect(self._announce)
        self.controls.append(self.editor)
        caption = label(item.title, wrap=True)
        self.grid.addWidget(caption, 0, 0)
        self.grid.setColumnStretch(1, 1)
        if item.kind is Kind.POINTS:
            caption.setText(f"{item.title} ({item.unit})" if item.unit else item.title)
            self.grid.addWidget(self.editor, 1, 0, 1, 2)
        else:
            caption.setFixedWidth(self.fontMetrics().averageCharWidth() * _CAPTION_CHARACTERS)
            self.grid.addWidget(self.editor, 0, 1)
        self.slider: Slider | None = None
        if pattern_of(item.key) in draft.rules.sliders:
            self.slider = Slider()
            self.slider.moved.connect(self._slid)
            self.grid.addWidget(self.slider, 2, 1)
            self.controls.append(self.slider)

    def follow(self, draft: Draft, case: Any) -> None:
        key = self.item.key
        value = value_at(draft.tables, key)
        self.editor.set_value(value)
        if isinstance(self.editor, LineEditor):
            blank = text_of(draft.implied.get(key, self.item.default))
            self.editor.setPlaceholderText(draft.rules.captions.get(key, blank))
        if self.slider is not None:
            limits = draft.rules.sliders[pattern_of(key)]
            low, high = limits(case) if callable(limits) else limits
            self.slider.set_round_range(low, high, whole=self.item.kind is Kind.COUNT)
            if isinstance(value, int | float):
                self.slider.set_value(value)

    def mark(self, text: str) -> None:
        super().mark(text)
        set_look(self.editor, "invalid" if text else "")

    def _slid(self, value: float) -> None:
        self._announce(round(value) if self.item.kind is Kind.COUNT else value)


class HeadingRow(Row):
    """A section's title: with a switch if it is optional, Add if repeated, Remove if an entry."""

    added = Signal(str)

    def __init__(self, item: Item, with_control: bool) -> None:
        super().__init__(item)
        self.grid.setContentsMargins(0, 2 if item.kind is Kind.ENTRY else 8, 0, 0)
        self.grid.setColumnStretch(0, 1)
        self._switch: QCheckBox | None = None
        self._title = label(item.title, "muted" if item.kind is Kind.ENTRY else "heading")
        if with_control and item.kind is Kind.SECTION and item.optional:
            self._switch = QCheckBox(item.title)
            self._switch.setProperty("look", "heading")
            self._switch.clicked.connect(self._switched)
            self.controls.append(self._switch)
        self.grid.addWidget(self._switch or self._title, 0, 0)
        if with_control and item.kind is not Kind.SECTION:
            if item.kind is Kind.REPEATED:
                control: QWidget = button(f"Add {singular(item.title).lower()}", self._add, "link")
            else:
                control = icon_button("close", f"Remove {item.title.lower()}", self._remove)
            self.grid.addWidget(control, 0, 1, Qt.AlignmentFlag.AlignRight)
            self.controls.append(control)

    def follow(self, draft: Draft, case: Any) -> None:
        content = value_at(draft.tables, self.item.key)
        if self._switch is not None:
            self._switch.setChecked(content is not None)
        if self.item.kind is Kind.REPEATED:
            count = len(content or ())
            more = f" (first {MOST_ENTRIES} of {count})" if count > MOST_ENTRIES else ""
            self._title.setText(self.item.title + more)

    def _switched(self, on: bool) -> None:
        if on:
            self._add()
        else:
            self._remove()

    def _add(self) -> None:
        self.added.emit(self.item.key)

    def _remove(self) -> None:
        self._announce(None)


def _editor(item: Item, draft: Draft) -> Editor:
    if item.kind is Kind.CHOICE:
        blank = "Custom" if draft.has_alternative(item.key) else "Automatic"
        return ChoiceEditor(item, draft.rules.captions, draft.rules.captions.get(item.key, blank))
    if item.kind is Kind.SWITCH:
        return SwitchEditor(item)
    return PointsEditor(item) if item.kind is Kind.POINTS else LineEditor(item)
