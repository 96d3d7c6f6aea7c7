"""Dotted keys such as `post.0.radius_mm`, which name one value in the tables of a case."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any


def value_at(tables: Any, key: str) -> Any:
    """The value under `key`, or None where there is none."""
    for step in filter(None, key.split(".")):
        if isinstance(tables, Mapping):
            tables = tables.get(step)
        elif isinstance(tables, list | tuple) and step.isdigit() and int(step) < len(tables):
            tables = tables[int(step)]
        else:
            return None
    return tables


def with_value(tables: Any, key: str, value: Any) -> Any:
    """A copy of `tables` with `value` under `key`. None leaves the key out."""
    if not key:
        return value
    if value is None and value_at(tables, key) is None:
        return tables
    step, _, rest = key.partition(".")
    if step.isdigit():
        entries = list(tables)
        entries[int(step)] = with_value(entries[int(step)], rest, value)
        return tuple(entry for entry in entries if entry is not None)
    changed = dict(tables or {})
    changed[step] = with_value(changed.get(step), rest, value)
    return {name: entry for name, entry in changed.items() if entry is not None}


@lru_cache(4096)
def pattern_of(key: str) -> str:
    """The key with `*` for its indices: `post.*.radius_mm`."""
    return ".".join("*" if step.isdigit() else step for step in key.split("."))


@lru_cache(16384)
def is_within(key: str, section: str) -> bool:
    """Whether `key` is `section` or lies in it. The section may be a pattern."""
    return any(f"{form}.".startswith(f"{section}.") for form in (key, pattern_of(key)))
