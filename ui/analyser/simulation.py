"""The window's own simulated analyser, whose device is built in the background."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache

from core.arrays import ComplexArray, RealArray
from core.case import Case
from core.errors import Cancelled, InputError
from core.progress import Progress
from instruments.simulator.devices import Device, device_of, frequencies_of, ports_of, two_port
from instruments.simulator.server import Simulator
from ui.jobs import Job

# Wider than a real E5061A, so that every fixture can be tried over its whole band.
_HIGHEST_HZ = 20e9


class Simulation:
    """A simulator that shows a case. While the case's device is being built, sweeps wait for it."""

    def __init__(self, job: Job) -> None:
        self.case: Case | None = None
        self._job = job
        self._ready = threading.Event()
        self._device: Callable[[], Device] | None = None
        self.simulator = Simulator(self._respond)
        with self.simulator.front_panel():
            self.simulator.machine.widen(_HIGHEST_HZ, _HIGHEST_HZ, (2, 2))

    @property
    def has_error_terms(self) -> bool:
        return not self.simulator.machine.preset_corrected

    def show(
        self, case: Case, built: Callable[[int | None], None], failed: Callable[[InputError], None]
    ) -> None:
        """Swap the device. `built` is told its number of ports before the first sweep of it."""
        frequency = frequencies_of(case)
        self._ready.clear()
        self._device = cache(lambda: device_of(case))  # for when the job is cancelled or fails
        if frequency is not None and _sweep_of(case) != _sweep_of(self.case):
            self.simulator.set_sweep(frequency)
        self.case = case

        def build(progress: Progress) -> tuple[Device, int | None]:
            device = device_of(case, progress)
            return device, None if frequency is None else ports_of(device, frequency)

        def done(outcome: tuple[Device, int | None]) -> None:
            device, ports = outcome
            self._device = lambda: device
            built(ports)
            self.stop_waiting()

        def refused(error: InputError) -> None:
            failed(error)
            self.stop_waiting()

        self._job.start(build, done, refused)

    @contextmanager
    def presenting(self, standard: Device | None) -> Iterator[None]:
        """Inside, a standard is connected in the place of the case's device."""
        self.simulator.present(standard)
        try:
            yield
        finally:
            self.simulator.present(None)

    def turned_round(self, frequency: RealArray) -> ComplexArray:
        """The case's device with its two ports exchanged."""
        return two_port(self._respond, frequency)[:, ::-1, ::-1]

    def stop_waiting(self) -> None:
        self._ready.set()

    def close(self) -> None:
        self._device = None
        self.stop_waiting()
        self.simulator.close()

    def _respond(self, frequency: RealArray) -> ComplexArray:
        self._ready.wait()
        if (device := self._device) is None:
            raise Cancelled
        return device()(frequency)


def _sweep_of(case: Case | None) -> object:
    return getattr(case, "sweep", None)
