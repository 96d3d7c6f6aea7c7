"""The `[uncertainty]` table: the influence quantities of a fit (JCGM 100, B.2.10)."""

from functools import cache
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import Field

from core.arrays import ComplexArray
from core.case import Number, Section

LARGEST_UNCERTAINTY = 1e12

RESIDUAL_PRESETS = {
    "Typical calibration": (0.003, 0.007, 0.002, 0.06),
    "Precise calibration, still cables": (0.001, 0.002, 0.0005, 0.02),
    "Low-cost analyser or kit": (0.01, 0.02, 0.01, 0.3),
}
"""Round figures for the keys of `RESIDUAL_KEYS`. The first are assumed if none are given.

Its drift is the standard uncertainty of a rectangular ±0.1 °/GHz.
"""

RESIDUAL_KEYS = ("directivity", "match", "tracking", "phase_deg_per_ghz")

StandardUncertainty = Annotated[Number, Field(ge=0, le=LARGEST_UNCERTAINTY)]
_OfS = Annotated[StandardUncertainty, Field(le=1)]

Role = Literal["size", "air_gap", "position", "fixture"]
"""What a number describes: the sample's size, its fit, where it sits, or the fixture itself."""


class Influence(NamedTuple):
    """A number in a case that is not known exactly.

    Attributes:
        key: Its key in `[uncertainty]`.
        title: Its name in a budget.
        path: Its dotted key in the case, such as `sample.height_mm`.
        standard_uncertainty: In the key's unit.
        characterised: Whether a characterisation of the fixture fits it unless told otherwise.
    """

    key: str
    title: str
    path: str
    role: Role
    standard_uncertainty: float
    characterised: bool


def influence(
    title: str, path: str, role: Role = "fixture", typical: float = 0.0, characterised: bool = False
) -> Any:
    """A field of `[uncertainty]` for the number at `path`; `typical` stands in without a table."""
    marks: Any = {"path": path, "role": role, "typical": typical, "characterised": characterised}
    description = f"Standard uncertainty of {path}."
    return Field(0.0, title=title, description=description, json_schema_extra=marks)


class Uncertainty(Section):
    """The `[uncertainty]` table. Each fixture's subclass adds its dimensions with `influence`."""

    s_parameter: _OfS = Field(
        0.0,
        title="Analyser noise",
        description="Of the real and of the imaginary part of S, independent between points.",
    )
    directivity: _OfS = Field(
        0.0,
        title="Residual directivity",
        description="The RMS magnitude left by the calibration: 0.003 is 50 dB.",
    )
    match: _OfS = Field(
        0.0,
        title="Residual match",
        description="The RMS magnitude of each port's residual source and load match.",
    )
    tracking: _OfS = Field(
        0.0,
        title="Residual tracking",
        description="The RMS relative error of each S-parameter: 0.002 is 0.017 dB.",
    )
    phase_deg_per_ghz: Annotated[StandardUncertainty, Field(le=90)] = Field(
        0.0,
        title="Phase drift",
        description="Of a reflection, from cables moved since the calibration, in °/GHz.",
    )
    calibration: _OfS = Field(
        0.0,
        title="Other residual errors",
        description="Of the real and of the imaginary part of S, common to all points.",
    )
    walls: Annotated[StandardUncertainty, Field(le=100)] | None = Field(
        None,
        title="Walls not entered",
        description="The loss of walls that the case takes as perfect, in units of that of brass. "
        "Left out, it is 1, or what the data show.",
    )

    @classmethod
    @cache
    def typical(cls) -> Self:
        """What is assumed for a case without the table. Noise is then estimated from the data."""
        values = {key: marks["typical"] for key, marks in cls._marks().items()}
        residuals = dict(zip(RESIDUAL_KEYS, next(iter(RESIDUAL_PRESETS.values())), strict=True))
        return cls(**residuals, **values)

    @property
    def is_typical(self) -> bool:
        """Whether it is a copy of the typical values, but for the noise."""
        return self.model_copy(update={"s_parameter": 0.0}) == self.typical()

    def own_terms(self, s: ComplexArray) -> dict[str, ComplexArray]:
        """A fixture's further errors in S that behave as residual ones do; see `residual_terms`."""
        return {}

    def influences(self) -> list[Influence]:
        """Every dimension that the table knows, with its uncertainty, which may be zero."""
        fields = type(self).model_fields
        return [
            Influence(
                key,
                fields[key].title or key,
                marks["path"],
                marks["role"],
                getattr(self, key),
                marks["characterised"],
            )
            for key, marks in self._marks().items()
        ]

    @classmethod
    def _marks(cls) -> dict[str, dict[str, Any]]:
        extras = {key: field.json_schema_extra for key, field in cls.model_fields.items()}
        return {key: it for key, it in extras.items() if isinstance(it, dict) and "path" in it}
