"""SCPI syntax: long and short mnemonics, optional nodes, compound messages, numbers with units."""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

from instruments.simulator.channel import Channel
from instruments.simulator.machine import CommandError, Machine

_NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:E[+-]?\d+)?)\s*([A-Z]*)")
_PREFIXES = {"": 1.0, "G": 1e9, "MA": 1e6, "K": 1e3, "M": 1e-3, "U": 1e-6, "N": 1e-9}
_NODE = re.compile(r"(\[?):?([*@]?[A-Z][A-Z0-9]*)([a-z]*)(?:<(\w)>)?\]?")
_LONGEST_HEADER = 200


class TraceData(bytes):
    """A reply that holds a trace, and so the one that an injected fault strikes."""


@dataclass(frozen=True)
class Call:
    """One command being carried out. Suffix `c` is the channel, and `t` the trace."""

    machine: Machine
    suffixes: Mapping[str, int]
    arguments: list[str]

    @property
    def channel(self) -> Channel:
        try:
            return self.machine.channels[self.suffixes.get("c", 1)]
        except KeyError:
            raise CommandError(-114, "Header suffix out of range") from None

    def text(self, index: int = 0) -> str:
        if index >= len(self.arguments):
            raise CommandError(-109, "Missing parameter")
        word = self.arguments[index]
        quote = word[:1]
        return word[1:-1].replace(2 * quote, quote) if quote in ("'", '"') else word

    def choice(self, *mnemonics: str, index: int = 0) -> str:
        """The short form of whichever of these the argument is."""
        for mnemonic in mnemonics:
            short = "".join(letter for letter in mnemonic if not letter.islower())
            if self.text(index).upper() in (short, mnemonic.upper()):
                return short
        raise CommandError(-224, "Illegal parameter value")

    def switch(self) -> bool:
        words = {"ON": True, "TRUE": True, "OFF": False, "FALSE": False}
        word = self.text().upper()
        return words[word] if word in words else abs(self.number()) >= 0.5

    def number(self, unit: str = "", index: int = 0) -> float:
        """The argument in `unit`. `MIN` and `MAX` are infinite, for the setter to clamp."""
        word = self.text(index).upper()
        if word in ("MIN", "MINIMUM", "MAX", "MAXIMUM"):
            return math.inf if word[1] == "A" else -math.inf
        if len(word) > _LONGEST_HEADER or not (match := _NUMBER.fullmatch(word)):
            raise CommandError(-104, "Data type error")
        # M is milli, except in MHZ.
        prefix = "MA" if (match[2], unit) == ("MHZ", "HZ") else match[2].removesuffix(unit)
        if prefix not in _PREFIXES:
            raise CommandError(-131, "Invalid suffix")
        return float(match[1]) * _PREFIXES[prefix]


class Command(NamedTuple):
    """What a header does as a command, and what it answers as a query."""

    write: Callable[[Call], object] | None = None
    read: Callable[[Call], str | bytes] | None = None


class CommandTable:
    """Commands by header, written as in a manual: `[SENSe<c>]:AVERage[:STATe]`."""

    def __init__(self, commands: Mapping[str, Command]) -> None:
        self._commands = commands
        self.find = lru_cache(maxsize=1024)(self._find)

    @cached_property
    def _patterns(self) -> list[tuple[re.Pattern[str], Command]]:
        # On first use, so that the thread which starts a simulator does not wait for it.
        return [(_compile(header), command) for header, command in self._commands.items()]

    def _find(self, header: str) -> tuple[Command, dict[str, int]] | None:
        for pattern, command in self._patterns:
            if match := pattern.fullmatch(header):
                return command, {name: int(n) for name, n in match.groupdict().items() if n}
        return None


def _compile(header: str) -> re.Pattern[str]:
    pattern = ""
    for optional, short, rest, suffix in _NODE.findall(header):
        node = f":{re.escape(short)}(?:{rest.upper()})?"
        node += rf"(?P<{suffix}>\d{{0,4}})" if suffix else ""
        pattern += f"(?:{node})?" if optional else node
    return re.compile(pattern)


def _split(text: str, separator: str) -> list[str]:
    """The parts between separators that stand outside quotes."""
    parts = re.findall(rf"""(?:"[^"]*"?|'[^']*'?|[^{separator}"'])+""", text)
    return [part.strip() for part in parts if part.strip()]


class ScpiSession:
    """One client's messages, with `separator` between arguments. A refused query sends nothing."""

    def __init__(self, machine: Machine, table: CommandTable, separator: str = ",") -> None:
        self._separator = separator
        self._machine = machine
        self._table = table
        self.pending = b""

    def feed(self, received: bytes) -> Iterator[bytes]:
        """The replies to the messages that these bytes complete."""
        *messages, self.pending = (self.pending + received).split(b"\n")
        for message in messages:
            with self._machine.lock:
                replies = list(self._execute(message.decode("latin-1")))
            if replies:
                is_data = any(isinstance(reply, TraceData) for reply in replies)
                yield (TraceData if is_data else bytes)(b";".join(replies) + b"\n")

    def _execute(self, message: str) -> Iterator[bytes]:
        path = ""
        for unit in _split(message, ";"):
            header, *rest = unit.split(maxsplit=1)
            header = header.upper()[:_LONGEST_HEADER]
            if header[0] in "*@":
                header = f":{header}"
            else:
                # A header continues from the last one's branch, unless it names the root.
                header = header if header[0] == ":" else f"{path}:{header}"
                path = header.rpartition(":")[0]
            try:
                reply = self._call(header, _split("".join(rest), self._separator))
            except CommandError as error:
                self._machine.report(error.code, error.text)
                if error.code > -200:
                    return  # after a fault of syntax, the rest of the message is dropped
            else:
                if reply is not None:
                    yield reply.encode("ascii", "replace") if isinstance(reply, str) else reply

    def _call(self, header: str, arguments: list[str]) -> str | bytes | None:
        machine = self._machine
        machine.settle()
        command, suffixes = self._table.find(header.removesuffix("?")) or (Command(), {})
        call = Call(machine, suffixes, arguments)
        if header.endswith("?") and command.read:
            return command.read(call)
        if header.endswith("?") or not command.write:
            raise CommandError(-113, "Undefined header")
        command.write(call)
        machine.settle()
        machine.lock.notify_all()
        return None
