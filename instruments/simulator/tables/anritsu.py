"""Anritsu's ShockLine program with an MS46122B: text comes in blocks, and errors as bare words."""

from core.arrays import RealArray
from instruments.simulator import commands as kinds
from instruments.simulator.channel import Hardware
from instruments.simulator.commands import SCPI_BASICS, choice, query, remembered, switch
from instruments.simulator.scpi import Call, Command, TraceData
from instruments.simulator.tables.numbered import DATA_FORMAT, TRACE_LIST, numbered_trace


def _array(call: Call, rows: RealArray) -> bytes:
    if call.machine.number_bits:
        return kinds.numbers(call, rows.ravel())
    text = "\n".join(",".join(f"{value:.11E}" for value in row) for row in rows.tolist())
    return f"#9{len(text):09d}{text}".encode("ascii")


def _data(call: Call) -> TraceData:
    s = call.machine.data(call.channel, numbered_trace(call, displayed=True).parameter)
    return TraceData(_array(call, s[:, None].copy().view(float)))


def _set_hold(call: Call) -> None:
    channel, function = call.channel, call.choice("CONTinuous", "HOLD", "SINGle")
    channel.continuous, channel.running = function == "CONT", None
    if function == "SING":
        call.machine.start(channel, awaited=True)


def _next_error(call: Call) -> str:
    return call.machine.errors.popleft()[1] if call.machine.errors else "No Error"


ANRITSU_HARDWARE = Hardware(
    identity="ANRITSU,MS46122B,SIMULATED,V2025.4.3,V2.3.20",
    range_hz=(1e6, 8e9),
    points=(2, 16001),
    bandwidths_hz=(10.0, 20.0, 50.0, 100.0, 300.0, 1e3, 3e3, 10e3, 30e3, 100e3),
    power_dbm=(0, 0),
    most_averages=1024,
    numbered_traces=16,
    big_endian=False,
    header_digits=9,
)
ANRITSU = {
    **{header: it for header, it in SCPI_BASICS.items() if not header.startswith(("SOUR", "ABOR"))},
    **TRACE_LIST,
    "SYSTem:ERRor[:NEXT]": query(_next_error),
    "SOURce<c>:POWer:PORT<p>": remembered("power", "HIGH", "HIGH", "LOW"),
    "[SENSe<c>]:AVERage[:STATe]": switch("averaging"),
    "[SENSe<c>]:AVERage:COUNt": kinds.AVERAGE_COUNT,
    "[SENSe<c>]:SWEep:TYPe": choice("spacing", "LINear", "LOGarithmic", "SEGMent", "POWer"),
    "[SENSe<c>]:CORRection:STATe": switch("corrected"),
    "[SENSe<c>]:CORRection:COLLect:REFerence:Z0": kinds.IMPEDANCE,
    "[SENSe<c>]:FREQuency:DATA": query(
        lambda call: _array(call, call.channel.stimulus().frequencies()[:, None])
    ),
    "[SENSe<c>]:HOLD:FUNCtion": Command(
        _set_hold, lambda call: "CONT" if call.channel.continuous else "HOLD"
    ),
    "TRIGger[:SEQuence]:SINGle": Command(lambda call: call.machine.start(call.channel, True)),
    "CALCulate<c>:PARameter<t>:DATA:SDATa": query(_data),
    "FORMat:DATA": DATA_FORMAT,
    "FORMat:BORDer": kinds.BYTE_ORDER,
    "RTL": kinds.NO_EFFECT,
}
