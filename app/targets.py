"""Checking an output before the work that fills it, where that work cannot be repeated cheaply."""

import os
from pathlib import Path

from core.errors import InputError


def require_writable(output: Path) -> None:
    if not output.parent.is_dir():
        raise InputError(f"cannot write {output}: there is no such folder; choose another")
    if not os.access(output if output.exists() else output.parent, os.W_OK):
        raise InputError(f"cannot write {output}: it or its folder is read-only; choose another")
