"""Dispersion models: permittivity as a function of frequency."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from core.arrays import BoolArray, ComplexArray, RealArray
from core.constants import GHZ, VACUUM_PERMITTIVITY

ModelName = Literal[
    "constant", "debye", "debye-2", "debye-3", "cole-cole", "havriliak-negami", "wideband-debye"
]

WIDEBAND_CORNERS_HZ = (1e3, 1e12)

_DEBYE = ("eps_inf", "delta_eps", "relaxation_ghz")
PARAMETERS: dict[ModelName, tuple[str, ...]] = {
    "constant": ("eps", "tan_delta"),
    "debye": _DEBYE,
    "debye-2": (*_DEBYE, "delta_eps_2", "relaxation_2_ghz"),
    "debye-3": (*_DEBYE, "delta_eps_2", "relaxation_2_ghz", "delta_eps_3", "relaxation_3_ghz"),
    "cole-cole": (*_DEBYE, "alpha"),
    "havriliak-negami": (*_DEBYE, "alpha", "beta"),
    "wideband-debye": ("eps_inf", "delta_eps"),
}
CONDUCTIVITY = "conductivity_s_per_m"
TITLES = {
    "eps": "ε′",
    "tan_delta": "tanδ",
    "eps_inf": "ε∞",
    "delta_eps": "Δε",
    "relaxation_ghz": "Relaxation frequency (GHz)",
    "delta_eps_2": "Δε₂",
    "relaxation_2_ghz": "Second relaxation (GHz)",
    "delta_eps_3": "Δε₃",
    "relaxation_3_ghz": "Third relaxation (GHz)",
    "alpha": "α",
    "beta": "β",
    CONDUCTIVITY: "Conductivity (S/m)",
}


def wideband_debye_shape(frequency: RealArray) -> ComplexArray:
    """Djordjević-Sarkar dispersion, falling from 1 below the lower corner to 0 above the upper."""
    low, high = WIDEBAND_CORNERS_HZ
    return np.log((high + 1j * frequency) / (low + 1j * frequency)) / np.log(high / low)


def relaxation_shape(
    frequency: RealArray, relaxation_ghz: float, alpha: float = 0.0, beta: float = 1.0
) -> ComplexArray:
    """Havriliak-Negami dispersion, falling from 1 to 0. By default it is Debye's."""
    return np.asarray((1 + _turned(frequency, relaxation_ghz, alpha)) ** -beta, complex)


def conduction_shape(frequency: RealArray) -> ComplexArray:
    """What 1 S/m adds to ε."""
    return np.asarray(-1j / (2 * np.pi * frequency * VACUUM_PERMITTIVITY), complex)


@dataclass(frozen=True)
class DispersionModel:
    """ε(f) = a + Σ b · shape(f) − jσ/(ωε0), the last term being optional.

    | Model | a | b | shape |
    |---|---|---|---|
    | constant | ε′ | ε′ tanδ | −j |
    | debye, debye-2, debye-3 | ε∞ | Δε, for each term | 1 / (1 + jf/fr) |
    | cole-cole | ε∞ | Δε | 1 / (1 + (jf/fr)^(1−α)) |
    | havriliak-negami | ε∞ | Δε | 1 / (1 + (jf/fr)^(1−α))^β |
    | wideband-debye | ε∞ | Δε | ln((f2 + jf)/(f1 + jf)) / ln(f2/f1) |

    K. S. Cole and R. H. Cole, J. Chem. Phys. 9 (1941) 341; S. Havriliak and S. Negami, Polymer 8
    (1967) 161; A. R. Djordjević, R. M. Biljić, V. D. Likar-Smiljanić and T. K. Sarkar, IEEE Trans.
    EMC 43 (2001) 662.
    """

    name: ModelName
    conductivity: bool = False

    @property
    def names(self) -> tuple[str, ...]:
        return PARAMETERS[self.name] + (CONDUCTIVITY,) * self.conductivity

    @property
    def relaxations(self) -> tuple[str, ...]:
        """The names of its relaxation frequencies."""
        return tuple(name for name in self.names if name.startswith("relaxation"))

    @property
    def exponents(self) -> tuple[str, ...]:
        return tuple(name for name in self.names if name in ("alpha", "beta"))

    def basis(self, frequency: RealArray, *nonlinear_parameters: float) -> ComplexArray:
        """The columns that a, each b and σ multiply, given the relaxations and the exponents."""
        count = len(self.relaxations)
        places, exponents = nonlinear_parameters[:count], nonlinear_parameters[count:]
        shapes = [relaxation_shape(frequency, place, *exponents) for place in places]
        if self.name == "constant":
            shapes = [np.full(len(frequency), -1j)]
        elif self.name == "wideband-debye":
            shapes = [wideband_debye_shape(frequency)]
        if self.conductivity:
            shapes.append(conduction_shape(frequency))
        return np.column_stack([np.ones(len(frequency)), *shapes])

    def parameters(self, factors: RealArray, *nonlinear_parameters: float) -> RealArray:
        """The values in the order of `names`, from the factors of the columns of `basis`."""
        values = np.empty(len(self.names))
        values[self._nonlinear], values[~self._nonlinear] = nonlinear_parameters, factors
        if self.name == "constant":
            values[1] /= values[0]
        return values

    def evaluate(
        self, frequency: RealArray, values: RealArray
    ) -> tuple[ComplexArray, ComplexArray]:
        """ε, shape (points,), and its derivatives by the parameters, (points, parameters)."""
        nonlinear_parameters, factors = values[self._nonlinear], values[~self._nonlinear]
        basis = self.basis(frequency, *nonlinear_parameters)
        jacobian = np.empty((len(frequency), len(values)), complex)
        jacobian[:, ~self._nonlinear] = basis
        if self.name == "constant":
            factors[1] *= factors[0]
            jacobian[:, 0] += values[1] * basis[:, 1]
            jacobian[:, 1] *= values[0]
        named = dict(zip(self.names, values.tolist(), strict=True))
        alpha, beta = named.get("alpha", 0.0), named.get("beta", 1.0)
        for term, name in enumerate(self.relaxations, 1):
            size, turned = factors[term] * basis[:, term], _turned(frequency, named[name], alpha)
            turn = beta * size * turned / (1 + turned)
            slopes = {
                name: turn * (1 - alpha) / named[name],
                "alpha": turn * np.log(1j * frequency / (named[name] * GHZ)),
                "beta": -size * np.log(1 + turned),
            }
            for key in (name, *self.exponents):
                jacobian[:, self.names.index(key)] = slopes[key]
        return basis @ factors, jacobian

    @cached_property
    def _nonlinear(self) -> BoolArray:
        return np.array([name in (*self.relaxations, *self.exponents) for name in self.names])


def _turned(frequency: RealArray, relaxation_ghz: float, alpha: float) -> ComplexArray:
    return np.asarray((frequency / (relaxation_ghz * GHZ)) ** (1 - alpha) * 1j ** (1 - alpha))
