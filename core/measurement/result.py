"""The permittivity fitted to one sweep."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import IntFlag
from functools import partial

import numpy as np

from core.arrays import ComplexArray, IntArray, RealArray
from core.errors import InputError
from core.materials.dispersion import PARAMETERS, DispersionModel
from core.measurement.case import ModelName
from core.measurement.dispersion_fit import DispersionFit, fit_dispersion
from core.measurement.uncertainty.budget import Budget
from core.measurement.uncertainty.rounding import loss_text, with_uncertainty
from core.result import Result
from core.sweep import Sweep
from core.table import Table
from core.validation import suggest


class Flag(IntFlag):
    """Reasons to distrust a point. Their names, in lower case, fill the `flag` column."""

    BAD_DATA = 1
    NO_CONVERGENCE = 2
    LOW_SENSITIVITY = 4
    NEGATIVE_LOSS = 8
    AMBIGUOUS = 16
    OUTLIER = 32
    POOR_FIT = 64
    UNPHYSICAL = 128
    HALF_WAVE = 256
    THIN_SAMPLE = 512


EXPLANATIONS = {
    Flag.BAD_DATA: "The frequency or the S-parameter is not a usable number.",
    Flag.NO_CONVERGENCE: "No permittivity reproduces this measurement.",
    Flag.LOW_SENSITIVITY: "The data hardly depend on the sample here, so noise is magnified.",
    Flag.NEGATIVE_LOSS: "The sample seems to add power: noise, calibration or a wrong dimension.",
    Flag.AMBIGUOUS: "Another permittivity explains the measurement about as well.",
    Flag.OUTLIER: "The point is far from its neighbours: a glitch, or a resonance not modelled.",
    Flag.POOR_FIT: "Even the best permittivity leaves much of the measurement unexplained.",
    Flag.UNPHYSICAL: "ε′ is below that of vacuum: check the calibration and the dimensions.",
    Flag.HALF_WAVE: "The sample is whole half-waves long, so ε and μ cannot be told apart.",
    Flag.THIN_SAMPLE: "A thin sample's reflection says as much about its position as about ε.",
}
_LEFT_OUT_OF_MODELS = Flag.BAD_DATA | Flag.NO_CONVERGENCE | Flag.OUTLIER | Flag.HALF_WAVE


def flag_names(flags: int) -> str:
    """The flags of one point as text, such as `low_sensitivity+negative_loss`."""
    return "+".join(str(flag.name).lower() for flag in Flag(flags))


@dataclass(frozen=True, eq=False, kw_only=True)
class FitResult(Result):
    """One value for each point of `sweep`, which holds the data inside the fitted band.

    Attributes:
        permittivity: ε′(1 − j tanδ); NaN where there is none, and then a flag says why.
        residual: Distance between the measured and the modelled S-parameters.
        log_sensitivity: |∂S/∂ln ε|; an error δ in S is a relative error δ / sensitivity in ε.
        flags: Sums of `Flag`.
        budget: The uncertainty by cause. Every result of `fit` has one.
        dispersion: The law that the case's `[fit]` table asks for, if any.
    """

    sweep: Sweep
    permittivity: ComplexArray
    residual: RealArray
    log_sensitivity: RealArray
    flags: IntArray
    budget: Budget | None = None
    dispersion: DispersionFit | None = None

    @property
    def frequency_hz(self) -> RealArray:
        return self.sweep.frequency_hz

    @property
    def eps(self) -> RealArray:
        return self.permittivity.real

    @property
    def tan_delta(self) -> RealArray:
        return -self.permittivity.imag / self.permittivity.real

    @property
    def eps_u(self) -> RealArray:
        """The standard uncertainty of ε′."""
        return self.budget.eps_u if self.budget else np.full(len(self.flags), np.nan)

    @property
    def tan_delta_u(self) -> RealArray:
        """The standard uncertainty of tanδ."""
        return self.budget.tan_delta_u if self.budget else np.full(len(self.flags), np.nan)

    def reading(self, point: int) -> tuple[str, str]:
        """ε′ and tanδ at a point as text, each ± one standard uncertainty or as an upper limit."""
        return (
            with_uncertainty(self.eps[point], self.eps_u[point]),
            loss_text(self.tan_delta[point], self.tan_delta_u[point]),
        )

    def fit_model(self, model: ModelName = "constant", conductivity: bool = False) -> DispersionFit:
        """A law of dispersion fitted over the band; the constant one is the band's average."""
        if model not in PARAMETERS:
            raise InputError(f"unknown model {model!r}; {suggest(model, list(PARAMETERS))}")
        if self.budget is None:
            raise InputError("this result has no uncertainties to weigh its points by; use fit")
        usable = self.flags & _LEFT_OUT_OF_MODELS.value == 0
        return fit_dispersion(
            DispersionModel(model, conductivity), self.frequency_hz, self.budget, usable
        )

    def tables(self) -> Mapping[str, Callable[[], Table]]:
        tables: dict[str, Callable[[], Table]] = {"permittivity": self._permittivity_table}
        if self.budget:
            tables["budget"] = self._with_provenance(partial(self.budget.table, self.frequency_hz))
            tables["model"] = self._with_provenance(
                lambda: (self.dispersion or self.fit_model()).table()
            )
        return tables

    def _with_provenance(self, make: Callable[[], Table]) -> Callable[[], Table]:
        def marked() -> Table:
            table = make()
            return Table(table.columns, (*self.sweep.provenance(), *table.remarks))

        return marked

    def _permittivity_table(self) -> Table:
        names = {flags: flag_names(flags) for flags in set(self.flags.tolist())}
        columns = {
            "frequency_hz": self.frequency_hz,
            "eps": self.eps,
            "tan_delta": self.tan_delta,
            "residual": self.residual,
            "flag": np.array([names[flags] for flags in self.flags.tolist()]),
        }
        remarks = self.sweep.provenance()
        if self.budget:
            columns |= {"eps_u": self.eps_u, "tan_delta_u": self.tan_delta_u}
            remarks += self.budget.remarks()
        if self.dispersion:
            remarks += self.dispersion.remarks()
        return Table(columns, remarks)
