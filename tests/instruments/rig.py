"""What the tests of analysers share: known devices, a view of the front panel, a listener."""

import threading
from copy import deepcopy

import numpy as np

from instruments.acquisition import Listener

FREQUENCY = np.linspace(10e6, 2e9, 101)
PATIENCE = 120  # s; only a failing test waits this long
TOLERANCE = {"librevna": 1e-6, "nanovna": 1e-8, "cmt": 1e-11, "siglent": 1e-11}
TOLERANCE |= {
    "nanovna-0.8": 1e-8,
    "nanovna-v2": 1e-8,
    "litevna": 1e-8,
    "hp8753": 1e-7,
    "hp8720": 1e-7,
}
ONE_SOURCE = ("nanovna", "nanovna-0.8", "nanovna-v2", "litevna")


def network(frequency):
    """A two-port whose four parameters all differ."""
    sizes, delays = np.array([[0.9, 0.5], [0.7, 0.3]]), np.array([[1, 3], [2, 4]]) * 1e-10
    return sizes * np.exp(-2j * np.pi * frequency[:, None, None] * delays)


def error_of(sweep):
    ports = sweep.ports
    return np.abs(sweep.s - network(sweep.frequency_hz)[:, :ports, :ports]).max()


class Numbered:
    """A device that writes the number of each sweep into its S11, as (1 + number / 1e5) / 2."""

    def __init__(self):
        self.count = 0

    def __call__(self, frequency):
        self.count += 1
        return self.reflection(frequency, self.count)

    @staticmethod
    def reflection(frequency, number):
        return (1 + number / 1e5) / 2 * np.exp(-2j * np.pi * frequency * 1e-10)

    def number_of(self, sweep, tolerance):
        """The sweep's number, once every point is seen to be right for its frequency."""
        number = round((2 * np.abs(sweep.s).mean() - 1) * 1e5)
        expected = self.reflection(sweep.frequency_hz, number)
        assert np.abs(sweep.s[:, 0, 0] - expected).max() <= tolerance
        return number


def panel_state(simulator):
    """All that a user could see or rely on."""
    machine = simulator.machine
    with simulator.front_panel() as channel:
        return deepcopy(
            {
                "stimulus": channel.stimulus(),
                "traces": (channel.traces, channel.count, channel.active),
                "averaging": (channel.averaging, channel.average_count if channel.averaging else 1),
                "trigger": (machine.trigger_source, channel.continuous, channel.sweeps_per_trigger),
                "format": (machine.number_bits, machine.big_endian),
                "mode": machine.remembered.get("mode", "as at first"),
                "keys locked": machine.remote,
                "errors": list(machine.errors),
            }
        )


def sent(traffic):
    return [line.partition(" → ")[2] for line in traffic.since()[0] if " → " in line]


class Witness:
    """Hears an acquisition out."""

    def __init__(self, keep=lambda sweep: sweep):
        self.sweeps, self.notices, self.failures, self.statuses = [], [], [], []
        self._news = threading.Condition()
        self.listener = Listener(
            self._into(self.statuses),
            self._into(self.sweeps, keep),
            self._into(self.notices),
            self._into(self.failures),
        )

    def _into(self, heard, keep=lambda news: news):
        def hear(news):
            with self._news:
                heard.append(keep(news))
                self._news.notify_all()

        return hear

    def until(self, condition):
        with self._news:
            assert self._news.wait_for(condition, PATIENCE), (self.notices, self.failures)

    def until_state(self, state):
        self.until(lambda: self.statuses and self.statuses[-1].state is state)

    def more_sweeps(self, count):
        enough = len(self.sweeps) + count
        self.until(lambda: len(self.sweeps) >= enough or self.failures)
        assert not self.failures
