"""The SCPI server of LibreVNA-GUI 1.6: no error queue, and numbers of six digits."""

from instruments.simulator import commands as kinds
from instruments.simulator.channel import TWO_PORT_PARAMETERS, Channel, Hardware
from instruments.simulator.commands import COMMON, numeric, query, remembered
from instruments.simulator.scpi import Call, Command, TraceData
from instruments.simulator.tables.named import add_trace, delete_trace, named_trace


def _plain(value: float) -> str:
    return f"{value:.15g}"


def _truth(value: object) -> str:
    return "TRUE" if value else "FALSE"


def _set_single(call: Call) -> None:
    channel = call.channel
    channel.continuous, channel.running = not call.switch(), None
    if not channel.continuous:
        channel.averaged = 0
        call.machine.start(channel, True, channel.average_count if channel.averaging else 1)


def _data(call: Call) -> bytes:
    channel, trace = call.channel, named_trace(call)
    if channel.latest is None:
        return b"EMPTY"
    frequency = channel.stimulus().frequencies().tolist()
    s = call.machine.data(channel, trace.parameter).tolist()
    points = (f"[{f:.6g},{z.real:.6g},{z.imag:.6g}]" for f, z in zip(frequency, s, strict=False))
    return TraceData(",".join(points).replace("nan", "NaN").encode("ascii"))


LIBREVNA_HARDWARE = Hardware(
    identity="LibreVNA,LibreVNA-GUI,SIMULATED,1.6.2",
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
    "VNA:ACQuisition:SINGLE": Command(
        _set_single, lambda call: _truth(not call.channel.continuous)
    ),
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
    "VNA:TRACe:DATA": query(_data),
    "VNA:CALibration:ACTIVE": query(lambda call: "SOLT_12" if call.channel.corrected else "None"),
    "VNA:CALibration:ACTivate": query(lambda call: "OSL_1,OSL_2,SOLT_12"),
}
