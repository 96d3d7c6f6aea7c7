"""Writing a file so that a failure leaves the old one whole."""

import os
import uuid
from contextlib import suppress
from pathlib import Path

from core.errors import InputError


def write_atomically(path: Path, content: bytes) -> None:
    """Write beside `path`, then rename over it."""
    draft = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with draft.open("xb") as stream:
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}; choose another place") from error
    finally:
        with suppress(OSError):
            draft.unlink()
