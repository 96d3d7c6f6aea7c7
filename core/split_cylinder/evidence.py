"""How well the modes that one ε′ predicts explain the peaks of a trace.

Each mode shows or not, near its estimated place; each peak is at most one mode; the rest are strays
that fall at random. The evidence is the logarithm of the likelihood, over that of strays alone.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from core.split_cylinder.families import Place, estimated_modes
from core.split_cylinder.model import Geometry

_SEEN = {"TE0": 0.9, "TE": 0.7, "TM": 0.5}  # how often a mode in the band shows
_STRAYS = 10.0  # per unit of ln f at ka = 4, at least
_TWINS_APART = 4.0  # widths, at most
_BROADEST, _SHARPEST = 8.0, 0.4  # of another mode, in widths of the wanted one
_BEST_WITNESS = 3.5
_MARGIN = 1.06


class Peak(NamedTuple):
    """`pole` is its index in a spectrum. Width and height are as the steps show them."""

    pole: int
    hertz: float
    width_hz: float
    height: float


class Evidence(NamedTuple):
    """The odds, the mode that each explained peak is, and how many sharp peaks are left over."""

    odds: float = 0.0
    names: Mapping[Peak, str] = {}
    strays: int = 0


def twins(one: Peak, other: Peak) -> bool:
    """Whether they look like the two polarisations of one mode."""
    close = abs(one.hertz - other.hertz) < _TWINS_APART * one.width_hz
    return close and abs(math.log(one.width_hz / other.width_hz)) < 0.5


class Witnesses:
    """The peaks of one trace, by rising frequency, over a band in Hz."""

    def __init__(
        self, geometry: Geometry, peaks: Sequence[Peak], band: tuple[float, float]
    ) -> None:
        self._geometry, self._peaks, self._band = geometry, peaks, band
        self._span = math.log(band[1] / band[0])
        wavenumber = math.sqrt(band[0] * band[1]) / geometry.hertz_per_wavenumber
        self._least_rate = _STRAYS * max(wavenumber / 4, 1) ** 3
        self._places: dict[float, list[Place]] = {}

    def places(self, eps: float) -> list[Place]:
        """The modes in the band and just beyond it."""
        if eps not in self._places:
            band = self._band[0] / _MARGIN, self._band[1] * _MARGIN
            self._places[eps] = estimated_modes(self._geometry, eps, band)
        return self._places[eps]

    def most_odds(self, peak: Peak) -> float:
        """A cheap bound on `weigh`."""
        return _BEST_WITNESS * len(self._groups(peak))

    def weigh(self, peak: Peak, name: str, eps: float) -> Evidence:
        """The evidence of the other peaks, if this one is the named mode of a sheet of this ε′."""
        groups = self._groups(peak)
        filling = next((it.filling for it in self.places(eps) if it.name == name), 1.0)
        places = [it for it in self.places(eps) if it.name != name]
        seen = np.array([_chance_seen(it, bool(groups)) for it in places])
        hertz, spread = (
            np.array([getattr(it, key) for it in places]) for key in ("hertz", "spread")
        )
        in_view = ndtr(np.log(self._band[1] / hertz) / spread) - ndtr(
            np.log(self._band[0] / hertz) / spread
        )
        in_view[np.abs(np.log(peak.hertz / hertz)) < spread] /= 2  # It may hide under the peak.
        missing = np.log(1 - seen * in_view)
        if not groups:
            return Evidence(float(missing.sum()))
        found = np.array([np.mean([it.hertz for it in group]) for group in groups])[:, None]
        distance = np.log(found / hertz) / spread
        gains = np.log(seen / spread / math.tau**0.5) - distance**2 / 2 - missing
        # The sheet's loss broadens every mode by its filling.
        least = _SHARPEST * peak.width_hz * np.minimum([it.filling / filling for it in places], 1)
        gains[np.array([group[0].width_hz for group in groups])[:, None] < least] = -np.inf
        pairs = _pairs(gains - math.log(self._least_rate))
        strays = len(groups) - len(pairs)
        odds = missing.sum() + sum(gains[pair] for pair in pairs)
        odds += self._of_strays(strays) - self._of_strays(len(groups))
        names = {it: places[column].name for row, column in sorted(pairs) for it in groups[row]}
        return Evidence(float(odds), names, strays)

    def _of_strays(self, count: int) -> float:
        """The logarithm of Poisson's likelihood, at the rate that suits this many best."""
        rate = max(self._least_rate, count / self._span)
        return count * math.log(rate) - rate * self._span

    def _groups(self, peak: Peak) -> list[list[Peak]]:
        """The other peaks, with twins together, but for modes so broad that they must radiate."""
        groups: list[list[Peak]] = []
        for other in self._peaks:
            if other == peak or other.width_hz > _BROADEST * peak.width_hz:
                continue
            if groups and len(groups[-1]) == 1 and twins(groups[-1][0], other):
                groups[-1].append(other)
            else:
                groups.append([other])
        return groups


def _chance_seen(place: Place, others_show: bool) -> float:
    """Loops may favour the TE0np modes so well that nothing else shows."""
    return _SEEN["TE0"] if place.measures else _SEEN[place.family] * others_show


def _pairs(gains: np.ndarray) -> list[tuple[int, int]]:
    """Rows with columns, each at most once, the largest positive gain first."""
    pairs: list[tuple[int, int]] = []
    while gains.size and gains.max() > 0:
        row, column = map(int, np.unravel_index(gains.argmax(), gains.shape))
        pairs.append((row, column))
        gains[row], gains[:, column] = -np.inf, -np.inf
    return pairs
