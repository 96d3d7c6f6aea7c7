"""The tables that every case with a sample shares."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Literal, NamedTuple, Self, get_args

import numpy as np
from pydantic import Field, Strict, model_validator

from core.arrays import ComplexArray, RealArray
from core.case import (
    ADVANCED,
    Case,
    Frequencies,
    Gigahertz,
    LossTangent,
    Number,
    Permittivity,
    Section,
)
from core.errors import InputError
from core.guide import Guide
from core.keys import value_at, with_value
from core.materials.presets import presets
from core.validation import suggest, validate

LARGEST_UNCERTAINTY = 1e12
StandardUncertainty = Annotated[Number, Field(ge=0, le=LARGEST_UNCERTAINTY)]
ModelName = Literal["constant", "debye", "cole-cole", "wideband-debye"]

TYPICAL_CALIBRATION = 0.002


class Dielectric(Section):
    """What a sample is made of: needed to solve or simulate it, and ignored by the fit."""

    material: str | None = Field(
        None,
        title="Material",
        description="A preset, instead of ε′ and tanδ.",
        examples=list(presets()),
    )
    eps: Permittivity | None = Field(None, title="ε′", description="Relative permittivity.")
    tan_delta: LossTangent | None = Field(
        None, title="tanδ", description="Loss tangent; zero if left out."
    )

    @model_validator(mode="after")
    def _preset_or_numbers(self) -> Self:
        if self.material is None:
            return self
        if self.eps is not None or self.tan_delta is not None:
            raise InputError("give either material, or eps and tan_delta", "material")
        if self.material not in presets():
            cure = suggest(self.material, list(presets()))
            raise InputError(f"unknown material {self.material!r}; {cure}", "material")
        return self

    def permittivity(self, frequency: RealArray) -> ComplexArray:
        """ε′(1 − j tanδ) at each frequency in Hz."""
        if self.material is not None:
            return presets()[self.material].permittivity(frequency)
        if self.eps is None:
            raise InputError("the sample has no eps; add eps and tan_delta, or fit it from data")
        return np.full(np.shape(frequency), self.eps * (1 - 1j * (self.tan_delta or 0.0)))


class FitSettings(Section):
    """The `[fit]` table."""

    start_ghz: Gigahertz | None = Field(
        None, title="Fit from", description="Ignore data below this frequency."
    )
    stop_ghz: Gigahertz | None = Field(
        None, title="Fit to", description="Ignore data above this frequency."
    )
    model: ModelName | None = Field(
        None, title="Dispersion model", description="A law to fit to ε over the whole band."
    )
    conductivity: Annotated[bool, Strict()] = Field(
        False, title="With conductivity", description="Add a conduction term to that law."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.conductivity and self.model is None:
            raise InputError("conductivity is part of a dispersion model; name a model", "model")
        if self.start_ghz and self.stop_ghz and self.stop_ghz < self.start_ghz:
            raise InputError("the band stops below its start; swap the two", "stop_ghz")
        return self


class Influence(NamedTuple):
    """A number in a case that is not known exactly.

    Attributes:
        key: Its key in `[uncertainty]`.
        title: Its name in a budget.
        path: Its dotted key in the case, such as `sample.height_mm`.
        standard_uncertainty: Its standard uncertainty, in the key's unit.
        adjust: Whether a calibration of the fixture fits it unless told otherwise.
        of_fixture: Whether it stays the same from one sample to the next.
    """

    key: str
    title: str
    path: str
    standard_uncertainty: float
    adjust: bool
    of_fixture: bool


def influence(
    title: str, path: str, typical: float = 0.0, adjust: bool = False, placing: bool = False
) -> Any:
    """A field of `[uncertainty]` for the number at `path`; `typical` stands in without a table.

    `placing` marks a number outside `[sample]` that changes with the sample all the same.
    """
    own = not (placing or path.startswith("sample."))
    return Field(
        0.0,
        title=title,
        description=f"Standard uncertainty of {path}.",
        json_schema_extra={"path": path, "typical": typical, "adjust": adjust, "of_fixture": own},
    )


class Uncertainty(Section):
    """The `[uncertainty]` table. Each fixture's subclass adds its dimensions with `influence`."""

    s_parameter: Annotated[StandardUncertainty, Field(le=1)] = Field(
        0.0,
        title="Analyser noise",
        description="Of the real and of the imaginary part of S, independent between points.",
    )
    calibration: Annotated[StandardUncertainty, Field(le=1)] = Field(
        0.0,
        title="Calibration residual",
        description="Of the real and of the imaginary part of S, common to all points.",
    )

    @classmethod
    def typical(cls) -> Self:
        """What is assumed for a case without the table. Noise is then estimated from the data."""
        uncertainties = {key: marks["typical"] for key, marks in cls._marks().items()}
        return cls(calibration=TYPICAL_CALIBRATION, **uncertainties)

    def influences(self) -> list[Influence]:
        """Every dimension that the table knows, with its uncertainty, which may be zero."""
        fields = type(self).model_fields
        return [
            Influence(
                key,
                fields[key].title or key,
                it["path"],
                getattr(self, key),
                it["adjust"],
                it["of_fixture"],
            )
            for key, it in self._marks().items()
        ]

    @classmethod
    def _marks(cls) -> dict[str, dict[str, Any]]:
        extras = {key: field.json_schema_extra for key, field in cls.model_fields.items()}
        return {key: it for key, it in extras.items() if isinstance(it, dict) and "path" in it}


class FixtureCase(Case):
    """A case that can be solved for a known sample, or fitted to data from an unknown one."""

    sweep: Frequencies | None = Field(None, title="Sweep")
    fit: FitSettings = Field(FitSettings(), title="Fit", json_schema_extra=ADVANCED)
    uncertainty: Uncertainty | None = Field(None, title="Uncertainty", json_schema_extra=ADVANCED)

    @property
    def dielectric(self) -> Dielectric:
        """The section that says what the sample is made of."""
        raise NotImplementedError

    @property
    def uncertainties(self) -> Uncertainty:
        """The case's `[uncertainty]`, or typical values if it has none."""
        if self.uncertainty is not None:
            return self.uncertainty
        table: type[Uncertainty] = get_args(type(self).model_fields["uncertainty"].annotation)[0]
        return table.typical()

    def number(self, path: str) -> float | None:
        """The number at a dotted key, or None if the case has none there."""
        return value_at(self._spelt_out([path]), path)

    def changed(self, changes: Mapping[str, Any]) -> Self:
        """The case with other values at these dotted keys, validated afresh. None removes one."""
        tables = self._spelt_out(changes)
        for path, value in changes.items():
            tables = with_value(tables, path, value)
        return validate(type(self), tables)

    def _spelt_out(self, paths: Iterable[str]) -> Any:
        """The case's tables, with a standard guide given by its size if `paths` ask for that."""
        tables = self.to_dict()
        guide = getattr(self, "guide", None)
        if isinstance(guide, Guide) and {"guide.a_mm", "guide.b_mm"}.intersection(paths):
            tables["guide"] = dict(zip(("a_mm", "b_mm"), guide.size_mm, strict=True))
        return tables
