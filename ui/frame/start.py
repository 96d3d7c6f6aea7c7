"""The start page: three ways to a first measurement, and the recent files."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QHBoxLayout, QLabel, QPushButton, QVBoxLayout, QWidget

from ui.frame.recent import recent_files
from ui.theme import icon
from ui.widgets.controls import button, label

_OFFERS = {
    "simulate": ("Try the simulated analyser", "See ε′ and tanδ live, with no hardware at all."),
    "open": ("Open a file", "Touchstone, CSV or Excel data, a case, or a project."),
    "connect": ("Connect an analyser", "Over LAN, USB, GPIB or a serial port."),
}
_RECENT_SHOWN = 5


class StartPage(QWidget):
    """`offer_taken` fires with simulate, open, connect, help or shortcut."""

    offer_taken = Signal(str)
    file_chosen = Signal(Path)

    def __init__(self) -> None:
        super().__init__()
        self.offers = {name: self._offer(name, *words) for name, words in _OFFERS.items()}
        self._recent = QVBoxLayout()
        self._recent.setSpacing(2)
        sheet = QWidget()
        sheet.setMaximumWidth(860)
        layout = QVBoxLayout(sheet)
        layout.setSpacing(26)
        layout.addLayout(_banner())
        offers = QHBoxLayout()
        offers.setSpacing(14)
        for offer in self.offers.values():
            offers.addWidget(offer, 1)
        layout.addLayout(offers)
        lists = QHBoxLayout()
        lists.setSpacing(14)
        lists.addLayout(self._links(), 1)
        lists.addLayout(self._recent, 2)
        layout.addLayout(lists)
        centred = QHBoxLayout()
        centred.addStretch(1)
        centred.addWidget(sheet, 100)
        centred.addStretch(1)
        outer = QVBoxLayout(self)
        outer.addStretch(2)
        outer.addLayout(centred)
        outer.addStretch(3)

    def showEvent(self, event: QShowEvent) -> None:
        while entry := self._recent.takeAt(0):
            if widget := entry.widget():
                widget.hide()
                widget.deleteLater()
        paths = recent_files()[:_RECENT_SHOWN]
        self._recent.addWidget(label("Recent files", "heading"))
        for path in paths:
            name = self.fontMetrics().elidedText(path.name, Qt.TextElideMode.ElideMiddle, 400)
            opened = partial(self.file_chosen.emit, path)
            self._recent.addWidget(button(name.replace("&", "&&"), opened, "link", str(path)))
        if not paths:
            self._recent.addWidget(label("None yet. Files can be dropped on the window.", "muted"))
        self._recent.addStretch(1)

    def _links(self) -> QVBoxLayout:
        links = QVBoxLayout()
        links.setSpacing(2)
        links.addWidget(label("Getting started", "heading"))
        for name, text in (("help", "Read the manual"), ("shortcut", "Add a desktop shortcut")):
            links.addWidget(button(text, partial(self.offer_taken.emit, name), "link"))
        links.addStretch(1)
        return links

    def _offer(self, name: str, title: str, words: str) -> QPushButton:
        offer = button("", partial(self.offer_taken.emit, name), "offer")
        offer.setAccessibleName(title)
        offer.setAutoDefault(True)  # so that Enter presses it
        offer.setCursor(Qt.CursorShape.PointingHandCursor)
        layout = QVBoxLayout(offer)
        layout.setContentsMargins(20, 20, 20, 16)
        layout.setSpacing(8)
        layout.addWidget(_picture(name, 44))
        layout.addWidget(label(title, "heading", wrap=True))
        layout.addWidget(label(words, "muted", wrap=True))
        layout.addStretch(1)
        return offer


def _banner() -> QHBoxLayout:
    words = QVBoxLayout()
    words.setSpacing(0)
    words.addWidget(label("Wavebench", "banner"))
    words.addWidget(label("Live permittivity measurement and microwave field solvers", "muted"))
    banner = QHBoxLayout()
    banner.setSpacing(16)
    banner.addWidget(_picture("wavebench", 64))
    banner.addLayout(words, 1)
    return banner


def _picture(name: str, size: int) -> QLabel:
    widget = label()
    widget.setPixmap(icon(name).pixmap(QSize(size, size)))
    return widget
