"""The holder as the check sees it: all its S-parameters, exact in its lengths, and its suspects."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from core.arrays import ComplexArray, IntArray, RealArray
from core.constants import MM, VACUUM_IMPEDANCE
from core.holder import kernels
from core.holder.case import HolderCase
from core.holder.line import LoadedLine
from core.holder.model import HolderModel
from core.holder.result import HolderFit
from core.measurement.adjustment import Adjustment
from core.measurement.consistency.band_model import BandModel, Evaluation, Guess
from core.measurement.consistency.suspects import (
    PLANES,
    POSITION,
    WALLS,
    Freedom,
    Offsets,
    Suspect,
    longer_by,
    reference_planes,
    trial_lengths,
)
from core.measurement.result import FitResult
from core.sweep import Sweep

_LENGTH, _BEFORE, _AFTER = "sample.length_mm", "holder.before_mm", "holder.after_mm"
_STEP = 1e-6
_BEYOND_MM = 15.0, 45.0  # How much shorter than nothing, and how much longer, the leads may be.
_IMPEDANCE_TOLERANCE = 0.02


class HolderBandModel(BandModel):
    case: HolderCase
    model: HolderModel

    magnetic = Adjustment({"fit.method": "nrw"})

    def __init__(self, model: HolderModel, sweep: Sweep) -> None:
        super().__init__(model)
        self._line, self.fits_mu = model.line, model.method == "nrw"
        self._through = self.case.holder.termination == "through" and sweep.ports == 2
        held = ((0, 0), (1, 0), (0, 1), (1, 1)) if self._through else ((0, 0),)
        self.entries = tuple(it for it in held if sweep.holds(*it)) or held[:1]
        self.propagation = lambda frequency: MM * model.line.empty(frequency)[0]
        self._rates: dict[str, RealArray] = {}

    def measured(self, sweep: Sweep) -> ComplexArray:
        return sweep.s[:, *np.transpose(self.entries)]

    def evaluate(self, frequency: RealArray, guess: Guess, keys: Sequence[str]) -> Evaluation:
        eps, mu = guess.eps, guess.mu
        fields = np.array(self._line[:-2])
        fields += sum(guess.offsets.get(key, 0.0) * self._rate(key) for key in keys)
        s = self._scattering(fields, frequency, eps, mu)
        step = _STEP * np.abs(eps)
        by_eps = (self._scattering(fields, frequency, eps + step, mu) - s) / step[:, None]
        by_mu = None
        if mu is not None:
            by_mu = (self._scattering(fields, frequency, eps, mu + _STEP) - s) / _STEP
        by_offset = np.empty((len(keys), *s.shape), complex)
        for row, key in enumerate(keys):
            moved = self._scattering(fields + _STEP * self._rate(key), frequency, eps, mu)
            by_offset[row] = (moved - s) / _STEP
        return Evaluation(s, by_eps, by_mu, by_offset.transpose(1, 2, 0))

    def about(self, offsets: Offsets) -> None:
        return None

    def freedoms(self) -> list[Freedom]:
        if self.model.method != "one-port":
            # From one side, only the reflection that gives ε and μ could show the position.
            return [] if self.fits_mu and (1, 1) not in self.entries else [POSITION]
        return [Freedom({_BEFORE: 1.0, _AFTER: -1.0})] if self.case.fit.position else []

    def guess_of(self, result: FitResult, points: IntArray) -> Guess:
        fit, offsets = cast(HolderFit, result), {}
        if fit.before_mm is not None and (freedoms := self.freedoms()):
            shift = fit.before_mm - self._line.before / MM
            offsets = {key: share * shift for key, share in freedoms[0].direction.items()}
        return Guess(fit.permittivity[points], None if fit.mu is None else fit.mu[points], offsets)

    def unknown(self, guess: Guess) -> ComplexArray:
        if not self.fits_mu or guess.mu is None:
            return guess.eps
        return np.prod(kernels.apparent(self._line, guess.eps, guess.mu), axis=0)

    def suspects(self, sweep: Sweep) -> list[Suspect]:
        suspects = [*self._lengths(sweep), *super().suspects(sweep)]
        if self.redundant:
            suspects.append(Suspect("permeability", lambda _: "a magnetic sample", frees_mu=True))
        if coax := self.case.coax:
            ratio = coax.outer_radius_mm / coax.inner_radius_mm
            line_ohm = VACUUM_IMPEDANCE / (2 * math.pi) * math.log(ratio)
            stated = float(np.atleast_1d(sweep.reference_ohm)[0])
            words = (
                f"S-parameters referred to the file's {stated:g} Ω, not the line's {line_ohm:.3g} Ω"
            )
            differs = abs(line_ohm / stated - 1) > _IMPEDANCE_TOLERANCE
            adjustment = Adjustment(line_ohm=line_ohm)
            suspects.append(
                Suspect("impedance", lambda _: words, adjustment=adjustment, presumed=differs)
            )
        return suspects

    def _lengths(self, sweep: Sweep) -> list[Suspect]:
        """The reference planes, and the sample's length in a holder of either whole length."""
        assert self.propagation is not None
        holder, length = self.case.holder, self.case.sample.length_mm
        beta = float(np.nanmax(self.propagation(sweep.frequency_hz).imag))
        ports = 1 + self._through
        entered = holder.before_mm + holder.after_mm * self._through
        scan = trial_lengths(-entered - _BEYOND_MM[0], _BEYOND_MM[1], beta)
        planes = reference_planes(
            ports, "a holder" if self._through else "a line before the sample", scan
        )

        def sample(offsets: Offsets) -> str:
            return f"a sample {longer_by(offsets[_LENGTH])}"

        def thickness(direction: Offsets, words: str, prior: float) -> Suspect:
            return Suspect(
                "length",
                lambda offsets: f"{sample(offsets)}{words}",
                (Freedom(direction), *planes.freedoms[1:]),
                trial_lengths(-0.6 * length, 1.3 * length, beta),
                prior=prior,
                possible=lambda offsets: offsets[_LENGTH] > -0.9 * length,
            )

        taken = dict.fromkeys(PLANES[:ports], -1 / ports)
        lengths = [
            planes,
            thickness({_LENGTH: 1.0}, "", 0.1),
            thickness({_LENGTH: 1.0, **taken}, ", in a holder of the entered length", 0.3),
            replace(
                thickness({_LENGTH: 1.0}, "", 0.05),
                describe=lambda offsets: f"{sample(offsets)}, and {_leads(offsets)}",
                freedoms=(Freedom({_LENGTH: 1.0}), *planes.freedoms),
                scan=np.empty(0),
            ),
        ]
        if self._line.shorted:
            lengths.append(
                Suspect(
                    "length",
                    lambda offsets: f"a line behind the sample {longer_by(offsets[_AFTER])}",
                    (Freedom({_AFTER: 1.0}),),
                    trial_lengths(-holder.after_mm, 2 * _BEYOND_MM[0], beta),
                    prior=0.3,
                    possible=lambda offsets: holder.after_mm + offsets[_AFTER] >= 0,
                )
            )
        return lengths

    def _rate(self, key: str) -> RealArray:
        """The change in the line's real fields for a unit offset; all but one are linear."""
        if key not in self._rates:
            if key == WALLS:
                other, step = self._line.with_ordinary_walls(), 1.0
            else:
                neighbour, step = self.model.neighbour(key)
                other = cast(HolderModel, neighbour).line
            self._rates[key] = np.subtract(other[:-2], self._line[:-2]) / step
        return self._rates[key]

    def _scattering(
        self, fields: RealArray, frequency: RealArray, eps: ComplexArray, mu: ComplexArray | None
    ) -> ComplexArray:
        line = LoadedLine._make([*fields.tolist(), *self._line[-2:]])
        if mu is not None and not self.fits_mu:
            mu = mu * line.mu
        if self._through:
            return line.two_port(frequency, eps, mu)[:, *np.transpose(self.entries)]
        return line.waves("one-port", frequency, eps, mu).value[:, None]


def _leads(offsets: Offsets) -> str:
    return f"empty line {longer_by(sum(offsets.get(plane, 0.0) for plane in PLANES))}"
