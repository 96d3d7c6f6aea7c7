"""Sorts the lines of a Touchstone file into comments, options, keywords and data."""

import re
from dataclasses import dataclass, field

from core.errors import InputError
from core.files.formats.cells import split_cells
from core.files.formats.numbers import NumberedLine, is_number
from core.files.formats.options import Options, parse_options, resembles_options

_LINES_SEARCHED = 500
_KEYWORD = re.compile(r"\[([^\]]*)\](.*)")
_SETTINGS = {
    "version",
    "number of ports",
    "two port data order",
    "number of frequencies",
    "number of noise frequencies",
    "reference",
    "matrix format",
    "mixed mode order",
}
_SECTIONS = {"network data", "noise data", "begin information", "end information", "end"}
_BLOCK_PREFIX = re.compile(r"#[1-9]\d+")  # left over from a transfer as an IEEE 488.2 block
_NUMBER_STARTS = frozenset("0123456789+-.")


@dataclass
class TouchstoneParts:
    """The parts of a file. Keywords are in lower case, with spaces between their words."""

    options: Options | None = None
    keywords: dict[str, NumberedLine] = field(default_factory=dict)
    data: list[NumberedLine] = field(default_factory=list)
    comments: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    section: str = "network data"

    def count(self, keyword: str) -> int | None:
        """The keyword's argument, if it stands in the file."""
        line = self.keywords.get(keyword)
        if line is None:
            return None
        if not re.fullmatch(r"0*[1-9]\d{0,11}", line.text):
            raise InputError(f"line {line.number}: [{keyword}] needs a count from 1; correct it")
        return int(line.text)

    def choice(self, keyword: str, choices: tuple[str, ...]) -> str:
        """The keyword's argument; the first choice is its default."""
        line = self.keywords.get(keyword, NumberedLine(0, choices[0]))
        if line.text.lower() not in choices:
            cure = " or ".join(choices)
            raise InputError(f"line {line.number}: [{keyword}] is unclear; use {cure}")
        return line.text.lower()


def is_touchstone(lines: list[str]) -> bool:
    """Whether an option line or a version marks the lines as Touchstone."""
    return _marking_line(lines) is not None


def _marking_line(lines: list[str]) -> str | None:
    for line in lines[:_LINES_SEARCHED]:
        text = re.sub(r'[,;"]', " ", line.partition("!")[0]).strip()
        is_options = text[:1] == "#" and re.search("[a-zA-Z]", text) and resembles_options(text)
        if is_options or text.lower().startswith("[version]"):
            return line.partition("!")[0].strip()
    return None


def _out_of_cells(lines: list[str]) -> list[str]:
    """Undo what a spreadsheet does to a file that it saves as CSV."""
    marking = _marking_line(lines) or ""
    separator = re.search(r"(?<!\d)[,;]|[,;](?!\d)", marking)
    if not separator and '"' not in marking:
        return lines
    mark = separator[0] if separator else ","
    # Opened as text it was split at spaces; opened as CSV, only its comments were split.
    within_comments = " " if len(split_cells(marking, mark)) > 1 else mark
    rows = (split_cells(line, mark) for line in lines)
    return [(within_comments if row and "!" in row[0] else " ").join(row) for row in rows]


def scan(lines: list[str]) -> TouchstoneParts:
    """Sort the lines. Numbers are left as text."""
    layout = TouchstoneParts()
    for number, text in enumerate(_out_of_cells(lines), 1):
        if "!" in text:
            text, _, comment = text.partition("!")
            layout.comments.append(comment.strip())
        text = text.strip()
        if not text:
            continue
        if text[0] in _NUMBER_STARTS and layout.section == "network data":
            layout.data.append(NumberedLine(number, text))
            continue
        try:
            _take(layout, NumberedLine(number, text))
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
    if layout.section == "begin information":
        raise InputError("[Begin Information] is never closed; add [End Information]")
    return layout


def _take(layout: TouchstoneParts, line: NumberedLine) -> None:
    keyword = _KEYWORD.match(line.text)
    name = " ".join(re.split(r"[-_\s]+", keyword[1].strip().lower())) if keyword else ""
    if layout.section == "begin information" and name != "end information":
        return
    if layout.section == "end":
        layout.notices.append(f"what follows [End], from line {line.number}, was skipped")
        layout.section = "skipped"
    if layout.section == "skipped":
        return
    if keyword:
        _take_keyword(layout, name, NumberedLine(line.number, keyword[2].strip()))
    elif line.text.startswith("#"):
        _take_options(layout, _BLOCK_PREFIX.sub("", line.text, count=1))
    elif layout.section in _SETTINGS:
        first = layout.keywords[layout.section]
        argument = NumberedLine(first.number, f"{first.text} {line.text}".strip())
        _take_keyword(layout, layout.section, argument)
    elif layout.section == "network data" and line.text.upper() not in ("BEGIN", "END"):
        if layout.data or any(map(is_number, line.text.split()[:1])) or _mostly_numbers(line.text):
            layout.data.append(line)
        else:
            layout.comments.append(line.text)  # a title may name the trace
            layout.notices.append(f"line {line.number} is neither data nor a comment; skipped")


def _mostly_numbers(text: str) -> bool:
    """A damaged first row must be refused, not skipped as a title."""
    words = text.split()
    return 2 * sum(map(is_number, words)) > len(words)


def _take_keyword(layout: TouchstoneParts, name: str, argument: NumberedLine) -> None:
    if name not in _SETTINGS | _SECTIONS:
        raise InputError(f"the keyword [{name[:40]}] is unknown; export plain Touchstone 1 or 2")
    layout.keywords[name] = argument
    done = name == "end information" or (name in _SETTINGS and not _continues(layout, name))
    layout.section = "network data" if done else name


def _continues(layout: TouchstoneParts, name: str) -> bool:
    """Whether more of a keyword's argument must follow on the next line."""
    ports = layout.keywords.get("number of ports", NumberedLine(0, "1")).text
    listed = name in ("reference", "mixed mode order") and re.fullmatch(r"\d{1,3}", ports)
    return len(layout.keywords[name].text.split()) < (int(ports) if listed else 1)


def _take_options(layout: TouchstoneParts, text: str) -> None:
    if not text.startswith("#") or not resembles_options(text):
        layout.comments.append(text.lstrip("# "))
        return
    options = parse_options(text)
    if layout.options is None or (layout.options == Options() and not layout.data):
        layout.options = options
    elif options not in (layout.options, Options()):
        if layout.data:
            raise InputError("the options change in mid-file; split it into one file for each")
        layout.notices.append(f"of two option lines the first counts: # {layout.options}")
