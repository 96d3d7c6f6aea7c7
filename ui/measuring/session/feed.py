"""Where a panel's sweeps come from, and its turn at the analyser that all panels share."""

from collections.abc import Callable
from enum import Enum
from weakref import WeakKeyDictionary

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from core.measurement.case import FixtureCase
from core.sweep import Sweep
from instruments.acquisition import State
from instruments.settings import SweepSettings
from ui.analyser.connect_dialog import ConnectDialog
from ui.analyser.connection import Bench, Capture
from ui.workspace import Service, Workspace


class Source(Enum):
    ANALYSER = "Analyser"
    SIMULATOR = "Simulated analyser"
    FILE = "File"
    MODEL = "Model alone"

    @property
    def sweeps(self) -> bool:
        return self in (Source.ANALYSER, Source.SIMULATOR)

    @property
    def virtual(self) -> bool:
        """Whether the sample is one that the user makes up."""
        return self in (Source.SIMULATOR, Source.MODEL)


class _Turns(Service):
    """`taken` fires with the feed that now has the analyser."""

    taken = Signal(object)


class Feed(QObject):
    """Passes on the analyser's sweeps from a Start or Single of this panel until they end.

    Attributes:
        case: The panel keeps it up to date, with the virtual sample.
        awaiting: Whether no sweep has come since the start of the run, or since its link failed.
        started: A run or a single sweep has been asked for; True if the source is another.
        interrupted: The analyser has stopped answering, and is being tried again.
        recalibrated: The calibration has changed since the last sweep of a run that is over.
        swept: Fires with the newest sweep.
        changed: The source, or the state of the analyser, has changed.
        ended: A run or a single sweep is over.
    """

    started = Signal(bool)
    interrupted = Signal()
    recalibrated = Signal()
    swept = Signal(object)
    changed = Signal()
    ended = Signal()

    def __init__(
        self,
        panel: QWidget,
        workspace: Workspace,
        case: FixtureCase,
        ports: Callable[[], int],
        record: Callable[[Sweep, Sweep | None], object],
    ) -> None:
        """`record` is called with every sweep and any uncorrected one, in the analyser's thread."""
        super().__init__(panel)
        self.source = Source.MODEL
        self.case = case
        self.bench = workspace.service(Bench)
        self._calibration = self.bench.calibration
        self._ports, self._record = ports, record
        self._running = self._single = self.awaiting = False
        self._uncorrected: WeakKeyDictionary[Sweep, Sweep] = WeakKeyDictionary()
        self._turns = workspace.service(_Turns)
        self._turns.taken.connect(self._give_way)
        self.bench.swept.connect(self._take)
        self.bench.changed.connect(self._follow_bench)
        self.bench.failed.connect(self._failed)
        self.bench.add_recorder(self._recorder)

    @property
    def running(self) -> bool:
        return self._running

    @property
    def listening(self) -> bool:
        """Whether a sweep is on its way to this panel."""
        return self._running or self._single

    @property
    def recovering(self) -> bool:
        return self.listening and self.bench.status.state is State.RECOVERING

    def uncorrected(self, sweep: Sweep | None) -> Sweep | None:
        """The sweep as the analyser gave it, if our own calibration has been applied since."""
        return self._uncorrected.get(sweep) if sweep else None

    def note_uncorrected(self, sweep: Sweep, uncorrected: Sweep | None) -> None:
        if uncorrected is not None and uncorrected is not sweep:
            self._uncorrected[sweep] = uncorrected

    def use(self, source: Source) -> None:
        """Change to a source that does not sweep."""
        self.stop()
        self.source = source
        self.changed.emit()

    def start(self, source: Source | None = None, single: bool = False) -> None:
        """Sweep. With no source named: with the real analyser if there is one, else simulated."""
        real = self.bench.connected and not self.bench.simulated
        if source is None:
            source = Source.ANALYSER if real or self.source is Source.ANALYSER else Source.SIMULATOR
        if source is Source.ANALYSER and not real:
            self.connect_analyser()
            return
        self._turns.taken.emit(self)
        self._running = self._single = False
        other_source, self.source = source is not self.source, source
        if source is Source.SIMULATOR:
            self.bench.simulate(self.case)
        else:
            self._configure_ports()
        (self.bench.single if single else self.bench.start)()
        self._running, self._single = not single, single
        self.awaiting = True
        self.started.emit(other_source)
        self.changed.emit()

    def stop(self) -> None:
        if self.listening:
            self.bench.stop()
            self._end()

    def follow_case(self, case: FixtureCase) -> None:
        """The simulator takes the new sample and dimensions, and sweeps them at least once."""
        self.case = case
        if self.source is Source.SIMULATOR:
            self.start(Source.SIMULATOR, single=not self._running)
        elif self.listening:
            self._configure_ports()

    def connect_analyser(self) -> None:
        """Open the connect dialog, and start if it ends with a connection."""
        self.bench.commands.show(ConnectDialog).accepted.connect(self._start_connected)
        self.changed.emit()

    def shut_down(self) -> None:
        self.stop()
        self.bench.remove_recorder(self._recorder)
        self.blockSignals(True)

    def _configure_ports(self) -> None:
        if self.bench.status.settings.ports != self._ports():
            self.bench.configure(SweepSettings(ports=self._ports()))

    def _start_connected(self) -> None:
        if self.bench.connected:
            self.start(Source.SIMULATOR if self.bench.simulated else Source.ANALYSER)

    def _recorder(self, capture: Capture) -> None:
        if self.listening:
            self._record(capture.sweep, None if capture.raw is capture.sweep else capture.raw)

    def _take(self, capture: Capture) -> None:
        if self.listening:
            self.note_uncorrected(capture.sweep, capture.raw)
            self.awaiting = False
            self.swept.emit(capture.sweep)
            if self._single:
                self._end()

    def _follow_bench(self) -> None:
        real = self.bench.connected and not self.bench.simulated
        if (self._running and not self.bench.live) or not self.bench.connected:
            self._end()
        if self.bench.calibration is not self._calibration:
            self._calibration = self.bench.calibration
            if self.source.sweeps and not self.listening:
                self.recalibrated.emit()
        if self.recovering:
            self.awaiting = True
            self.interrupted.emit()
        if real and self.source is Source.SIMULATOR:
            # Connected from the menu: an edit of the form must not bring the simulator back.
            self.source = Source.ANALYSER
        self.changed.emit()

    def _failed(self) -> None:
        if self._single:
            self._end()

    def _give_way(self, feed: "Feed") -> None:
        if feed is not self:
            self._end()

    def _end(self) -> None:
        if self.listening:
            self._running = self._single = self.awaiting = False
            self.ended.emit()
            self.changed.emit()
