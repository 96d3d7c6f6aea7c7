"""Decides what the analyser should sweep next, to find the mode and then to stay on it."""

from enum import Enum, auto
from typing import NamedTuple

from core.split_cylinder.case import SplitCylinderCase
from core.split_cylinder.fundamental import fundamental_hertz
from core.split_cylinder.identify import Identity, Match, too_close
from core.split_cylinder.verdict import is_expected

SEARCH_POINTS, NARROW_POINTS = 1601, 401

_SEARCHED_EPS = ((1.0, 12.0), (4.0, 45.0), (25.0, 250.0))
_AROUND_EXPECTED = 1.3
_NEIGHBOURHOOD = 0.025  # of the frequency, on both sides, to show the modes that confirm it
_SPAN_IN_WIDTHS = 12
_SPAN_TOLERANCE = 2.0
_OFF_CENTRE = 0.2  # of the span
_DRIFTED = 0.005
_JUMPED = 0.3  # in ε′: that is another sheet, or another mode
_LATER = 3.0  # in a reading's score, against each further search
_PATIENCE = 3  # sweeps


class Band(NamedTuple):
    start_hz: float
    stop_hz: float
    points: int


class Stage(Enum):
    STARTING = auto()
    SEARCHING = auto()
    FOLLOWING = auto()
    UNDECIDED = auto()


class Step(NamedTuple):
    """A band to sweep, and an ε′ to enter as expected. None leaves either as it is."""

    band: Band | None = None
    expected_eps: float | None = None


class Follower:
    """Give it the outcome of each sweep of a run.

    A narrow sweep cannot tell which mode it shows. So the ε′ that a wide one has established goes
    into the case as `expected_eps`, where every later fit and each kept measurement finds it.

    Attributes:
        own_eps: The last such value. Any other is the user's, and is never changed.
    """

    def __init__(self, own_eps: float | None = None) -> None:
        self.own_eps = own_eps
        self._restart()

    def _restart(self) -> None:
        self.stage, self._mode_name = Stage.STARTING, ""
        self._searches = self._misses = self._waited = 0
        self._unsettled: list[tuple[float, tuple[float, float]]] = []
        self._left: tuple[float, float] | None = None

    def _search(self, case: SplitCylinderCase, band: tuple[float, float]) -> Step:
        """Sweep the next of the wide bands. `band` is the present one."""
        ranges = self._ranges(case)
        least, most = ranges[self._searches % len(ranges)]
        low, high = (fundamental_hertz(case, it) for it in (most, least))
        self.stage, self._searches = Stage.SEARCHING, self._searches + 1
        wide = Band(low * (1 - _NEIGHBOURHOOD), high * (1 + _NEIGHBOURHOOD), SEARCH_POINTS)
        return Step(self._leave(band, wide))

    def take(
        self, case: SplitCylinderCase, band: tuple[float, float], identity: Identity | None
    ) -> Step:
        """What to do after a sweep over `band`, in which these modes were found, or none."""
        if band == self._left and self._waited < _PATIENCE:
            self._waited += 1  # It was under way before the last request.
            return Step()
        self._left = None
        if self.stage is Stage.FOLLOWING:
            return self._follow(case, band, identity)
        if identity is None or not self._suffices(case, identity):
            return self._search_on(case, band, identity)
        match = identity.matches[0]
        self._restart()
        self.stage, self._mode_name = Stage.FOLLOWING, match.mode.name
        eps = self._to_expect(case, match) if identity.is_witnessed and not identity.rival else None
        return Step(self._centred(band, match, identity), eps)

    def _users_eps(self, case: SplitCylinderCase) -> float | None:
        return None if case.fit.expected_eps == self.own_eps else case.fit.expected_eps

    def _ranges(self, case: SplitCylinderCase) -> tuple[tuple[float, float], ...]:
        if (expected := self._users_eps(case)) is None:
            return _SEARCHED_EPS
        return ((max(expected / _AROUND_EXPECTED, 1), expected * _AROUND_EXPECTED), *_SEARCHED_EPS)

    def _suffices(self, case: SplitCylinderCase, identity: Identity) -> bool:
        """A lone peak will do where the user expects it, or if a wide sweep shows no other."""
        best, rival = identity.best, identity.rival
        # Between close peaks, a closer look says more than a wider one.
        if rival and not (too_close(best, rival) and identity.is_witnessed):
            return False
        if self.stage is Stage.SEARCHING and identity.matches[0].mode.name != "TE011":
            return False  # It lies lower, where the modes are less crowded.
        if identity.is_certain or is_expected(best, self._users_eps(case)):
            return True
        alone = not (self._unsettled or best.evidence.strays)
        return self.stage is Stage.SEARCHING and (identity.is_witnessed or alone)

    def _search_on(
        self, case: SplitCylinderCase, band: tuple[float, float], identity: Identity | None
    ) -> Step:
        """The next band; after the last, the one that came nearest to an answer, to choose in."""
        if self.stage is Stage.UNDECIDED and identity:
            return Step()
        if identity and self.stage is Stage.SEARCHING:
            self._unsettled.append((identity.best.score - _LATER * self._searches, band))
        if self._searches < len(self._ranges(case)) or not self._unsettled:
            return self._search(case, band)
        nearest, self._unsettled = max(self._unsettled)[1], []
        self.stage, self._searches = Stage.UNDECIDED, 0
        return Step(None if nearest == band else self._leave(band, Band(*nearest, SEARCH_POINTS)))

    def _follow(
        self, case: SplitCylinderCase, band: tuple[float, float], identity: Identity | None
    ) -> Step:
        matches = identity.matches if identity else ()
        match = next((it for it in matches if it.mode.name == self._mode_name), None)
        expected = case.fit.expected_eps
        jumped = match and expected and abs(match.mode.eps / expected - 1) > _JUMPED
        if identity is None or match is None or jumped:
            self._misses += 1
            return self._search(case, band) if self._misses >= _PATIENCE else Step()
        self._misses = 0
        known = expected is not None and expected == self.own_eps and not identity.rival
        eps = self._to_expect(case, match) if known else None
        return Step(self._centred(band, match, identity), eps)

    def _to_expect(self, case: SplitCylinderCase, match: Match) -> float | None:
        expected, eps = case.fit.expected_eps, max(float(f"{match.mode.eps:.4g}"), 1.0)
        if expected and (expected != self.own_eps or abs(eps / expected - 1) < _DRIFTED):
            return None
        self.own_eps = eps
        return eps

    def _centred(self, band: tuple[float, float], match: Match, identity: Identity) -> Band | None:
        """A band about the peak, unless the present one will do. It never hides a close rival."""
        span, hertz = _SPAN_IN_WIDTHS * match.peak.width_hz, match.peak.hertz
        points = NARROW_POINTS
        if identity.rival and too_close(identity.best, identity.rival):
            span, points = max(span, 5 * abs(identity.rival.peak.hertz - hertz)), SEARCH_POINTS
        present = band[1] - band[0]
        suits = 1 / _SPAN_TOLERANCE < present / span < _SPAN_TOLERANCE
        if suits and abs(hertz - sum(band) / 2) < _OFF_CENTRE * present:
            return None
        return self._leave(band, Band(hertz - span / 2, hertz + span / 2, points))

    def _leave(self, band: tuple[float, float], new: Band) -> Band:
        self._left, self._waited, self._misses = band, 0, 0
        return Band(round(new.start_hz, -3), round(new.stop_hz, -3), new.points)
