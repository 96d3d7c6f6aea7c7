"""From a file's bytes to its text, whatever wrote it."""

import codecs
import re
import stat
from pathlib import Path

from core.errors import InputError

_MARKS = (  # the UTF-32 marks begin like the UTF-16 ones, so they come first
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LINE_END = re.compile(r"\r{1,2}\n|\r")  # doubled where CRLF was converted twice
_CODE_FENCE = re.compile(r"^```.*", re.MULTILINE)


def read_bytes(path: Path, limit: int, *, head_only: bool = False) -> bytes:
    """The whole file, refused if it is longer than `limit` bytes, or just that much of its head."""
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise InputError(f"{path} is a folder; choose a file in it")
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"{path} is a device or a pipe; save its content to a file first")
        if status.st_size > limit and not head_only:
            raise InputError(
                f"{path} holds {status.st_size / 1e6:.0f} MB, and the limit for its kind is "
                f"{limit / 1e6:.0f} MB; split it or save fewer points"
            )
        with path.open("rb") as stream:
            return stream.read(min(limit, status.st_size))
    except FileNotFoundError:
        raise InputError(f"{path} does not exist; check the name and the folder") from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; check its permissions") from None


def decode(content: bytes) -> str:
    """The text, with `\\n` for every kind of line end and without what editors add around it."""
    encoding = _wide_encoding(content)
    if encoding:
        text = content.decode(encoding, errors="replace")
    else:
        content = content.removeprefix(codecs.BOM_UTF8)
        try:
            text = content.decode("utf-8")
        except UnicodeDecodeError:
            # Numbers and keywords are ASCII in every code page, so only comments can suffer.
            text = content.decode("cp1252", errors="replace")
    if "\r" in text:
        text = _LINE_END.sub("\n", text)
    if "```" in text:
        text = _CODE_FENCE.sub("", text)
    return text.rstrip("\0\x1a")  # padding, and the end mark of DOS


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[0:200:2], content[1:200:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > 0.8 * len(high) and 0 not in low:
            return encoding
    return None
