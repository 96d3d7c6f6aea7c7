"""Keeps the linear algebra library to one thread where its matrices are small.

Its idle threads spin. Beside a thread pool of our own, or between many small calls, they take
more from the cores than they give.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from threading import Lock
from typing import Any

import scipy.linalg  # noqa: F401  (its library must be loaded before the controller looks)
from threadpoolctl import ThreadpoolController


class _Limit:
    """The setting belongs to the whole process, so it lasts until its last user leaves."""

    def __init__(self) -> None:
        self._controller = ThreadpoolController()
        self._lock = Lock()
        self._users = 0
        self._before: Any = None

    def enter(self) -> None:
        with self._lock:
            if self._users == 0:
                self._before = self._controller.limit(limits=1, user_api="blas")
            self._users += 1

    def leave(self) -> None:
        with self._lock:
            self._users -= 1
            if self._users == 0:
                self._before.restore_original_limits()


_LIMIT = _Limit()


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """For a `with` block, or as a decorator: `@single_threaded_blas()`."""
    _LIMIT.enter()
    try:
        yield
    finally:
        _LIMIT.leave()
