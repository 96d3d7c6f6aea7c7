"""The `outline` case: a user's own body of revolution."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, Strict, model_validator

from core.case import (
    ADVANCED,
    Case,
    Conductivity,
    Count,
    Distance,
    Frequencies,
    Gigahertz,
    Length,
    Number,
    Section,
)
from core.constants import GHZ, MM
from core.errors import InputError
from core.materials.dielectric import Dielectric
from core.outline import geometry
from core.waves import free_wavenumber

MAX_CORNERS = 300
MAX_STUDY_PHASE = 30  # radians across the element of a study

Coordinate = Annotated[Number, Field(ge=-1e5, le=1e5)]


class Surroundings(Section):
    """The `[outline]` table."""

    outside: Literal["metal", "air"] = Field(
        "metal", title="Outside", description="What fills the space that no body covers."
    )
    conductivity_s_per_m: Conductivity = Field(
        title="Wall conductivity", description="Of all metal; inf for perfect walls."
    )
    tolerance: Annotated[Number, Field(ge=1e-9, le=1e-2)] = Field(
        1e-7,
        title="Accuracy",
        description="The error to aim for in S11.",
        json_schema_extra=ADVANCED,
    )
    method: Literal["auto", "moments"] = Field(
        "auto",
        title="Method",
        description="Whether long runs of plain coaxial line are solved as lines, which is faster.",
        json_schema_extra=ADVANCED,
    )


class Port(Section):
    """A TEM frill on a flat metal face."""

    inner_radius_mm: Length = Field(title="Inner radius", description="Of the feeding line.")
    outer_radius_mm: Length = Field(title="Outer radius", description="Of the feeding line.")
    z_mm: Coordinate = Field(0.0, title="Position z", description="The reference plane.")
    reference_ohm: Annotated[Number, Field(gt=0, le=1e6)] = Field(
        50.0, title="Reference", description="The impedance to which S11 is referred."
    )

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.outer_radius_mm <= self.inner_radius_mm:
            raise InputError("the outer radius must exceed the inner one", "outer_radius_mm")
        return self


class Body(Dielectric):
    """A polygon turned about the axis; each of its sides sweeps out a frustum."""

    metal: Annotated[bool, Strict()] = Field(
        False, title="Metal", description="Metal instead of a dielectric."
    )
    points_mm: Annotated[
        tuple[tuple[Coordinate, Coordinate], ...], Field(min_length=3, max_length=MAX_CORNERS)
    ] = Field(title="Corners r, z", description="In order around the polygon, which closes itself.")

    @model_validator(mode="after")
    def _is_solid(self) -> Self:
        if self.metal == (self.eps is not None or self.material is not None):
            raise InputError("give either metal = true, or eps or material", "eps")
        r, z = np.array(self.points_mm).T
        if r.min() < 0:
            raise InputError("a radius is negative; draw the half with r ≥ 0 only", "points_mm")
        if geometry.crosses_itself(self.points_mm):
            raise InputError("the polygon crosses itself; list its corners in order", "points_mm")
        if abs(r @ np.roll(z, 1) - z @ np.roll(r, 1)) <= 1e-6 * (np.ptp(r) + np.ptp(z)) ** 2:
            raise InputError("the polygon has no area; give even a foil its thickness", "points_mm")
        return self


class Integration(Section):
    """The `[integration]` table: an element whose integrals are studied. It does not change S11.

    The defaults are the thesis's cylinder.
    """

    start_radius_mm: Distance = Field(0.6, title="Start radius", description="Of the frustum.")
    end_radius_mm: Distance = Field(0.6, title="End radius", description="Of the frustum.")
    height_mm: Distance = Field(15.25, title="Height", description="Zero for a flat ring.")
    frequency_ghz: Gigahertz = Field(3.0, title="Frequency", description="In vacuum.")
    order: Annotated[Count, Field(ge=0, le=16)] = Field(
        4, title="Order", description="Of the Legendre polynomial."
    )
    position: Annotated[Number, Field(gt=-1, lt=1)] = Field(
        0.95, title="Observer", description="From −1 at the element's start to 1 at its end."
    )
    m1: Annotated[Count, Field(ge=1, le=15)] = Field(
        7, title="m1", description="The power along the element, when the points are varied."
    )
    m2: Annotated[Count, Field(ge=1, le=15)] = Field(
        9, title="m2", description="The power around the axis, when the points are varied."
    )
    points: Annotated[Count, Field(ge=2, le=600)] = Field(
        300, title="Points", description="Each way, when m1 and m2 are varied."
    )

    @model_validator(mode="after")
    def _is_an_element(self) -> Self:
        radii = self.start_radius_mm, self.end_radius_mm
        length = np.hypot(radii[1] - radii[0], self.height_mm)
        size = np.hypot(2 * max(radii), self.height_mm)
        if min(length, max(radii)) <= 1e-6 * max(size, 1e-3):
            raise InputError("the element has no area; give it a radius and a length", "height_mm")
        if free_wavenumber(self.frequency_ghz * GHZ) * size * MM > MAX_STUDY_PHASE:
            raise InputError(
                f"the element is over {MAX_STUDY_PHASE} radians across; lower the frequency",
                "frequency_ghz",
            )
        return self


class OutlineCase(Case):
    """Bodies, each painted over those before it, and one port."""

    kind: Literal["outline"] = "outline"
    sweep: Frequencies = Field(title="Sweep")
    outline: Surroundings = Field(title="Outline")
    port: Port = Field(title="Port")
    body: Annotated[tuple[Body, ...], Field(min_length=1, max_length=MAX_CORNERS)] = Field(
        title="Body"
    )
    integration: Integration | None = Field(
        None, title="Integration study", description="Its element, if not the thesis's cylinder."
    )

    @property
    def has_ports(self) -> bool:
        return True

    @model_validator(mode="after")
    def _makes_a_circuit(self) -> Self:
        if sum(len(body.points_mm) for body in self.body) > MAX_CORNERS:
            raise InputError(
                f"there are more than {MAX_CORNERS} corners; simplify the bodies", "body"
            )
        self.shape().edges  # noqa: B018  (finding them checks the port and the contacts)
        return self

    def shape(self) -> geometry.Outline:
        """The outline that the solver takes, in m."""
        bodies = tuple(
            geometry.Body(tuple((r * MM, z * MM) for r, z in body.points_mm), body.metal)
            for body in self.body
        )
        port = self.port
        frill = geometry.Port(port.inner_radius_mm * MM, port.outer_radius_mm * MM, port.z_mm * MM)
        return geometry.Outline(bodies, frill, open=self.outline.outside == "air")
