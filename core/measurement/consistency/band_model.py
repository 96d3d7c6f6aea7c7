"""What the check needs of a fixture: every measured S-parameter, and the suspects."""

import math
from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from core.arrays import ComplexArray, IntArray, RealArray
from core.measurement.adjustment import Adjustment, Propagation
from core.measurement.consistency.suspects import (
    CONJUGATE,
    PLANES,
    POLARITY,
    WALLS,
    Freedom,
    Offsets,
    Suspect,
    entered_number,
)
from core.measurement.forward import ORDINARY_WALLS, ForwardModel
from core.measurement.result import FitResult
from core.sweep import Sweep
from core.units import format_quantity

_NO_NUMBERS = (*PLANES, WALLS)  # The offsets that are no key of a case.
_LINEAR = 0.02  # The relative change of a dimension up to which a linear model serves.


class Guess(NamedTuple):
    """ε, and μ if it is free, at the points of a band fit; and the offsets of all else."""

    eps: ComplexArray
    mu: ComplexArray | None
    offsets: Offsets


class Evaluation(NamedTuple):
    """S and its derivatives by ε and μ, (points, entries), and by offsets on a third axis."""

    s: ComplexArray
    by_eps: ComplexArray
    by_mu: ComplexArray | None
    by_offset: ComplexArray


class BandModel:
    """That of a forward model whose observables are S-parameters, linear in its dimensions.

    Attributes:
        entries: The row and column of each S-parameter that is compared.
        fits_mu: Whether the fit itself solves for μ.
        propagation: That of the leads, in 1/mm, if reference planes can be moved along them.
        magnetic: What makes the fit solve for μ, where that is a suspect.
    """

    fits_mu = False
    propagation: Propagation | None = None
    magnetic = Adjustment()

    def __init__(self, model: ForwardModel) -> None:
        self.model, self.case, self.entries = model, model.case, model.entries
        self._origin: Offsets = {}

    @property
    def redundant(self) -> bool:
        """Whether each frequency gives more numbers than the sample has unknowns."""
        return len({row == column for row, column in self.entries}) > 1 and not self.fits_mu

    def measured(self, sweep: Sweep) -> ComplexArray:
        """Shape (points, entries)."""
        return self.model.observe(sweep)[0]

    def error_scale(self, sweep: Sweep) -> RealArray:
        """The errors of the data over those of one sweep, where several made them; (points, 1)."""
        return np.ones((len(sweep.s), 1))

    def evaluate(self, frequency: RealArray, guess: Guess, keys: Sequence[str]) -> Evaluation:
        """With derivatives by these offsets, which are those of the case's numbers or `WALLS`."""
        s, by_eps = self.model.response(frequency, guess.eps)
        offsets = [guess.offsets.get(key, 0.0) - self._origin.get(key, 0.0) for key in keys]
        # Always the same paths, so that a model can keep what it prepares for them.
        paths = [it.path for it in self.case.influences()] if keys else []
        by_path = self.model.jacobian(frequency, guess.eps, paths).transpose(2, 0, 1)
        known = dict(zip(paths, by_path, strict=True))
        if WALLS in keys:
            known[WALLS] = self.model.wall_effect(frequency, guess.eps)
        by_offset = np.array([known[key] for key in keys]).reshape(-1, *s.shape).transpose(1, 2, 0)
        return Evaluation(s + by_offset @ offsets, by_eps, None, by_offset)

    def about(self, offsets: Offsets) -> Self | None:
        """The model made linear about these dimensions; None if they are near enough as it is."""
        entered = {key: self.case.number(key) or 0.0 for key in offsets if key not in _NO_NUMBERS}
        sizes = {key: it + offsets[key] for key, it in entered.items()}
        steps = {key: abs(offsets[key] - self._origin.get(key, 0.0)) for key in entered}
        if all(steps[key] <= _LINEAR * size for key, size in sizes.items()):
            return None
        # Rounded, so that the next sweep of a run finds the same model.
        sizes = {key: _on_grid(size) for key, size in sizes.items()}
        other = copy(self)
        other.model = self.model.variant(self.case.changed(sizes))
        other._origin = {key: size - entered[key] for key, size in sizes.items()}
        return other

    def sizes(self) -> list[Suspect]:
        """A suspect for each dimension of the sample."""
        return [
            replace(entered_number("length", it, self.case.number(it.path) or 0.0), prior=1.0)
            for it in self.case.sizes()
        ]

    def freedoms(self) -> list[Freedom]:
        """What the fit does not take as entered, such as a position that it does not depend on."""
        return []

    def guess_of(self, result: FitResult, points: IntArray) -> Guess:
        """What a fit has found at some of its points."""
        return Guess(result.permittivity[points], None, {})

    def unknown(self, guess: Guess) -> ComplexArray:
        """What the inversion solves for."""
        return guess.eps

    def starts(self, sweep: Sweep, suspect: Suspect) -> list[Guess] | None:
        """Guesses for a suspect at the sweep's points, if inverting its trials would be slow."""
        return None

    def suspects(self, sweep: Sweep) -> list[Suspect]:
        """Those of any fixture. A subclass adds its lengths, and whatever else it knows."""
        suspects = [CONJUGATE]
        if any(row != column for row, column in self.entries):
            suspects.append(POLARITY)
        if self._conductivity_path:
            suspects.append(
                Suspect(
                    "wall_loss",
                    lambda offsets: f"walls of {format_quantity(self._walls(offsets), 'S/m', 2)}",
                    (Freedom({WALLS: 1.0}),),
                    prior=0.5,
                    possible=lambda offsets: 1e3 < self._walls(offsets) < 1e8,
                )
            )
        gaps = self.case.influences("air_gap")[:1]
        return suspects + [
            entered_number("air_gap", it, self.case.number(it.path) or 0.0) for it in gaps
        ]

    def adjustment(self, offsets: Offsets) -> Adjustment:
        """These offsets, as changes to the case and to the data."""
        changes = {
            key: float(f"{(self.case.number(key) or 0.0) + offset:.7g}")
            for key, offset in offsets.items()
            if key not in _NO_NUMBERS
        }
        if WALLS in offsets:
            changes[self._conductivity_path] = float(f"{self._walls(offsets):.4g}")
        first, second = (offsets.get(plane, 0.0) for plane in PLANES)
        return Adjustment(changes, (first, second), self.propagation)

    @property
    def _conductivity_path(self) -> str:
        paths = (it.path for it in self.case.influences())
        return next((path for path in paths if path.endswith("_s_per_m")), "")

    def _walls(self, offsets: Offsets) -> float:
        """The conductivity in S/m. The loss goes as its inverse square root."""
        entered = self.case.number(self._conductivity_path) or math.inf
        loss = entered**-0.5 + offsets[WALLS] * ORDINARY_WALLS**-0.5
        return loss**-2 if loss > 0 else math.inf


def _on_grid(size: float) -> float:
    """The nearest below of a series of sizes half of `_LINEAR` apart."""
    step = math.log1p(_LINEAR / 2)
    return math.exp(step * math.floor(math.log(size) / step)) if size > 0 else size
