"""The six changes of variable that cancel the kernel's singularity, and their parameters."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from core.arrays import RealArray
from core.strip.case import Polarization, SubstitutionName
from core.strip.published.polynomials import long_gauss_rule

_Function = Callable[[RealArray], RealArray]

# The function that (3.23) to (3.32) raise to a power, and its derivative.
_STRETCHES: dict[str, tuple[_Function, _Function]] = {
    "power": (np.positive, np.ones_like),
    "sine": (np.sin, np.cos),
    "sinh": (np.sinh, np.cosh),
    "tangent": (np.tan, lambda x: np.cos(x) ** -2),
    "tanh": (np.tanh, lambda x: np.cosh(x) ** -2),
}


@dataclass(frozen=True)
class Substitution:
    """A substitution with its exponent (k or m1), its scale (m2) and its number of Gauss points."""

    name: SubstitutionName
    exponent: float
    scale: float
    points: int

    def rule(self, match: float) -> tuple[RealArray, RealArray]:
        """Nodes t′ − t_m and weights over −1 < t′ < 1, for a singularity at t_m = `match`.

        The nodes stay differences: added to t_m, the nearest would round to it.
        """
        s, weights = long_gauss_rule(self.points)
        s, weights = s[s != 0], weights[s != 0]
        side, s = np.sign(s), np.abs(s)
        reach = (1 - side * match) ** (1 / self.exponent)
        if self.name == "exponential":  # (3.20)
            rate = np.log1p(reach)
            base, slope = np.expm1(rate * s), rate * np.exp(rate * s)
        else:
            stretch, derivative = _STRETCHES[self.name]
            factor = reach / stretch(np.array(self.scale))
            base = factor * stretch(self.scale * s)
            slope = factor * self.scale * derivative(self.scale * s)
        power = base ** (self.exponent - 1)
        return side * power * base, self.exponent * power * slope * weights


def automatic(
    name: SubstitutionName, width: float, polarization: Polarization, flat: bool
) -> Substitution:
    """The thesis's parameters for a strip of this many wavelengths. Its rules start at one."""
    width = max(width, 1.0)
    if name == "exponential":
        # (3.51) to (3.55). The first is a fit up to 400 λ that would soon fall below 2.
        counts = {"TM": [(315, 8.6), (55, 9.5)], "TE": [(122, 7.4), (196, 8.1)]}
        constant, rate = counts[polarization][flat]
        exponent = max(9.0 - 2.1 * math.log10(width), 2.5)
        return Substitution(name, exponent, 1.0, math.ceil(constant + rate * width))
    exponent = 1.07 * math.atan(5.59 - 1.14 * math.log(width)) + 3.63  # (3.69)
    points = math.ceil(6.76 * width + 313.57)  # (3.71)
    if name != "tangent":
        return Substitution(name, exponent, 1.0, points)  # the m2 of tables 3.3 and 3.4
    scaled = width <= 50 and (flat or polarization == "TE")
    scale = 1.63 - 0.27 * width**0.44 if scaled else 0.1  # (3.70)
    return Substitution(name, exponent, scale, points)
