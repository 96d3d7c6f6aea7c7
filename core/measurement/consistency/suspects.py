"""The things that may differ from what was entered, and how each is freed."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from core.arrays import RealArray
from core.measurement.adjustment import Adjustment
from core.measurement.case import SuspectName
from core.measurement.influences import Influence
from core.units import format_quantity, unit_of

Offsets = Mapping[str, float]
"""What is added to the entered numbers, by their dotted keys or by the names below."""

PLANES = ("plane 1", "plane 2")  # Further line at each port, in mm.
DRIFTS = ("drift 1", "drift 2")  # Phase drift, in standard uncertainties.
WALLS = "walls"  # Further loss, in units of that of ordinary walls.

_SCAN_STEP = 0.5  # radians of round trip
_MOST_TRIALS = 260


class Freedom(NamedTuple):
    """One unknown of a band fit, which moves these offsets in these proportions.

    `u` is its standard uncertainty beforehand: infinite for a suspect.
    """

    direction: Offsets
    u: float = math.inf


POSITION = Freedom({PLANES[0]: 1.0, PLANES[1]: -1.0})


@dataclass(frozen=True, eq=False)
class Suspect:
    """One way of explaining a misfit. Several may share a name.

    Attributes:
        describe: What the data fit, in words, given the fitted offsets.
        freedoms: The unknowns that it adds.
        scan: Values of the first unknown to start from, since lengths alias by half waves.
        adjustment: What it changes outright.
        frees_mu: Whether it lets the sample be magnetic.
        prior: How likely it is beside the others, before the data are seen.
        presumed: Whether the entries alone make it likely, so that it needs no evidence.
        possible: Whether fitted offsets can be real.
    """

    name: SuspectName
    describe: Callable[[Offsets], str]
    freedoms: tuple[Freedom, ...] = ()
    scan: RealArray = field(default_factory=lambda: np.empty(0))
    adjustment: Adjustment | None = None
    frees_mu: bool = False
    prior: float = 1.0
    presumed: bool = False
    possible: Callable[[Offsets], bool] = lambda offsets: True


CONJUGATE = Suspect(
    "conjugate",
    lambda _: "a phase of the opposite sign, as the time factor exp(−iωt) gives",
    adjustment=Adjustment(conjugate=True),
    prior=0.3,
)
POLARITY = Suspect(
    "polarity",
    lambda _: "S21 and S12 of the opposite sign, which field solvers choose freely",
    adjustment=Adjustment(polarity=True),
)


def longer_by(change_mm: float, longer: str = "longer", shorter: str = "shorter") -> str:
    """Such as `0.45 mm shorter than entered`."""
    size = f"{abs(change_mm):.2f}" if abs(change_mm) >= 0.1 else f"{abs(change_mm):.2g}"
    return f"{size} mm {longer if change_mm > 0 else shorter} than entered"


def trial_lengths(low_mm: float, high_mm: float, beta: float) -> RealArray:
    """Changes of a length, close enough that one lies near the truth; `beta` is in rad/mm."""
    step = max(_SCAN_STEP / (2 * beta), (high_mm - low_mm) / _MOST_TRIALS)
    step = min(step, (high_mm - low_mm) / 12)
    return step * np.arange(math.floor(low_mm / step), math.ceil(high_mm / step) + 1, dtype=float)


def reference_planes(ports: int, part: str, scan: RealArray) -> Suspect:
    """The planes are elsewhere, so that `part`, such as `a feed`, has another length."""
    freedoms = (Freedom(dict.fromkeys(PLANES[:ports], 1 / ports)), POSITION)[:ports]

    def describe(offsets: Offsets) -> str:
        return f"{part} {longer_by(sum(offsets.get(plane, 0.0) for plane in PLANES))}"

    return Suspect("length", describe, freedoms, scan)


def entered_number(name: SuspectName, influence: Influence, entered: float) -> Suspect:
    """One number of the case has another value, which cannot be negative."""
    path, unit = influence.path, unit_of(influence.path)

    def describe(offsets: Offsets) -> str:
        found, was = (format_quantity(it, unit, 4) for it in (entered + offsets[path], entered))
        return f"{found} for {influence.title[0].lower()}{influence.title[1:]}, not {was}"

    def possible(offsets: Offsets) -> bool:
        return entered + offsets[path] >= 0

    return Suspect(name, describe, (Freedom({path: 1.0}),), prior=0.2, possible=possible)
