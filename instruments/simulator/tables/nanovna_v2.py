"""The registers of a NanoVNA V2, and its queue of records."""

import struct
from collections.abc import Iterator
from copy import copy

import numpy as np

from core.arrays import ComplexArray
from instruments.simulator.channel import Hardware
from instruments.simulator.machine import Machine
from instruments.simulator.scpi import TraceData

V2_HARDWARE = Hardware(
    identity="2.1.1",  # board, and the firmware's major and minor number
    language="registers",
    range_hz=(50e3, 3e9),
    points=(1, 1024),
    bandwidths_hz=(1000.0,),
    preset_bandwidth_hz=1000.0,
    power_dbm=(0, 0),
)

_USB = 0  # the channel that sweeps for the computer, beside the unit's own
_REFERENCE_WAVE = 2**28


class RegisterSession:
    """No echo, no terminator, and no word of an error."""

    def __init__(self, machine: Machine) -> None:
        self._machine = machine
        self._records: list[bytes] = []
        self.pending = b""
        with machine.lock:
            if not machine.registers:
                machine.registers += self._first_registers()
        self._registers = machine.registers

    def _first_registers(self) -> bytearray:
        """As a program would have left them that swept the simulator's first sweep."""
        own, registers = self._machine.channels[1], bytearray(256)
        step = round(own.stop - own.start) // max(own.points - 1, 1)
        struct.pack_into("<Q8xQ8xHH", registers, 0, round(own.start), step, own.points, 1)
        versions = map(int, self._machine.hardware.identity.split("."))
        registers[0xF0:0xF6] = [2, 1, *versions, ord("S")]  # the last marks the simulator
        return registers

    def feed(self, received: bytes) -> Iterator[bytes]:
        self.pending += received
        while self.pending and len(self.pending) >= (length := self._length()):
            command, self.pending = self.pending[:length], self.pending[length:]
            with self._machine.lock:
                reply = self._carry_out(command)
            if reply:
                yield reply

    def _length(self) -> int:
        operation = self.pending[0]
        if operation in (0x00, 0x0D):
            return 1
        if 0x10 <= operation <= 0x13:
            return 2
        if 0x20 <= operation <= 0x23:
            return 2 + (1 << operation - 0x20)
        return 3 + sum(self.pending[2:3]) * (operation == 0x28)

    def _carry_out(self, command: bytes) -> bytes:
        operation, address = command[0], sum(command[1:2])
        if operation == 0x0D:
            return b"2"
        if 0x10 <= operation <= 0x13:
            return bytes((2 * self._registers)[address : address + (1 << operation - 0x10)])
        if (operation, address) == (0x18, 0x30):
            return TraceData(b"".join(self._next_record() for _ in range(command[2])))
        if 0x20 <= operation <= 0x23 and address + len(command) - 2 <= 0xF0:
            self._registers[address : address + len(command) - 2] = command[2:]
            if address <= 0x30:
                self._records = []
                self._use_usb((address, command[2]) != (0x26, 2))
        return b""

    def _use_usb(self, usb: bool) -> None:
        machine = self._machine
        machine.channels[1].continuous = not usb
        if not usb:
            machine.channels.pop(_USB, None)
            machine.lock.notify_all()

    def _next_record(self) -> bytes:
        if not self._records:
            self._use_usb(True)
            self._records = self._sweep()
        return self._records.pop()

    def _sweep(self) -> list[bytes]:
        """The records of a sweep that is joined at any point, the first at the list's end."""
        machine = self._machine
        start, step, points = struct.unpack_from("<Q8xQ8xH", self._registers)
        channel = machine.channels[_USB] = copy(machine.channels[1])
        channel.points = points = min(max(points, 1), machine.hardware.points[1])
        channel.start, channel.stop = float(start), float(start + step * (points - 1))
        channel.spacing, channel.latest, channel.running = "LIN", None, None
        machine.start(channel, awaited=True)
        machine.complete()
        reflection, transmission = (machine.data(channel, name).copy() for name in ("S11", "S21"))
        if tuple(self._registers[0xF3:0xF5]) <= (1, 1):
            transmission[0] = 0.5 * reflection[0]  # read before its switch has settled
        records = _records(reflection, transmission, machine.random)
        first = int(machine.random.integers(points))
        return (records[first:] + records[:first])[::-1]


def _records(
    reflection: ComplexArray, transmission: ComplexArray, random: np.random.Generator
) -> list[bytes]:
    reference = _REFERENCE_WAVE * np.exp(2j * np.pi * random.random(len(reflection)))
    waves = np.column_stack([reference, reference * reflection, reference * transmission])
    counts = np.nan_to_num(waves.view(float)).clip(-(2**31), 2**31 - 1).round().astype(int)
    records = []
    for index, row in enumerate(counts.tolist()):
        record, check = struct.pack("<6iH5x", *row, index), 0x46
        for byte in record:
            check = (check ^ (2 * check + 1) ^ byte) % 256
        records.append(record + bytes([check]))
    return records
