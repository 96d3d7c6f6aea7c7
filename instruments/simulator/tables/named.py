"""The analysers that know their traces by name: Keysight PNA and Rohde & Schwarz."""

import numpy as np

from instruments.simulator import commands as kinds
from instruments.simulator.channel import TWO_PORT_PARAMETERS, Channel, Hardware, Trace, clamp
from instruments.simulator.commands import SCPI_BASICS, choice, query, remembered, switch, whole
from instruments.simulator.machine import CommandError
from instruments.simulator.scpi import Call, Command, TraceData

_STEPS = tuple(float(step * 10**decade) for decade in range(6) for step in (1, 1.5, 2, 3, 5, 7))
_MOST_TRACES = 200


def named_trace(call: Call) -> Trace:
    for trace in call.channel.traces:
        if trace.name == call.text():
            return trace
    raise CommandError(-224, "Illegal parameter value")


def add_trace(call: Call, parameter: str) -> Trace:
    traces = call.channel.traces
    if len(traces) >= _MOST_TRACES or any(trace.name == call.text() for trace in traces):
        raise CommandError(-221, "Settings conflict")
    traces.append(Trace(call.text(), parameter))
    return traces[-1]


def delete_trace(call: Call) -> None:
    call.channel.traces.remove(named_trace(call))


def _define(call: Call) -> Trace:
    return add_trace(call, call.choice(*TWO_PORT_PARAMETERS, index=1))


def _listed(quote: str, *entries: object) -> str:
    return quote + ",".join(map(str, entries)).replace(quote, 2 * quote) + quote


def _catalogue(call: Call, quote: str) -> str:
    words = [word for trace in call.channel.traces for word in (trace.name, trace.parameter)]
    return _listed(quote, *(words or ["NO CATALOG"]))


def _selection(quote: str) -> Command:
    def read(call: Call) -> str:
        channel = call.channel
        return _listed(quote, *(trace.name for trace in channel.traces if trace is channel.active))

    return Command(lambda call: setattr(call.channel, "active", named_trace(call)), read)


def _data(call: Call) -> TraceData:
    if call.choice("SDATa", "FDATa") == "SDAT":
        return kinds.complex_data(call)
    return kinds.formatted_data(call)


def _set_sweeps(channel: Channel, count: float) -> None:
    channel.sweeps_per_trigger = round(clamp(count, 1, 1e5))


_SWEEPS = kinds.numeric(lambda channel: channel.sweeps_per_trigger, _set_sweeps, spell=whole)

_SHARED = SCPI_BASICS | {
    "[SENSe<c>]:AVERage[:STATe]": switch("averaging"),
    "[SENSe<c>]:AVERage:COUNt": kinds.AVERAGE_COUNT,
    "[SENSe<c>]:AVERage:CLEar": kinds.CLEAR_AVERAGE,
    "[SENSe<c>]:SWEep:TIME": kinds.SWEEP_TIME,
    "[SENSe<c>]:SWEep:TYPE": choice("spacing", "LINear", "LOGarithmic", "SEGMent", "POWer", "CW"),
    "[SENSe<c>]:CORRection[:STATe]": switch("corrected"),
    "CALCulate<c>:PARameter:DELete[:NAME]": Command(delete_trace),
    "CALCulate<c>:PARameter:DELete:ALL": Command(lambda call: call.channel.traces.clear()),
    "CALCulate<c>:FORMat": kinds.DISPLAY_FORMAT,
    "CALCulate<c>:DATA": query(_data),
    "INITiate<c>:CONTinuous": switch("continuous"),
    "OUTPut[:STATe]": switch("output"),
    "FORMat[:DATA]": kinds.SIZED_FORMAT,
    "FORMat:BORDer": kinds.BYTE_ORDER,
}


def _set_mode(call: Call) -> None:
    channel, mode = call.channel, call.choice("HOLD", "CONTinuous", "GROups", "SINGle")
    channel.continuous, channel.running = mode == "CONT", None
    channel.armed = mode in ("SING", "GRO")
    if mode == "GRO" and call.machine.triggers_itself:
        call.machine.start(channel, True, channel.sweeps_per_trigger)


def _mode(call: Call) -> str:
    channel = call.channel
    return "CONT" if channel.continuous else "SING" if channel.running or channel.armed else "HOLD"


def _replace_measurements(channel: Channel, count: float) -> None:
    numbers = range(1, round(clamp(count, 1, 24)) + 1)
    channel.traces = [Trace(f"CH1_S11_{number}", "S11") for number in numbers]


def _numbered(call: Call, number: float) -> Trace:
    if not 1 <= number <= len(call.channel.traces):
        raise CommandError(-114, "Header suffix out of range")
    return call.channel.traces[int(number) - 1]


def _measurement_data(call: Call) -> TraceData:
    trace = _numbered(call, call.suffixes.get("t", 1))
    return kinds.pairs(call, call.machine.data(call.channel, trace.parameter))


def _selected_frequencies(call: Call) -> bytes:
    kinds.active_trace(call)
    return kinds.numbers(call, call.channel.stimulus().frequencies())


def _touchstone_columns(call: Call) -> TraceData:
    ports = call.choice("1", "2", "1,2").split(",")
    columns = [call.channel.stimulus().frequencies()]
    for parameter in (f"S{target}{source}" for source in ports for target in ports):
        s = call.machine.data(call.channel, parameter)
        columns += [s.real, s.imag]
    return TraceData(kinds.numbers(call, np.concatenate(columns)))


def _trace_numbers(call: Call) -> str:
    return _listed('"', *(range(1, len(call.channel.traces) + 1) or ["EMPTY"]))


PNA_HARDWARE = Hardware(
    identity="Keysight Technologies,N5242A,SIMULATED,A.10.65.01",
    range_hz=(10e6, 26.5e9),
    points=(1, 100001),
    bandwidths_hz=_STEPS,
    power_dbm=(-30, 13),
    most_averages=65536,
    trace_name="CH1_{parameter}_{number}",
    free_trigger="IMM",
)
_SELECTION = _selection('"')
PNA = _SHARED | {
    "[SENSe<c>]:AVERage:MODE": remembered("averaging mode", "SWE", "SWEep", "POINt"),
    "[SENSe<c>]:SWEep:MODE": Command(_set_mode, _mode),
    "[SENSe<c>]:SWEep:GROups:COUNt": _SWEEPS,
    "TRIGger[:SEQuence]:SOURce": choice("trigger_source", "IMMediate", "EXTernal", "MANual"),
    "INITiate<c>[:IMMediate]": Command(lambda call: call.machine.start(call.channel, True)),
    "CALCulate<c>:PARameter:CATalog[:EXTended]": query(lambda call: _catalogue(call, '"')),
    "CALCulate<c>:PARameter[:DEFine][:EXTended]": Command(_define),
    "CALCulate<c>:PARameter:SELect": _SELECTION,
    "CALCulate<c>:PARameter:MNUMber[:SELect]": Command(
        lambda call: setattr(call.channel, "active", _numbered(call, call.number())),
        lambda call: whole(call.channel.traces.index(kinds.active_trace(call)) + 1),
    ),
    "CALCulate<c>:PARameter:COUNt": kinds.numeric(
        lambda channel: len(channel.traces), _replace_measurements, spell=whole
    ),
    "CALCulate<c>:X[:VALues]": query(_selected_frequencies),
    "CALCulate<c>:MEASure<t>:X[:VALues]": kinds.FREQUENCIES,
    "CALCulate<c>:MEASure<t>:DATA:SDATa": query(_measurement_data),
    "CALCulate<c>:DATA:SNP:PORTs": query(_touchstone_columns),
    "MMEMory:STORe:TRACe:FORMat:SNP": remembered("Touchstone format", "RI", "RI"),
    "DISPlay:WINDow<w>:CATalog": query(_trace_numbers),
    "DISPlay:WINDow<w>:TRACe<t>:FEED": Command(named_trace),
    "SYSTem:ERRor:COUNt": query(lambda call: whole(len(call.machine.errors))),
    "SYSTem:ACTive:CHANnel": query(lambda call: "1"),
    "SYSTem:ACTive:MEASurement": Command(read=_SELECTION.read),
    "SYSTem:CHANnels:CATalog": query(lambda call: '"1"'),
    "SYSTem:MEASurement:CATalog": query(_trace_numbers),
    "SYSTem:CAPability:HARDware:PORTs:COUNt": query(lambda call: "2"),
}


def _define_or_replace(call: Call) -> None:
    channel = call.channel
    channel.traces = [trace for trace in channel.traces if trace.name != call.text()]
    channel.active = _define(call)


def _all_traces(call: Call) -> str:
    numbered = enumerate(call.channel.traces, 1)
    return _listed("'", *(word for number, trace in numbered for word in (number, trace.name)))


def _start_sweeps(call: Call) -> None:
    if call.channel.continuous:
        raise CommandError(-213, "Init ignored")
    call.machine.start(call.channel, True, call.channel.sweeps_per_trigger)


ROHDE_SCHWARZ_HARDWARE = Hardware(
    identity="Rohde-Schwarz,ZNB8-2Port,SIMULATED,2.82",
    range_hz=(9e3, 8.5e9),
    points=(1, 100001),
    bandwidths_hz=_STEPS,
    power_dbm=(-55, 13),
    most_averages=1000,
    big_endian=False,
)
ROHDE_SCHWARZ = _SHARED | {
    "[SENSe<c>]:SWEep:COUNt": _SWEEPS,
    "[SENSe<c>]:CORRection:SSTate": query(
        lambda call: "'Cal'" if call.channel.corrected else "'Cal Off'"
    ),
    "INITiate<c>[:IMMediate]": Command(_start_sweeps),
    "INITiate:CONTinuous:ALL": switch("continuous"),
    "INITiate<c>[:IMMediate]:SCOPe": remembered("scope", "ALL", "ALL", "SINGle"),
    "CALCulate<c>:PARameter:CATalog": query(lambda call: _catalogue(call, "'")),
    "CALCulate<c>:PARameter:SDEFine": Command(_define_or_replace),
    "CALCulate<c>:PARameter:SELect": _selection("'"),
    "CALCulate<c>:DATA:STIMulus": kinds.FREQUENCIES,
    "CONFigure:TRACe:CATalog": query(_all_traces),
    "DISPlay[:WINDow<w>]:TRACe:EFEed": Command(named_trace),
    "SYSTem:DISPlay:UPDate": remembered("display update", "0"),
    "SYSTem:FREQuency": query(
        lambda call: kinds.real(clamp(call.number(), *call.machine.hardware.range_hz))
    ),
    "@LOC": kinds.NO_EFFECT,
}
