"""The manual: the pages of `docs/`, which a wheel installs as `resources/manual`."""

import re
from itertools import product
from pathlib import Path

from PySide6.QtCore import QSignalBlocker, Qt, QUrl
from PySide6.QtGui import (
    QDesktopServices,
    QImage,
    QTextBlock,
    QTextCharFormat,
    QTextCursor,
    QTextDocument,
    QTextFormat,
    QTextFrameFormat,
    QTextTable,
)
from PySide6.QtWidgets import (
    QDialog,
    QHBoxLayout,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QTextBrowser,
    QWidget,
)

import resources
from ui.register import PANELS
from ui.theme import colour, follow_theme
from ui.widgets.controls import column

_RESOURCES = Path(resources.__file__).resolve().parent
FOLDER = _RESOURCES / "manual" if (_RESOURCES / "manual").is_dir() else _RESOURCES.parent / "docs"
_FIRST_PAGES = ("first-measurement", "window", "measuring")
_LAST_PAGES = ("benchmarks", "architecture")
_PICTURE_WIDTH = 680


def pages() -> dict[str, str]:
    """The text of each page by its name, in the order for reading."""
    present = sorted(path.stem for path in FOLDER.glob("*.md"))
    middle = [name for name in present if name not in _LAST_PAGES]
    names = [name for name in (*_FIRST_PAGES, *PANELS, *middle, *_LAST_PAGES) if name in present]
    return {name: (FOLDER / f"{name}.md").read_text(encoding="utf-8") for name in names}


def controls_page(kind: str) -> str:
    """Where the manual explains a panel's controls, as `page#heading`."""
    if kind not in PANELS:
        return ""
    if PANELS[kind].measures:
        return "measuring"
    text = pages().get(kind, "")
    if "# In the window" in text:
        return f"{kind}#in-the-window"
    return "window" if "```toml" in text else kind


class Manual(QDialog):
    """A list of pages that typing narrows down, beside the chosen page."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Wavebench manual")
        self._pages = pages()
        self.page = ""
        self.search = QLineEdit(placeholderText="Search", clearButtonEnabled=True)
        self.contents = QListWidget()
        self.contents.setObjectName("navigation")
        self.contents.setWordWrap(True)
        self.contents.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        for name, text in self._pages.items():
            title = re.search(r"^# (.+)", text, re.MULTILINE)
            QListWidgetItem(title[1].replace("`", "") if title else name, self.contents)
        self.text = _Browser(openLinks=False)
        side = column(self.search, self.contents)
        side.setFixedWidth(220)
        layout = QHBoxLayout(self)
        layout.addWidget(side)
        layout.addWidget(self.text, 1)
        self.resize(1020, 660)
        self.contents.currentRowChanged.connect(self._row_chosen)
        self.text.anchorClicked.connect(self._follow)
        self.search.textChanged.connect(self._narrow)
        self.search.returnPressed.connect(self._find_next)
        follow_theme(self)

    def show_page(self, name: str, anchor: str = "") -> None:
        """Show a page, or else the first, at the heading that a link's `anchor` names."""
        self.page = name if name in self._pages else next(iter(self._pages), "")
        if not self.page:
            self.text.setPlainText(f"The manual is missing from {FOLDER}. Install Wavebench again.")
            return
        with QSignalBlocker(self.contents):
            self.contents.setCurrentRow(list(self._pages).index(self.page))
        document = self.text.document()
        features = QTextDocument.MarkdownFeature
        document.setMarkdown(
            self._pages[self.page], features.MarkdownDialectGitHub | features.MarkdownNoHTML
        )
        _typeset(document)
        self.text.moveCursor(QTextCursor.MoveOperation.Start)
        self.text.scrollToAnchor(anchor)

    def restyle(self) -> None:
        self.show_page(self.page)

    def _row_chosen(self, row: int) -> None:
        if row >= 0:
            self.show_page(list(self._pages)[row])
            self._find_next()

    def _follow(self, link: QUrl) -> None:
        if link.scheme() in ("http", "https"):
            QDesktopServices.openUrl(link)
        elif (name := Path(link.path()).stem or self.page) in self._pages:
            self.show_page(name, link.fragment())

    def _narrow(self, words: str) -> None:
        found = [name for name, text in self._pages.items() if words.casefold() in text.casefold()]
        for row, name in enumerate(self._pages):
            self.contents.setRowHidden(row, name not in found)
        if found and self.page not in found:
            self.show_page(found[0])
        self.text.moveCursor(QTextCursor.MoveOperation.Start)
        self._find_next()

    def _find_next(self) -> None:
        if (words := self.search.text()) and not self.text.find(words):
            self.text.moveCursor(QTextCursor.MoveOperation.Start)
            self.text.find(words)


class _Browser(QTextBrowser):
    def loadResource(self, kind: int, name: QUrl | str) -> object:
        picture = QImage(str(FOLDER / QUrl(name).path()))
        if picture.width() <= _PICTURE_WIDTH:
            return picture
        ratio = self.devicePixelRatioF()
        smooth = Qt.TransformationMode.SmoothTransformation
        picture = picture.scaledToWidth(round(_PICTURE_WIDTH * ratio), smooth)
        picture.setDevicePixelRatio(ratio)
        return picture


def _typeset(document: QTextDocument) -> None:
    """Give Qt's bare Markdown some air, shaded code, ruled tables and anchors at headings."""
    document.setDocumentMargin(20)
    cursor = QTextCursor(document)
    cursor.beginEditBlock()
    block = document.begin()
    while block.isValid():
        _typeset_block(block)
        block = block.next()
    for frame in document.rootFrame().childFrames():
        if isinstance(frame, QTextTable):
            _typeset_table(frame)
    cursor.endEditBlock()


def _typeset_block(block: QTextBlock) -> None:
    cursor, layout = QTextCursor(block), block.blockFormat()
    if layout.headingLevel():
        layout.setTopMargin(18 if block.position() else 0)
        layout.setBottomMargin(6)
        anchor = QTextCharFormat()
        anchor.setAnchor(True)
        anchor.setAnchorNames([re.sub(r"[^\w -]", "", block.text().lower()).replace(" ", "-")])
        cursor.movePosition(QTextCursor.MoveOperation.EndOfBlock, QTextCursor.MoveMode.KeepAnchor)
        cursor.mergeCharFormat(anchor)
    elif layout.hasProperty(QTextFormat.Property.BlockCodeLanguage):
        layout.setBackground(colour("window"))
        layout.setNonBreakableLines(False)
    cursor.setBlockFormat(layout)


def _typeset_table(table: QTextTable) -> None:
    layout = table.format()
    layout.setBorderCollapse(True)
    layout.setBorder(0)
    layout.setCellPadding(5)
    layout.setTopMargin(6)
    layout.setBottomMargin(8)
    table.setFormat(layout)
    for row, place in product(range(table.rows()), range(table.columns())):
        cell = table.cellAt(row, place)
        rule = cell.format().toTableCellFormat()
        rule.setBottomBorder(1)
        rule.setBottomBorderStyle(QTextFrameFormat.BorderStyle.BorderStyle_Solid)
        rule.setBottomBorderBrush(colour("border"))
        cell.setFormat(rule)
