"""Refuses work that would not fit in the free memory, before anything is allocated."""

from contextlib import suppress
from pathlib import Path

import psutil

from core.errors import InputError

_CONTROL_GROUP = Path("/sys/fs/cgroup")


def free_bytes() -> int:
    """What can be allocated without swapping, or outgrowing the container that we run in."""
    free = int(psutil.virtual_memory().available)
    with suppress(OSError, ValueError):  # no container, or one without a limit
        limit = int((_CONTROL_GROUP / "memory.max").read_text(encoding="ascii"))
        free = min(free, max(limit - psutil.Process().memory_info().rss, 0))
    return free


def size_text(count: float) -> str:
    """A number of bytes as people say it: `340 MB`, `2.8 GB`."""
    return f"{count / 1e9:,.1f} GB" if count >= 1e9 else f"{max(count / 1e6, 1):.0f} MB"


def require_memory(needed: float, cure: str, key: str = "") -> None:
    """Raise `InputError`, ending in `cure`, unless `needed` bytes are free."""
    if needed > (free := free_bytes()):
        raise InputError(
            f"this problem needs {size_text(needed)} of memory and {size_text(free)} is free; "
            f"{cure}",
            key,
        )
