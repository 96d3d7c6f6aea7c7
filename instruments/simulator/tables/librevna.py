"""The SCPI server of LibreVNA-GUI 1.6: no error queue, and numbers of six digits."""

import time

from instruments.simulator import commands as kinds
from instruments.simulator.channel import TWO_PORT_PARAMETERS, Channel, Hardware
from instruments.simulator.commands import COMMON, choice, numeric, query, remembered
from instruments.simulator.scpi import Call, Command, TraceData
from instruments.simulator.tables.named import add_trace, delete_trace, named_trace

_FIRST_POINT = 0.25  # s until the next sweep's first point arrives, on a slow day


def _plain(value: float) -> str:
    return f"{value:.15g}"


def _truth(value: object) -> str:
    return "TRUE" if value else "FALSE"


def _is_single(call: Call) -> bool:
    return call.machine.remembered.get("single") == "1"


def _is_running(call: Call) -> bool:
    """A single sweep has finished some time before it stops running."""
    channel = call.channel
    lingers = channel.latest and time.monotonic() < channel.latest.ends + _FIRST_POINT
    return bool(channel.continuous or channel.running or (lingers and _is_single(call)))


def _run(call: Call) -> None:
    channel = call.channel
    channel.continuous, channel.running = not _is_single(call), None
    if not channel.continuous:
        channel.averaged = 0
        call.machine.start(channel, True, channel.average_count if channel.averaging else 1)


def _stop(call: Call) -> None:
    call.channel.continuous, call.channel.running = False, None


def _set_single(call: Call) -> None:
    """Switching it off only clears the flag. Switching it on again restarts only a stopped unit."""
    ignored = _is_single(call) and _is_running(call)
    call.machine.remembered["single"] = str(int(call.switch()))
    if call.switch() and not ignored:
        _run(call)


def _pause(call: Call) -> None:
    trace = named_trace(call)
    trace.paused = call.machine.data(call.channel, trace.parameter)


def _data(call: Call) -> bytes:
    channel, trace = call.channel, named_trace(call)
    if channel.latest is None:
        return b"EMPTY"
    frequency = channel.stimulus().frequencies().tolist()
    s = (
        call.machine.data(channel, trace.parameter) if trace.paused is None else trace.paused
    ).tolist()
    points = (f"[{f:.0f},{z.real:.6g},{z.imag:.6g}]" for f, z in zip(frequency, s, strict=False))
    return TraceData(",".join(points).replace("nan", "NaN").encode("ascii"))


LIBREVNA_HARDWARE = Hardware(
    identity="LibreVNA,LibreVNA-GUI,SIMULATED,1.6.2",
    language="SCPI with blanks",
    range_hz=(100e3, 6e9),
    points=(2, 4501),
    bandwidths_hz=(10.0, 30.0, 100.0, 300.0, 1e3, 3e3, 10e3, 30e3, 50e3),
    preset_bandwidth_hz=50e3,
    power_dbm=(-40, 0),
    trace_name="{parameter}",
    least_traces=4,
)
LIBREVNA = COMMON | {
    "DEVice:CONNect": query(lambda call: call.machine.remembered.get("device", "SIMULATED")),
    "DEVice:MODE": remembered("mode", "VNA", "VNA", "SG", "SA"),
    "DEVice:INFo:LIMits:MAXPoints": query(lambda call: _plain(call.machine.hardware.points[1])),
    "DEVice:INFo:LIMits:MINFrequency": query(
        lambda call: _plain(call.machine.hardware.range_hz[0])
    ),
    "DEVice:INFo:LIMits:MAXFrequency": query(
        lambda call: _plain(call.machine.hardware.range_hz[1])
    ),
    "VNA:FREQuency:START": numeric(lambda channel: channel.start, Channel.set_start, "HZ", _plain),
    "VNA:FREQuency:STOP": numeric(lambda channel: channel.stop, Channel.set_stop, "HZ", _plain),
    "VNA:ACQuisition:POINTS": numeric(
        lambda channel: channel.points, Channel.set_points, "", _plain
    ),
    "VNA:ACQuisition:IFBW": numeric(
        lambda channel: channel.bandwidth, Channel.set_bandwidth, "HZ", _plain
    ),
    "VNA:STIMulus:LVL": numeric(lambda channel: channel.power, Channel.set_power, "DBM", _plain),
    "VNA:ACQuisition:AVG": kinds.AVERAGING_BY_COUNT,
    "VNA:ACQuisition:SINGLE": Command(_set_single, lambda call: _truth(_is_single(call))),
    "VNA:ACQuisition:RUN": Command(_run, lambda call: _truth(_is_running(call))),
    "VNA:ACQuisition:STOP": Command(_stop),
    "VNA:SWEEPTYPE": choice("spacing", "LIN", "LOG"),
    "VNA:ACQuisition:FINished": query(
        lambda call: _truth(call.channel.latest and not call.channel.running)
    ),
    "VNA:TRACe:LIST": query(lambda call: ",".join(trace.name for trace in call.channel.traces)),
    "VNA:TRACe:NEW": Command(lambda call: add_trace(call, "S11")),
    "VNA:TRACe:DELete": Command(delete_trace),
    "VNA:TRACe:PARAMeter": Command(
        lambda call: setattr(
            named_trace(call), "parameter", call.choice(*TWO_PORT_PARAMETERS, index=1)
        ),
        lambda call: named_trace(call).parameter,
    ),
    "VNA:TRACe:PAUSE": Command(_pause),
    "VNA:TRACe:RESUME": Command(lambda call: setattr(named_trace(call), "paused", None)),
    "VNA:TRACe:PAUSED": query(lambda call: _truth(named_trace(call).paused is not None)),
    "VNA:TRACe:TYPE": query(lambda call: "OVERWRITE"),
    "VNA:TRACe:DATA": query(_data),
    "VNA:CALibration:ACTIVE": query(lambda call: "SOLT_12" if call.channel.corrected else "None"),
    "VNA:CALibration:ACTivate": query(lambda call: "OSL_1,OSL_2,SOLT_12"),
}
