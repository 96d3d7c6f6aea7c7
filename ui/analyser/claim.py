"""One user's turn at the analyser that all panels share."""

from collections.abc import Callable

from PySide6.QtCore import QObject, Signal

from core.case import Case
from instruments.settings import SweepSettings
from ui.analyser.connection import Capture, Connection


class Claim(QObject):
    """Passes on sweeps from `start` until they stop, or until another user takes the analyser.

    Attributes:
        swept: Fires with the newest `Capture`.
        ended: The run or the single sweep is over, for whatever reason.
    """

    swept = Signal(object)
    ended = Signal()

    def __init__(
        self,
        parent: QObject,
        connection: Connection,
        record: Callable[[Capture], object] = lambda capture: None,
    ) -> None:
        """`record` is called with every capture, even a dropped one, in the analyser's thread."""
        super().__init__(parent)
        self._connection, self._record = connection, record
        self.running = self._single = False
        connection.swept.connect(self._take)
        connection.changed.connect(self._follow)
        connection.failed.connect(self._failed)
        connection.owner_changed.connect(self._end)

    @property
    def active(self) -> bool:
        """Whether a sweep is on its way."""
        return self.running or self._single

    def start(self, ports: int, simulated: Case | None = None, single: bool = False) -> None:
        """Sweep so many ports of the connected analyser, or else the simulator with this case."""
        connection = self._connection
        connection.hand_to(self)
        self._release()
        if simulated is None:
            self.require_ports(ports)
        else:
            connection.simulate(simulated, self)
        connection.add_recorder(self._record)
        (connection.single if single else connection.start)(self)
        self.running, self._single = not single, single

    def require_ports(self, ports: int) -> None:
        if self._connection.owner is self and self._connection.status.settings.ports != ports:
            self._connection.configure(SweepSettings(ports=ports))

    def stop(self) -> None:
        if self.active:
            self._connection.stop()
            self._end()

    def _take(self, capture: Capture) -> None:
        if self.active:
            self.swept.emit(capture)
            if self._single:
                self._end()

    def _follow(self) -> None:
        if (self.running and not self._connection.live) or not self._connection.connected:
            self._end()

    def _failed(self) -> None:
        if self._single:
            self._end()

    def _release(self) -> None:
        self.running = self._single = False
        self._connection.remove_recorder(self._record)

    def _end(self) -> None:
        if self.active:
            self._release()
            self.ended.emit()
