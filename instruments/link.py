"""The VISA transport: lines, blocks and prompts, with waits that can be cancelled."""

import select
import socket
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from core.case import MAX_POINTS
from core.errors import Cancelled
from instruments.addresses import check_address, visa_address
from instruments.backends import default_backend, one_line, resource_manager
from instruments.errors import InstrumentError, LinkError, NoReply
from instruments.traffic import EVENT, RECEIVED, SENT, TrafficLog

DEFAULT_TIMEOUT = 5.0  # s

_SLICE = 0.1  # s between two looks at whether to give up
_CHUNK = 1 << 16
_LONGEST_BLOCK = 16 * MAX_POINTS
_LONGEST_TEXT = 80 * MAX_POINTS
_VISA_TIMEOUT = -1073807339  # VI_ERROR_TMO


class Link:
    """One VISA resource, used by one thread.

    Attributes:
        timeout: Seconds of silence allowed, beyond any `wait` that a call adds.
        in_step: False from a query until its reply has been read whole. A link left out of step
            may yet deliver that reply as the answer to another query, so it must be reopened.
        cancelled: Asked during long waits; if it says so, they end in `Cancelled`.
    """

    def __init__(
        self,
        address: str,
        backend: str | None = None,
        timeout: float = DEFAULT_TIMEOUT,
        traffic: TrafficLog | None = None,
    ) -> None:
        if not 0.01 <= timeout <= 3600:
            raise InstrumentError(f"the time-out must be from 0.01 to 3600 s, not {timeout}")
        self.address = visa_address(address)
        self.backend = backend or default_backend()
        self.timeout = timeout
        self.traffic = traffic or TrafficLog()
        self.in_step = False
        self.cancelled: Callable[[], bool] = lambda: False
        self.is_socket = self.address.upper().endswith("::SOCKET")
        self.is_serial = self.address.upper().startswith("ASRL")
        self.is_stream = self.is_socket or self.is_serial  # no signal ends a message
        self._resource: Any = None
        self._socket: socket.socket | None = None
        self._visa_timeout = 0.0
        self._last_command = ""

    def open(self) -> None:
        """Open the resource afresh. That proves nothing: a refused port opens too."""
        self.close()
        manager = resource_manager(self.backend)
        if not (self.backend == "system" and self.address):  # a vendor's library knows aliases
            check_address(self.address)
        self.traffic.add(EVENT, f"opening {self.address}")
        try:
            self._resource = manager.open_resource(
                self.address, open_timeout=round(1000 * self.timeout)
            )
            self._configure()
        except Exception as error:  # PyVISA-py raises plain exceptions too
            self.close()
            raise LinkError(
                f"cannot open {self.address} ({one_line(error)}); check the address and the cable"
            ) from error
        self.in_step = True

    def _configure(self) -> None:
        resource = self._resource
        resource.read_termination = "\n"
        self._visa_timeout = 0.0
        self._allow(self.timeout)
        if self.is_serial:
            resource.baud_rate = 115200
        elif not self.is_socket:
            # Drops a reply left from before. On a closed socket it would never return.
            with suppress(Exception):
                resource.clear()
        # PyVISA-py takes a closed connection for silence; only its socket knows better.
        session = getattr(resource.visalib, "sessions", {}).get(resource.session)
        if session and isinstance(getattr(session, "interface", None), socket.socket):
            self._socket = session.interface
            session.max_recv_size = _CHUNK

    def close(self) -> None:
        resource, self._resource, self._socket = self._resource, None, None
        self.in_step = False
        if resource is not None:
            with suppress(Exception):
                resource.close()

    def write(self, *commands: str, end: str = "\n") -> None:
        """Send each command as a message of its own."""
        for command in commands:
            if not command.isprintable():
                raise InstrumentError(f"{command!r} holds a control character and was not sent")
            self.traffic.add(SENT, command)
            self._last_command = command
        messages = [(command + end).encode("latin-1") for command in commands]
        with self._guarded():
            # In one packet, or Nagle's algorithm holds the second until a delayed ACK comes.
            for message in [b"".join(messages)] if self.is_socket else messages:
                self._resource.write_raw(message)

    def ask(self, *commands: str, wait: float = 0.0) -> str:
        """Send commands of which the last is a query, and return its reply."""
        self.in_step = False
        self.write(*commands)
        return self.read_line(wait)

    def read_line(self, wait: float = 0.0, start: bytes = b"") -> str:
        """The next line, or the rest of one that began with `start`."""
        with self._reading():
            data = self._read_to(b"\n", start or self._await_reply(wait))
        return self._received(data.strip())

    def read_to_prompt(self, prompt: bytes, wait: float = 0.0) -> str:
        """Everything before a prompt that ends in a blank."""
        mark = prompt.rstrip()
        with self._reading():
            self._resource.read_termination = mark[-1:].decode()
            data = self._read_to(mark, self._await_reply(wait))
            self._resource.read_bytes(len(prompt) - len(mark))
            self._resource.read_termination = "\n"
        return self._received(data.removesuffix(mark))

    def read_start(self, within: float | None = None) -> bytes:
        """The first byte of a reply on a stream, if it comes in time; nothing on other links."""
        with self._reading():
            start = self._await_reply(0.0 if within is None else within - self.timeout)
        self.in_step = False
        return start

    def ask_block(self, *commands: str) -> bytes:
        """The payload of a definite-length block, read by its count since it may hold line ends."""
        self.in_step = False
        self.write(*commands)
        with self._reading():
            read = self._resource.read_bytes
            head = (self._await_reply(0.0) or read(1)) + read(1)
            count = read(int(head[1:])) if head[:1] == b"#" and head[1:] in b"123456789" else b""
            if not count.isdigit() or int(count) > _LONGEST_BLOCK:
                raise LinkError("a block of data arrived with a garbled header")
            self._resource.read_termination = None
            payload = read(int(count), chunk_size=_CHUNK)
            self._resource.read_termination = "\n"
            if self._read_to(b"\n", b"").strip(b"\r\n"):
                raise LinkError("a block of data was longer than its header said")
        self.traffic.add(RECEIVED, f"block of {len(payload)} bytes")
        return payload

    def check_cancelled(self) -> None:
        if self.cancelled():
            raise Cancelled

    def pause(self, seconds: float) -> None:
        """Sleep, unless cancelled."""
        deadline = time.monotonic() + seconds
        while (left := deadline - time.monotonic()) > 0:
            self.check_cancelled()
            time.sleep(min(left, _SLICE))

    def _await_reply(self, wait: float) -> bytes:
        """Allow `wait` more seconds for a reply to begin, and return what had to be read of it."""
        if not self.is_stream:
            # A time-out aborts the transfer on these links, so the read cannot be sliced.
            self._allow(self.timeout + wait)
            return b""
        deadline = time.monotonic() + self.timeout + wait
        self._allow(_SLICE)
        while True:
            try:
                first = self._resource.read_bytes(1)
            except Exception as error:
                if not _is_timeout(error):
                    raise
            else:
                self._allow(self.timeout)
                return first
            if self._closed_by_peer():
                raise LinkError("the analyser closed the connection")
            self.check_cancelled()
            if time.monotonic() > deadline:
                self._allow(self.timeout)
                raise self._silence()

    def _closed_by_peer(self) -> bool:
        if self._socket is None or not select.select([self._socket], [], [], 0)[0]:
            return False
        return not self._socket.recv(1, socket.MSG_PEEK)

    def _read_to(self, mark: bytes, start: bytes) -> bytes:
        data = bytearray(start)
        while not data.endswith(mark):
            chunk = self._resource.read_bytes(_CHUNK, chunk_size=_CHUNK, break_on_termchar=True)
            data += chunk
            if len(chunk) < _CHUNK and not self.is_stream:
                break  # the link itself has signalled the end of the message
            if len(data) > _LONGEST_TEXT:
                raise LinkError(f"the reply to {self._last_command} does not end")
        return bytes(data)

    def _allow(self, seconds: float) -> None:
        if seconds != self._visa_timeout:
            self._resource.timeout = round(1000 * seconds)
            self._visa_timeout = seconds

    def _received(self, data: bytes) -> str:
        text = data.decode("latin-1")
        self.traffic.add(RECEIVED, text)
        return text

    def _silence(self) -> NoReply:
        return NoReply(
            f"the reply to {self._last_command[:60]} did not come, or not whole, in time"
        )

    @contextmanager
    def _reading(self) -> Iterator[None]:
        self.in_step = False
        with self._guarded():
            yield
        self.in_step = True

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        """Turn whatever a backend raises into `LinkError`."""
        if self._resource is None:
            raise LinkError(f"the link to {self.address} is closed")
        try:
            yield
        except Cancelled:
            raise
        except Exception as error:
            self.in_step = False
            self.traffic.add(EVENT, one_line(error))
            if isinstance(error, LinkError):
                raise
            if _is_timeout(error):
                raise self._silence() from error
            raise LinkError(f"the link failed ({one_line(error)})") from error


def _is_timeout(error: Exception) -> bool:
    return getattr(error, "error_code", None) == _VISA_TIMEOUT
