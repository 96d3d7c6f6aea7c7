"""The permittivity fitted to a sweep of the split cylinder: one row for each TE0np mode."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from core.arrays import RealArray
from core.constants import GHZ
from core.measurement.result import FitResult
from core.measurement.uncertainty.rounding import with_uncertainty
from core.resonance.fit import Resonance
from core.resonance.search import Spectrum
from core.split_cylinder.identify import Candidate, Identity
from core.split_cylinder.model import Mode
from core.table import Table

_MOST_IN_REMARKS = 12


@dataclass(frozen=True, eq=False, kw_only=True)
class CylinderFit(FitResult):
    """`error_estimate` is relative, of the frequency.

    Attributes:
        modes, resonances: One for each row. In a mean of insertions they are those of one of them.
        wall_loss: 1/Q of the walls, for each row.
    """

    modes: tuple[Mode, ...]
    resonances: tuple[Resonance, ...]
    wall_loss: RealArray
    identity: Identity
    spectrum: Spectrum

    @property
    def filling(self) -> RealArray:
        return np.array([it.filling for it in self.modes])

    @property
    def q_unloaded(self) -> RealArray:
        """From the loss, so that it is averaged with it."""
        return 1 / (self.filling * self.tan_delta + self.wall_loss)

    def q_reading(self, point: int) -> str:
        """The unloaded Q as text, ± `k` standard uncertainties of one sweep."""
        u = self.resonances[point].q_unloaded_u
        return with_uncertainty(self.q_unloaded[point], self.k * u)

    def tables(self) -> Mapping[str, Callable[[], Table]]:
        peaks = self._with_provenance(lambda: candidates_table(self.identity.candidates))
        return {**super().tables(), "peaks": peaks}

    def facts(self) -> list[tuple[str, str]]:
        return [
            (
                mode.name,
                f"{self.frequency_hz[row] / GHZ:.6f} GHz, unloaded Q {self.q_reading(row)}, "
                f"coupling {self.resonances[row].coupling.factor:.2g}, filling {mode.filling:.4f}",
            )
            for row, mode in enumerate(self.modes)
        ]

    def _own_columns(self) -> dict[str, Any]:
        return {
            "mode": np.array([it.name for it in self.modes]),
            "q_loaded": self.q_unloaded * [1 - it.coupling.share for it in self.resonances],
            "q_unloaded": self.q_unloaded,
            "q_unloaded_u": np.array([it.q_unloaded_u for it in self.resonances]),
            "filling": self.filling,
        }

    def _own_remarks(self) -> tuple[str, ...]:
        return tuple(
            f"peak: {candidate_words(it)}" for it in self.identity.candidates[:_MOST_IN_REMARKS]
        )


def candidate_words(candidate: Candidate) -> str:
    peak, mode, identity = candidate
    words = f"{peak.hertz / GHZ:.6g} GHz at {20 * np.log10(peak.height):.0f} dB"
    if mode is not None:
        words += f" gives eps = {mode.eps:.4g} as {mode.name}"
    if mode is not None and identity == mode.name:
        return f"{words}, and is taken for that"
    return f"{words}, and is probably {identity}" if identity else words


def candidates_table(candidates: Sequence[Candidate]) -> Table:
    """Every peak, with the ε′ that it gives if it is taken for the TE0np mode `as_mode`."""
    peaks, modes, identities = zip(*candidates, strict=True)
    return Table(
        {
            "frequency_hz": np.array([it.hertz for it in peaks]),
            "height_db": 20 * np.log10([it.height for it in peaks]),
            "q_loaded": np.array([it.hertz / it.width_hz for it in peaks]),
            "as_mode": np.array([it.name if it else "" for it in modes]),
            "eps": np.array([it.eps if it else np.nan for it in modes]),
            "probably": np.array(identities),
        }
    )
