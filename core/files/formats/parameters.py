"""The names of S-parameters, as they stand in headings, titles and comments."""

import re
from collections.abc import Iterable, Sequence

Ports = tuple[int, int]
"""The port that a wave goes to, and the one that it comes from, counted from 1."""
PortNames = tuple[str, str]

STANDARD_ORDER = ((1, 1), (2, 1), (1, 2), (2, 2))
"""Of a two-port's parameters in Touchstone 1."""

_PORT = r"[\w.:$-]{1,60}(?:\(\d+\))?"
_PARAMETER = re.compile(
    rf"(?<![a-z])st? ?[(\[] ?({_PORT}) ?, ?({_PORT}) ?[)\]]"  # S(2,1), St(out,in), S[2,1]
    r"|s\[(\d+)\]\[(\d+)\]"  # Palace
    r"|(?<![a-z])s(z?[a-z]{0,3}\d*\(\d+\)),(z?[a-z]{0,3}\d*\(\d+\))"  # CST, with modes
    r"|s ?(\d{1,2}),(\d{1,2})(?!\d)|s(\d)_(\d)(?!\d)"
    r"|^s(\d{1,2})_(\d{1,2})(?=_(?:re|im|u)$)"  # ours beyond nine ports, unlike a PNA's CH1_S21_1
    r"|s[ _(]?(\d)(\d)(?!\d)"
    r"|s-parameter[\w ,]{0,12} (\d)(\d) component"  # COMSOL
)
_MODE = re.compile(r"(.*?)(?::(\d+)|\((\d+)\))?")
_MENTION = re.compile(
    r"(?i)(\b(?:not|sample|specimen|serial|batch|lot|no)\W{1,3})?"
    r"(?<![\w\\/-])s([1-4]),?([1-4])(?![\w\\/-]|\.\w| (?:is |was )?not\b)"
)


def find_parameters(heading: str) -> tuple[list[PortNames], str]:
    """The ports of each S-parameter that a heading in lower case names, and the rest of it."""
    found = ([port for port in match.groups() if port] for match in _PARAMETER.finditer(heading))
    return list(dict.fromkeys((to, source) for to, source in found)), _PARAMETER.sub(" ", heading)


def first_mode(port: str) -> str | None:
    """The port in `2:1` or `2(1)`; None for a higher, a differential or a common mode."""
    name, *modes = match.groups() if (match := _MODE.fullmatch(port)) else (port,)
    return name if set(modes) <= {None, "1"} and not re.match(r"(diff|comm)\d", name) else None


def number_ports(parameters: Iterable[PortNames], notices: list[str]) -> dict[str, int]:
    """Ports by name: `P2` is port 2, and names without numbers of their own count up as sources."""
    names = list(dict.fromkeys(name for to, source in parameters for name in (source, to)))
    digits = [re.search(r"(?<!\d)\d{1,3}$", name) for name in names]
    numbers = {name: int(found[0]) for name, found in zip(names, digits, strict=True) if found}
    if len(set(numbers.values())) == len(names):
        return numbers
    if len(names) > 1:
        notices.append(f"its ports are numbered in this order: {', '.join(names)[:200]}")
    return {name: number for number, name in enumerate(names, 1)}


def mentioned(lines: Iterable[str]) -> list[Ports]:
    """The parameters that these lines speak of, each once; not a sample or a file of that name."""
    found = (match for line in lines for match in _MENTION.finditer(line) if not match[1])
    return list(dict.fromkeys((int(match[2]), int(match[3])) for match in found))


def name_of(ports: Ports) -> str:
    """`S21`."""
    return f"S{ports[0]}{'_' if max(ports) > 9 else ''}{ports[1]}"


def listed(names: Sequence[str], most: int = 6) -> str:
    """Names for a notice, which must stay short."""
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(name[:50] for name in names[:most]) + more
