"""The kinds of command that the dialects' tables are made of, and those that all share."""

from collections.abc import Callable
from copy import copy
from functools import lru_cache
from typing import Any

import numpy as np

from core.arrays import ComplexArray, RealArray
from instruments.simulator.channel import TWO_PORT_PARAMETERS, Channel, Trace, clamp
from instruments.simulator.devices import standard_device
from instruments.simulator.machine import CommandError
from instruments.simulator.scpi import Call, Command, TraceData


def real(value: float) -> str:
    return f"{value:+.11E}"


def whole(value: float) -> str:
    return f"{round(value):+d}"


def query(read: Callable[[Call], str | bytes]) -> Command:
    return Command(read=read)


def numeric(
    get: Callable[[Channel], float],
    put: Callable[[Channel, float], None],
    unit: str = "",
    spell: Callable[[float], str] = real,
) -> Command:
    """A number of the channel. With `MIN` or `MAX` the query gives its limit."""

    def read(call: Call) -> str:
        channel = copy(call.channel)
        if call.arguments:
            put(channel, call.number(unit))
        return spell(get(channel))

    return Command(lambda call: put(call.channel, call.number(unit)), read)


def _owner(call: Call, name: str) -> Any:
    return call.machine if hasattr(call.machine, name) else call.channel


def switch(name: str) -> Command:
    """An attribute of the machine or the channel that is on or off."""
    return Command(
        lambda call: setattr(_owner(call, name), name, call.switch()),
        lambda call: str(int(getattr(_owner(call, name), name))),
    )


def choice(name: str, *mnemonics: str) -> Command:
    """An attribute of the machine or the channel that holds the short form of a word."""
    return Command(
        lambda call: setattr(_owner(call, name), name, call.choice(*mnemonics)),
        lambda call: getattr(_owner(call, name), name),
    )


def remembered(name: str, preset: str, *mnemonics: str) -> Command:
    """A word, or without `mnemonics` a switch, that is only kept."""

    def key(call: Call) -> str:
        return name + "".join(str(n) for n in call.suffixes.values() if n != 1)

    def write(call: Call) -> None:
        value = call.choice(*mnemonics) if mnemonics else str(int(call.switch()))
        call.machine.remembered[key(call)] = value

    return Command(write, lambda call: call.machine.remembered.get(key(call), preset))


def _mask(name: str) -> Command:
    """A register of eight bits that is only kept."""

    def write(call: Call) -> None:
        call.machine.remembered[name] = whole(clamp(call.number(), 0, 255))

    return Command(write, lambda call: call.machine.remembered.get(name, "+0"))


@lru_cache(maxsize=2)  # a client asks for the same frequencies, and often the same trace, again
def _as_text(values: bytes) -> bytes:
    floats = np.frombuffer(values).tolist()
    return b",".join([b"%+.11E"] * len(floats)) % tuple(floats)


def numbers(call: Call, values: RealArray) -> bytes:
    """An array in the present data format."""
    machine = call.machine
    if not machine.number_bits:
        return _as_text(values.tobytes())
    order = ">" if machine.big_endian else "<"
    payload = values.astype(f"{order}f{machine.number_bits // 8}").tobytes()
    count = str(len(payload)).zfill(machine.hardware.header_digits)
    return f"#{len(count)}{count}".encode("ascii") + payload


def pairs(call: Call, values: ComplexArray) -> TraceData:
    return TraceData(numbers(call, np.column_stack([values.real, values.imag]).ravel()))


def active_trace(call: Call) -> Trace:
    channel = call.channel
    if not any(trace is channel.active for trace in channel.shown) or channel.active is None:
        raise CommandError(-227, "CALC measurement selection set to none")
    return channel.active


def trace_data(call: Call, trace: Trace) -> TraceData:
    s = call.machine.data(call.channel, trace.parameter)
    return pairs(call, np.fft.ifft(s) if trace.transformed else s)


def trace_axis(call: Call, trace: Trace) -> bytes:
    """The stimulus in the trace's own units."""
    frequency = call.channel.stimulus().frequencies()
    return numbers(call, np.linspace(0, 20e-9, len(frequency)) if trace.transformed else frequency)


def transform(trace_of: Callable[[Call], Trace]) -> Command:
    """The switch of a trace's time domain."""
    return Command(
        lambda call: setattr(trace_of(call), "transformed", call.switch()),
        lambda call: str(int(trace_of(call).transformed)),
    )


def complex_data(call: Call) -> TraceData:
    return trace_data(call, active_trace(call))


def data_by_parameter(call: Call) -> TraceData:
    return pairs(call, call.machine.data(call.channel, call.choice(*TWO_PORT_PARAMETERS)))


def displayed(call: Call) -> ComplexArray:
    """The active trace in its display format: the first value as real part, the second as other."""
    trace = active_trace(call)
    s = call.machine.data(call.channel, trace.parameter)
    size, angle = np.maximum(np.abs(s), 1e-10), np.angle(s, deg=True)
    omega = 2 * np.pi * call.channel.stimulus().frequencies()
    formats: dict[str, Callable[[], Any]] = {
        "MLOG": lambda: 20 * np.log10(size),
        "MLIN": lambda: size,
        "PHAS": lambda: angle,
        "PPH": lambda: angle % 360,
        "UPH": lambda: np.unwrap(angle, period=360),
        "GDEL": lambda: -np.gradient(np.unwrap(np.angle(s)), omega) if len(s) > 1 else 0 * size,
        "SWR": lambda: (1 + size) / (1 - size),
        "REAL": lambda: s.real,
        "IMAG": lambda: s.imag,
        "SLIN": lambda: size + 1j * angle,
        "PLIN": lambda: size + 1j * angle,
        "SLOG": lambda: 20 * np.log10(size) + 1j * angle,
        "PLOG": lambda: 20 * np.log10(size) + 1j * angle,
        "SMIT": lambda: 50 * (1 + s) / (1 - s),
        "SADM": lambda: (1 - s) / (1 + s) / 50,
    }
    with np.errstate(all="ignore"):
        return np.asarray(formats.get(trace.display, lambda: s)(), dtype=complex)


def formatted_data(call: Call) -> TraceData:
    """One value a point, where the ENA gives two."""
    return TraceData(numbers(call, displayed(call).real))


_DISPLAYS = (
    "MLOGarithmic PHASe GDELay SLINear SLOGarithmic SCOMplex SMITh SADMittance PLINear "
    "PLOGarithmic POLar MLINear SWR REAL IMAGinary UPHase PPHase"
)
DISPLAY_FORMAT = Command(
    lambda call: setattr(active_trace(call), "display", call.choice(*_DISPLAYS.split())),
    lambda call: active_trace(call).display,
)

START = numeric(lambda channel: channel.start, Channel.set_start, "HZ")
STOP = numeric(lambda channel: channel.stop, Channel.set_stop, "HZ")
POINTS = numeric(lambda channel: channel.points, Channel.set_points, spell=whole)
BANDWIDTH = numeric(lambda channel: channel.bandwidth, Channel.set_bandwidth, "HZ")
POWER = numeric(lambda channel: channel.power, Channel.set_power, "DBM")
AVERAGE_COUNT = numeric(lambda channel: channel.average_count, Channel.set_average_count, "", whole)
CLEAR_AVERAGE = Command(lambda call: setattr(call.channel, "averaged", 0))
FREQUENCIES = query(lambda call: numbers(call, call.channel.stimulus().frequencies()))
SWEEP_TIME = numeric(Channel.sweep_time, Channel.set_sweep_time, "S")
IMPEDANCE = numeric(lambda channel: channel.reference_ohm, Channel.set_reference, "OHM")
BYTE_ORDER = Command(
    lambda call: setattr(call.machine, "big_endian", call.choice("NORMal", "SWAPped") == "NORM"),
    lambda call: "NORM" if call.machine.big_endian else "SWAP",
)


def _set_count_of_averages(channel: Channel, count: float) -> None:
    channel.set_average_count(count)
    channel.averaging = channel.average_count > 1


AVERAGING_BY_COUNT = numeric(
    lambda channel: channel.average_count if channel.averaging else 1,
    _set_count_of_averages,
    spell=lambda count: str(round(count)),
)
"""For analysers on which a count of 1 is what switches averaging off."""


def _set_sized_format(call: Call) -> None:
    bits = 0
    if call.choice("ASCii", "REAL") == "REAL":
        bits = int(call.choice("32", "64", index=1)) if call.arguments[1:] else 32
    call.machine.number_bits = bits


SIZED_FORMAT = Command(
    _set_sized_format,
    lambda call: f"REAL,{bits}" if (bits := call.machine.number_bits) else "ASC,0",
)


def _next_error(call: Call) -> str:
    code, text = call.machine.errors.popleft() if call.machine.errors else (0, "No error")
    return f'{code:+d},"{text}"'


def _read_event_status(call: Call) -> str:
    machine = call.machine
    running = [channel.running for channel in machine.channels.values() if channel.running]
    if machine.flags_completion and not any(run.awaited for run in running):
        machine.flags_completion = False
        machine.event_status |= 1
    status, machine.event_status = machine.event_status, 0
    return str(status)


def _clear_status(call: Call) -> None:
    call.machine.errors.clear()
    call.machine.event_status = 0


def _operation_complete(call: Call) -> str:
    call.machine.complete()
    return "1"


def _connect(call: Call) -> None:
    name = call.choice("SHORT", "OPEN", "LOAD", "THRU", "DEVICE").lower()
    call.machine.standard = None if name == "device" else standard_device(name)


def _is_busy(call: Call) -> bool:
    return any(channel.running for channel in call.machine.channels.values())


PRESET = Command(lambda call: call.machine.preset())
NO_EFFECT = Command(lambda call: None)  # it concerns only the display or the keys

COMMON = {
    "*IDN": query(lambda call: call.machine.hardware.identity),
    "*RST": PRESET,
    "*CLS": Command(_clear_status),
    "*ESR": query(_read_event_status),
    "*OPC": Command(
        lambda call: setattr(call.machine, "flags_completion", True), _operation_complete
    ),
    "*WAI": Command(lambda call: call.machine.complete()),
    "SIMulator:CONNect": Command(_connect),
    "SIMulator:BUSY": query(lambda call: str(int(_is_busy(call)))),
}

SCPI_BASICS = COMMON | {
    "*OPT": query(lambda call: "0"),
    "*TST": query(lambda call: "0"),
    "*STB": query(lambda call: str(call.machine.status_byte)),
    "*ESE": _mask("event mask"),
    "*SRE": _mask("service mask"),
    "STATus:OPERation:CONDition": query(lambda call: whole(16 * _is_busy(call))),
    "SYSTem:VERSion": query(lambda call: "1999.0"),
    "DISPlay:WINDow<w>:TRACe<t>:Y[:SCALe]:AUTO": NO_EFFECT,
    "SYSTem:PRESet": PRESET,
    "SYSTem:ERRor[:NEXT]": query(_next_error),
    "ABORt": Command(lambda call: call.machine.abort()),
    "[SENSe<c>]:FREQuency:STARt": START,
    "[SENSe<c>]:FREQuency:STOP": STOP,
    "[SENSe<c>]:FREQuency:CENTer": numeric(
        lambda channel: (channel.start + channel.stop) / 2,
        lambda channel, hertz: channel.set_range(hertz, channel.stop - channel.start),
        "HZ",
    ),
    "[SENSe<c>]:FREQuency:SPAN": numeric(
        lambda channel: channel.stop - channel.start,
        lambda channel, hertz: channel.set_range((channel.start + channel.stop) / 2, hertz),
        "HZ",
    ),
    "[SENSe<c>]:SWEep:POINts": POINTS,
    "[SENSe<c>]:BANDwidth[:RESolution]": BANDWIDTH,
    "[SENSe<c>]:BWIDth[:RESolution]": BANDWIDTH,
    "SOURce<c>:POWer<p>[:LEVel][:IMMediate][:AMPLitude]": POWER,
}
