"""The analysers that know their traces by name: Keysight PNA and Rohde & Schwarz."""

from dataclasses import replace

import numpy as np

from instruments.simulator import commands as kinds
from instruments.simulator.channel import (
    SWITCH_TERMS,
    TWO_PORT_PARAMETERS,
    Channel,
    Hardware,
    Trace,
    clamp,
)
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
    number = max((trace.number for trace in traces), default=0) + 1
    traces.append(Trace(call.text(), parameter, number=number))
    return traces[-1]


def delete_trace(call: Call) -> None:
    call.channel.traces.remove(named_trace(call))


def _parameter(call: Call, index: int) -> str:
    ratio = call.text(index).replace(",", "_")
    return ratio if ratio in SWITCH_TERMS else call.choice(*TWO_PORT_PARAMETERS, index=index)


def _define(call: Call) -> Trace:
    return add_trace(call, _parameter(call, 1))


def _listed(quote: str, *entries: object) -> str:
    return quote + ",".join(map(str, entries)).replace(quote, 2 * quote) + quote


def _catalogue(call: Call, quote: str) -> str:
    """A title stands in the place of its trace's name, unless the defined names are asked for."""
    titled = not call.arguments or call.choice("NORMal", "DISPlay", "DEFine") != "DEF"
    words = []
    for trace in call.channel.traces:
        words += [(titled and trace.title) or trace.name, trace.parameter]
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
    "CALCulate<c>:TRANsform:TIME:STATe": kinds.transform(kinds.active_trace),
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
    channel.traces = [Trace(f"CH1_S11_{number}", "S11", number=number) for number in numbers]


def _numbered(call: Call, number: float) -> Trace:
    for trace in call.channel.traces:
        if trace.number == number:
            return trace
    raise CommandError(-114, "Header suffix out of range")


def _measurement(call: Call) -> Trace:
    return _numbered(call, call.suffixes.get("t", 1))


def _define_measurement(call: Call) -> None:
    traces, number = call.channel.traces, call.suffixes.get("t", 1)
    if len(traces) >= _MOST_TRACES or any(trace.number == number for trace in traces):
        raise CommandError(-221, "Settings conflict")
    parameter = _parameter(call, 0)
    traces.append(Trace(f"CH1_{parameter}_{number}", parameter, number=number))


def _correction_of_selected(call: Call) -> str:
    kinds.active_trace(call)
    return str(int(call.channel.corrected))


def _touchstone_columns(call: Call) -> TraceData:
    ports = call.choice("1", "2", "1,2").split(",")
    columns = [call.channel.stimulus().frequencies()]
    for parameter in (f"S{target}{source}" for source in ports for target in ports):
        s = call.machine.data(call.channel, parameter)
        columns += [s.real, s.imag]
    return TraceData(kinds.numbers(call, np.concatenate(columns)))


def _trace_numbers(call: Call) -> str:
    return _listed('"', *([str(trace.number) for trace in call.channel.traces] or ["EMPTY"]))


_SELECTED_AXIS = query(lambda call: kinds.trace_axis(call, kinds.active_trace(call)))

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
        lambda call: whole(kinds.active_trace(call).number),
    ),
    "CALCulate<c>:PARameter:COUNt": kinds.numeric(
        lambda channel: len(channel.traces), _replace_measurements, spell=whole
    ),
    "CALCulate<c>:X[:VALues]": _SELECTED_AXIS,
    "CALCulate<c>:MEASure<t>:DEFine": Command(_define_measurement),
    "CALCulate<c>:MEASure<t>:DELete": Command(
        lambda call: call.channel.traces.remove(_measurement(call))
    ),
    "CALCulate<c>:MEASure<t>:PARameter": query(lambda call: f'"{_measurement(call).parameter}"'),
    "CALCulate<c>:MEASure<t>:TRANsform:TIME:STATe": kinds.transform(_measurement),
    "CALCulate<c>:MEASure<t>:CORRection:INDicator": query(
        lambda call: "MAST" if call.channel.corrected else "NONE"
    ),
    "CALCulate<c>:MEASure<t>:X[:VALues]": query(
        lambda call: kinds.trace_axis(call, _measurement(call))
    ),
    "CALCulate<c>:MEASure<t>:DATA:SDATa": query(
        lambda call: kinds.trace_data(call, _measurement(call))
    ),
    "[SENSe<c>]:CORRection[:STATe]": Command(switch("corrected").write, _correction_of_selected),
    "[SENSe]:CORRection:IMPedance:INPut:MAGNitude": kinds.IMPEDANCE,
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

E5080_HARDWARE = replace(
    PNA_HARDWARE,
    identity="Keysight Technologies,E5080B,SIMULATED,A.14.10.09",
    range_hz=(9e3, 20e9),
    starts_selected=False,
)
_BY_SELECTION = ("CALCulate<c>:X", "CALCulate<c>:DATA", "CALCulate<c>:PARameter:SELect")
E5080 = {header: kind for header, kind in PNA.items() if not header.startswith(_BY_SELECTION)}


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
    "CALCulate<c>:DATA:STIMulus": _SELECTED_AXIS,
    "[SENSe<c>]:PORT<p>:ZREFerence": query(lambda call: f"{call.channel.reference_ohm:g},0"),
    "CONFigure:TRACe:CATalog": query(_all_traces),
    "DISPlay[:WINDow<w>]:TRACe:EFEed": Command(named_trace),
    "SYSTem:DISPlay:UPDate": remembered("display update", "0"),
    "SYSTem:FREQuency": query(
        lambda call: kinds.real(clamp(call.number(), *call.machine.hardware.range_hz))
    ),
    "@LOC": kinds.NO_EFFECT,
}
