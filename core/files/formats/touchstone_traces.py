"""Which parameters a Touchstone file holds, where its comments say other than the standard."""

import re
from collections.abc import Sequence

from core.files.formats.csv_columns import interpret
from core.files.formats.header import foreign
from core.files.formats.options import ASSUMED, Options
from core.files.formats.parameters import (
    STANDARD_ORDER,
    Ports,
    find_parameters,
    listed,
    mentioned,
    name_of,
)

_HEADING = re.compile(  # the first parameter follows closely, as it does not in a sentence
    r"(?i)\W*(?:freq\w*|f\b|stimulus)(?:[ \[(]+[kmg]?hz[\])]?)?\s*([a-z:(|<]{0,9}[sabzy][(\[]?\d.*)"
)
_MEASUREMENT = re.compile(r"(?i)(?:s\dp file: )?measurements?:(.*)")
_RATIO = re.compile(
    r"(?<![a-z])(?:[abAB]\d\w*|[A-D])[/,]\s?(?:[abR]\d|R\b)\w*|\b(?:re|db|mag):[abZY]\d\w*"
)


def traces_held(
    count: int, comments: Sequence[str], given: Options, notices: list[str]
) -> list[Ports]:
    """The parameters of the one, two or four pairs of numbers in each row."""
    assigned = {column.ports for column in map(interpret, given.columns or ()) if column.ports}
    if count == len(assigned) == 1 and all(port.isdecimal() for port in min(assigned)):
        return [(int(to), int(source)) for to, source in assigned]
    comments = foreign(comments)
    labels = [m[1] for text in comments if (m := _HEADING.match(text) or _MEASUREMENT.match(text))]
    for label in labels:
        found = find_parameters(label.lower())[0]
        if len(found) == count and all(port.isdecimal() for ports in found for port in ports):
            return _as_labelled([(int(to), int(source)) for to, source in found], notices)
    if count == 1:
        return [_unlabelled_trace(labels, comments, notices)]
    if count == 2:
        notices.append("its rows hold two traces, which are taken for S11 and S21")
    return list(STANDARD_ORDER[:count])


def _as_labelled(traces: list[Ports], notices: list[str]) -> list[Ports]:
    if len(traces) < len(STANDARD_ORDER):
        return traces
    # In the standard's order, the labels are just the analyser's numbers for the two ports.
    (first, _), *_, (second, _) = traces
    if traces == [(first, first), (second, first), (first, second), (second, second)]:
        return list(STANDARD_ORDER)
    if set(traces) != set(STANDARD_ORDER):
        return list(STANDARD_ORDER)
    names = listed([name_of(trace) for trace in traces])
    notices.append(
        f"its columns were taken in the order of their heading, {names}, not the standard's"
    )
    return traces


def _unlabelled_trace(labels: list[str], comments: list[str], notices: list[str]) -> Ports:
    if ratio := _RATIO.search(" ".join(labels)):
        notices.append(
            f"its trace is {ratio[0][:50]}, which is no S-parameter, and was {ASSUMED} S11"
        )
        return 1, 1
    named = mentioned(comments)
    if len(named) != 1 or named == [(1, 1)]:
        return 1, 1
    notices.append(
        f"a comment names {name_of(named[0])}, so its trace was {ASSUMED} that; "
        "if that is wrong, give the columns, such as f,S11,S11"
    )
    return named[0]
