"""Fits the newest sweep in the background. A slow fit drops sweeps, and never queues them."""

import time
from collections import deque
from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from core.errors import InputError
from core.measurement.case import FixtureCase
from core.progress import Progress
from core.sweep import Sweep
from ui.jobs import Job, Work
from ui.measuring.session.fitting import Fitted, Fitter
from ui.measuring.session.history import History
from ui.measuring.session.live_check import LiveCheck
from ui.measuring.session.logger import Logger

_SWEEPS_TIMED = 20
_PAINT_PAUSE_MS = 4


class LiveFit(QObject):
    """One fit runs, and only the newest request waits.

    Attributes:
        sweep: The newest sweep, whether or not it could be fitted.
        shown: The last good result.
        check: Checks the sweeps of a run.
        current: Whether that result belongs to the case and the source in force.
        holding: Whether there has been no result since a sweep was held back.
        fitted: Fires when `shown` is new.
        failed: Fires with the `InputError` of a fit.
    """

    fitted = Signal()
    failed = Signal(object)

    def __init__(self, parent: QObject, fitter: Fitter, logger: Logger) -> None:
        super().__init__(parent)
        self.sweep: Sweep | None = None
        self.shown: Fitted | None = None
        self.current = self.holding = False
        self.history = History()
        self.job = Job(self, "Fitting")
        self.check = LiveCheck(self, lambda: self.job.busy)
        self.check.checked.connect(self._checked)
        self._fitter, self._logger = fitter, logger
        self._asked: FixtureCase | None = None
        self._arrivals: deque[float] = deque(maxlen=_SWEEPS_TIMED)
        # A fit and a repaint at the same time fight for the interpreter, and take twice as long as
        # one after the other. So the next sweep waits until the last has been painted.
        self._waiting: tuple[FixtureCase, Work[Fitted]] | None = None
        self._painting = QTimer(self, singleShot=True, interval=_PAINT_PAUSE_MS)
        self._painting.setTimerType(Qt.TimerType.PreciseTimer)
        self._painting.timeout.connect(self._start_waiting)
        self.job.busy_changed.connect(self._job_changed)
        self.job.cancelled.connect(self.outdate)

    @property
    def busy(self) -> bool:
        return self.job.busy or self._waiting is not None

    @property
    def on_screen(self) -> Sweep | None:
        """The sweep that Keep and Export mean."""
        return self.shown.sweep if self.shown and self.current else self.sweep

    @property
    def sweeps_per_second(self) -> float | None:
        """How many results have lately been shown."""
        times = self._arrivals
        return (len(times) - 1) / (times[-1] - times[0]) if times and times[-1] > times[0] else None

    def forget_pace(self) -> None:
        self._arrivals.clear()

    def outdate(self) -> None:
        """Deliver nothing that has been asked for so far."""
        self.current, self._asked, self._waiting = False, None, None
        self.check.forget()

    def forget(self) -> None:
        """As `outdate`, and the last sweep is neither kept nor fitted again."""
        self.outdate()
        self.sweep = None

    def hold(self, sweep: Sweep) -> None:
        """Keep a sweep for later, and show no result meanwhile."""
        self.outdate()
        self.sweep, self.shown, self.holding = sweep, None, True

    def fit_stored(self, case: FixtureCase, sweep: Sweep, repeats: Sequence[Sweep] = ()) -> None:
        """With `repeats`, which are further insertions of the sample, the result is the mean."""
        self.outdate()
        self.sweep = sweep
        work = partial(self._fitter.fit, case, sweep)
        if repeats:
            work = partial(self._fitter.fit_insertions, case, (sweep, *repeats))
        self._start(case, work, swept=False)

    def fit_model(self, case: FixtureCase) -> None:
        """Fit what the model predicts for the case's own sample."""
        self.forget()
        self._start(case, partial(self._fitter.fit_computed, case), swept=False)

    def fit_swept(self, case: FixtureCase, sweep: Sweep, marker_hz: float) -> None:
        """Fit a sweep of a run, and add it to the history and the log.

        The first is checked at once. Later ones are fitted fast, and checked beside the trace.
        """

        def work(progress: Progress) -> Fitted:
            if checked := self.check.basis(case):
                fitted = self._fitter.refit(checked, sweep, progress)
            else:
                fitted = self._fitter.fit(case, sweep, progress)
            self._logger.add_reading(fitted, marker_hz)
            return fitted

        self.sweep, self._waiting = sweep, (case, work)
        self._start_waiting()

    def _job_changed(self, busy: bool) -> None:
        if not busy:
            self._painting.start()

    def _start_waiting(self) -> None:
        if self._waiting is not None:
            case, work = self._waiting
            free = not self.job.busy and not self._painting.isActive()
            if free or self._asked != case.for_fit():
                self._waiting = None
                self._start(case, work, swept=True)

    def _start(self, case: FixtureCase, work: Work[Fitted], swept: bool) -> None:
        self._asked = case.for_fit()
        self.job.start(work, partial(self._done, swept), self._fail)

    def _done(self, swept: bool, fitted: Fitted) -> None:
        if fitted.case != self._asked:
            return
        if self.shown and self.shown.case != fitted.case:
            self.history.interrupt()  # the step is the form's, not the sample's
        self.shown, self.current, self.holding = fitted, True, False
        self.sweep = self.sweep or fitted.sweep
        if swept:
            if self.check.basis(fitted.case) or fitted.awaits_check:
                self.check.follow(fitted)
            else:
                self.check.last = fitted
            self.history.add(fitted.result)
            self._arrivals.append(time.perf_counter())
        self.fitted.emit()

    def _checked(self, fitted: Fitted) -> None:
        if self.current and self.shown and self.shown.sweep is fitted.sweep:
            self.shown = fitted
            self.fitted.emit()

    def _fail(self, error: InputError) -> None:
        if self._asked is not None:
            self.current = False
            self.failed.emit(error)
