"""Laws of permittivity over frequency."""

from dataclasses import dataclass

import numpy as np

from core.arrays import ComplexArray, RealArray
from core.constants import GHZ, VACUUM_PERMITTIVITY
from core.materials.presets import wideband_debye_shape
from core.measurement.case import ModelName

PARAMETERS: dict[ModelName, tuple[str, ...]] = {
    "constant": ("eps", "tan_delta"),
    "debye": ("eps_inf", "delta_eps", "relaxation_ghz"),
    "cole-cole": ("eps_inf", "delta_eps", "relaxation_ghz", "alpha"),
    "wideband-debye": ("eps_inf", "delta_eps"),
}
CONDUCTIVITY = "conductivity_s_per_m"
TITLES = {
    "eps": "ε′",
    "tan_delta": "tanδ",
    "eps_inf": "ε∞",
    "delta_eps": "Δε",
    "relaxation_ghz": "Relaxation frequency (GHz)",
    "alpha": "α",
    CONDUCTIVITY: "Conductivity (S/m)",
}


@dataclass(frozen=True)
class Law:
    """ε(f) = a + b · shape(f) − jσ/(ωε0), the last term being optional.

    | Model | a | b | shape |
    |---|---|---|---|
    | constant | ε′ | ε′ tanδ | −j |
    | debye | ε∞ | Δε | 1 / (1 + jf/fr) |
    | cole-cole | ε∞ | Δε | 1 / (1 + (jf/fr)^(1−α)) |
    | wideband-debye | ε∞ | Δε | ln((f2 + jf)/(f1 + jf)) / ln(f2/f1) |
    """

    model: ModelName
    conductivity: bool = False

    @property
    def names(self) -> tuple[str, ...]:
        return PARAMETERS[self.model] + (CONDUCTIVITY,) * self.conductivity

    def basis(self, frequency: RealArray, *bends: float) -> ComplexArray:
        """The columns that a, b and σ multiply. `bends` are any fr in GHz, and α."""
        if self.model == "constant":
            shape = np.full(len(frequency), -1j)
        elif self.model == "wideband-debye":
            shape = wideband_debye_shape(frequency)
        else:
            shape = 1 / (1 + _relaxation(frequency, *bends))
        columns = [np.ones(len(frequency)), shape]
        if self.conductivity:
            columns.append(-1j / (2 * np.pi * frequency * VACUUM_PERMITTIVITY))
        return np.column_stack(columns)

    def parameters(self, factors: RealArray, *bends: float) -> RealArray:
        """The values in the order of `names`, from the factors of the columns of `basis`."""
        second = factors[1] / factors[0] if self.model == "constant" else factors[1]
        return np.array([factors[0], second, *bends, *factors[2:]])

    def evaluate(
        self, frequency: RealArray, values: RealArray
    ) -> tuple[ComplexArray, ComplexArray]:
        """ε, shape (points,), and its derivatives by the parameters, (points, parameters)."""
        count = len(PARAMETERS[self.model])
        bends = values[2:count]
        basis = self.basis(frequency, *bends)
        first, shape = basis[:, 0], basis[:, 1]
        if self.model == "constant":
            eps = values[0] * (first + values[1] * shape)
            slopes = [first + values[1] * shape, values[0] * shape]
        else:
            eps, slopes = values[0] + values[1] * shape, [first, shape]
        if len(bends):
            turn = values[1] * shape * (1 - shape)
            slopes.append(turn * (1 - bends[1:].sum()) / bends[0])
            if self.model == "cole-cole":
                slopes.append(turn * np.log(1j * frequency / (bends[0] * GHZ)))
        return eps + basis[:, 2:] @ values[count:], np.column_stack([*slopes, basis[:, 2:]])


def _relaxation(frequency: RealArray, relaxation_ghz: float, alpha: float = 0.0) -> ComplexArray:
    return np.asarray((frequency / (relaxation_ghz * GHZ)) ** (1 - alpha) * 1j ** (1 - alpha))
