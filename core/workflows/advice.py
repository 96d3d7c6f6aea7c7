"""Before measuring: the uncertainty to expect, against the sample's size."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from core.arrays import RealArray
from core.case import sweep_of
from core.constants import GHZ
from core.errors import InputError
from core.measurement.case import FixtureCase
from core.measurement.influences import Influence
from core.measurement.uncertainty.budget import Budget
from core.progress import Progress, part, silent
from core.table import Table
from core.validation import suggest
from core.workflows.fitting import make_fixture

MOST_SIZES = 200

_SIZES = 10
_FREQUENCIES = 61
_SMALLER, _LARGER = 5.0, 8.0  # The usual range, as factors of the case's own size.


@dataclass(frozen=True, eq=False)
class Advice:
    """Predicted standard uncertainties of single points, for each size of the sample.

    Attributes:
        dimension: The one that was varied; the sample's others are the case's.
        budgets: Over `frequency_hz`, one for each of `sizes_mm`.
    """

    dimension: Influence
    sizes_mm: RealArray
    frequency_hz: RealArray
    budgets: tuple[Budget, ...]
    warnings: tuple[str, ...]

    @property
    def eps_u_percent(self) -> RealArray:
        """Shape (sizes, frequencies)."""
        return np.array([100 * it.real_u / it.value.real for it in self.budgets])

    @property
    def tan_delta_u(self) -> RealArray:
        """Shape (sizes, frequencies)."""
        return np.array([it.loss_tangent_u for it in self.budgets])

    @property
    def summary(self) -> str:
        """The best sizes, by the median over the band."""
        eps_u, tan_delta_u = np.median([self.eps_u_percent, self.tan_delta_u], axis=2)
        best, for_loss = int(np.argmin(eps_u)), int(np.argmin(tan_delta_u))
        return (
            f"{self.dimension.title} {self.sizes_mm[best]:.3g} mm is best for ε′: "
            f"± {eps_u[best]:.2g} %, most of it from {self.budgets[best].largest()[0].lower()}. "
            f"{self.sizes_mm[for_loss]:.3g} mm is best for tanδ: ± {tan_delta_u[for_loss]:.2g}."
        )

    def table(self) -> Table:
        """A row for each size, with the median and the worst over the band."""
        columns = {
            self.dimension.key: self.sizes_mm,
            "eps_u_percent": np.median(self.eps_u_percent, axis=1),
            "worst_eps_u_percent": self.eps_u_percent.max(axis=1),
            "tan_delta_u": np.median(self.tan_delta_u, axis=1),
            "worst_tan_delta_u": self.tan_delta_u.max(axis=1),
            "largest_cause": np.array([it.largest()[0] for it in self.budgets]),
        }
        return Table(columns, (self.summary, *(f"warning: {it}" for it in self.warnings)))


def advise(
    case: FixtureCase,
    eps: float,
    tan_delta: float,
    band_hz: tuple[float, float],
    key: str | None = None,
    sizes_mm: Sequence[float] | None = None,
    progress: Progress = silent,
) -> Advice:
    """Vary the dimension `key` of a sample of this ε′ and tanδ, with the case's uncertainties."""
    known = {it.key: it for it in case.sizes()}
    if not known:
        raise InputError(f"a {case.kind} case has no sample size to advise on", "kind")
    if key is not None and key not in known:
        raise InputError(f"the sample has no size {key!r}; {suggest(key, list(known))}")
    dimension = known[key or next(iter(known))]
    start, stop = (float(hertz) / GHZ for hertz in band_hz)
    band = {"start_ghz": start, "stop_ghz": stop, "points": _FREQUENCIES if start != stop else 1}
    material = dict(zip(case.material_keys(), (None, eps, tan_delta), strict=True))
    case = case.changed({"sweep": band} | material)
    frequency = sweep_of(case.sweep)
    sizes = _usual_sizes(case, dimension.path) if sizes_mm is None else sorted(sizes_mm)
    if not 0 < len(sizes) <= MOST_SIZES:
        raise InputError(f"advice takes 1 to {MOST_SIZES} sizes; give another list")

    budgets, faults = {}, {}
    for index, size in enumerate(sizes):
        report = part(progress, index / len(sizes), (index + 1) / len(sizes))
        report(0.0, f"{dimension.title} {size:.3g} mm")
        try:
            fixture = make_fixture(case.changed({dimension.path: float(size)}))
            expected = case.dielectric.permittivity(frequency)
            budgets[size] = fixture.forecast(frequency, expected, report)
        except InputError as error:
            faults[size] = error
    if not budgets:
        raise next(iter(faults.values()))
    warnings = [f"{size:.3g} mm is left out: {error}" for size, error in faults.items()]
    if case.uncertainty is None:
        warnings.append("typical uncertainties are assumed; enter your own under Uncertainty")
    return Advice(
        dimension, np.array(list(budgets)), frequency, tuple(budgets.values()), tuple(warnings)
    )


def _usual_sizes(case: FixtureCase, path: str) -> list[float]:
    """Round sizes about the case's own, up to the largest that the fixture takes."""
    own = case.number(path) or 1.0
    larger = _rounded(np.geomspace(_LARGER * own, own, 200))
    largest = next((size for size in larger if _fits(case, path, size)), own)
    return [*_rounded(np.geomspace(own / _SMALLER, largest, _SIZES)[:-1]), largest]


def _rounded(sizes: RealArray) -> list[float]:
    return [float(f"{size:.2g}") for size in sizes]


def _fits(case: FixtureCase, path: str, size: float) -> bool:
    try:
        case.changed({path: size})
    except InputError:
        return False
    return True
