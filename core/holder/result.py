"""What a fit in the holder gives besides ε."""

from dataclasses import dataclass

from core.arrays import ComplexArray, RealArray
from core.holder.case import Method
from core.measurement.result import FitResult
from core.measurement.uncertainty.budget import Budget

_METHODS = {
    "two-port": "All four S-parameters, free of the sample's position; μ as entered",
    "forward": "S21, free of the sample's position; μ as entered",
    "nrw": "Reflection and transmission, for ε and μ (Nicolson, Ross and Weir)",
    "one-port": "S11; μ as entered",
}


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

    @property
    def position_mm(self) -> float | None:
        """`before_mm`, counted from the reference plane of the data, whatever was adjusted."""
        if self.before_mm is None or self.adjusted is None:
            return self.before_mm
        return self.before_mm + self.adjusted.adjustment.planes_mm[0]

    def facts(self) -> list[tuple[str, str]]:
        facts = [("Solved from", _METHODS[self.method])]
        if self.position_mm is not None:
            facts.append(("Fitted position", f"{self.position_mm:.2f} mm from port 1"))
        return facts

    def _own_columns(self) -> dict[str, RealArray]:
        if (budget := self.mu_budget) is None:
            return {}
        return {
            "mu": budget.value.real,
            "mu_tan_delta": -budget.value.imag / budget.value.real,
            "mu_u": budget.real_u,
            "mu_tan_delta_u": budget.loss_tangent_u,
        }

    def _own_remarks(self) -> tuple[str, ...]:
        method = f"method: {self.method}"
        if self.position_mm is None:
            return (method,)
        return method, f"fitted_before_mm: {self.position_mm:.4f}"
