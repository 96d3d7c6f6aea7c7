"""The chamber as the check sees it."""

import numpy as np

from core.arrays import ComplexArray
from core.chamber.case import ChamberCase
from core.chamber.geometry import insulator_permittivity
from core.chamber.model import ChamberModel
from core.constants import MM
from core.measurement.consistency.band_model import BandModel, Guess
from core.measurement.consistency.matching import MaterialTable
from core.measurement.consistency.suspects import (
    Suspect,
    reference_planes,
    trial_lengths,
)
from core.sweep import Sweep
from core.waves import free_wavenumber

_BEYOND_MM = 10.0, 80.0  # How much shorter than nothing, and how much longer, the feed may be.
_LOSS_TANGENTS = (0.01, 0.2, 1.0)
_STEPS = 90


class ChamberBandModel(BandModel):
    """An adapter before the feed is taken as more of that feed, matched to the analyser."""

    case: ChamberCase
    model: ChamberModel

    def __init__(self, model: ChamberModel) -> None:
        super().__init__(model)
        index = np.sqrt(insulator_permittivity(model.case))
        self.propagation = lambda frequency: 1j * MM * index * free_wavenumber(frequency)
        self._table: MaterialTable | None = None

    def suspects(self, sweep: Sweep) -> list[Suspect]:
        assert self.propagation is not None
        beta = float(np.nanmax(self.propagation(sweep.frequency_hz).imag))
        low = -self.case.chamber.feed_length_mm - _BEYOND_MM[0]
        feed = reference_planes(1, "a feed", trial_lengths(low, _BEYOND_MM[1], beta))
        return [feed, *self.sizes(), *super().suspects(sweep)]

    def starts(self, sweep: Sweep, suspect: Suspect) -> list[Guess] | None:
        if not len(suspect.scan):
            return None
        if self._table is None:
            self._table = MaterialTable(self.model, sweep.frequency_hz, self._lines(sweep))
        return self._table.starts(self, sweep, suspect)

    def _lines(self, sweep: Sweep) -> list[ComplexArray]:
        top = (self.model.coverage.max_wavenumber / free_wavenumber(sweep.frequency_hz[-1])) ** 2
        sizes = np.geomspace(1, 0.99 * top, _STEPS)
        return [sizes * np.exp(-1j * np.arctan(loss)) for loss in _LOSS_TANGENTS]
