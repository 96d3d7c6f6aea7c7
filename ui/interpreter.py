"""Makes the Python interpreter safe and fair for a window with worker threads."""

import ctypes
import gc
import sys

from PySide6.QtCore import QObject, QTimer

# One repaint enters Python hundreds of times, and waits this long each time for a worker that is
# importing or compiling. The default of 5 ms would freeze the window.
_SWITCH_SECONDS = 1e-4
_COLLECT_EVERY_MS = 100
_YOUNG_OBJECTS = 2000
_MOST_OLD_OBJECTS = 30_000  # a search takes about a microsecond for each
_TICKS_PER_FULL_COLLECTION = 100
_M_ARENA_MAX, _MOST_ARENAS = -8, 1  # of glibc's mallopt


class InterpreterGuard(QObject):
    """Collects garbage on the GUI thread alone, until `release`.

    Left to itself the collector runs in whichever thread allocates, and a widget destroyed from a
    worker crashes the process.
    """

    def __init__(self) -> None:
        super().__init__()
        self._usual_switch = sys.getswitchinterval()
        self._modules = 0
        self._ticks = 0
        sys.setswitchinterval(_SWITCH_SECONDS)
        gc.disable()
        _share_heaps()
        self._timer = QTimer(self, interval=_COLLECT_EVERY_MS)
        self._timer.timeout.connect(self._collect)
        self._timer.start()

    def release(self) -> None:
        self._timer.stop()
        gc.unfreeze()
        gc.enable()
        sys.setswitchinterval(self._usual_switch)

    def _collect(self) -> None:
        self._ticks += 1
        if len(sys.modules) != self._modules:
            # What imports make lives for ever, and would slow every full collection down.
            self._modules = len(sys.modules)
            gc.freeze()
        elif self._ticks % _TICKS_PER_FULL_COLLECTION == 0:
            self._collect_old()
        elif gc.get_count()[0] > _YOUNG_OBJECTS:
            gc.collect(1)

    @staticmethod
    def _collect_old() -> None:
        # Only the compiler leaves so many behind, once, and searching them would stall the window.
        if len(gc.get_objects(2)) > _MOST_OLD_OBJECTS:
            gc.freeze()
        else:
            gc.collect()


def _share_heaps() -> None:
    """glibc gives each new thread a heap of its own, which holds on to its largest job's memory."""
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_M_ARENA_MAX, _MOST_ARENAS)
