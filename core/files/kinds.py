"""What a file is, judged by its content, so that the wrong one is refused by its right name."""

import re
from pathlib import Path
from typing import Literal

from core.errors import InputError
from core.files.text import decode, read_bytes

Kind = Literal["project", "case", "data"]

PROJECT_SUFFIX = ".wavebench"
PROJECT_MANIFEST = "project.json"
"""The first member of a project's archive."""

_HEAD_BYTES = 65_536
_ZIP_NAME_OFFSET = 30
_NAMES: dict[str, str] = {
    "project": "a Wavebench project",
    "case": "a case file",
    "data": "a data file",
}
_CURES: dict[str, str] = {
    "project": "choose a .wavebench file",
    "case": "choose a .toml file that describes the problem",
    "data": "choose a Touchstone, CSV, Excel or CITI file",
}
_SIGNATURES = {
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|BM....\0\0|II\*\0|MM\0\*|RIFF....WEBP": "a picture",
    rb"%PDF": "a PDF document",
    rb"PK\x03\x04.*spreadsheet": "an OpenDocument spreadsheet (save it as .xlsx or CSV)",
    rb"\xd0\xcf\x11\xe0": "an old or encrypted Office document (save a table as .xlsx or CSV)",
    rb"PK\x03\x04|PK\x05\x06|\x1f\x8b|7z\xbc\xaf|Rar!|BZh\d1|\xfd7zXZ": "an archive (unpack it)",
    rb"\x80[\x02-\x05]": "a Python pickle, which can run code and is never opened",
    rb"MATLAB \d|\x89HDF|\x93NUMPY": "a binary array file",
}
_TEXT_SIGNATURES = {
    r"(<\?xml[^>]*>\s*)?(<!DOCTYPE svg|<svg)": "a picture",
    r"<[?!a-zA-Z]": "an XML or HTML document",
    r"\{\\rtf": "a rich-text document (save it as plain text)",
    r'\{[^{]*"wavebench[ -_]calibration"': "a calibration (recall it in the calibration dialog)",
    r'\{\s*"|\[\s*\{': "a JSON document",
    r"version https://git-lfs": "a Git LFS pointer to a file that has not been fetched",
}
_CONTROL_CHARACTERS = re.compile(r"[\0-\x08\x0e-\x1a]")
_CASE_LINE = re.compile(r"""^[ \t]*(kind\s*=\s*["']|format\s*=\s*\d)""", re.MULTILINE | re.I)
_DATA_LINE = re.compile(r"^[ \t]*(!|CITIFILE|SDATCV|[-+.\d][-+.,;\deE \t]+[\d.]$)", re.MULTILINE)


def file_kind(path: str | Path) -> Kind:
    """Which of our three kinds the file is. Any other file raises `InputError`."""
    return _identify(Path(path), "choose a project, a case or a data file", "data")


def require_kind(path: Path, wanted: Kind) -> None:
    """Refuse a file that is plainly not of the wanted kind."""
    kind = _identify(path, _CURES[wanted], wanted)
    if kind != wanted:
        raise InputError(f"{path} is {_NAMES[kind]}, not {_NAMES[wanted]}; {_CURES[wanted]}")


def is_workbook(path: Path) -> bool:
    """Whether the file is an Excel workbook of the .xlsx kind."""
    return _is_workbook(read_bytes(path, _HEAD_BYTES, head_only=True))


def _is_workbook(head: bytes) -> bool:
    return bool(re.match(rb"PK\x03\x04.*xl/(workbook|worksheets|_rels|theme)", head, re.DOTALL))


def _identify(path: Path, cure: str, other_text: Kind) -> Kind:
    head = read_bytes(path, _HEAD_BYTES, head_only=True)
    suffix = path.suffix.lower()
    if head.startswith(b"PK") and (
        suffix == PROJECT_SUFFIX or head.startswith(PROJECT_MANIFEST.encode(), _ZIP_NAME_OFFSET)
    ):
        return "project"
    if _is_workbook(head):
        return "data"
    text = decode(head)
    if foreign := _foreign_name(head, text):
        raise InputError(f"{path} is {foreign}; {cure}")
    if _CASE_LINE.search(text):
        return "case"
    if suffix == ".toml":
        return "case" if "=" in text or not _DATA_LINE.search(text) else "data"
    if re.fullmatch(r"\.(s\d+p|ts|csv|cti)", suffix) or _DATA_LINE.search(text):
        return "data"
    return other_text


def _foreign_name(head: bytes, text: str) -> str | None:
    for signature, name in _SIGNATURES.items():
        if re.match(signature, head, re.DOTALL):
            return name
    start = text.lstrip()
    for pattern, name in _TEXT_SIGNATURES.items():
        if re.match(pattern, start):
            return name
    if len(_CONTROL_CHARACTERS.findall(text)) > 2 + len(text) / 100:
        return "a binary file of unknown kind, or a damaged one"
    return "empty" if not start and len(head) < _HEAD_BYTES else None
