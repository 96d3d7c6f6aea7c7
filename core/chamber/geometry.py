"""The chamber as an outline, for the solver and for drawings."""

from functools import lru_cache
from typing import NamedTuple

from core.chamber.case import ChamberCase
from core.constants import MM
from core.outline.geometry import Body, Outline, Point, Port

REFERENCE_OHM = 50.0

# The media: indices of the outline's bodies.
AIR = 0
INSULATOR = 1
SAMPLE = 2


class Levels(NamedTuple):
    """Heights in mm above the reference plane."""

    floor: float
    under_disk: float
    on_disk: float
    on_sample: float
    plunger: float


def levels(case: ChamberCase) -> Levels:
    floor = case.chamber.feed_length_mm
    under_disk = floor + case.chamber.spacer_height_mm
    on_disk = under_disk + case.chamber.disk_thickness_mm
    on_sample = on_disk + case.sample.height_mm
    return Levels(floor, under_disk, on_disk, on_sample, on_sample + case.sample.gap_mm)


def polygons_mm(case: ChamberCase) -> dict[str, list[Point]]:
    """Corners (r, z) of the air, the insulator, the sample and the electrode (pin and disk).

    Each is painted over those before it, on a ground of metal.
    """
    chamber, z = case.chamber, levels(case)
    pin, feed = chamber.pin_radius_mm, chamber.feed_radius_mm
    spacer, disk = chamber.spacer_radius_mm, chamber.disk_radius_mm
    return {
        "air": _stack((chamber.wall_radius_mm, z.floor, z.plunger)),
        "insulator": _stack((feed, 0.0, z.floor), (spacer, z.floor, z.under_disk)),
        "sample": _stack((case.sample.diameter_mm / 2, z.on_disk, z.on_sample)),
        "electrode": _stack((pin, 0.0, z.under_disk), (disk, z.under_disk, z.on_disk)),
    }


def chamber_outline(case: ChamberCase) -> Outline:
    """The outline that the solver takes, in m."""
    bodies = tuple(
        Body(tuple((r * MM, z * MM) for r, z in corners), metal=name == "electrode")
        for name, corners in polygons_mm(case).items()
    )
    port = Port(case.chamber.pin_radius_mm * MM, case.chamber.feed_radius_mm * MM, 0.0)
    return Outline(bodies, port)


@lru_cache(maxsize=16)  # A live run asks for every sweep.
def chamber_size(case: ChamberCase) -> float:
    """The extent of the half section, in m."""
    return chamber_outline(case).size


def insulator_permittivity(case: ChamberCase) -> complex:
    return case.chamber.insulator_eps * (1 - 1j * case.chamber.insulator_tan_delta)


def _stack(*cylinders: tuple[float, float, float]) -> list[Point]:
    """The section of solid cylinders (radius, bottom, top), one on the other."""
    rim = [(radius, z) for radius, *heights in cylinders for z in heights]
    return [(0.0, rim[0][1]), *rim, (0.0, rim[-1][1])]
