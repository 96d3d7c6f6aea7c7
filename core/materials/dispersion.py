"""Dispersion models: permittivity as a function of frequency."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from core.arrays import ComplexArray, RealArray
from core.constants import GHZ, VACUUM_PERMITTIVITY

ModelName = Literal["constant", "debye", "cole-cole", "wideband-debye"]

WIDEBAND_CORNERS_HZ = (1e3, 1e12)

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


def wideband_debye_shape(frequency: RealArray) -> ComplexArray:
    """Djordjević-Sarkar dispersion, falling from 1 below the lower corner to 0 above the upper."""
    low, high = WIDEBAND_CORNERS_HZ
    return np.log((high + 1j * frequency) / (low + 1j * frequency)) / np.log(high / low)


@dataclass(frozen=True)
class DispersionModel:
    """ε(f) = a + b · shape(f) − jσ/(ωε0), the last term being optional.

    | Model | a | b | shape |
    |---|---|---|---|
    | constant | ε′ | ε′ tanδ | −j |
    | debye | ε∞ | Δε | 1 / (1 + jf/fr) |
    | cole-cole | ε∞ | Δε | 1 / (1 + (jf/fr)^(1−α)) |
    | wideband-debye | ε∞ | Δε | ln((f2 + jf)/(f1 + jf)) / ln(f2/f1) |

    K. S. Cole and R. H. Cole, J. Chem. Phys. 9 (1941) 341; A. R. Djordjević, R. M. Biljić,
    V. D. Likar-Smiljanić and T. K. Sarkar, IEEE Trans. EMC 43 (2001) 662.
    """

    name: ModelName
    conductivity: bool = False

    @property
    def names(self) -> tuple[str, ...]:
        return PARAMETERS[self.name] + (CONDUCTIVITY,) * self.conductivity

    def basis(self, frequency: RealArray, *nonlinear_parameters: float) -> ComplexArray:
        """The columns that a, b and σ multiply. The others are any fr in GHz, and α."""
        if self.name == "constant":
            shape = np.full(len(frequency), -1j)
        elif self.name == "wideband-debye":
            shape = wideband_debye_shape(frequency)
        else:
            shape = 1 / (1 + _relaxation(frequency, *nonlinear_parameters))
        columns = [np.ones(len(frequency)), shape]
        if self.conductivity:
            columns.append(-1j / (2 * np.pi * frequency * VACUUM_PERMITTIVITY))
        return np.column_stack(columns)

    def parameters(self, factors: RealArray, *nonlinear_parameters: float) -> RealArray:
        """The values in the order of `names`, from the factors of the columns of `basis`."""
        second = factors[1] / factors[0] if self.name == "constant" else factors[1]
        return np.array([factors[0], second, *nonlinear_parameters, *factors[2:]])

    def evaluate(
        self, frequency: RealArray, values: RealArray
    ) -> tuple[ComplexArray, ComplexArray]:
        """ε, shape (points,), and its derivatives by the parameters, (points, parameters)."""
        count = len(PARAMETERS[self.name])
        nonlinear_parameters = values[2:count]
        basis = self.basis(frequency, *nonlinear_parameters)
        first, shape = basis[:, 0], basis[:, 1]
        if self.name == "constant":
            eps = values[0] * (first + values[1] * shape)
            jacobian = [first + values[1] * shape, values[0] * shape]
        else:
            eps, jacobian = values[0] + values[1] * shape, [first, shape]
        if len(nonlinear_parameters):
            turn = values[1] * shape * (1 - shape)
            jacobian.append(turn * (1 - nonlinear_parameters[1:].sum()) / nonlinear_parameters[0])
            if self.name == "cole-cole":
                jacobian.append(turn * np.log(1j * frequency / (nonlinear_parameters[0] * GHZ)))
        return eps + basis[:, 2:] @ values[count:], np.column_stack([*jacobian, basis[:, 2:]])


def _relaxation(frequency: RealArray, relaxation_ghz: float, alpha: float = 0.0) -> ComplexArray:
    return np.asarray((frequency / (relaxation_ghz * GHZ)) ** (1 - alpha) * 1j ** (1 - alpha))
