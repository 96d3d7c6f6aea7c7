"""Reads SDATCV, the text format of METAS VNA Tools for S-parameters with their covariance."""

import re

import numpy as np

from core.errors import InputError
from core.files.formats import network
from core.files.formats.numbers import NumberedLine, parse_table
from core.sweep import Sweep

_HEAD_LINES = 6  # SDATCV, Ports, their names, the impedances' headings, their values, the headings
_REAL_PART = re.compile(r"s\[(\d{1,3}),(\d{1,3})\]re")


def is_sdatcv(lines: list[str]) -> bool:
    return [line.text for line in _content(lines[:50])[:1]] == ["sdatcv"]


def read_sdatcv(lines: list[str]) -> Sweep:
    """The sweep with the variances in `CV[k,k]`, where k counts the columns of S from 1."""
    content = _content(lines)
    if len(content) <= _HEAD_LINES or not content[_HEAD_LINES - 1].text.startswith("freq"):
        raise InputError("its SDATCV header is incomplete; save it again")
    names = content[_HEAD_LINES - 1].text.split()
    columns = dict(zip(names, parse_table(content[_HEAD_LINES:], len(names)).T, strict=True))
    ohms = parse_table(content[4:5], 2 * len(content[2].text.split()))[0]
    order = {name: k for k, name in enumerate((name for name in names if name[:2] == "s["), 1)}
    traces, uncertainties = {}, {}
    for match in filter(None, map(_REAL_PART.fullmatch, names)):
        ports, parts = (int(match[1]), int(match[2])), (match[0], match[0][:-2] + "im")
        variances = [columns.get("cv[{0},{0}]".format(order.get(part))) for part in parts]
        if parts[1] in columns:
            traces[ports] = network.to_complex(columns[parts[0]], columns[parts[1]], "RI")
        if variances[0] is not None and variances[1] is not None:
            uncertainties[ports] = np.sqrt((variances[0] + variances[1]) / 2)
    if not traces:
        raise InputError("it has no columns like S[1,1]re and S[1,1]im; save it again")
    notices = []
    if re.search("[dc]", content[2].text):
        notices.append(f"its ports are mixed modes: {' '.join(content[2].text.split())[:200]}")
    if uncertainties.keys() != traces.keys():
        notices.append("its uncertainties are incomplete, and were skipped")
        uncertainties = {}
    network.ports_of(traces, notices)
    impedances = network.to_complex(ohms[::2], ohms[1::2], "RI")
    sweep = network.sweep_of_traces(columns[names[0]], traces, impedances, uncertainties)
    return network.tidied(sweep, notices)


def _content(lines: list[str]) -> list[NumberedLine]:
    bare = (line.partition("%")[0].strip().lower() for line in lines)
    return [NumberedLine(number, text) for number, text in enumerate(bare, 1) if text]
