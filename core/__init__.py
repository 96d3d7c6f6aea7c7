"""Wavebench's solvers and fits. The names exported here are the stable scripting interface."""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

# Imported on first use, so that `wavebench --help` does not wait for NumPy.
_HOMES = {
    "InputError": "core.errors",
    "Cancelled": "core.errors",
    "Sweep": "core.sweep",
    "make_case": "core.problems",
    "solve": "core.problems",
    "fit": "core.problems",
    "make_fixture": "core.problems",
    "load_case": "core.files.cases",
    "save_case": "core.files.cases",
    "example_case": "core.files.cases",
    "read_sweep": "core.files.sweeps",
    "write_sweep": "core.files.sweeps",
    "load_calibration": "core.calibration.storage",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'core' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
