"""What a parameter sweep can plot. Coefficients are those at the sweep's middle frequency."""

from functools import partial

import numpy as np

from core.constants import GHZ
from core.parameter_sweep import Metric
from core.slab.resonances import Resonance
from core.slab.result import BlockResult, JunctionResult


def coefficient(result: BlockResult | JunctionResult, name: str, to: int, source: int) -> complex:
    """R or T between two modes counted from 1; for a block, S11 or S21. NaN if there is none."""
    if isinstance(result, BlockResult):
        values = result.sweep.s[:, int(name == "t"), 0, None, None]
    else:
        values = result.coefficients(name)
    if to > values.shape[1] or source > values.shape[2]:
        return complex(np.nan)
    return complex(values[len(values) // 2, to - 1, source - 1])


def first_trapped(result: BlockResult | JunctionResult) -> Resonance | None:
    resonances = result.resonances if isinstance(result, BlockResult) else ()
    return next((one for one in resonances if one.trapped), None)


def _of_resonance(name: str, unit: float, result: BlockResult | JunctionResult) -> float:
    value = getattr(first_trapped(result), name, np.nan) / unit
    return value if np.isfinite(value) else np.nan


def _pair(title: str, name: str, to: int, source: int) -> tuple[Metric, Metric]:
    value = partial(coefficient, name=name, to=to, source=source)
    return (
        Metric(f"|{title}| at mid-band", "", lambda result: abs(value(result))),
        Metric(f"∠{title} at mid-band", "°", lambda result: np.angle(value(result), deg=True)),
    )


METRICS = (
    *_pair("R11 or S11", "r", 1, 1),
    *_pair("T11 or S21", "t", 1, 1),
    Metric("First trapped resonance", "GHz", partial(_of_resonance, "frequency_hz", GHZ)),
    Metric("Its Q", "", partial(_of_resonance, "q", 1.0), "highest"),
    *_pair("R12", "r", 1, 2),
    *_pair("R22", "r", 2, 2),
    *_pair("T12", "t", 1, 2),
)
