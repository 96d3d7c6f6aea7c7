"""Network analysers over VISA, and a simulated one. The names exported here are stable."""

from importlib import import_module
from typing import Any

# Imported on first use, so that `wavebench --help` does not wait for NumPy or PyVISA.
_HOMES = {
    "connect": "instruments.analyser",
    "simulate": "instruments.simulator.server",
    "InstrumentError": "instruments.errors",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'instruments' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
