"""The field of a body of revolution as a map of its whole section."""

from typing import NamedTuple

import numpy as np

from core.outline.fields import FieldGrid
from ui.plots.field import Field
from ui.plots.shapes import Line


class Component(NamedTuple):
    name: str
    unit: str
    attribute: str


COMPONENTS = {
    "Axial E": Component("Ez", "V/m", "e_z"),
    "Radial E": Component("Er", "V/m", "e_r"),
    "Azimuthal H": Component("Hφ", "A/m", "h_phi"),
}


def mirrored_field(fields: FieldGrid, component: Component) -> Field:
    """One component on both sides of the axis, with the walls."""
    half = getattr(fields, component.attribute)
    off_axis = fields.r_mm > 0
    across = np.concatenate([-fields.r_mm[off_axis][::-1], fields.r_mm])
    values = np.hstack([half[:, off_axis][:, ::-1], half])
    walls = [Line(wall * (side, 1)) for wall in fields.walls_mm for side in (1, -1)]
    return Field(across, fields.z_mm, values, component.name, component.unit, walls)
