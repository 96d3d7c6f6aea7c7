"""Small widgets, so that every panel looks alike. All of them show text as text, never as HTML."""

import html
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from PySide6.QtCore import QSignalBlocker, QSize, Qt, Signal
from PySide6.QtGui import QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QDialogButtonBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QMenu,
    QPushButton,
    QSizePolicy,
    QSlider,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from core.units import format_quantity
from ui.theme import icon

GAP = 8
_SMALLEST_SHARE = 0.5


def set_look(widget: QWidget, look: str) -> None:
    """Give a widget one of the looks in `resources/window.qss`."""
    if (widget.property("look") or "") != look:
        widget.setProperty("look", look)
        widget.style().unpolish(widget)
        widget.style().polish(widget)


def tooltip(text: str) -> str:
    """Text made safe for a tooltip, which then also wraps."""
    return "<qt>" + html.escape(text).replace("\n", "<br>") + "</qt>" if text else ""


def sentence(text: object) -> str:
    """A message such as an `InputError`, with a full stop, and a capital unless a key leads it."""
    words = str(text).strip()
    first = words.partition(" ")[0]
    if first.isascii() and first.isalpha():
        words = words[0].upper() + words[1:]
    return words if words.endswith((".", "?", "!", "…")) or not words else f"{words}."


def label(text: str = "", look: str = "", wrap: bool = False) -> QLabel:
    """Looks: title, heading, reading, large, muted, good, warning, error, badge."""
    widget = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    widget.setProperty("look", look)
    return widget


def button(text: str, pressed: Callable[[], object], look: str = "", tip: str = "") -> QPushButton:
    """Looks: primary, link."""
    widget = QPushButton(text)
    widget.setProperty("look", look)
    widget.setToolTip(tooltip(tip))
    widget.clicked.connect(lambda: pressed())
    return widget


def ok_cancel(accept: Callable[[], object], reject: Callable[[], object]) -> QDialogButtonBox:
    """The two buttons at the foot of a dialog."""
    standard = QDialogButtonBox.StandardButton
    buttons = QDialogButtonBox(standard.Ok | standard.Cancel)
    buttons.accepted.connect(accept)
    buttons.rejected.connect(reject)
    return buttons


def icon_button(name: str, tip: str, pressed: Callable[[], object]) -> QToolButton:
    widget = QToolButton()
    widget.setIcon(icon(name))
    widget.setIconSize(QSize(14, 14))
    widget.setToolTip(tooltip(tip))
    widget.setAccessibleName(tip)
    widget.clicked.connect(lambda: pressed())
    return widget


def fill_on_opening(menu: QMenu, fill: Callable[[QMenu], None]) -> None:
    """Have a menu's entries made afresh each time it opens."""

    def refill() -> None:
        menu.clear()
        fill(menu)

    menu.aboutToShow.connect(refill)


def menu_button(text: str, fill: Callable[[QMenu], None]) -> QPushButton:
    widget = QPushButton(text)
    widget.setProperty("look", "menu")
    menu = QMenu(widget)
    fill_on_opening(menu, fill)
    widget.setMenu(menu)
    return widget


def add_entry(menu: QMenu, text: str, run: Callable[[], Any]) -> None:
    """Add a command whose text is shown as it is."""
    menu.addAction(text.replace("&", "&&")).triggered.connect(lambda: run())


def row(*parts: QWidget | str | None, grow: QWidget | None = None) -> QWidget:
    """Widgets side by side. Text becomes a caption; None, or `grow`, takes up the spare room."""
    return _box(QHBoxLayout, parts, grow)


def column(*parts: QWidget | str | None, grow: QWidget | None = None) -> QWidget:
    """Widgets one above another, such as `column(row("Frequency", slider), field_map)`."""
    return _box(QVBoxLayout, parts, grow)


def stack(owner: QWidget, *parts: QWidget) -> QVBoxLayout:
    """Lay widgets out in `owner` as `column` does, and return the layout."""
    layout = QVBoxLayout(owner)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(GAP)
    for part in parts:
        layout.addWidget(part, part.sizePolicy().verticalPolicy() == QSizePolicy.Policy.Expanding)
    return layout


def _box(
    kind: Callable[[QWidget], QBoxLayout],
    parts: Iterable[QWidget | str | None],
    grow: QWidget | None,
) -> QWidget:
    widget = QWidget()
    layout = kind(widget)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(GAP)
    for part in parts:
        if part is None:
            layout.addStretch(1)
        else:
            layout.addWidget(label(part, "muted") if isinstance(part, str) else part, part is grow)
    return widget


def card() -> QFrame:
    """A raised surface, like a plot's."""
    frame = QFrame()
    frame.setProperty("look", "card")
    return frame


class ElidedLabel(QLabel):
    """One line that is cut short instead of widening the window. A reading shrinks first."""

    def __init__(self, look: str = "") -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText)
        self.setProperty("look", look)

    def setText(self, text: str) -> None:
        super().setText(" ".join(text.split()))
        self.setToolTip(tooltip(text))

    def minimumSizeHint(self) -> QSize:
        return QSize(0, super().minimumSizeHint().height())

    def paintEvent(self, event: QPaintEvent) -> None:
        area, font = self.contentsRect(), self.font()
        share = area.width() / (self.fontMetrics().horizontalAdvance(self.text()) + 1)
        if share < 1 and self.property("look") in ("reading", "large"):
            font.setPointSize(int(font.pointSizeF() * max(0.97 * share, _SMALLEST_SHARE)))
        with QPainter(self) as painter:
            painter.setFont(font)
            ending = Qt.TextElideMode.ElideRight
            text = painter.fontMetrics().elidedText(self.text(), ending, area.width())
            painter.drawText(area, self.alignment(), text)


class Choice(QComboBox):
    """A drop-down list of values by their captions. `chosen` fires for the user's choices only."""

    chosen = Signal(object)

    def __init__(self, options: Mapping[str, Any] | Sequence[str] = ()) -> None:
        super().__init__()
        self._values: list[Any] = []
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.setMaxVisibleItems(20)
        self.set_options(options)
        self.currentIndexChanged.connect(self._announce)

    @property
    def value(self) -> Any:
        return self._values[self.currentIndex()] if self.currentIndex() >= 0 else None

    def set_value(self, value: Any) -> None:
        if value in self._values:
            with QSignalBlocker(self):
                self.setCurrentIndex(self._values.index(value))

    def set_options(self, options: Mapping[str, Any] | Sequence[str]) -> None:
        """Replace the list, keeping the chosen value if it is still there."""
        named = options if isinstance(options, Mapping) else {name: name for name in options}
        before = self.value
        self._values = list(named.values())
        if list(named) != [self.itemText(index) for index in range(self.count())]:
            with QSignalBlocker(self):
                self.clear()
                self.addItems(list(named))
        Choice.set_value(self, before)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # scrolling through a form must not change it

    def _announce(self) -> None:
        self.chosen.emit(self.value)


class Slider(QWidget):
    """A slider over real numbers. It shows its value if given a `unit`, even an empty one."""

    moved = Signal(float)

    def __init__(self, low: float = 0, high: float = 1, unit: str | None = None) -> None:
        super().__init__()
        self.value = low
        self._unit = unit
        self._track = _Track(Qt.Orientation.Horizontal)
        self._track.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.setFocusProxy(self._track)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self._reading = label()
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self._track, 1)
        layout.addWidget(self._reading)
        self._reading.setMinimumWidth(self.fontMetrics().horizontalAdvance(f"00.000 {unit}"))
        self._reading.setHidden(unit is None)
        self.set_range(low, high)
        self._track.valueChanged.connect(self._announce)

    def set_range(self, low: float, high: float, steps: int = 200) -> None:
        """Run from `low` to `high` in `steps` steps; the value is brought inside."""
        self._low, self._step = low, (high - low) / max(steps, 1)
        with QSignalBlocker(self._track):
            self._track.setRange(0, steps)
        self._track.setPageStep(max(steps // 10, 1))
        self.set_value(min(max(self.value, low), high))

    def follow_range(self, low: float, high: float) -> None:
        """As `set_range`, but a value that falls outside goes to the middle."""
        value = self.value
        self.set_range(low, high)
        self.set_value(value if low <= value <= high else (low + high) / 2)

    def set_round_range(self, low: float, high: float, whole: bool = False) -> None:
        """Run over the round numbers between `low` and `high`: 100 to 1000 of them."""
        step = 10.0 ** math.floor(math.log10((high - low) / 100)) if high > low else 1.0
        step = max(step, 1.0) if whole else step
        first, last = math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9)
        self.set_range(first * step, last * step, last - first)

    def set_value(self, value: float) -> None:
        """Move the handle without firing `moved`."""
        self.value = value
        position = (value - self._low) / self._step if self._step else 0
        with QSignalBlocker(self._track):
            self._track.setValue(round(min(max(position, 0), self._track.maximum())))
        self._reading.setText(format_quantity(value, self._unit or ""))

    def _announce(self, position: int) -> None:
        self.set_value(float(f"{self._low + position * self._step:.12g}"))
        self.moved.emit(self.value)


class _Track(QSlider):
    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # scrolling through a form must not change it


class Readings(QFrame):
    """A strip of key figures, each under its caption."""

    def __init__(self, look: str = "reading") -> None:
        super().__init__()
        self.setProperty("look", "card")
        self._look = look
        self._tiles: list[tuple[QWidget, ElidedLabel, ElidedLabel]] = []
        self._layout = QHBoxLayout(self)
        self._layout.setContentsMargins(12, 6, 12, 6)
        self._layout.setSpacing(16)
        self.figures: dict[str, str] = {}

    def set_figures(self, figures: Mapping[str, str]) -> None:
        self.figures = dict(figures)
        while len(self._tiles) < len(figures):
            caption, value = ElidedLabel("muted"), ElidedLabel(self._look)
            tile = column(caption, value)
            if layout := tile.layout():
                layout.setSpacing(0)
            self._tiles.append((tile, caption, value))
            self._layout.addWidget(tile, 1)
        for index, (tile, _, _) in enumerate(self._tiles):
            tile.setVisible(index < len(figures))
        for (_, caption, value), (name, text) in zip(self._tiles, figures.items(), strict=False):
            caption.setText(name)
            value.setText(text)
