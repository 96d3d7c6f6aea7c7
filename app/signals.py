"""Letting a command clean up when it is told to end."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

# Each system has only some of these.
_ENDINGS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")


@contextmanager
def ending_as_interrupt() -> Iterator[None]:
    """Inside, every polite request to end raises `KeyboardInterrupt`, as Ctrl-C does."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    numbers = [getattr(signal, name) for name in _ENDINGS if hasattr(signal, name)]
    usual = {
        number: signal.signal(number, signal.default_int_handler)
        for number in numbers
        # Under nohup, a closed terminal is meant to end nothing.
        if in_main_thread and (number.name, signal.getsignal(number)) != ("SIGHUP", signal.SIG_IGN)
    }
    try:
        yield
    finally:
        for number, handler in usual.items():
            signal.signal(number, handler)
