"""The `[standards]` table: the sweeps that calibrate a probe at its tip, and what each was of.

They are part of the case, so a kept measurement, a log and a saved case each hold their own
calibration, and Undo covers it.
"""

import base64
from datetime import datetime
from functools import lru_cache
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, Strict, model_validator

from core.arrays import BoolArray, ComplexArray, IntArray, RealArray
from core.case import ADVANCED, Gigahertz, LossTangent, Number, Permittivity, Section
from core.constants import GHZ
from core.errors import InputError
from core.materials.spectrum import Spectrum
from core.probe.media import Medium, known_medium
from core.sweep import Sweep

REFERENCE_OHM = 50.0
MOST_POINTS = 20_001
MOST_RECORDINGS = 14
"""With these, a case stays under the size of file that can be read."""
FEWEST_STANDARDS = 3

_SAME_FREQUENCY = 1e-6
_LAYOUT = np.dtype([("frequency_hz", "<f8"), ("s11", "<c16")])

Role = Literal["standard", "refresh", "check"]
Celsius = Annotated[Number, Field(ge=-273, le=1000)]


class Recording(Section):
    """One sweep of a known medium.

    Attributes:
        role: A *refresh* is a standard measured again, to follow a drift. A *check* takes no part
            in the calibration.
        temperature_c: Where it differs from the table's.
        data: Base64 of the frequency, Re S11 and Im S11 of each point, as little-endian doubles.
    """

    medium: str
    role: Role = "standard"
    temperature_c: Celsius | None = None
    source: str = ""
    time: str = ""
    simulated: Annotated[bool, Strict()] = False
    corrected: Annotated[bool, Strict()] | None = None
    calibration: str = ""
    data: str = Field(repr=False)

    @classmethod
    def of(
        cls, medium: str, sweep: Sweep, role: Role = "standard", temperature_c: float | None = None
    ) -> Self:
        """From a sweep's S11."""
        if len(sweep.s) > MOST_POINTS:
            raise InputError(
                f"the {medium} has {len(sweep.s)} points, and a standard may have {MOST_POINTS}; "
                "sweep fewer"
            )
        usable = np.flatnonzero(np.isfinite(sweep.frequency_hz) & (sweep.frequency_hz > 0))
        points = usable[np.unique(sweep.frequency_hz[usable], return_index=True)[1]]
        rows = np.empty(len(points), _LAYOUT)
        rows["frequency_hz"], rows["s11"] = sweep.frequency_hz[points], reflection(sweep)[points]
        if not np.nan_to_num(rows["s11"]).any():
            raise InputError(f"the data of the {medium} hold no S11; measure it at port 1")
        return cls(
            medium=medium,
            role=role,
            temperature_c=temperature_c,
            source=sweep.source,
            time=sweep.time.isoformat(timespec="seconds") if sweep.time else "",
            simulated=sweep.simulated,
            corrected=sweep.corrected,
            calibration=sweep.calibration,
            data=base64.b64encode(rows.tobytes()).decode("ascii"),
        )

    @model_validator(mode="after")
    def _readable(self) -> Self:
        try:
            _decoded(self.data)
            if self.time:
                datetime.fromisoformat(self.time)
        except ValueError:
            raise InputError("this sweep is damaged; measure it again", "data") from None
        return self

    @property
    def frequency_hz(self) -> RealArray:
        """Rising."""
        return _decoded(self.data)[0]

    @property
    def s11(self) -> ComplexArray:
        return _decoded(self.data)[1]


class OwnMedium(Section):
    """A known medium that is no reference liquid: constant, or with one Debye relaxation."""

    name: Annotated[str, Field(min_length=1, max_length=40)] = Field(
        title="Name", description="What it is called as a standard or a check."
    )
    eps: Permittivity = Field(title="ε′", description="Below any relaxation.")
    tan_delta: LossTangent = Field(0.0, title="tanδ", description="A constant loss.")
    eps_inf: Permittivity | None = Field(None, title="ε∞", description="Above the relaxation.")
    relaxation_ghz: Gigahertz | None = Field(None, title="Relaxation", description="1/(2πτ).")
    relative_u: Annotated[Number, Field(ge=0, le=1)] = Field(
        0.01, title="Uncertainty", description="Standard and relative: 0.01 is 1 %."
    )

    @model_validator(mode="after")
    def _whole_relaxation(self) -> Self:
        if (self.eps_inf is None) != (self.relaxation_ghz is None):
            key = "eps_inf" if self.eps_inf is None else "relaxation_ghz"
            raise InputError("a relaxation needs both eps_inf and relaxation_ghz", key)
        if (self.eps_inf or 1) > self.eps:
            raise InputError("ε falls through a relaxation; make this less than eps", "eps_inf")
        return self

    @property
    def medium(self) -> Medium:
        spectrum = Spectrum(self.eps)
        if self.eps_inf and self.relaxation_ghz:
            spectrum = Spectrum(self.eps_inf, ((self.eps - self.eps_inf, self.relaxation_ghz),))
        return Medium(self.name, spectrum, relative_u=self.relative_u, tan_delta=self.tan_delta)


class FittedSize(Section):
    """The outer radius that known liquids gave, and its standard uncertainty over it."""

    outer_radius_mm: Number
    relative_u: Annotated[Number, Field(ge=0, le=1)]


class Standards(Section):
    """The `[standards]` table. `measured` is in the order of measuring."""

    temperature_c: Celsius | None = Field(
        None, title="Liquids at", description="The temperature of the standards and check liquids."
    )
    media: Annotated[tuple[OwnMedium, ...], Field(max_length=MOST_RECORDINGS)] | None = Field(
        None, title="Own standards", json_schema_extra=ADVANCED
    )
    fitted_size: FittedSize | None = Field(None, title="Fitted size")
    measured: Annotated[tuple[Recording, ...], Field(max_length=MOST_RECORDINGS)] | None = Field(
        None, title="Sweeps"
    )

    @model_validator(mode="after")
    def _belong_together(self) -> Self:
        if not self.measured:
            return self
        for recording in self.measured:
            self.medium_of(recording)
            require_alike(recording, self.measured[0])
        names = [self.medium_of(it).name for it in self.with_role("standard")]
        if twice := next((name for name in names if names.count(name) > 1), None):
            raise InputError(f"{twice} is given twice; give each standard once", "measured")
        if len(names) < FEWEST_STANDARDS:
            raise InputError(
                f"a calibration needs {FEWEST_STANDARDS} standards, such as a short, air and "
                f"water, and has {', '.join(names) or 'none'}; add the others",
                "measured",
            )
        for recording in self.with_role("refresh"):
            if (name := self.medium_of(recording).name) not in names:
                raise InputError(
                    f"{name} is no standard of this calibration; refresh it with one of "
                    f"{', '.join(names)}",
                    "measured",
                )
        return self

    def with_role(self, role: Role) -> list[Recording]:
        return [it for it in self.measured or () if it.role == role]

    def medium_of(self, recording: Recording) -> Medium:
        return self.medium(recording.medium, recording.temperature_c)

    def medium(self, name: str, temperature_c: float | None = None) -> Medium:
        """One of the table's own, or a known one at this temperature or else at the table's."""
        if own := next((it for it in self.media or () if it.name.lower() == name.lower()), None):
            return own.medium
        return known_medium(name, self.temperature_c if temperature_c is None else temperature_c)


def reflection(sweep: Sweep) -> ComplexArray:
    """S11, referred to 50 Ω."""
    return sweep.renormalised(REFERENCE_OHM).s[:, 0, 0]


def nearest_points(grid: RealArray, frequency: RealArray) -> IntArray:
    """The index of the nearest of the rising frequencies `grid`."""
    return np.searchsorted((grid[1:] + grid[:-1]) / 2, frequency)


def differing(one: RealArray, other: RealArray) -> BoolArray:
    """Where two frequencies differ by more than a file's rounding."""
    return np.abs(one - other) > _SAME_FREQUENCY * other


def grid_words(frequency: RealArray) -> str:
    low, high = np.nanmin(frequency) / GHZ, np.nanmax(frequency) / GHZ
    return f"{len(frequency)} points from {low:.7g} to {high:.7g} GHz"


def require_alike(recording: Recording, first: Recording) -> None:
    """Refuse a sweep that was not made as the first was."""
    ours, theirs = recording.frequency_hz, first.frequency_hz
    name, other = f"the {recording.medium}", f"the {first.medium}"
    if len(ours) != len(theirs) or differing(ours, theirs).any():
        fault = f"{name} is on other frequencies ({grid_words(ours)}) than {other} "
        fault += f"({grid_words(theirs)})"
    elif recording.simulated != first.simulated:
        fault = f"only one of {name} and {other} is simulated"
    elif {recording.corrected, first.corrected} == {True, False}:
        fault = f"the analyser's correction was on for only one of {name} and {other}"
    else:
        return
    raise InputError(f"{fault}; measure them all with the same settings", "measured")


@lru_cache(maxsize=4 * MOST_RECORDINGS)
def _decoded(data: str) -> tuple[RealArray, ComplexArray]:
    rows = np.frombuffer(base64.b64decode(data, validate=True), _LAYOUT)
    frequency = rows["frequency_hz"].astype(float)
    rising = (np.diff(frequency, prepend=0) > 0) & np.isfinite(frequency)
    if not 0 < len(rows) <= MOST_POINTS or not rising.all():
        raise ValueError
    return frequency, rows["s11"].astype(complex)
