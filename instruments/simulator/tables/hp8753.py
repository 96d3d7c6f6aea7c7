"""The mnemonics of an HP 8753ES, and of an 8720B, which tells a number only as its active entry."""

import re
import struct
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from instruments.simulator.channel import TWO_PORT_PARAMETERS, Channel, Hardware
from instruments.simulator.machine import CommandError, Machine
from instruments.simulator.scpi import Call, TraceData

HP8753_HARDWARE = Hardware(
    identity="HEWLETT PACKARD,8753ES,SIMULATED,7.74",
    language="mnemonics",
    range_hz=(30e3, 6e9),
    points=(3, 1601),
    point_steps=(3, 11, 21, 26, 51, 101, 201, 401, 801, 1601),
    bandwidths_hz=(10.0, 30.0, 100.0, 300.0, 1e3, 3e3),
    preset_bandwidth_hz=3e3,
    power_dbm=(-85, 10),
    numbered_traces=1,
)
HP8720_HARDWARE = replace(
    HP8753_HARDWARE,
    identity="HEWLETT PACKARD,8720B,SIMULATED,1.02",
    range_hz=(130e6, 20e9),
    point_steps=(3, 11, 21, 51, 101, 201, 401, 801, 1601),
)

_COMMAND = re.compile(r"(\*?[A-Z]+(?:[12]{2}|(?<=FORM)\d|(?<=CHAN)\d)?)\s*(\??)(.*)", re.DOTALL)
_NUMBERS: dict[str, tuple[Callable[[Channel], float], Callable[[Channel, float], None], str]] = {
    "STAR": (lambda channel: channel.start, Channel.set_start, "HZ"),
    "STOP": (lambda channel: channel.stop, Channel.set_stop, "HZ"),
    "POIN": (lambda channel: channel.points, Channel.set_points, ""),
    "IFBW": (lambda channel: channel.bandwidth, Channel.set_bandwidth, "HZ"),
    "POWE": (lambda channel: channel.power, Channel.set_power, "DB"),
    "AVERFACT": (lambda channel: channel.average_count, Channel.set_average_count, ""),
    "SWET": (Channel.sweep_time, Channel.set_sweep_time, "S"),
    "SETZ": (lambda channel: channel.reference_ohm, Channel.set_reference, "OHM"),
}
_SWEEP_TYPES = {
    "LINFREQ": "LIN",
    "LOGFREQ": "LOG",
    "LISFREQ": "SEGM",
    "CWTIME": "CW",
    "POWS": "POW",
}
_SWITCHES = {"AVERO": "averaging", "CORR": "corrected", "TIMDTRAN": "transformed"}
_NUMBER_TYPES = {"FORM2": ">f4", "FORM3": ">f8", "FORM5": "<f4"}


def _real(value: float) -> str:
    return f"{value:24.15E}"


class MnemonicSession:
    """Commands end in a semicolon or a line feed. A word that it does not know is error 33."""

    def __init__(self, machine: Machine) -> None:
        self._machine = machine
        self._early = "8720B" in machine.hardware.identity
        self._entry = "STAR"
        self._announcing = False
        self.pending = b""
        self._actions: dict[str, Callable[[], str | bytes | None]] = {
            "OUTPIDEN": lambda: machine.hardware.identity,
            "OUTPACTI": lambda: self._number(self._entry),
            "OUTPERRO": self._next_error,
            "OUTPDATA": self._data,
            "OUTPLIML": self._limit_test,
            "SING": self._single,
            "HOLD": partial(self._run, False),
            "CONT": partial(self._run, True),
            "CHAN1": lambda: None,
            "PRES": machine.preset,
        }

    @property
    def _channel(self) -> Channel:
        return self._machine.channels[1]

    def feed(self, received: bytes) -> Iterator[bytes]:
        *commands, self.pending = re.split(rb"[;\n]", self.pending + received)
        for command in filter(None, map(bytes.strip, commands)):
            announce, self._announcing = self._announcing, False
            with self._machine.lock:
                reply = self._answer(command.decode("latin-1").upper())
            if reply is not None:
                yield reply if isinstance(reply, bytes) else f"{reply}\n".encode("ascii", "replace")
            if announce:
                yield b"1\n"

    def _answer(self, command: str) -> str | bytes | None:
        self._machine.settle()
        try:
            if not (match := _COMMAND.fullmatch(command)):
                raise CommandError(33, "SYNTAX ERROR")
            word, asked, argument = match.groups()
            return self._query(word) if asked else self._command(word, argument.strip())
        except CommandError:
            self._machine.report(33, "SYNTAX ERROR")
            return None
        finally:
            self._machine.settle()
            self._machine.lock.notify_all()

    def _query(self, word: str) -> str | None:
        channel = self._channel
        if word == "OPC":
            self._announcing = True
            return None
        if word == "IDN" or (word == "*IDN" and not self._early):
            return self._machine.hardware.identity
        if word in _NUMBERS and not self._early:
            return self._number(word)
        states = {name: channel.traces[0].parameter == name for name in TWO_PORT_PARAMETERS}
        states |= {name: channel.spacing == spacing for name, spacing in _SWEEP_TYPES.items()}
        states |= {name: getattr(self._owner(it), it) for name, it in _SWITCHES.items()}
        states |= {"HOLD": not channel.continuous, "CONT": channel.continuous, "TESS": True}
        if word not in states:
            raise CommandError(33, word)
        return str(int(states[word]))

    def _owner(self, switch: str) -> object:
        return self._channel.traces[0] if switch == "transformed" else self._channel

    def _number(self, word: str) -> str:
        if word in ("STAR", "STOP") and self._channel.traces[0].transformed:
            return _real(0.0 if word == "STAR" else 20e-9)
        return _real(_NUMBERS[word][0](self._channel))

    def _command(self, word: str, argument: str) -> str | bytes | None:
        channel = self._channel
        if word in _NUMBERS:
            self._entry, (_, put, unit) = word, _NUMBERS[word]
            if argument:
                put(channel, Call(self._machine, {}, [argument]).number(unit))
        elif word in TWO_PORT_PARAMETERS:
            channel.traces[0].parameter, channel.latest = word, None
        elif word in _SWEEP_TYPES:
            channel.spacing = _SWEEP_TYPES[word]
        elif word in _NUMBER_TYPES:
            self._machine.remembered["number type"] = _NUMBER_TYPES[word]
        elif match := re.fullmatch(f"({'|'.join(_SWITCHES)})(ON|OFF)", word + argument):
            setattr(self._owner(_SWITCHES[match[1]]), _SWITCHES[match[1]], match[2] == "ON")
        elif word in self._actions:
            return self._actions[word]()
        else:
            raise CommandError(33, word)
        if channel.spacing == "LOG" and channel.stop < 4 * channel.start:  # under two octaves
            channel.spacing = "LIN"
        return None

    def _run(self, continuous: bool) -> None:
        self._channel.continuous, self._channel.running = continuous, None

    def _single(self) -> None:
        self._run(False)
        self._machine.start(self._channel, awaited=True)
        self._machine.complete()

    def _next_error(self) -> str:
        errors = self._machine.errors
        code, text = errors.popleft() if errors else (0, "NO ERRORS")
        return f'{code:4d},"{text}"'

    def _data(self) -> TraceData:
        """`#A` and a count of 16 bits; no line feed follows. At first it is text."""
        s = self._machine.data(self._channel, self._channel.traces[0].parameter)
        if not (number_type := self._machine.remembered.get("number type")):
            return TraceData("".join(f"{_real(z.real)},{_real(z.imag)}\n" for z in s).encode())
        payload = np.column_stack([s.real, s.imag]).astype(number_type).tobytes()
        return TraceData(
            b"#A" + struct.pack(f"{number_type[0]}H", len(payload) % 0x10000) + payload
        )

    def _limit_test(self) -> bytes:
        rest = ",".join(map(_real, (-1, 0, 0)))
        frequencies = self._channel.stimulus().frequencies()
        return "".join(f"{_real(hertz)},{rest}\n" for hertz in frequencies).encode("ascii")
