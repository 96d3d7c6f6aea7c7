"""The tab with the field in the sample, which shows how deep the probe senses."""

import math
from typing import ClassVar

import numpy as np

from core.probe.field import SENSED, SampleField, sample_field
from core.progress import Progress
from core.units import format_quantity
from ui.panels.marker_field import MarkerField, Request
from ui.panels.probe.drawing import line_shapes
from ui.plots.field import Field
from ui.plots.shapes import Line

_LINE_SHOWN = 0.25  # of the depth of the map


class ProbeField(MarkerField[SampleField]):
    components: ClassVar = {"Whole E": "E", "Axial E": "Ez", "Radial E": "Er"}

    @staticmethod
    def solve(request: Request, progress: Progress) -> SampleField:
        progress(0.0, "Computing the field")
        return sample_field(*request)

    def picture(self, request: Request, fields: SampleField, part: str) -> tuple[str, Field]:
        whole = np.hypot(abs(fields.radial), abs(fields.axial))
        half = {"Ez": -fields.axial, "Er": fields.radial}.get(part, whole)[::-1]
        radius, z, depth = fields.radius_mm, -fields.depth_mm[::-1], fields.sensing_depth_mm
        height = _LINE_SHOWN * max(-z[0], radius[-1] / 2)
        # Rows without a field above the sample leave room for the end of the line.
        above = np.linspace(0, height, 30)[1:]
        values = np.hstack([half[:, :0:-1], half])
        values = np.pad(values, ((0, len(above)), (0, 0)), constant_values=np.nan)
        shapes = line_shapes(request.case, height, radius[-1])
        if depth < -z[0]:
            shapes.append(Line([(-radius[-1], -depth), (radius[-1], -depth)], "port"))
        words = "senses the whole vessel"
        if math.isfinite(depth):
            words = f"senses {format_quantity(depth, 'mm', 2)} deep ({100 * SENSED:g} %)"
        across = np.concatenate([-radius[:0:-1], radius])
        return words, Field(across, np.append(z, above), values, part, "V/m", shapes)
