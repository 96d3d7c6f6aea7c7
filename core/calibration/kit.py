"""A calibration kit: what each of its standards is known to be."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from core.arrays import ComplexArray, RealArray
from core.calibration.standards import REFERENCE_OHM, Load, Ohms, Open, Short, StandardData, Thru
from core.case import ADVANCED, Distance, Length, Number, Section
from core.constants import MM, SPEED_OF_LIGHT
from core.errors import InputError
from core.guide import Guide, require_above_cutoff
from core.sweep import Sweep

STANDARDS = ("short", "open", "load")
MOST_ALIKE = 12
"""The most shorts, and the most lines, that a kit may have."""

LONGEST_NAME = 60


class Kit(Section):
    """Left as they are, its standards are ideal and coaxial.

    Example:
        >>> Kit(guide={"standard": "WR-90"}, shorts_mm=(0, 9.8)).reflections
        ('short 1', 'short 2', 'load')
    """

    name: Annotated[str, Field(max_length=LONGEST_NAME)] = Field(
        "", title="Name", description="To save the kit under, and for reports."
    )
    reference_ohm: Ohms = Field(
        REFERENCE_OHM,
        title="System Z₀",
        description="The impedance that corrected data are referred to.",
        json_schema_extra=ADVANCED,
    )
    shorts_mm: (
        Annotated[tuple[Distance, ...], Field(min_length=2, max_length=MOST_ALIKE)] | None
    ) = Field(
        None,
        title="Offsets of the shorts",
        description="From the flange; 0 for a flush short. Two need a load as well.",
    )
    lines_mm: Annotated[tuple[Length, ...], Field(min_length=1, max_length=MOST_ALIKE)] | None = (
        Field(
            None,
            title="Lines",
            description="How much longer than the thru each is. May be blank for one line.",
        )
    )
    reflect: Literal["short", "open"] = Field(
        "short", title="Reflect", description="Which of the two it is nearer to."
    )
    reflect_offset_mm: Annotated[Number, Field(ge=-1e4, le=1e4)] = Field(
        0.0,
        title="Reflect offset",
        description="Roughly how far behind the middle of the thru it lies.",
    )
    guide: Guide | None = Field(None, title="Waveguide")
    short: Short = Field(Short(), title="Short")
    open: Open = Field(Open(), title="Open")
    load: Load = Field(Load(), title="Load")
    thru: Thru = Field(Thru(), title="Thru")
    data: tuple[StandardData, ...] = ()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.name.isprintable():
            raise InputError("use ordinary characters only", "name")
        if self.reflect_offset_mm and not self.lines_mm:
            raise InputError("an offset reflect needs the length of the line; give it", "lines_mm")
        return self

    @property
    def reflections(self) -> tuple[str, ...]:
        """The names of its known one-port standards. A waveguide has no open."""
        if self.guide is None:
            return STANDARDS
        return (*(f"short {n}" for n, _ in enumerate(self.shorts_mm or (), 1)), "load")

    @property
    def lines(self) -> dict[str, float | None]:
        """The extra length of each TRL line in m, where known, by its name."""
        lengths = [length and length * MM for length in self.lines_mm or (None,)]
        single = len(lengths) == 1
        return {"line" if single else f"line {n}": it for n, it in enumerate(lengths, 1)}

    def wavenumber(self, frequency: RealArray) -> RealArray:
        """β in rad/m: of the guide's TE10 mode, or else of a line in vacuum."""
        cutoff = self.guide.cutoff_hz if self.guide else 0.0
        require_above_cutoff(frequency, cutoff, "raise the start of the sweep", "guide")
        return 2 * np.pi * np.sqrt(frequency**2 - cutoff**2) / SPEED_OF_LIGHT

    def reflection(self, standard: str, frequency: RealArray) -> ComplexArray:
        """The reflection of one of `reflections`."""
        if (listed := self._listed(standard, frequency)) is not None:
            return listed[:, 0, 0]
        if self.guide is None:
            return getattr(self, standard).reflection(frequency, self.reference_ohm)
        wavenumber = self.wavenumber(frequency)
        if standard == "load":
            return np.zeros(len(frequency), complex)
        offset = (self.shorts_mm or ())[self.reflections.index(standard)] * MM
        return np.asarray(-np.exp(-2j * wavenumber * offset), dtype=complex)

    def through(self, frequency: RealArray) -> ComplexArray:
        """S of the thru, shape (points, 2, 2). In waveguide the two flanges meet."""
        if (listed := self._listed("thru", frequency)) is not None:
            return listed
        return (Thru() if self.guide else self.thru).scattering(frequency, self.reference_ohm)

    def with_data(self, standard: str, sweep: Sweep | None, file: str = "") -> Self:
        """The kit with one standard defined by these data, or with None by its numbers again."""
        known = (*self.reflections, "thru")
        if sweep and standard not in known:
            raise InputError(
                f"this kit has no standard {standard!r}; use one of {', '.join(known)}"
            )
        data = [each for each in self.data if each.standard != standard]
        data += [StandardData.of(standard, sweep, file)] if sweep else []
        return self.model_copy(update={"data": tuple(data)})

    def _listed(self, standard: str, frequency: RealArray) -> ComplexArray | None:
        for data in self.data:
            if data.standard == standard:
                sweep = data.at(frequency)
                # A waveguide's data are normalised to the guide, whatever their file says.
                return (sweep if self.guide else sweep.renormalised(self.reference_ohm)).s
        return None
