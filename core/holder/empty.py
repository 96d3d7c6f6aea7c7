"""The holder's true length and loss, from a measurement with no sample in it."""

from typing import NamedTuple

import numpy as np

from core.arrays import ComplexArray, RealArray
from core.constants import MM
from core.errors import InputError
from core.holder.case import HolderCase
from core.holder.data import examine
from core.holder.line import LoadedLine
from core.measurement.directions import forward_only
from core.measurement.points import in_band
from core.sweep import Sweep
from core.waves import skin_depth

_UNIT_CONDUCTIVITY = 1e7  # S/m; the walls' effect scales as 1/√σ from here.
_MOST_CORRECTION = 0.02, 1.5 * MM  # A share of the length, plus this.
_LOUDEST_ECHO = 0.2
_WORST_RESIDUAL = 0.1


class Correction(NamedTuple):
    """The corrected case, and the RMS error in S of its empty holder before and after."""

    case: HolderCase
    residual_before: float
    residual_after: float

    @property
    def summary(self) -> str:
        holder, entered = self.case.holder, self.case.length_mm
        sigma = holder.conductivity_s_per_m
        walls = "no loss" if np.isinf(sigma) else f"walls of {sigma:.2g} S/m"
        return (
            f"the empty holder is {entered + holder.length_correction_mm:.3f} mm long "
            f"({entered:g} mm entered), with {walls}; its residual goes from "
            f"{self.residual_before:.2g} to {self.residual_after:.2g}"
        )


def corrected(case: HolderCase, empty: Sweep) -> Correction:
    """Set `length_correction_mm` and the walls' conductivity so that the empty holder fits.

    The walls come from the loss, and the length from the phase that they leave unexplained.
    """
    if case.holder.termination == "matched":
        raise InputError(
            "an empty matched holder reflects nothing, so it cannot show its length; measure it "
            "through or shorted",
            "holder.termination",
        )
    line = LoadedLine.of(case.changed({"holder.length_correction_mm": 0.0}))
    frequency, transmission = _transmission(line, in_band(empty, case.fit))
    trips = 2 if line.shorted else 1
    entered = trips * case.length_mm * MM
    perfect = line._replace(skin_at_1hz=0.0)
    beta = perfect.empty(frequency)[0].imag
    excess = _excess_phase(transmission * np.exp(1j * beta * entered), beta)
    unit = line._replace(skin_at_1hz=skin_depth(1.0, _UNIT_CONDUCTIVITY))
    walls = -np.log(_expected(unit, frequency) / _expected(perfect, frequency))
    loss = float(np.median(-np.log(np.abs(transmission)) / walls.real))
    conductivity = max(_UNIT_CONDUCTIVITY / loss**2, 1e3) if loss > 1e-3 else np.inf
    excess -= walls.imag * (_UNIT_CONDUCTIVITY / conductivity) ** 0.5
    weight = beta / (1 + ((excess - beta * np.median(excess / beta)) / 0.05) ** 4)
    correction = float(weight @ excess / (weight @ beta)) / trips
    if abs(correction) > _MOST_CORRECTION[0] * case.length_mm * MM + _MOST_CORRECTION[1]:
        raise InputError(
            f"the empty holder seems {case.length_mm + correction / MM:.2f} mm long, but before, "
            f"sample and after add up to {case.length_mm:g} mm; correct them, or check that this "
            "is the same holder and that it is empty",
            "holder.after_mm",
        )
    better = case.changed(
        {
            "holder.length_correction_mm": round(correction / MM, 7),
            "holder.conductivity_s_per_m": float(f"{conductivity:.6g}"),
        }
    )
    misses = [
        np.abs(transmission - _expected(it, frequency)) for it in map(LoadedLine.of, (case, better))
    ]
    if np.median(misses[1]) > _WORST_RESIDUAL:
        raise InputError("these data do not fit an empty line; check the calibration and the size")
    before, after = (float(np.sqrt(np.mean(miss**2))) for miss in misses)
    return Correction(better, before, after)


def _transmission(line: LoadedLine, empty: Sweep) -> tuple[RealArray, ComplexArray]:
    """Rising frequencies, and the wave that has run through the holder or to its short."""
    empty = empty.select(np.isfinite(empty.frequency_hz) & (empty.frequency_hz > 0))
    if not len(empty.frequency_hz):
        raise InputError("the data hold no positive frequency; measure the empty holder again")
    examine(line, "one-port" if line.shorted else "forward", empty)
    if line.shorted:
        transmission = -empty.s[:, 0, 0]
    elif np.nanmedian(np.abs(empty.s[:, 0, 0])) > _LOUDEST_ECHO:
        raise InputError("the holder reflects too much to be empty; take the sample out")
    else:
        s21, s12 = empty.s[:, 1, 0], empty.s[:, 0, 1]
        transmission = s21 if forward_only(empty) else (s21 + s12) / 2
    sound = np.flatnonzero(np.abs(np.abs(transmission) - 1) < 0.5)
    if 2 * len(sound) <= len(transmission):
        raise InputError("too little of the wave arrives for an empty holder; check the cables")
    sound = sound[np.argsort(empty.frequency_hz[sound])]
    return empty.frequency_hz[sound], transmission[sound]


def _expected(line: LoadedLine, frequency: RealArray) -> ComplexArray:
    """The transmission of the empty line."""
    air = line._replace(air=0.0, mu=1 + 0j)
    if line.shorted:
        return -air.waves("one-port", frequency, 1).value
    return air.waves("forward", frequency, 1).value


def _excess_phase(ratio: ComplexArray, beta: RealArray) -> RealArray:
    """The lag of `ratio` with its whole turns, which its median slope over β shows."""
    lag = max(len(beta) // 16, 1)
    rise = beta[lag:] - beta[:-lag]
    turn = -np.angle(ratio[lag:] * ratio[:-lag].conj())
    derivative = (
        np.median(turn[rise > 0] / rise[rise > 0]) if np.ptp(beta) > 0.05 * beta[-1] else 0.0
    )
    return derivative * beta - np.angle(ratio * np.exp(1j * derivative * beta))
