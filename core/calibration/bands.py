"""Ranges of frequency, compared and put in words."""

import numpy as np

from core.arrays import BoolArray, RealArray
from core.constants import GHZ

SAME_FREQUENCY = 1e-9  # relative
_MOST_BANDS_NAMED = 4


def covers(own: RealArray, wanted: RealArray) -> bool:
    """Whether the wanted frequencies lie within the rising ones, but for rounding."""
    low, high = own[[0, -1]] * (1 - SAME_FREQUENCY, 1 + SAME_FREQUENCY)
    return bool(np.all((low <= wanted) & (wanted <= high)))


def places(own: RealArray, wanted: RealArray) -> np.ndarray | None:
    """The index of each wanted frequency among the rising ones, if all are there."""
    index = np.searchsorted(own, wanted * (1 - SAME_FREQUENCY)).clip(max=len(own) - 1)
    return index if np.allclose(own[index], wanted, rtol=SAME_FREQUENCY, atol=0) else None


def runs(chosen: BoolArray) -> list[slice]:
    """Each unbroken run of true values."""
    edges = np.flatnonzero(np.diff(chosen, prepend=False, append=False))
    return [slice(start, stop) for start, stop in edges.reshape(-1, 2)]


def span(frequency: RealArray, digits: int = 9) -> str:
    """Such as `8.2 to 12.4 GHz`."""
    ends = (f"{hertz / GHZ:.{digits}g}" for hertz in (frequency.min(), frequency.max()))
    return f"{' to '.join(dict.fromkeys(ends))} GHz"


def bands(frequency: RealArray, chosen: BoolArray) -> str:
    """The runs of chosen frequencies, in words."""
    spans = [span(frequency[run], 4) for run in runs(chosen)]
    more = len(spans) - _MOST_BANDS_NAMED
    return ", ".join(spans[:_MOST_BANDS_NAMED]) + (f" and {more} more" if more > 0 else "")
