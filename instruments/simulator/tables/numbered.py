"""The analysers that know their traces by number: ENA, Copper Mountain, FieldFox and Siglent."""

from instruments.simulator import commands as kinds
from instruments.simulator.channel import TWO_PORT_PARAMETERS, Channel, Hardware, Trace, clamp
from instruments.simulator.commands import SCPI_BASICS, choice, query, remembered, switch, whole
from instruments.simulator.machine import CommandError
from instruments.simulator.scpi import Call, Command

_ONE_THREE_STEPS = (10.0, 30.0, 100.0, 300.0, 1e3, 3e3, 10e3, 30e3)


def numbered_trace(call: Call, displayed: bool = False) -> Trace:
    traces = call.channel.shown if displayed else call.channel.traces
    if not 1 <= (number := call.suffixes.get("t", 1)) <= len(traces):
        raise CommandError(-114, "Header suffix out of range")
    return traces[number - 1]


def _active_number(channel: Channel) -> int:
    return next((n for n, trace in enumerate(channel.shown, 1) if trace is channel.active), 1)


def _set_count(channel: Channel, count: float) -> None:
    channel.count = round(clamp(count, 1, len(channel.traces)))
    channel.active = channel.traces[_active_number(channel) - 1]


_DEFINE = Command(
    lambda call: setattr(numbered_trace(call), "parameter", call.choice(*TWO_PORT_PARAMETERS)),
    lambda call: numbered_trace(call).parameter,
)
TRACE_LIST = {
    "CALCulate<c>:PARameter:COUNt": kinds.numeric(
        lambda channel: len(channel.shown), _set_count, spell=whole
    ),
    "CALCulate<c>:PARameter<t>:DEFine": _DEFINE,
    "CALCulate<c>:PARameter<t>:SELect": Command(
        lambda call: setattr(call.channel, "active", numbered_trace(call, displayed=True))
    ),
}
_TRACES = TRACE_LIST | {
    "CALCulate<c>[:SELected]:FORMat": kinds.DISPLAY_FORMAT,
    "CALCulate<c>[:SELected]:TRANsform:TIME:STATe": kinds.transform(kinds.active_trace),
    "[SENSe]:CORRection:IMPedance[:INPut][:MAGNitude]": kinds.IMPEDANCE,
    "CALCulate<c>[:SELected]:DATA:SDATa": query(kinds.complex_data),
    "[SENSe<c>]:FREQuency:DATA": kinds.FREQUENCIES,
}


def _set_format(call: Call) -> None:
    bits = {"ASC": 0, "REAL": 64, "REAL32": 32}[call.choice("ASCii", "REAL", "REAL32")]
    if call.arguments[1:]:
        raise CommandError(-108, "Parameter not allowed")
    call.machine.number_bits = bits


DATA_FORMAT = Command(
    _set_format, lambda call: {0: "ASC", 64: "REAL", 32: "REAL32"}[call.machine.number_bits]
)


def _set_format_on_hislip(call: Call) -> None:
    if not call.machine.remote:  # a socket, on which there are no binary data
        call.choice("ASCii")
    _set_format(call)


def _bus_trigger(call: Call) -> None:
    if call.machine.trigger_source != "BUS":
        raise CommandError(-211, "Trigger ignored")
    call.machine.trigger(awaited=False)


def _set_attenuation(channel: Channel, decibels: float) -> None:
    channel.attenuation = 10 * round(clamp(decibels, 0, 40) / 10)
    channel.set_power(channel.power)


def _set_automatic_time(call: Call) -> None:
    call.channel.least_time = 0.0 if call.switch() else call.channel.sweep_time()


def _activate(call: Call) -> None:
    numbers = {channel: number for number, channel in call.machine.channels.items()}
    call.machine.active_channel = numbers[call.channel]


_BUS_TRIGGERING = {
    "INITiate<c>[:IMMediate]": Command(lambda call: call.machine.initiate(call.channel)),
    "INITiate<c>:CONTinuous": switch("continuous"),
    "TRIGger[:SEQuence]:SOURce": choice("trigger_source", "INTernal", "EXTernal", "MANual", "BUS"),
    "TRIGger[:SEQuence]:SINGle": Command(lambda call: call.machine.trigger(awaited=True)),
    "TRIGger[:SEQuence][:IMMediate]": Command(lambda call: call.machine.trigger(awaited=False)),
    "*TRG": Command(_bus_trigger),
}

_ENA_AND_ITS_KIN = {
    **SCPI_BASICS,
    **_TRACES,
    **_BUS_TRIGGERING,
    "[SENSe<c>]:AVERage[:STATe]": switch("averaging"),
    "[SENSe<c>]:AVERage:COUNt": kinds.AVERAGE_COUNT,
    "[SENSe<c>]:AVERage:CLEar": kinds.CLEAR_AVERAGE,
    "[SENSe<c>]:SWEep:TYPE": choice("spacing", "LINear", "LOGarithmic", "SEGMent", "POWer"),
    "[SENSe<c>]:CORRection:STATe": switch("corrected"),
    "CALCulate<c>[:SELected]:DATA:FDATa": query(
        lambda call: kinds.pairs(call, kinds.displayed(call))
    ),
    "SERVice:CHANnel<c>:TRACe:ACTive": query(lambda call: whole(_active_number(call.channel))),
    "FORMat:DATA": DATA_FORMAT,
    "FORMat:BORDer": kinds.BYTE_ORDER,
}

_LAYOUTS = "D1 D12 D1_2 D112 D1_1_2 D123 D1_2_3 D12_33 D11_23 D13_23 D12_13 D1234 D1_2_3_4 D12_34"

ENA_HARDWARE = Hardware(
    identity="Agilent Technologies,E5061A,SIMULATED,03.00",
    range_hz=(300e3, 3e9),
    points=(2, 1601),
    bandwidths_hz=_ONE_THREE_STEPS,
    power_dbm=(-5, 10),
    channels=4,
    numbered_traces=4,
    header_digits=6,
)
ENA = _ENA_AND_ITS_KIN | {
    "[SENSe<c>]:SWEep:TIME[:DATA]": kinds.SWEEP_TIME,
    "[SENSe<c>]:SWEep:TIME:AUTO": Command(
        _set_automatic_time, lambda call: str(int(not call.channel.least_time))
    ),
    "[SENSe<c>]:CORRection:TYPE<t>": query(
        lambda call: "SOLT2,1,2" if call.channel.corrected else "NONE,0,0"
    ),
    "SOURce<c>:POWer:ATTenuation[:DATA]": kinds.numeric(
        lambda channel: channel.attenuation, _set_attenuation, "DB"
    ),
    "OUTPut[:STATe]": switch("output"),
    "SERVice:CHANnel:ACTive": query(lambda call: whole(call.machine.active_channel)),
    "DISPlay:WINDow<c>:ACTivate": Command(_activate),
    "DISPlay:WINDow<c>:SPLit": remembered("trace layout", "D1", *_LAYOUTS.split()),
    "DISPlay:SPLit": remembered("channel layout", "D1", *_LAYOUTS.split()),
    "DISPlay:ENABle": remembered("display", "1"),
    "SYSTem:KLOCk:KBD": remembered("keyboard lock", "0"),
    "SYSTem:KLOCk:MOUSe": remembered("mouse lock", "0"),
}

COPPER_MOUNTAIN_HARDWARE = Hardware(
    identity="CMT, M5180, SIMULATED, 25.3.1/2",
    range_hz=(300e3, 18e9),
    points=(2, 200001),
    bandwidths_hz=(1.0, 3.0, *_ONE_THREE_STEPS, 100e3, 300e3),
    power_dbm=(-40, 10),
    numbered_traces=16,
    header_digits=8,
)
COPPER_MOUNTAIN = _ENA_AND_ITS_KIN | {
    "TRIGger[:SEQuence]:AVERage": remembered("trigger averaging", "0"),
    "[SENSe<c>]:DATA:CORRdata": query(kinds.data_by_parameter),
    "[SENSe<c>]:SWEep:TIME": kinds.SWEEP_TIME,
    "SYSTem:LOCal": kinds.NO_EFFECT,
    "FORMat:DATA": Command(_set_format_on_hislip, DATA_FORMAT.read),
}

FIELDFOX_HARDWARE = Hardware(
    identity="Keysight Technologies,N9918A,SIMULATED,A.12.16",
    range_hz=(30e3, 26.5e9),
    points=(2, 10001),
    bandwidths_hz=(*_ONE_THREE_STEPS, 100e3),
    power_dbm=(-45, 3),
    most_averages=100,
    numbered_traces=4,
    big_endian=False,
)
_MODE = remembered("mode", "NA", "NA", "CAT", "SA")
FIELDFOX = {
    **SCPI_BASICS,
    **_TRACES,
    "INSTrument[:SELect]": Command(
        _MODE.write, lambda call: '"{}"'.format(call.machine.remembered.get("mode", "NA"))
    ),
    "CALCulate[:SELected]:DATA:FDATa": query(kinds.formatted_data),
    "[SENSe]:AVERage:COUNt": kinds.AVERAGING_BY_COUNT,
    "[SENSe]:AVERage:MODE": remembered("averaging mode", "SWE", "SWEep", "POINt"),
    "[SENSe]:AVERage:CLEar": kinds.CLEAR_AVERAGE,
    "[SENSe]:SWEep:TIME": query(lambda call: "0"),
    "[SENSe]:SWEep:MTIMe": query(lambda call: kinds.real(call.channel.sweep_time())),
    "[SENSe]:CORRection[:STATe]": switch("corrected"),
    "[SENSe]:CORRection:USER[:STATe]": switch("corrected"),
    "INITiate:CONTinuous": switch("continuous"),
    "INITiate[:IMMediate]": Command(lambda call: call.machine.initiate(call.channel)),
    "FORMat[:DATA]": kinds.SIZED_FORMAT,
}

SIGLENT_HARDWARE = Hardware(
    identity="Siglent Technologies,SNA5012A,SIMULATED,1.0.0.2.7",
    range_hz=(9e3, 8.5e9),
    points=(2, 20001),
    bandwidths_hz=(*_ONE_THREE_STEPS, 100e3, 300e3, 1e6),
    power_dbm=(-55, 10),
    numbered_traces=4,
    least_traces=4,
)
SIGLENT = {
    **SCPI_BASICS,
    **_BUS_TRIGGERING,
    "SERVice:SWEep:POINts": query(lambda call: str(call.machine.hardware.points[1])),
    "[SENSe<c>]:AVERage[:STATe]": switch("averaging"),
    "[SENSe<c>]:AVERage:COUNt": kinds.AVERAGE_COUNT,
    "[SENSe<c>]:SWEep:TYPE": choice("spacing", "LINear", "LOGarithmic", "SEGMent", "POWer", "CW"),
    "[SENSe<c>]:SWEep:TIME": kinds.SWEEP_TIME,
    "[SENSe]:CORRection:IMPedance[:INPut][:MAGNitude]": kinds.IMPEDANCE,
    "[SENSe<c>]:CORRection:STATe": switch("corrected"),
    "[SENSe<c>]:DATA:CORRdata": query(kinds.data_by_parameter),
    "CALCulate<c>:PARameter<t>:DEFine": _DEFINE,
    "CALCulate<c>[:SELected]:DATA:XAXis": kinds.FREQUENCIES,
}
