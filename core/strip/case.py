"""The `strip` case."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, Strict, model_validator

from core.arrays import RealArray
from core.case import ADVANCED, MAX_POINTS, Case, Count, Gigahertz, Number, Section
from core.constants import GHZ, MM, SPEED_OF_LIGHT
from core.errors import InputError

NARROWEST, WIDEST = 1e-6, 20_000  # wavelengths
MOST_POINTS = 2000
OWN_SHAPES = ("spline", "polygon")

Shape = Literal[
    "flat", "parabola", "spiral", "wave", "circle", "ellipse", "bean", "clover",
    "heart", "star", "drop", "spline", "polygon",
]  # fmt: skip
Polarization = Literal["TM", "TE"]
Basis = Literal["legendre", "chebyshev", "gegenbauer", "monomial"]
SubstitutionName = Literal["exponential", "power", "sine", "sinh", "tangent", "tanh"]
Angle = Annotated[Number, Field(ge=-720, le=720)]
Coordinate = Annotated[Number, Field(ge=-1e12, le=1e12)]
Points = tuple[tuple[Coordinate, Coordinate], ...]

SHAPE_KEYS = {
    "depth_ratio": ("parabola",),
    "axis_ratio": ("ellipse",),
    "points": OWN_SHAPES,
    "closed": OWN_SHAPES,
}
"""The keys of `[strip]` that only some shapes have."""


class Strip(Section):
    """The `[strip]` table: the cross-section and its size."""

    shape: Shape = Field(
        title="Shape", description="The cross-section. A spline or a polygon follows your points."
    )
    width_wavelengths: Annotated[Number, Field(ge=NARROWEST, le=WIDEST)] | None = Field(
        None, title="Width", description="Length along the cross-section, in wavelengths."
    )
    width_mm: Annotated[Number, Field(gt=0, le=1e9)] | None = Field(
        None, title="Width in mm", description="The same length in mm. It needs a frequency."
    )
    depth_ratio: Annotated[Number, Field(ge=0, le=0.499)] | None = Field(
        None, title="Depth ratio", description="Depth of the parabola over its width."
    )
    axis_ratio: Annotated[Number, Field(ge=0.01, le=100)] | None = Field(
        None, title="Axis ratio", description="The ellipse's y axis over its x axis; else 0.2."
    )
    points: Annotated[Points, Field(min_length=2, max_length=MOST_POINTS)] | None = Field(
        None,
        title="Points",
        description="Pairs x, y along the curve. They are scaled to the width; without a width "
        "they are in mm.",
    )
    closed: Annotated[bool, Strict()] = Field(
        False, title="Closed", description="Join the last point to the first."
    )

    @model_validator(mode="after")
    def _keys_fit_the_shape(self) -> Self:
        for key, shapes in SHAPE_KEYS.items():
            given = getattr(self, key) is not type(self).model_fields[key].default
            if given and self.shape not in shapes:
                raise InputError(f"only the shape {' or '.join(shapes)} has this; remove it", key)
        if self.shape == "parabola" and self.depth_ratio is None:
            raise InputError("a parabola needs its depth; give 0 to 0.499", "depth_ratio")
        if self.shape in OWN_SHAPES and self.points is None:
            raise InputError(f"a {self.shape} needs points; give [[x, y], [x, y], ...]", "points")
        if self.points and len(set(self.points)) == 1:
            raise InputError("the curve has no length; give points that differ", "points")
        if self.width_wavelengths and self.width_mm:
            raise InputError("give width_wavelengths or width_mm, not both", "width_mm")
        if not (self.width_wavelengths or self.width_mm or self.points):
            raise InputError("the width is missing; give this or width_mm", "width_wavelengths")
        return self


class Wave(Section):
    """The `[wave]` table: the incident plane wave."""

    polarization: Polarization = Field(
        title="Polarization",
        description="TM has the electric field along the strip, TE the magnetic field.",
    )
    incidence_deg: Angle = Field(
        title="Incidence", description="Direction that the wave comes from, anticlockwise from x."
    )
    frequency_ghz: Gigahertz | None = Field(
        None, title="Frequency", description="Needed where the size is in mm."
    )


class Pattern(Section):
    """The `[pattern]` table: the rows of the far-field and monostatic tables."""

    step_deg: Annotated[Number, Field(ge=0.002, le=360)] | None = Field(
        None, title="Step", description="Spacing of the tables' angles round the circle; else 1°."
    )
    angles_deg: Annotated[tuple[Angle, ...], Field(min_length=1, max_length=MAX_POINTS)] | None = (
        Field(None, title="Angles", description="Angles for the tables, instead of a step.")
    )

    @model_validator(mode="after")
    def _step_or_list(self) -> Self:
        if self.step_deg and self.angles_deg:
            raise InputError("give step_deg or angles_deg, not both", "step_deg")
        return self

    @property
    def degrees(self) -> RealArray:
        if self.angles_deg:
            return np.array(self.angles_deg, dtype=float)
        step = self.step_deg or 1.0
        return np.round(step * np.arange(np.ceil(360 / step - 1e-9)), 10)


class SolverSettings(Section):
    """The `[solver]` table."""

    method: Literal["fast", "published"] = Field(
        "fast", title="Method", description="Edge-weighted and adaptive, or that of Petrović."
    )
    tolerance: Annotated[Number, Field(ge=1e-13, le=1e-2)] | None = Field(
        None,
        title="Tolerance",
        description="Error over the far field's peak that the fast method aims for; else 1e-10, "
        "or 1e-6 with corners or your own points.",
    )
    basis: Basis = Field(
        "legendre", title="Basis", description="Polynomials of the published method."
    )
    gegenbauer_alpha: Annotated[Number, Field(ge=0.01, le=10)] = Field(
        1.0, title="Gegenbauer α", description="Parameter of that basis; 0.5 is Legendre."
    )
    unknowns: Annotated[Count, Field(ge=2, le=100_000)] | None = Field(
        None, title="Unknowns", description="Number of polynomials; else about 3.5 a wavelength."
    )
    substitution: SubstitutionName = Field(
        "tangent", title="Substitution", description="Cancels the singularity of the integrals."
    )
    exponent: Annotated[Number, Field(ge=1, le=12)] | None = Field(
        None, title="Exponent", description="The substitution's k or m1; else automatic."
    )
    scale: Annotated[Number, Field(ge=0.01, le=1.55)] | None = Field(
        None, title="Scale", description="The substitution's m2; else automatic."
    )
    integration_points: Annotated[Count, Field(ge=4, le=100_000)] | None = Field(
        None, title="Integration points", description="Points in each integral; else automatic."
    )
    offset_ratio: Annotated[Number, Field(ge=0, le=1e-2)] = Field(
        0.0,
        title="TE offset",
        description="Height of the matching points over the width. The thesis has 1e-5; "
        "0 takes the principal value, which is exact.",
    )


class StripCase(Case):
    """A plane wave meets an infinitely long, perfectly conducting strip."""

    kind: Literal["strip"] = "strip"
    strip: Strip = Field(title="Strip", description="The cross-section and its size.")
    wave: Wave = Field(title="Wave", description="The incident plane wave.")
    pattern: Pattern = Field(
        default_factory=lambda: Pattern.model_validate({}),
        title="Tables",
        description="The angles of the exported tables.",
        json_schema_extra=ADVANCED,
    )
    solver: SolverSettings = Field(
        default_factory=lambda: SolverSettings.model_validate({}),
        title="Solver",
        description="The method and its accuracy.",
        json_schema_extra=ADVANCED,
    )

    @model_validator(mode="after")
    def _size_is_known(self) -> Self:
        if self.strip.width_wavelengths is None and self.wave.frequency_ghz is None:
            raise InputError(
                "a size in mm needs a frequency; give it, or give strip.width_wavelengths",
                "wave.frequency_ghz",
            )
        if self.strip.width_mm:
            require_width(self.strip.width_mm / (self.wavelength_mm or 1), "strip.width_mm")
        return self

    @property
    def tolerance(self) -> float:
        """What the fast method aims for."""
        rough = self.strip.shape in ("heart", "drop", *OWN_SHAPES)
        return self.solver.tolerance or (1e-6 if rough else 1e-10)

    @property
    def wavelength_mm(self) -> float | None:
        """The wavelength, where the case has a frequency."""
        frequency = self.wave.frequency_ghz
        return SPEED_OF_LIGHT / (frequency * GHZ) / MM if frequency else None


def require_width(wavelengths: float, key: str) -> None:
    """Refuse a width outside the solver's range."""
    if not NARROWEST <= wavelengths <= WIDEST:
        raise InputError(
            f"the strip is {wavelengths:.3g} wavelengths wide, outside {NARROWEST:g} to {WIDEST}; "
            "check the size and the frequency",
            key,
        )
