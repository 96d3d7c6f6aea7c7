"""The permittivity fitted to one sweep."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import IntFlag

import numpy as np

from core.arrays import ComplexArray, IntArray, RealArray
from core.result import Result
from core.sweep import Sweep
from core.table import Table


class Flag(IntFlag):
    """Reasons to distrust a point. Their names, in lower case, fill the `flag` column."""

    BAD_DATA = 1
    NO_CONVERGENCE = 2
    LOW_SENSITIVITY = 4
    NEGATIVE_LOSS = 8
    AMBIGUOUS = 16
    OUTLIER = 32
    POOR_FIT = 64
    UNPHYSICAL = 128


EXPLANATIONS = {
    Flag.BAD_DATA: "The frequency or the S-parameter is not a usable number.",
    Flag.NO_CONVERGENCE: "No permittivity reproduces this measurement.",
    Flag.LOW_SENSITIVITY: "The data hardly depend on the sample here, so noise is magnified.",
    Flag.NEGATIVE_LOSS: "The sample seems to add power: noise, calibration or a wrong dimension.",
    Flag.AMBIGUOUS: "Another permittivity explains the measurement about as well.",
    Flag.OUTLIER: "The point is far from its neighbours: a glitch, or a resonance not modelled.",
    Flag.POOR_FIT: "Even the best permittivity leaves much of the measurement unexplained.",
    Flag.UNPHYSICAL: "ε′ is below that of vacuum: check the calibration and the dimensions.",
}


def flag_names(flags: int) -> str:
    """The flags of one point as text, such as `low_sensitivity+negative_loss`."""
    return "+".join(str(flag.name).lower() for flag in Flag(flags))


@dataclass(frozen=True, eq=False, kw_only=True)
class FitResult(Result):
    """One value for each point of `sweep`, which holds the data inside the fitted band.

    Attributes:
        permittivity: ε′(1 − j tanδ); NaN where there is none, and then a flag says why.
        residual: Distance between the measured and the modelled S-parameters.
        sensitivity: |∂S/∂ln ε|; an error δ in S is a relative error δ / sensitivity in ε.
        flags: Sums of `Flag`.
    """

    sweep: Sweep
    permittivity: ComplexArray
    residual: RealArray
    sensitivity: RealArray
    flags: IntArray

    @property
    def frequency_hz(self) -> RealArray:
        return self.sweep.frequency_hz

    @property
    def eps(self) -> RealArray:
        return self.permittivity.real

    @property
    def tan_delta(self) -> RealArray:
        return -self.permittivity.imag / self.permittivity.real

    def tables(self) -> Mapping[str, Callable[[], Table]]:
        return {"permittivity": self._permittivity_table}

    def _permittivity_table(self) -> Table:
        names = {flags: flag_names(flags) for flags in set(self.flags.tolist())}
        columns = {
            "frequency_hz": self.frequency_hz,
            "eps": self.eps,
            "tan_delta": self.tan_delta,
            "residual": self.residual,
            "flag": np.array([names[flags] for flags in self.flags.tolist()]),
        }
        return Table(columns, self.sweep.provenance())
