"""How a panel says that something is wrong or out of date."""

from collections.abc import Iterable, Sequence
from typing import Literal

from PySide6.QtCore import QEvent, QObject, QSize, Qt, QTimer
from PySide6.QtGui import QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QFrame, QScrollArea, QSizePolicy, QVBoxLayout, QWidget

from ui.theme import colour
from ui.widgets import dialogs
from ui.widgets.controls import label, sentence

Level = Literal["error", "warning", "note"]
_LEVELS: dict[Level, str] = {"error": "error", "warning": "warning", "note": ""}
_MOST_LINES = _MOST_FAULTS_SHOWN = 5
_PATIENCE_MS = 400


def tell_faults(parent: QWidget, faults: Sequence[str]) -> None:
    """Show what went wrong with some files, if anything did: a few, and the rest as details."""
    if faults:
        shown, rest = faults[:_MOST_FAULTS_SHOWN], faults[_MOST_FAULTS_SHOWN:]
        dialogs.tell(parent, "\n\n".join(shown), "\n".join(rest))


class Notices(QScrollArea):
    """Errors, warnings and notes under the plots. Each topic replaces its own earlier ones."""

    def __init__(self) -> None:
        super().__init__(widgetResizable=True)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self._topics: dict[str, tuple[Level, list[str]]] = {}
        self._boxes = {}
        self._body = QWidget()
        layout = QVBoxLayout(self._body)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(3)
        for level, look in _LEVELS.items():
            frame, words = QFrame(), label(look=look, wrap=True)
            frame.setProperty("look", f"notice-{level}")
            words.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
            inner = QVBoxLayout(frame)
            inner.setContentsMargins(10, 5, 10, 5)
            inner.addWidget(words)
            layout.addWidget(frame)
            self._boxes[level] = (frame, words)
        self.setWidget(self._body)
        self.hide()

    def post(self, topic: str, messages: Iterable[object], level: Level = "warning") -> None:
        """Show these messages for a topic; none takes its earlier ones away."""
        entry = (level, [sentence(message) for message in messages])
        if self._topics.get(topic, (level, [])) == entry:
            return
        self._topics[topic] = entry
        for each, (frame, words) in self._boxes.items():
            words.setText("\n".join(self.messages(each)))
            frame.setVisible(bool(words.text()))
        self.setVisible(bool(self.messages()))
        self.updateGeometry()

    def messages(self, level: Level | None = None) -> list[str]:
        topics = self._topics.values()
        found = (text for each, texts in topics if level in (None, each) for text in texts)
        return list(dict.fromkeys(found))

    def sizeHint(self) -> QSize:
        needed = self._body.heightForWidth(self.width())
        return QSize(0, min(needed, _MOST_LINES * self.fontMetrics().lineSpacing() + 10))

    def minimumSizeHint(self) -> QSize:
        return self.sizeHint()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.updateGeometry()


class StaleOverlay(QWidget):
    """Pales a widget whose content is out of date, and says why. The mouse goes through it."""

    def __init__(self, covered: QWidget) -> None:
        super().__init__(covered)
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.reason = ""
        self._words = label(look="badge", wrap=True)
        self._words.setParent(self)
        self._words.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._delay = QTimer(self, singleShot=True, interval=_PATIENCE_MS)
        self._delay.timeout.connect(self._drop)
        covered.installEventFilter(self)
        self.hide()

    def set_reason(self, reason: str, patient: bool = False) -> None:
        """No reason removes the overlay. A `patient` one waits, lest quick work flicker."""
        self.reason = reason
        if not reason:
            self._delay.stop()
            self.hide()
        elif not patient or not self.isHidden():
            self._drop()
        elif not self._delay.isActive():
            self._delay.start()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize and not self.isHidden():
            self._drop()
        return False

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), colour("window", 0.6))

    def _drop(self) -> None:
        covered = self.parentWidget()
        assert covered is not None
        self.setGeometry(covered.rect())
        self._words.setText(self.reason)
        self._words.setVisible(bool(self.reason.strip()))
        self._words.ensurePolished()
        wanted = self._words.fontMetrics().horizontalAdvance(self.reason) + 48
        width = min(wanted, self.width() * 3 // 4)
        self._words.resize(width, self._words.heightForWidth(width) + 10)
        self._words.move(self.rect().center() - self._words.rect().center())
        self.show()
        self.raise_()
