"""The `[uncertainty]` table: the influence quantities of a fit (JCGM 100, B.2.10)."""

from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import Field

from core.case import Number, Section

LARGEST_UNCERTAINTY = 1e12
TYPICAL_CALIBRATION = 0.002

StandardUncertainty = Annotated[Number, Field(ge=0, le=LARGEST_UNCERTAINTY)]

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

    s_parameter: Annotated[StandardUncertainty, Field(le=1)] = Field(
        0.0,
        title="Analyser noise",
        description="Of the real and of the imaginary part of S, independent between points.",
    )
    calibration: Annotated[StandardUncertainty, Field(le=1)] = Field(
        0.0,
        title="Residual error",
        description="Of the real and of the imaginary part of S, common to all points.",
    )

    @classmethod
    def typical(cls) -> Self:
        """What is assumed for a case without the table. Noise is then estimated from the data."""
        values = {key: marks["typical"] for key, marks in cls._marks().items()}
        return cls(calibration=TYPICAL_CALIBRATION, **values)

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
