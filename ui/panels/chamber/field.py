"""The tab with the field inside the chamber, at the marker and for the fitted sample."""

from core.chamber.solver import field_map
from core.outline.fields import FieldGrid
from core.progress import Progress
from ui.panels.marker_field import MarkerField, Request
from ui.panels.outline.field import COMPONENTS, Component, mirrored_field
from ui.plots.field import Field


class ChamberField(MarkerField[FieldGrid]):
    components = COMPONENTS

    @staticmethod
    def solve(request: Request, progress: Progress) -> FieldGrid:
        return field_map(*request, progress)

    def picture(self, request: Request, fields: FieldGrid, part: Component) -> tuple[str, Field]:
        return "1 V in", mirrored_field(fields, part)
