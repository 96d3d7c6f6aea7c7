"""What a fit in the holder gives besides ε."""

from dataclasses import dataclass

from core.arrays import ComplexArray
from core.holder.case import Method
from core.measurement.result import FitResult
from core.measurement.uncertainty.budget import Budget
from core.table import Table


@dataclass(frozen=True, eq=False, kw_only=True)
class HolderFit(FitResult):
    """A fit in the holder.

    Attributes:
        method: The method that was used.
        before_mm: The fitted distance from port 1 to the sample, if the data show it.
        mu_budget: μ′(1 − j tanδ) with its standard uncertainties, by the method nrw only.
    """

    method: Method
    before_mm: float | None = None
    mu_budget: Budget | None = None

    @property
    def mu(self) -> ComplexArray | None:
        """The complex permeability, if it was fitted."""
        return self.mu_budget.value if self.mu_budget else None

    def _permittivity_table(self) -> Table:
        table = super()._permittivity_table()
        columns, remarks = dict(table.columns), [*table.remarks, f"method: {self.method}"]
        if self.before_mm is not None:
            remarks.append(f"fitted_before_mm: {self.before_mm:.4f}")
        if self.mu_budget:
            mu = self.mu_budget.value
            columns |= {
                "mu": mu.real,
                "mu_tan_delta": -mu.imag / mu.real,
                "mu_u": self.mu_budget.real_u,
                "mu_tan_delta_u": self.mu_budget.loss_tangent_u,
            }
        return Table(columns, tuple(remarks))
