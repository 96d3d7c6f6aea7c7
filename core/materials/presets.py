"""Materials known by name."""

import tomllib
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

import numpy as np

from core.arrays import ComplexArray, RealArray
from core.constants import GHZ

WIDEBAND_CORNERS_HZ = (1e3, 1e12)


def wideband_debye_shape(frequency: RealArray) -> ComplexArray:
    """Djordjević-Sarkar dispersion, falling from 1 below the lower corner to 0 above the upper."""
    low, high = WIDEBAND_CORNERS_HZ
    return np.log((high + 1j * frequency) / (low + 1j * frequency)) / np.log(high / low)


@dataclass(frozen=True)
class Material:
    """ε′ and tanδ: constant, or given at `at_ghz` and following a wideband Debye law."""

    eps: float
    tan_delta: float
    at_ghz: float | None = None

    def permittivity(self, frequency: RealArray) -> ComplexArray:
        """ε′(1 − j tanδ) at each frequency in Hz."""
        if self.at_ghz is None:
            return np.full(np.shape(frequency), self.eps * (1 - 1j * self.tan_delta))
        anchor = wideband_debye_shape(np.array(self.at_ghz * GHZ))
        strength = -self.eps * self.tan_delta / anchor.imag
        return self.eps + strength * (wideband_debye_shape(frequency) - anchor.real)


@cache
def presets() -> dict[str, Material]:
    """The materials that ship with the application."""
    text = files("resources").joinpath("materials.toml").read_text(encoding="utf-8")
    return {name: Material(**values) for name, values in tomllib.loads(text).items()}
