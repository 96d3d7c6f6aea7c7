"""Which peaks of a trace are TE0np modes. Their height does not say.

Every peak, taken for every TE0np mode that could lie there, implies an ε′. That ε′ places all other
modes, and is scored by the logarithm of the odds that the other peaks are those modes and not
chance, by its distance from `expected_eps`, and by how usual the mode is.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from core.constants import GHZ
from core.measurement.forward import SEARCHED_EPS
from core.progress import Progress, silent
from core.split_cylinder.case import CylinderFitSettings
from core.split_cylinder.evidence import Evidence, Peak, Witnesses, twins
from core.split_cylinder.families import estimated_modes
from core.split_cylinder.model import CylinderModel, Mode

_MODES_PER_PEAK = 4
_MOST_TRIED = 48
_DECISIVE = math.log(10)
_CONFIRMING, _CERTAIN = math.log(3), math.log(50)
_RADIATING_Q = 1000.0  # Below it, a peak and its witness may both be modes that radiate.
_EXPECTED_SPREAD = 0.03
_HIGHER_MODE = -5.0  # the odds of a sweep made for a mode other than TE011
_NO_WANTED_MODE = -3.3  # of one that shows another family's mode in the place of the wanted one
_STAND_IN_REACH = 0.12  # in ln ε′
_TWIN = -2.5  # of a TE0np mode beside a twin, as the two polarisations of another mode are
_BELOW_AIR = -4.0  # of an ε′ below 1, which needs a wrong dimension
_TOO_CLOSE = 2e-3
_MATCH = 3.0  # spreads


class Reading(NamedTuple):
    """A peak taken for the named mode, the ε′ that follows, and the odds. See the module."""

    peak: Peak
    name: str
    eps: float
    prior: float
    evidence: Evidence = Evidence()

    @property
    def score(self) -> float:
        return self.prior + self.evidence.odds


class Match(NamedTuple):
    """A peak that is a TE0np mode. `other_eps` would follow from another peak just as near."""

    peak: Peak
    mode: Mode
    other_eps: float | None = None


class Candidate(NamedTuple):
    """A peak, the lowest TE0np mode that it could be, and the mode that it probably is, if any."""

    peak: Peak
    mode: Mode | None
    identity: str


@dataclass(frozen=True)
class Identity:
    """The best reading of a trace.

    Attributes:
        matches: The TE0np modes under it, by rising frequency.
        rival: Another reading that is not ten times less likely.
        candidates: Every peak.
        radiating: A mode that leaks between the flanges, if the best peak is broad and lies on it.
    """

    best: Reading
    matches: tuple[Match, ...]
    rival: Reading | None
    candidates: tuple[Candidate, ...]
    radiating: str

    @property
    def is_witnessed(self) -> bool:
        """Whether the other peaks confirm it."""
        return self.is_certain or (
            self._is_supported(_CONFIRMING) and not _is_broad(self.best.peak)
        )

    @property
    def is_certain(self) -> bool:
        """Whether more of them do so than chance could well arrange."""
        return self._is_supported(_CERTAIN)

    def _is_supported(self, odds: float) -> bool:
        return self.best.evidence.odds > odds and not self.leaves_peaks

    @property
    def leaves_peaks(self) -> bool:
        """Whether it leaves most of the other sharp peaks unexplained."""
        return self.best.evidence.strays > len(set(self.best.evidence.names.values()))


def possible_modes(model: CylinderModel, hertz: float) -> list[Mode]:
    """The TE0np modes that a peak is tried as, by rising ε′."""
    return model.modes_at(hertz, _MODES_PER_PEAK, SEARCHED_EPS)


def identify(
    model: CylinderModel,
    peaks: Sequence[Peak],
    band: tuple[float, float],
    settings: CylinderFitSettings,
    progress: Progress = silent,
) -> Identity | None:
    """None if no sheet puts a TE0np mode at any of the peaks."""
    possible = {it: possible_modes(model, it.hertz) for it in peaks}
    witnesses = Witnesses(model.geometry, peaks, band)
    expected, chosen = settings.expected_eps, _chosen(peaks, settings.peak_ghz)
    untried = [
        Reading(
            peak, mode.name, mode.eps, _prior(peak, mode, peaks) + _nearness(mode.eps, expected)
        )
        for peak, modes in possible.items()
        for mode in modes
    ]
    untried = [it for it in untried if it.peak == chosen] or untried
    readings: list[Reading] = []
    for reading in sorted(untried, key=lambda it: -it.prior)[:_MOST_TRIED]:
        progress(len(readings) / _MOST_TRIED, "Identifying the mode")
        least = max((it.score for it in readings), default=-math.inf) - _DECISIVE
        if reading.prior + witnesses.most_odds(reading.peak) > least:
            readings.append(reading._replace(evidence=witnesses.weigh(*reading[:3])))
    if not readings:
        return None
    best = max(readings, key=lambda it: it.score)
    matches = _matches(best, possible, witnesses)
    taken = {it.peak: it.mode for it in matches}
    names = {**best.evidence.names, **{peak: mode.name for peak, mode in taken.items()}}
    # Another TE0np mode of the same sheet is no rival.
    others = [it for it in readings if it.peak not in taken or it.name != names[it.peak]]
    others = [it._replace(evidence=best.evidence) if too_close(best, it) else it for it in others]
    others += _stand_ins(best, witnesses, expected)
    rival = max(others, key=lambda it: it.score, default=None)
    return Identity(
        best,
        matches,
        rival if rival and rival.score > best.score - _DECISIVE else None,
        tuple(
            Candidate(peak, taken.get(peak, modes[0] if modes else None), names.get(peak, ""))
            for peak, modes in possible.items()
        ),
        _radiating(model, best),
    )


def too_close(one: Reading, other: Reading) -> bool:
    """Whether they take for one mode two peaks that the other modes' places cannot tell apart."""
    return one.name == other.name and abs(other.peak.hertz / one.peak.hertz - 1) < _TOO_CLOSE


def _is_broad(peak: Peak) -> bool:
    return peak.hertz < _RADIATING_Q * peak.width_hz


def _radiating(model: CylinderModel, best: Reading) -> str:
    """Such a mode hardly depends on the sheet, so even a wrong ε′ places it."""
    hertz = best.peak.hertz
    if not _is_broad(best.peak):
        return ""
    places = estimated_modes(model.geometry, best.eps, (0.9 * hertz, 1.1 * hertz), radiating=True)
    near = (it for it in places if it.radiates and abs(it.hertz / hertz - 1) < 2 * it.spread)
    return next((it.name for it in near), "")


def _chosen(peaks: Sequence[Peak], gigahertz: float | None) -> Peak | None:
    """The nearest peak, if the frequency lies on it."""
    hertz = (gigahertz or 0.0) * GHZ
    nearest = min(peaks, key=lambda it: abs(it.hertz - hertz))
    return nearest if abs(nearest.hertz - hertz) < 2 * nearest.width_hz else None


def _prior(peak: Peak, mode: Mode, peaks: Sequence[Peak]) -> float:
    """Height counts only against a peak more than 14 dB below the tallest."""
    usual = 0.0 if mode.name == "TE011" else _HIGHER_MODE - 0.25 * (2 * mode.n + mode.p - 5)
    sharp = 0.5 * math.log(min(it.width_hz for it in peaks) / peak.width_hz)
    visible = min(2 * math.log(5 * peak.height / max(it.height for it in peaks)), 0)
    twinned = any(twins(peak, it) for it in peaks if it != peak)
    return usual + sharp + visible + _TWIN * twinned + _BELOW_AIR * (mode.eps < 0.98)


def _nearness(eps: float, expected: float | None) -> float:
    """Student's distribution, since an expectation can be far out."""
    if expected is None:
        return 0.0
    return -2 * math.log1p((math.log(eps / expected) / _EXPECTED_SPREAD) ** 2)


def _stand_ins(best: Reading, witnesses: Witnesses, expected: float | None) -> list[Reading]:
    """The readings in which the best one's peak is a nearby mode of another family."""
    found = []
    for place in witnesses.places(best.eps):
        shift = 2 * math.log(place.hertz / best.peak.hertz) / max(place.filling, 1e-12)
        if place.family == "TE" and place.m and abs(shift) < _STAND_IN_REACH:
            eps = best.eps * math.exp(shift)
            nearer = _nearness(eps, expected) - _nearness(best.eps, expected)
            evidence = witnesses.weigh(best.peak, place.name, eps)
            found.append(
                Reading(best.peak, place.name, eps, best.prior + nearer + _NO_WANTED_MODE, evidence)
            )
    return found


def _matches(
    best: Reading, possible: dict[Peak, list[Mode]], witnesses: Witnesses
) -> tuple[Match, ...]:
    """The best reading's own mode, and each other TE0np mode that has a peak in its place."""
    own = next(it for it in possible[best.peak] if it.eps == best.eps)
    found = {best.peak: Match(best.peak, own)}
    for place in witnesses.places(best.eps):
        if place.name == best.name or place.name not in best.evidence.names.values():
            continue
        near = sorted(
            (abs(math.log(mode.eps / best.eps)) * mode.filling / 2 / place.spread, peak, mode)
            for peak, modes in possible.items()
            for mode in modes
            if mode.name == place.name and peak not in found
        )
        if near and near[0][0] < _MATCH:
            distance, peak, mode = near[0]
            close = [it.eps for far, _, it in near[1:] if far**2 - distance**2 < 2 * _DECISIVE]
            found[peak] = Match(peak, mode, close[0] if close else None)
    return tuple(found[peak] for peak in sorted(found))
