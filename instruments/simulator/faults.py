"""The faults that the simulator can inject. Each strikes the next reply that holds a trace."""

from collections import deque

import numpy as np

from core.errors import InputError
from core.validation import suggest
from instruments.simulator.machine import Machine

FAULTS = ("drop", "late", "cut", "garble", "panel")
_GARBLED_BYTES = 4


class Faults:
    """Which fault comes next.

    Attributes:
        every: If not zero, each kind strikes in turn, at intervals of this many replies.
        lateness: Seconds by which a late reply is late.
        struck: How many faults have struck.
    """

    def __init__(self, every: int = 0) -> None:
        self.every = every
        self.lateness = 8.0
        self.struck = 0
        self._queued: deque[str] = deque()
        self._replies = 0

    def inject(self, fault: str) -> None:
        if fault not in FAULTS:
            raise InputError(f"unknown fault {fault!r}; {suggest(fault, FAULTS)}")
        self._queued.append(fault)

    def next(self) -> str | None:
        """The fault that strikes the reply about to be sent, if any."""
        self._replies += 1
        if self.every and self._replies % self.every == 0:
            self._queued.append(FAULTS[self.struck % len(FAULTS)])
        if not self._queued:
            return None
        self.struck += 1
        return self._queued.popleft()


def garbled(reply: bytes, random: np.random.Generator) -> bytes:
    """The reply with a few bytes changed, anywhere in it."""
    damaged = bytearray(reply)
    first = int(random.integers(max(len(reply) - _GARBLED_BYTES, 1)))
    for place in range(first, min(first + _GARBLED_BYTES, len(reply))):
        damaged[place] ^= int(random.integers(1, 256))
    return bytes(damaged)


def turn_knob(machine: Machine) -> None:
    """Lower the stop frequency by a tenth of the span, or put it back. The points stay as many."""
    channel = machine.channels[machine.active_channel]
    if stop := machine.remembered.pop("stop before the knob was turned", ""):
        channel.set_stop(float(stop))
    else:
        machine.remembered["stop before the knob was turned"] = repr(channel.stop)
        channel.set_stop(round(channel.stop - (channel.stop - channel.start) / 10))
    machine.settle()
