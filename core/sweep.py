"""S-parameters over frequency, whether measured, read from a file or computed."""

from dataclasses import dataclass, replace
from datetime import datetime
from typing import Self

import numpy as np

from core.arrays import BoolArray, ComplexArray, RealArray
from core.errors import InputError
from core.table import Table, complex_columns

SIMULATED_REMARK = "SIMULATED data, not a measurement"


@dataclass(frozen=True, eq=False)
class Sweep:
    """One sweep of a network.

    Attributes:
        frequency_hz: Shape (points,).
        s: Shape (points, ports, ports); `s[:, 1, 0]` is S21. Zero where it was not measured.
        reference_ohm: The real reference impedance: one for all ports, or one for each.
        source: The analyser's identity, or the file's name.
        time: When it was measured, with a time zone, if known.
        simulated: Whether a simulated analyser made it. The mark follows it into every file.
        corrected: Whether a calibration has been applied, if known.
        notices: What the user should know about how it was read.
        calibration: A description of the correction that Wavebench itself applied, if any.

    Example:
        >>> Sweep([1e9, 2e9], [0.5, 0.5j]).s.shape
        (2, 1, 1)
    """

    frequency_hz: RealArray
    s: ComplexArray
    reference_ohm: float | tuple[float, ...] = 50.0
    source: str = ""
    time: datetime | None = None
    simulated: bool = False
    corrected: bool | None = None
    notices: tuple[str, ...] = ()
    calibration: str = ""

    def __post_init__(self) -> None:
        frequency = np.asarray(self.frequency_hz, dtype=float)
        s = np.asarray(self.s, dtype=complex)
        if s.ndim == 1:
            s = s[:, None, None]
        if frequency.ndim != 1 or s.shape != (len(frequency), s.shape[-1], s.shape[-1]):
            raise InputError(
                f"S-parameters of shape {s.shape} do not fit frequencies of shape "
                f"{frequency.shape}; give (points,) or (points, ports, ports)"
            )
        object.__setattr__(self, "frequency_hz", frequency)
        object.__setattr__(self, "s", s)

    @property
    def ports(self) -> int:
        return self.s.shape[1]

    def select(self, keep: BoolArray) -> Self:
        """The sweep at the points where `keep` is true."""
        return replace(self, frequency_hz=self.frequency_hz[keep], s=self.s[keep])

    def renormalised(self, reference_ohm: float) -> Self:
        """The same network referred to another real impedance at every port."""
        old = np.broadcast_to(self.reference_ohm, self.ports)
        if np.all(old == reference_ohm):
            return self
        step = np.diag((reference_ohm - old) / (reference_ohm + old))
        scale = (reference_ohm + old) / np.sqrt(old)
        denominator = np.eye(self.ports) - step @ self.s
        with np.errstate(invalid="ignore"):
            usable = np.abs(np.linalg.det(denominator)) > 0
        s = np.full_like(self.s, np.nan)
        s[usable] = (self.s[usable] - step) @ np.linalg.inv(denominator[usable])
        return replace(self, s=scale[:, None] * s / scale, reference_ohm=reference_ohm)

    def table(self) -> Table:
        """Columns `frequency_hz, s11_re, s11_im, s21_re, ...`."""
        columns = {"frequency_hz": self.frequency_hz}
        separator = "_" if self.ports > 9 else ""
        for source in range(self.ports):
            for target in range(self.ports):
                name = f"s{target + 1}{separator}{source + 1}"
                columns |= complex_columns(name, self.s[:, target, source])
        ohms = " ".join(f"{ohm:.12g}" for ohm in np.atleast_1d(self.reference_ohm))
        return Table(columns, (*self.provenance(), f"reference_ohm: {ohms}"))

    def provenance(self) -> tuple[str, ...]:
        """Where the data came from, as lines for the head of any file made from them."""
        lines = [SIMULATED_REMARK] if self.simulated else []
        if self.source:
            lines.append(f"source: {self.source}")
        if self.time:
            lines.append(f"time: {self.time.isoformat()}")
        if self.calibration:
            lines.append(f"calibration: {self.calibration}")
        return tuple(lines)
