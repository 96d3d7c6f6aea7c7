"""What a characterisation of the fixture has found."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from core.arrays import RealArray
from core.measurement.case import FixtureCase
from core.measurement.influences import LARGEST_UNCERTAINTY, Influence
from core.measurement.uncertainty.rounding import with_uncertainty
from core.sweep import SIMULATED_REMARK
from core.table import Table

_UNEXPLAINED = 3.0  # A residual this many times the noise's own has another cause.


class Adjusted(NamedTuple):
    """One fitted number, in its key's unit. If it was left as entered, `u` is infinite."""

    influence: Influence
    entered: float
    value: float
    u: float
    determined: bool

    @property
    def text(self) -> str:
        return with_uncertainty(self.value, self.u)


class Residuals(NamedTuple):
    """The distance between one known sample's measured and modelled S, over frequency."""

    name: str
    frequency_hz: RealArray
    before: RealArray
    after: RealArray


@dataclass(frozen=True, eq=False)
class Characterisation:
    """The fitted numbers, and how well the known samples match before and after.

    Attributes:
        entered: The case as it was.
        noise: Of either part of S, as the known samples show it.
        settled: Whether the iteration came to rest.
        simulated: Whether any sample was simulated.
    """

    entered: FixtureCase
    parameters: tuple[Adjusted, ...]
    residuals: tuple[Residuals, ...]
    noise: float
    settled: bool
    simulated: bool

    @property
    def uncertainties(self) -> dict[str, float]:
        """The standard uncertainties of the fitted numbers, by their keys in `[uncertainty]`."""
        fitted = (it for it in self.parameters if math.isfinite(it.u))
        return {it.influence.key: min(float(f"{it.u:.2g}"), LARGEST_UNCERTAINTY) for it in fitted}

    @property
    def case(self) -> FixtureCase:
        """The case with the fitted numbers, and their uncertainties if it has that table."""
        changes = {it.influence.path: it.value for it in self.parameters if it.value != it.entered}
        if self.entered.uncertainty is not None:
            changes |= {f"uncertainty.{key}": u for key, u in self.uncertainties.items()}
        return self.entered.changed(changes)

    @property
    def residual_before(self) -> float:
        """RMS over all known samples."""
        return _rms([each.before for each in self.residuals])

    @property
    def residual_after(self) -> float:
        return _rms([each.after for each in self.residuals])

    @property
    def warnings(self) -> tuple[str, ...]:
        warnings = [
            f"{it.influence.title}: the data "
            + (
                "determine it only poorly"
                if it.u < math.inf
                else "cannot determine it, so it stays"
            )
            + "; add other heights, a known sample or a wider band, or fit fewer numbers"
            for it in self.parameters
            if not it.determined
        ]
        if self.residual_after > _UNEXPLAINED * math.sqrt(2) * self.noise:
            worst = max(self.residuals, key=lambda each: _rms([each.after]))
            warnings.append(
                f"the residual, {self.residual_after:.2g}, is still well above the noise, most of "
                f"all for {worst.name}; check its size and the analyser's calibration, or fit "
                "more numbers"
            )
        if not self.settled:
            warnings.append("the fit did not settle; check the measurements and their sizes")
        return tuple(warnings)

    def table(self) -> Table:
        """A row for each fitted number."""
        columns = {
            "key": np.array([it.influence.path for it in self.parameters]),
            "entered": np.array([it.entered for it in self.parameters]),
            "fitted": np.array([it.value for it in self.parameters]),
            "u": np.array([it.u for it in self.parameters]),
        }
        remarks = (
            *[SIMULATED_REMARK] * self.simulated,
            f"residual_before: {self.residual_before:.2e}",
            f"residual_after: {self.residual_after:.2e}",
            *(f"warning: {warning}" for warning in self.warnings),
        )
        return Table(columns, remarks)


def _rms(distances: list[RealArray]) -> float:
    return float(np.sqrt(np.mean(np.concatenate(distances) ** 2)))
