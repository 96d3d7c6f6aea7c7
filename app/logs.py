"""The log file, where unexpected errors leave their tracebacks."""

import logging
from logging.handlers import RotatingFileHandler
from pathlib import Path

from core.files.places import user_folder


def path() -> Path:
    return user_folder("log") / "wavebench.log"


def configure() -> None:
    """Send warnings and errors to the log file. A log that cannot be written stops nothing."""
    handler: logging.Handler
    try:
        path().parent.mkdir(parents=True, exist_ok=True)
        handler = RotatingFileHandler(
            path(), maxBytes=1_000_000, backupCount=2, encoding="utf-8", delay=True
        )
    except OSError:
        handler = logging.NullHandler()
    logging.basicConfig(handlers=[handler], format="%(asctime)s %(levelname)s %(name)s %(message)s")
