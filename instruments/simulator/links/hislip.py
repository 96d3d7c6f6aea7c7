"""HiSLIP 1.0 (IVI-6.1): one connection for messages, and another for what overtakes them."""

import socket
import struct
import threading
from contextlib import closing
from itertools import count
from typing import NamedTuple

from instruments.simulator.links.service import (
    HOST,
    LONGEST_MESSAGE,
    MESSAGE_AVAILABLE,
    Parser,
    Reply,
    Service,
    hang_up,
    receive_exactly,
)

_HEADER = struct.Struct(">2sBBIQ")
_INITIALISE, _INITIALISED, _ERROR, _DATA, _DATA_END = 0, 1, 3, 6, 7
_CLEAR_COMPLETE, _CLEAR_ACKNOWLEDGED, _REMOTE_LOCAL, _REMOTE_LOCAL_DONE = 8, 9, 10, 11
_LONGEST, _LONGEST_AGREED, _ASYNC_INITIALISE, _ASYNC_INITIALISED = 15, 16, 17, 18
_CLEAR, _STATUS_QUERY, _STATUS, _CLEAR_BEGUN = 19, 21, 22, 23
_VERSION, _OVERLAPPED, _REPLY_WAS_READ, _UNKNOWN_MESSAGE = 0x0100, 1, 1, 1
_GO_TO_LOCAL = (0, 2, 6)  # the requests of remote and local control that end in local


class _Message(NamedTuple):
    kind: int
    control: int = 0
    parameter: int = 0
    payload: bytes = b""

    def send(self, client: socket.socket) -> None:
        client.sendall(_HEADER.pack(b"HS", *self[:3], len(self.payload)) + self.payload)


def _receive(client: socket.socket) -> _Message:
    mark, kind, control, parameter, length = _HEADER.unpack(receive_exactly(client, _HEADER.size))
    if mark != b"HS":
        raise ConnectionAbortedError
    return _Message(kind, control, parameter, receive_exactly(client, length))


class HislipLink:
    address = f"TCPIP0::{HOST}::hislip0,{{port}}::INSTR"

    def __init__(self, service: Service) -> None:
        self._service = service
        self._numbers = count(1)
        self._devices: dict[int, _Device] = {}

    def serve(self, client: socket.socket) -> None:
        first = _receive(client)
        if first.kind == _ASYNC_INITIALISE and (device := self._devices.get(first.parameter)):
            _Message(_ASYNC_INITIALISED).send(client)
            while True:
                device.answer_at_once(_receive(client)).send(client)
        elif first.kind == _INITIALISE:
            number = next(self._numbers) % 0x10000
            device = self._devices[number] = _Device(self._service, client)
            try:
                with closing(device.parser):
                    _Message(_INITIALISED, _OVERLAPPED, _VERSION << 16 | number).send(client)
                    while True:
                        device.take(_receive(client))
            finally:
                del self._devices[number]
                hang_up(client)


class _Device:
    """One client's session."""

    def __init__(self, service: Service, client: socket.socket) -> None:
        self._machine, self._client = service.machine, client
        self._unread = False
        self._sending = threading.Lock()
        self.parser = Parser(service, client, self._reply)

    def _reply(self, reply: Reply, tag: int) -> None:
        self._unread = True
        self._send(_Message(_DATA_END if reply.whole else _DATA, 0, tag, reply.data))

    def _send(self, message: _Message) -> None:
        with self._sending:
            message.send(self._client)

    def take(self, message: _Message) -> None:
        if message.kind in (_DATA, _DATA_END):
            self._unread = False
            self.parser.write(message.payload, message.kind == _DATA_END, message.parameter)
        elif message.kind == _CLEAR_COMPLETE:
            self._send(_Message(_CLEAR_ACKNOWLEDGED, _OVERLAPPED))
        else:
            self._send(_Message(_ERROR, _UNKNOWN_MESSAGE))

    def answer_at_once(self, message: _Message) -> _Message:
        machine = self._machine
        if message.kind == _LONGEST:
            return _Message(_LONGEST_AGREED, payload=struct.pack(">Q", LONGEST_MESSAGE))
        if message.kind == _STATUS_QUERY and machine.answers_polls:
            if message.control & _REPLY_WAS_READ:
                self._unread = False
            return _Message(_STATUS, machine.status_byte | MESSAGE_AVAILABLE * self._unread)
        if message.kind == _CLEAR:
            self.parser.clear()
            self._unread = False
            return _Message(_CLEAR_BEGUN, _OVERLAPPED)
        if message.kind == _REMOTE_LOCAL:
            machine.remote = message.control not in _GO_TO_LOCAL
            return _Message(_REMOTE_LOCAL_DONE)
        return _Message(_ERROR, _UNKNOWN_MESSAGE)
