"""Starts for a suspect from a table of constant materials, for models that are slow to invert."""

from collections.abc import Sequence

import numpy as np

from core.arrays import ComplexArray, RealArray
from core.measurement.consistency.band_model import BandModel, Guess
from core.measurement.consistency.suspects import PLANES, POSITION, Suspect
from core.measurement.forward import ForwardModel
from core.measurement.points import spread_points
from core.sweep import Sweep

_POINTS = 10
_WORST_STARTS = 0.45, 0.3, 0.3  # The RMS misfit in S that is still worth a slow fit, in turn.
_APART = 0.08  # In ln ε, between starts.


class MaterialTable:
    """A model's S-parameters for many constant ε, at a few frequencies of a sweep."""

    def __init__(self, model: ForwardModel, frequency: RealArray, lines: Sequence[ComplexArray]):
        self._points = spread_points(frequency, _POINTS)
        self._eps = np.concatenate(lines)
        grid = np.broadcast_arrays(frequency[self._points], self._eps[:, None])
        values = model.values(*(it.ravel() for it in grid))
        self._s = np.nan_to_num(values).reshape(len(self._eps), -1)

    def starts(self, model: BandModel, sweep: Sweep, suspect: Suspect) -> list[Guess]:
        """The materials, each with its best trial of the suspect's planes, that match best."""
        direction = suspect.freedoms[0].direction if len(suspect.scan) else {}
        trials = suspect.scan if len(suspect.scan) else np.zeros(1)
        few = sweep.select(self._points)
        measured = model.measured(few)
        passes = [
            direction.get(PLANES[row], 0.0) + direction.get(PLANES[column], 0.0)
            for row, column in model.entries
        ]
        assert model.propagation is not None
        rates = np.outer(model.propagation(few.frequency_hz), passes).ravel()
        # Where the sample's position is free too, a reflection's phase says nothing yet.
        placed = POSITION in suspect.freedoms
        loose = np.tile([placed and row == column for row, column in model.entries], len(measured))
        turned = (measured.ravel() * np.exp(np.outer(trials, rates)))[:, ~loose]
        match = (self._s[:, ~loose].conj() @ turned.T).real
        match += (np.abs(self._s[:, loose]) @ np.abs(measured.ravel()[loose]))[:, None]
        misfit = (np.abs(self._s) ** 2).sum(axis=1) - 2 * match.max(axis=1)
        misfit = (misfit + (np.abs(measured) ** 2).sum()) / measured.size
        guesses = []
        for worst in _WORST_STARTS:
            best = int(misfit.argmin())
            if model.model.is_slow and misfit[best] > worst**2:
                break
            trial = float(trials[match[best].argmax()])
            offsets = {key: share * trial for key, share in direction.items()}
            guesses.append(Guess(np.full(len(sweep.s), self._eps[best]), None, offsets))
            misfit[np.abs(np.log(np.abs(self._eps / self._eps[best]))) < _APART] = np.inf
        return guesses
