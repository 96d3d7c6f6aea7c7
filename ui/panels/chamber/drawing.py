"""The chamber in section, with its dimensions."""

from core.chamber.case import ChamberCase
from core.chamber.geometry import levels, polygons_mm
from ui.plots.shapes import Dimension, Line, Material, Region, Shape

_PARTS: dict[str, tuple[Material, str]] = {
    "air": ("air", ""),
    "insulator": ("dielectric", "chamber.insulator_eps"),
    "sample": ("sample", "sample"),
    "electrode": ("metal", "chamber.conductivity_s_per_m"),
}
_WALL_SHARE = 0.1  # of the bore's radius; the walls' thickness plays no part in the model
_OFFSET = 14


def chamber_shapes(case: ChamberCase) -> list[Shape]:
    """The whole section, on both sides of the axis."""
    chamber, z = case.chamber, levels(case)
    wall = _WALL_SHARE * chamber.wall_radius_mm
    body = [
        (chamber.feed_radius_mm + wall, 0.0),
        (chamber.feed_radius_mm + wall, max(z.floor - wall, 0.0)),
        (chamber.wall_radius_mm + wall, max(z.floor - wall, 0.0)),
        (chamber.wall_radius_mm + wall, z.plunger + wall),
    ]
    shapes: list[Shape] = [Region(_mirrored(body), "metal", "chamber.conductivity_s_per_m")]
    shapes += [
        Region(_mirrored(corners[1:-1]), *_PARTS[name])
        for name, corners in polygons_mm(case).items()
    ]
    shapes.append(Line([(-chamber.feed_radius_mm, 0), (chamber.feed_radius_mm, 0)], "port"))
    return shapes


def dimensions(case: ChamberCase) -> list[Shape]:
    """The sample's are always there; the chamber's appear while they are edited."""
    chamber, z = case.chamber, levels(case)
    rim, outside = case.sample.diameter_mm / 2, (1 + _WALL_SHARE) * chamber.wall_radius_mm
    top = z.plunger + _WALL_SHARE * chamber.wall_radius_mm
    shapes: list[Shape] = [
        Dimension((-rim, top), (rim, top), "sample.diameter_mm", offset=_OFFSET),
        Dimension((outside, z.on_sample), (outside, z.on_disk), "sample.height_mm", offset=_OFFSET),
    ]
    radii = {
        "pin_radius_mm": z.floor / 2,
        "feed_radius_mm": z.floor / 2,
        "spacer_radius_mm": (z.floor + z.under_disk) / 2,
        "disk_radius_mm": (z.under_disk + z.on_disk) / 2,
        "wall_radius_mm": (z.floor + z.under_disk) / 2,
    }
    for name, height in radii.items():
        end = (getattr(chamber, name), height)
        shapes.append(Dimension((0, height), end, f"chamber.{name}", always=False))
    heights = {
        "chamber.feed_length_mm": (0.0, z.floor),
        "chamber.spacer_height_mm": (z.floor, z.under_disk),
        "chamber.disk_thickness_mm": (z.under_disk, z.on_disk),
        "sample.gap_mm": (z.on_sample, z.plunger),
    }
    for key, (low, high) in heights.items():
        if high > low:
            shapes.append(
                Dimension((-outside, low), (-outside, high), key, offset=_OFFSET, always=False)
            )
    return shapes


def _mirrored(corners: list[tuple[float, float]]) -> list[tuple[float, float]]:
    return [*corners, *((-radius, height) for radius, height in reversed(corners))]
