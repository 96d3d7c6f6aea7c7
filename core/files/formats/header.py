"""What a file's header says of its origin: in our own remarks, or in an instrument's."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from core.arrays import BoolArray
from core.files.formats.dates import time_in
from core.files.formats.parameters import Ports, listed, name_of
from core.sweep import SIMULATED_REMARK, UNCORRECTED_NOTICE, Sweep, parameter_names

_REMARKS_READ = 200
_OUR_KEYS = ("source: ", "analyser: ", "calibration: ")
_MAKER = re.compile(
    r"(?i)(agilent|keysight|hewlett|hp ?\d|rohde|r&s|anritsu|copper mountain|cmt\b|planar\b|siglent"
    r"|rigol|pico ?(vna|tech)|librevna|nanovna|tektronix|ceyear|advantest).*\d"
)
_MODEL = re.compile(r"\b(ZV[A-Y]|ZN[A-Z]|MS\d{4,5}[A-Z]|HP8\d{3}[A-Z]?)\w*")
_STATE_OF_TRACE = re.compile(r"(?<![\w/])S(\d)(\d)(?::([^\s(:]*))?\(((?:[^()]|\([^()]*\))*)\)")
_STATE = re.compile(
    r"(?i)(?:error[ .])?corr(?:ection)?(?:[ .]stat(?:e|us))?"
    r"(?:\s*[:=][\s,]*|[\s,;]+(?=(?:on|off)\b))(.+)"
)
_OFF = re.compile(r"(?i)\W*((cal )?off|none|no|false|0|uncorrected|raw)?\W*")
_RAW = re.compile(r"\bRAW_DATA\b")


def with_header(sweep: Sweep, remarks: Sequence[str], ports: Sequence[int]) -> Sweep:
    """The sweep with what the remarks tell. `ports` are the analyser's numbers for its own."""
    remarks, theirs = remarks[:_REMARKS_READ], foreign(remarks)
    # A spreadsheet may have cut the mark at its comma.
    mark = SIMULATED_REMARK.partition(",")[0]
    sweep = replace(
        sweep,
        source=_value(remarks, "source"),
        analyser=_value(remarks, "analyser") or _analyser(theirs),
        time=time_in(theirs),
        simulated=any(remark.startswith(mark) for remark in remarks),
        corrected={"yes": True, "no": False}.get(_value(remarks, "corrected")),
        calibration=_value(remarks, "calibration"),
        measured=_measured(sweep, _value(remarks, "measured").split()),
    )
    if sweep.corrected is None:
        sweep = _with_correction(sweep, theirs, ports)
    if sweep.corrected is False:
        sweep = replace(sweep, notices=(*sweep.notices, UNCORRECTED_NOTICE))
    return sweep


def foreign(remarks: Sequence[str]) -> list[str]:
    """The first remarks, without those of ours that quote a name or another header."""
    return [text[:500] for text in remarks[:_REMARKS_READ] if not text.startswith(_OUR_KEYS)]


def _value(remarks: Sequence[str], key: str) -> str:
    """What follows `key: ` in the first remark that begins so, or nothing."""
    start = f"{key}: "
    return next((remark.removeprefix(start) for remark in remarks if remark.startswith(start)), "")


def _measured(sweep: Sweep, names: list[str]) -> BoolArray | None:
    """As our remark lists them, if all else is zero."""
    places = parameter_names(sweep.ports)
    if not names or not places.keys() >= set(names):
        return sweep.measured
    measured = np.zeros((sweep.ports, sweep.ports), dtype=bool)
    for name in names:
        measured[places[name]] = True
    return sweep.measured if sweep.s[:, ~measured].any() else measured


def _analyser(remarks: list[str]) -> str:
    def labelled(label: str) -> str:
        found = re.search(rf"(?im)(?:^|!){label}[\s:=,;]+([^!\n]+)", "\n".join(remarks))
        return found[1].strip() if found else ""

    by_maker = (remark for remark in remarks if _MAKER.match(remark))
    by_model = (match[0] for remark in remarks if (match := _MODEL.search(remark)))
    name = next(by_maker, "") or next(by_model, "")
    if not name and re.fullmatch(r"[A-Z]+\d{3,}\w*", model := labelled("model")):
        name = model
    serial = labelled("serial(?: number)?")
    return (f"{name}, serial {serial}" if name and serial not in name else name)[:200]


def _with_correction(sweep: Sweep, remarks: list[str], ports: Sequence[int]) -> Sweep:
    """From `S11(Full 1 Port)`, `S21:SOLT2(OFF)` or `Correction: Off`, for the measured traces."""
    states = _states_of_traces(remarks)
    index = {port: at for at, port in enumerate(ports)}
    held = {
        (to, source): state
        for (to, source), state in states.items()
        if {to, source} <= index.keys() and sweep.holds(index[to], index[source])
    } or states
    off = [name_of(trace) for trace, state in held.items() if not state]
    kinds = ", ".join(dict.fromkeys(filter(None, held.values())))
    if off and kinds:
        notice = f"the analyser's correction was off for {listed(off)}"
        calibration = f"The analyser's own: {kinds}, but off for {listed(off)}"
        return replace(sweep, calibration=calibration, notices=(*sweep.notices, notice))
    if not held:
        general = [match[1] for remark in remarks if (match := _STATE.match(remark))]
        if not general:
            return replace(sweep, corrected=False) if any(map(_RAW.search, remarks)) else sweep
        kinds = "" if _OFF.fullmatch(general[0]) else general[0][:100]
    return replace(
        sweep, corrected=bool(kinds), calibration=kinds and f"The analyser's own: {kinds}"
    )


def _states_of_traces(remarks: list[str]) -> dict[Ports, str]:
    """The kind of each trace's correction; nothing where it was off."""
    start = next(
        (at for at, text in enumerate(remarks) if re.search("Correction:|Calibration Info", text)),
        len(remarks),
    )
    states = {}
    for to, source, kind, state in _STATE_OF_TRACE.findall(" ".join(remarks[start : start + 20])):
        # Before the bracket, an ENA names the calibration, and Copper Mountain the format.
        named = kind if state == "ON" and kind else state
        states[int(to), int(source)] = "" if _OFF.fullmatch(state) else named.strip()
    return states
