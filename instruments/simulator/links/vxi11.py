"""The core channel of VXI-11, over ONC RPC (RFC 5531). There is no port mapper."""

import socket
import struct
import threading
from collections.abc import Callable
from contextlib import closing

from instruments.simulator.links.service import (
    HOST,
    LONGEST_MESSAGE,
    MESSAGE_AVAILABLE,
    Parser,
    Reply,
    Service,
    receive_exactly,
)

_CORE_PROGRAM = 0x0607AF
_LAST_FRAGMENT = 1 << 31
_CREATE, _WRITE, _READ, _STATUS, _CLEAR, _REMOTE, _LOCAL, _DESTROY = 10, 11, 12, 13, 15, 16, 17, 23
_NOT_SUPPORTED, _TIMED_OUT = 8, 15
_FLAG_END, _FLAG_TERMINATOR = 8, 128
_BY_COUNT, _BY_TERMINATOR, _BY_END = 1, 2, 4
_LONGEST_WAIT = 3600.0  # s


def _words(*values: int) -> bytes:
    return struct.pack(f">{len(values)}I", *values)


def _opaque(data: bytes) -> bytes:
    return _words(len(data)) + data + bytes(-len(data) % 4)


class Vxi11Link:
    address = f"TCPIP0::{HOST},{{port}}::inst0::INSTR"

    def __init__(self, service: Service) -> None:
        self._service = service

    def serve(self, client: socket.socket) -> None:
        device = _Device(self._service, client)
        with closing(device.parser):
            while True:
                try:
                    reply = device.answer(_record(client))
                except struct.error:
                    return
                client.sendall(_words(_LAST_FRAGMENT | len(reply)) + reply)


def _record(client: socket.socket) -> bytes:
    record, mark = b"", 0
    while not mark & _LAST_FRAGMENT and len(record) <= 2 * LONGEST_MESSAGE:
        (mark,) = struct.unpack(">I", receive_exactly(client, 4))
        record += receive_exactly(client, mark & ~_LAST_FRAGMENT)
    return record


class _Device:
    """One client's link, with the reply that waits to be read."""

    def __init__(self, service: Service, client: socket.socket) -> None:
        self._machine = service.machine
        self._output = Reply(b"")
        self._arrived = threading.Condition()
        self.parser = Parser(service, client, self._keep)
        self._procedures: dict[int, Callable[[bytes], bytes]] = {
            0: lambda _: b"",
            _CREATE: lambda _: _words(0, 1, 0, LONGEST_MESSAGE),
            _WRITE: self._write,
            _READ: self._read,
            _STATUS: self._status,
            _CLEAR: self._clear,
            _REMOTE: lambda _: self._set_remote(True),
            _LOCAL: lambda _: self._set_remote(False),
            _DESTROY: lambda _: _words(0),
        }

    def answer(self, call: bytes) -> bytes:
        serial, _, _, program, _, procedure = struct.unpack_from(">6I", call)
        accepted = _words(serial, 1, 0, 0, 0)  # a reply, accepted, without a verifier
        if program != _CORE_PROGRAM:
            return accepted + _words(1)
        place = 24
        for _ in ("credentials", "verifier"):
            (length,) = struct.unpack_from(">I", call, place + 4)
            place += 8 + length + -length % 4
        carry_out = self._procedures.get(procedure, lambda _: _words(_NOT_SUPPORTED))
        return accepted + _words(0) + carry_out(call[place:])

    def _keep(self, reply: Reply, tag: int) -> None:
        with self._arrived:
            self._output = Reply(self._output.data + reply.data, reply.whole)
            self._arrived.notify()

    def _write(self, arguments: bytes) -> bytes:
        flags, length = struct.unpack_from(">2I", arguments, 12)
        with self._arrived:
            unread, self._output = self._output.data, Reply(b"")
        if unread:
            with self._machine.lock:
                self._machine.report(-410, "Query INTERRUPTED")
        self.parser.write(arguments[20 : 20 + length], bool(flags & _FLAG_END))
        return _words(0, length)

    def _read(self, arguments: bytes) -> bytes:
        _, count, milliseconds, _, flags, terminator = struct.unpack_from(">6I", arguments)

        def extent() -> tuple[int, int]:
            """How many bytes to send, and the reasons for stopping there."""
            data, whole = self._output
            found = data.find(terminator & 255, 0, count) if flags & _FLAG_TERMINATOR else -1
            size = found + 1 or min(count, len(data))
            reasons = _BY_TERMINATOR * (found >= 0) | _BY_COUNT * (size == count)
            return size, reasons | _BY_END * (whole and 0 < size == len(data))

        with self._arrived:
            self._arrived.wait_for(lambda: extent()[1], min(milliseconds / 1000, _LONGEST_WAIT))
            (size, reasons), (data, whole) = extent(), self._output
            self._output = Reply(data[size:], whole)
        return _words(0 if reasons else _TIMED_OUT, reasons) + _opaque(data[:size])

    def _status(self, arguments: bytes) -> bytes:
        if not self._machine.answers_polls:
            return _words(_NOT_SUPPORTED, 0)
        return _words(0, self._machine.status_byte | MESSAGE_AVAILABLE * bool(self._output.data))

    def _clear(self, arguments: bytes) -> bytes:
        self.parser.clear()
        with self._arrived:
            self._output = Reply(b"")
        return _words(0)

    def _set_remote(self, remote: bool) -> bytes:
        self._machine.remote = remote
        return _words(0)
