"""Lays headings, tables and recorded pictures out on A4 pages. It may run in any thread."""

import html
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from PySide6.QtCore import QBuffer, QEventLoop, QMarginsF, QPointF, QRectF, QSizeF, Qt, QUrl
from PySide6.QtGui import (
    QColor,
    QFont,
    QImage,
    QPageSize,
    QPainter,
    QPdfWriter,
    QPicture,
    QTextCursor,
    QTextDocument,
    QTextFormat,
)

from ui.theme import LIGHT

WIDTH = 680
"""Of the text, in pixels of 1/96 inch."""

_DOTS_PER_INCH = 96
_MARGIN = 56
_BLANK = "blank"
_STYLE = f"""
    h1 {{ font-size: 22px; margin-bottom: 2px; }}
    h2 {{ font-size: 14px; color: {LIGHT.accent}; margin-top: 14px; margin-bottom: 4px; }}
    p {{ margin-top: 4px; margin-bottom: 4px; }}
    td {{ padding: 1px 6px 1px 0px; }}
    .muted {{ color: {LIGHT.muted}; }}
    .warning {{ color: {LIGHT.warning}; }}
    .large {{ font-size: 20px; font-weight: bold; }}
    .head {{ color: {LIGHT.muted}; border-bottom: 1px solid {LIGHT.border}; }}
"""


@dataclass(frozen=True)
class Picture:
    """A figure's recorded painting, and its size in pixels."""

    painting: QPicture
    width: int
    height: int


class Markup(str):
    """HTML made here. Any other string is a user's text, and is escaped."""


def _html(text: str) -> str:
    return text if isinstance(text, Markup) else html.escape(text).replace("\n", "<br>")


def join(*parts: str) -> Markup:
    return Markup("".join(map(_html, parts)))


def title(text: str) -> Markup:
    return Markup(f"<h1>{_html(text)}</h1>")


def heading(text: str) -> Markup:
    """Begins a section, which is kept on one page if it can be."""
    return Markup(f"<h2>{_html(text)}</h2>")


def paragraph(text: str, look: str = "") -> Markup:
    return Markup(f'<p class="{look}">{_html(text)}</p>')


def table(rows: Sequence[Sequence[str]], shares: Sequence[int], head: bool = False) -> Markup:
    """Columns take these percentages of the width. With `head`, the first row names them."""
    lines = []
    for index, cells in enumerate(rows):
        look = "head" if head and index == 0 else ""
        line = "".join(
            f'<td class="{look}" width="{share}%">{_html(cell)}</td>'
            for cell, share in zip(cells, shares, strict=True)
        )
        lines.append(f"<tr>{line}</tr>")
    return Markup(f'<table width="100%" style="border-collapse: collapse">{"".join(lines)}</table>')


def facts(rows: Sequence[tuple[str, str]]) -> Markup:
    """Names and values."""
    muted = [(Markup(f'<span class="muted">{_html(name)}</span>'), value) for name, value in rows]
    return table(muted, (22, 78))


class Document:
    """Text that flows over pages, with a line at the foot of each and a stamp at its head."""

    def __init__(self, name: str, footer: str, stamp: str = "") -> None:
        self._name, self._footer, self._stamp = name, footer, stamp
        self._pictures: list[Picture] = []
        self._parts: list[str] = []

    def add(self, *parts: str) -> None:
        self._parts += parts

    def place(self, picture: Picture) -> Markup:
        """Markup that keeps room for the picture. It is painted there as lines, not as pixels."""
        self._pictures.append(picture)
        size = f'width="{picture.width}" height="{picture.height}"'
        return Markup(f'<p><img src="{_BLANK}{len(self._pictures) - 1}" {size}></p>')

    def pdf(self) -> bytes:
        QEventLoop()  # gives a worker thread the dispatcher that the layout's timers ask for
        buffer = QBuffer()
        buffer.open(QBuffer.OpenModeFlag.WriteOnly)
        writer = QPdfWriter(buffer)
        writer.setTitle(self._name)
        writer.setCreator(self._footer)
        writer.setResolution(_DOTS_PER_INCH)
        writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
        writer.setPageMargins(QMarginsF())
        height = writer.height() - 2 * _MARGIN
        text = self._lay_out(writer, height)
        with QPainter(writer) as painter:
            for page in range(text.pageCount()):
                if page:
                    writer.newPage()
                self._paint_margins(painter, text, page, height)
                self._paint_page(painter, text, QRectF(0, page * height, WIDTH, height))
        return bytes(buffer.data().data())

    def _lay_out(self, writer: QPdfWriter, height: float) -> QTextDocument:
        text, font = QTextDocument(), QFont()
        font.setPixelSize(11)
        font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
        text.documentLayout().setPaintDevice(writer)
        text.setDefaultFont(font)
        text.setUseDesignMetrics(True)
        text.setDocumentMargin(0)
        text.setDefaultStyleSheet(_STYLE)
        blank = QImage(1, 1, QImage.Format.Format_RGB32)
        blank.fill(Qt.GlobalColor.white)
        for index in range(len(self._pictures)):
            text.addResource(
                QTextDocument.ResourceType.ImageResource, QUrl(f"{_BLANK}{index}"), blank
            )
        text.setHtml(f'<body style="color: {LIGHT.text}">{join(*self._parts)}</body>')
        text.setPageSize(QSizeF(WIDTH, height))
        _keep_sections_whole(text, height)
        return text

    def _paint_page(self, painter: QPainter, text: QTextDocument, page: QRectF) -> None:
        painter.save()
        painter.translate(_MARGIN, _MARGIN - page.top())
        text.drawContents(painter, page)
        for corner, picture in self._placed(text):
            if page.top() <= corner.y() + picture.height / 2 < page.bottom():
                painter.save()
                painter.translate(corner)
                # Qt scales a recording from the screen's resolution to the page's; undo that.
                painter.scale(*[picture.painting.logicalDpiX() / _DOTS_PER_INCH] * 2)
                painter.drawPicture(0, 0, picture.painting)
                painter.restore()
        painter.restore()

    def _placed(self, text: QTextDocument) -> Iterator[tuple[QPointF, Picture]]:
        block = text.begin()
        while block.isValid():
            for piece in block.textFormats():
                if piece.format.isImageFormat():
                    index = int(piece.format.toImageFormat().name().removeprefix(_BLANK))
                    corner = text.documentLayout().blockBoundingRect(block).topLeft()
                    yield corner + block.layout().lineAt(0).position(), self._pictures[index]
            block = block.next()

    def _paint_margins(
        self, painter: QPainter, text: QTextDocument, page: int, height: float
    ) -> None:
        align = Qt.AlignmentFlag
        foot = QRectF(_MARGIN, _MARGIN + height + 10, WIDTH, 20)
        painter.setFont(text.defaultFont())
        painter.setPen(QColor(LIGHT.muted))
        painter.drawText(foot, align.AlignLeft, self._footer)
        painter.drawText(foot, align.AlignRight, f"Page {page + 1} of {text.pageCount()}")
        painter.setPen(QColor(LIGHT.error))
        painter.drawText(QRectF(_MARGIN, _MARGIN - 26, WIDTH, 20), align.AlignRight, self._stamp)


def _keep_sections_whole(text: QTextDocument, height: float) -> None:
    """Move a section that runs over the foot of a page to the next, if it fits there."""
    blocks = map(text.findBlockByNumber, range(text.blockCount()))
    headings = [block for block in blocks if block.blockFormat().headingLevel() == 2]
    place = text.documentLayout().blockBoundingRect
    for first, after in pairwise([*headings, text.lastBlock()]):
        top, bottom = place(first).top(), place(after.previous()).bottom()
        if top // height != bottom // height and bottom - top < 0.8 * height:
            style = first.blockFormat()
            style.setPageBreakPolicy(QTextFormat.PageBreakFlag.PageBreak_AlwaysBefore)
            QTextCursor(first).setBlockFormat(style)
