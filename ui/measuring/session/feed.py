"""Where a panel's sweeps come from."""

from collections.abc import Callable
from enum import Enum
from weakref import WeakKeyDictionary

from PySide6.QtCore import QObject, Signal

from core.measurement.case import FixtureCase
from core.sweep import Sweep
from instruments.acquisition import State
from instruments.settings import LINEAR, SweepSettings
from ui.analyser.claim import Claim
from ui.analyser.connection import Capture, Connection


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
        connection_wanted: A real analyser was asked for, and none is connected.
    """

    started = Signal(bool)
    interrupted = Signal()
    recalibrated = Signal()
    swept = Signal(object)
    changed = Signal()
    ended = Signal()
    connection_wanted = Signal()

    def __init__(
        self,
        parent: QObject,
        connection: Connection,
        case: FixtureCase,
        record: Callable[[Sweep, Sweep | None], object],
    ) -> None:
        """`record` is called with every sweep and any uncorrected one, in the analyser's thread."""
        super().__init__(parent)
        self.source = Source.MODEL
        self.case, self.connection = case, connection
        self.awaiting = False
        self._calibration = connection.calibration
        self._uncorrected: WeakKeyDictionary[Sweep, Sweep] = WeakKeyDictionary()
        self._claim = Claim(self, connection, lambda it: record(it.sweep, it.uncorrected))
        self._claim.swept.connect(self._take)
        self._claim.ended.connect(self._ended)
        connection.changed.connect(self._follow_connection)

    @property
    def running(self) -> bool:
        return self._claim.running

    @property
    def listening(self) -> bool:
        """Whether a sweep is on its way to this panel."""
        return self._claim.active

    @property
    def recovering(self) -> bool:
        return self.listening and self.connection.status.state is State.RECOVERING

    def uncorrected(self, sweep: Sweep | None) -> Sweep | None:
        """The sweep as the analyser gave it, if our own calibration has been applied since."""
        return self._uncorrected.get(sweep) if sweep else None

    def note_uncorrected(self, sweep: Sweep, uncorrected: Sweep | None) -> None:
        if uncorrected is not None:
            self._uncorrected[sweep] = uncorrected

    def use(self, source: Source) -> None:
        """Change to a source that does not sweep."""
        self.stop()
        self.source = source
        self.changed.emit()

    def start(self, source: Source | None = None, single: bool = False) -> None:
        """Sweep. With no source named: with the real analyser if there is one, else simulated.

        The simulator takes the place of a measurement only when it is named.
        """
        real = self.connection.real
        if source is None:
            source = Source.SIMULATOR if self.source.virtual and not real else Source.ANALYSER
        if source is Source.ANALYSER and not real:
            self.connection_wanted.emit()
            return
        other_source = source is not self.source
        simulated = self.case if source is Source.SIMULATOR else None
        self._claim.start(self.case.ports_needed, simulated, single)
        self.source, self.awaiting = source, True
        self.started.emit(other_source)
        self.changed.emit()

    def start_connected(self) -> None:
        """Sweep with whichever analyser is connected, if any is."""
        if self.connection.connected:
            self.start(Source.ANALYSER if self.connection.real else Source.SIMULATOR)

    def stop(self) -> None:
        self._claim.stop()

    def sweep_over(self, start_hz: float, stop_hz: float, points: int) -> None:
        """Change the sweep of the run in progress, as a fixture that follows a resonance must."""
        if self.running:
            self.connection.configure(SweepSettings(start_hz, stop_hz, points, spacing=LINEAR))

    def follow_case(self, case: FixtureCase) -> None:
        """The simulator takes the new sample and dimensions, and sweeps them at least once."""
        self.case = case
        if self.source is Source.SIMULATOR:
            self.start(Source.SIMULATOR, single=not self.running)
        elif self.listening:
            self._claim.require_ports(case.ports_needed)

    def shut_down(self) -> None:
        self.stop()
        self.blockSignals(True)

    def _take(self, capture: Capture) -> None:
        self.note_uncorrected(capture.sweep, capture.uncorrected)
        self.awaiting = False
        self.swept.emit(capture.sweep)

    def _follow_connection(self) -> None:
        if self.connection.calibration is not self._calibration:
            self._calibration = self.connection.calibration
            if self.source.sweeps and not self.listening:
                self.recalibrated.emit()
        if self.recovering:
            self.awaiting = True
            self.interrupted.emit()
        if self.connection.real and self.source is Source.SIMULATOR:
            # Connected from the menu: an edit of the form must not bring the simulator back.
            self.source = Source.ANALYSER
        self.changed.emit()

    def _ended(self) -> None:
        self.awaiting = False
        self.ended.emit()
        self.changed.emit()
