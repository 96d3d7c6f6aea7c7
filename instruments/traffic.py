"""A record of what was said to an analyser, and what it answered."""

import threading
from collections import deque
from collections.abc import Callable
from datetime import datetime

SENT, RECEIVED, EVENT = "→", "←", "·"
_LONGEST_LINE = 300


class TrafficLog:
    """The latest `capacity` lines. One thread may write while others read."""

    def __init__(self, capacity: int = 5000, echo: Callable[[str], None] | None = None) -> None:
        self._lines: deque[str] = deque(maxlen=capacity)
        self._count = 0
        self._echo = echo
        self._lock = threading.Lock()

    def add(self, direction: str, text: str) -> None:
        shown = text[:_LONGEST_LINE].encode("unicode_escape").decode("ascii")
        if len(text) > _LONGEST_LINE:
            shown += f"… ({len(text)} characters)"
        line = f"{datetime.now().time().isoformat('milliseconds')} {direction} {shown}"
        with self._lock:
            self._lines.append(line)
            self._count += 1
        if self._echo:
            self._echo(line)

    def since(self, count: int = 0) -> tuple[list[str], int]:
        """The lines after the first `count` that are still kept, and the count to give next."""
        with self._lock:
            first_kept = self._count - len(self._lines)
            return list(self._lines)[max(count - first_kept, 0) :], self._count
