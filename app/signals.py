"""Letting a command clean up when it is told to end."""

import _thread
import ctypes
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

# Each system has only some of these.
_ENDINGS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
_CLOSE, _LOG_OFF, _SHUT_DOWN = 2, 5, 6  # events of a Windows console
_GRACE = 4.5  # s; Windows ends the process after five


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
        with closing_console_as_interrupt():
            yield
    finally:
        for number, handler in usual.items():
            signal.signal(number, handler)


@contextmanager
def closing_console_as_interrupt() -> Iterator[None]:
    """Inside, closing a Windows console acts as Ctrl-C, and waits for the block to be left.

    Windows ends the process as soon as its handler returns, and Python's own returns at once.
    """
    if not hasattr(ctypes, "windll"):
        yield
        return
    left = threading.Event()

    @ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)  # type: ignore[attr-defined]
    def handle(event: int) -> bool:
        if event not in (_CLOSE, _LOG_OFF, _SHUT_DOWN):
            return False
        _thread.interrupt_main()
        left.wait(_GRACE)
        return True

    set_handler = ctypes.windll.kernel32.SetConsoleCtrlHandler
    set_handler(handle, True)
    try:
        yield
    finally:
        left.set()
        set_handler(handle, False)
