"""S-parameters over frequency, whether measured, read from a file or computed."""

from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from core.arrays import BoolArray, ComplexArray, IntArray, RealArray
from core.errors import InputError
from core.table import Table, complex_columns

SIMULATED_REMARK = "SIMULATED data, not a measurement"
UNCORRECTED_NOTICE = "the analyser's correction is off, so the data are raw; calibrate first"

_NOT_MEASURED = 1e-9  # Analysers write zeros or −200 dB.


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
        calibration: A description of the correction: Wavebench's own, or as a file records it.
        measured: Which parameters it holds, shape (ports, ports), if that is stated.
        uncertainty: The file's own standard uncertainty of the real and of the imaginary part of
            `s`, in its shape, if it gives one.
        analyser: The instrument's identity, from a file's header.
        port_ohm: The reference impedances, shape (points, ports), if they are complex or vary with
            frequency, as a field solver's do. `reference_ohm` is then their typical size.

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
    measured: BoolArray | None = None
    uncertainty: RealArray | None = None
    analyser: str = ""
    port_ohm: ComplexArray | None = None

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
        self._shape("measured", bool, s.shape[1:])
        self._shape("uncertainty", float, s.shape)
        self._shape("port_ohm", complex, s.shape[:2])

    def _shape(self, name: str, kind: type, shape: tuple[int, ...]) -> None:
        """Make an optional field an array of this shape.

        One for other points is dropped: programs take parts of a sweep with `dataclasses.replace`.
        """
        if getattr(self, name) is None:
            return
        array: NDArray[Any] = np.asarray(getattr(self, name), dtype=kind)
        if array.shape == shape or (self.ports == 1 and array.shape == shape[:1]):
            object.__setattr__(self, name, array.reshape(shape))
        elif name != "measured" and array.shape[1:] == shape[1:]:
            object.__setattr__(self, name, None)
        else:
            raise InputError(f"`{name}` has the shape {array.shape}; give it the shape {shape}")

    @property
    def ports(self) -> int:
        return self.s.shape[1]

    def holds(self, row: int, column: int) -> bool:
        """Whether `s[:, row, column]` was measured: as stated, or else if it is mostly not zero."""
        if self.ports <= max(row, column):
            return False
        if self.measured is not None:
            return bool(self.measured[row, column])
        some = self.s[:: len(self.s) // 50 + 1, row, column]
        # Written so that a NaN counts as measured: it is a bad point, not a missing parameter.
        return int(np.count_nonzero(np.abs(some) <= _NOT_MEASURED)) < len(some) / 2

    def select(self, keep: BoolArray | IntArray) -> Self:
        """The sweep at the points where `keep` is true, or at those that it lists."""
        return replace(
            self,
            frequency_hz=self.frequency_hz[keep],
            s=self.s[keep],
            uncertainty=None if self.uncertainty is None else self.uncertainty[keep],
            port_ohm=None if self.port_ohm is None else self.port_ohm[keep],
        )

    def renormalised(self, reference_ohm: float) -> Self:
        """The same network referred to another real impedance at every port."""
        old = self.port_ohm
        if old is None:
            old = np.broadcast_to(self.reference_ohm, self.ports)
        if np.all(old == reference_ohm):
            return self
        s, uncertainty = _renormalise(self.s, old, reference_ohm, self.uncertainty)
        notices = self.notices
        if self.measured is not None and not self.measured.all():
            s[:, ~self.measured] = 0
            notices += (
                f"renormalising to {reference_ohm:g} Ω needs every S-parameter, and those not "
                "measured were taken for zero",
            )
        return replace(
            self,
            s=s,
            reference_ohm=reference_ohm,
            uncertainty=uncertainty,
            notices=notices,
            port_ohm=None,
        )

    def table(self) -> Table:
        """Columns `frequency_hz, s11_re, s11_im, s21_re, ...`.

        Any uncertainties follow as `s11_u, ...`, and varying impedances as `port1_ohm_re, ...`.
        """
        columns = {"frequency_hz": self.frequency_hz}
        places = {name.lower(): at for name, at in parameter_names(self.ports).items()}
        for name, (row, column) in places.items():
            columns |= complex_columns(name, self.s[:, row, column])
        if self.uncertainty is not None:
            columns |= {f"{name}_u": self.uncertainty[:, *at] for name, at in places.items()}
        if self.port_ohm is None:
            ohms = " ".join(f"{ohm:.12g}" for ohm in np.atleast_1d(self.reference_ohm))
            return Table(columns, (*self.provenance(), f"reference_ohm: {ohms}"))
        for port, impedance in enumerate(self.port_ohm.T, 1):
            columns |= complex_columns(f"port{port}_ohm", impedance)
        return Table(columns, self.provenance())

    def provenance(self) -> tuple[str, ...]:
        """Where the data came from, as lines for the head of any file made from them."""
        facts = {
            "source": self.source,
            "analyser": self.analyser,
            "time": self.time and self.time.isoformat(),
            "corrected": {True: "yes", False: "no", None: ""}[self.corrected],
            "calibration": self.calibration,
            "measured": self._part_measured(),
        }
        lines = [f"{key}: {value}" for key, value in facts.items() if value]
        return (SIMULATED_REMARK, *lines) if self.simulated else tuple(lines)

    def _part_measured(self) -> str:
        """The names of the parameters that it holds, if some are stated to be missing."""
        if self.measured is None or self.measured.all():
            return ""
        return " ".join(name for name, at in parameter_names(self.ports).items() if self.holds(*at))


def parameter_names(ports: int) -> dict[str, tuple[int, int]]:
    """`S11`, `S21`, `S12`, ... with the row and column of each."""
    separator = "_" if ports > 9 else ""
    return {
        f"S{row + 1}{separator}{column + 1}": (row, column)
        for column in range(ports)
        for row in range(ports)
    }


def _renormalise(
    s: ComplexArray,
    old_ohm: RealArray | ComplexArray,
    new_ohm: float,
    uncertainty: RealArray | None = None,
) -> tuple[ComplexArray, RealArray | None]:
    """S and its uncertainty, referred to `new_ohm` at every port; NaN where there is no such S.

    `old_ohm` has the shape (ports,) or (points, ports). With Γ and A the diagonal matrices of
    (new − old)/(new + old) and (new + old)/√old, S′ = A (S − Γ)(1 − ΓS)⁻¹ A⁻¹. For a complex
    impedance these are the travelling waves of a field solver, not power waves. The errors of
    different parameters are taken as independent.
    """
    step = ((new_ohm - old_ohm) / (new_ohm + old_ohm))[..., None]
    scale = ((new_ohm + old_ohm) / np.sqrt(old_ohm))[..., None]
    identity = np.eye(s.shape[1])
    denominator = identity - step * s
    inverse = np.full_like(s, np.nan)
    with np.errstate(invalid="ignore"):
        usable = np.abs(np.linalg.det(denominator)) > 0
        inverse[usable] = np.linalg.inv(denominator[usable])
        right = inverse / scale.swapaxes(-1, -2)
        shifted = s - step * identity
        if uncertainty is not None:
            left = scale * (identity + shifted @ inverse * step.swapaxes(-1, -2))
            uncertainty = np.sqrt(np.abs(left) ** 2 @ uncertainty**2 @ np.abs(right) ** 2)
        return scale * shifted @ right, uncertainty
