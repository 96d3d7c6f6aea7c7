"""Short ways to make and solve cases. A line is (box, substrate, cover, strip in mm, eps)."""

import numpy as np

import core
from core.constants import SPEED_OF_LIGHT

KEYS = ("box_width_mm", "substrate_mm", "cover_mm", "strip_width_mm", "eps", "tan_delta")
NARROW = (12.7, 1.27, 11.43, 1.27, 8.875)
WIDE = (12.7, 1.27, 11.43, 10.16, 8.875)
CLOSE_LID = (10, 1.27, 0.1, 0.5, 10.2)
LAMINATE = (8, 0.508, 3, 1.1, 3.66)
ALUMINA = (8, 0.635, 3, 0.6, 9.8)
BACKWARD = (8.51, 1.23, 4.66, 0.17, 40)


def case_of(line, gigahertz, place=None, **tables):
    microstrip = dict(zip(KEYS, map(float, line), strict=False)) | (place or {})
    sweep = {"frequencies_ghz": [float(each) for each in gigahertz]}
    return core.make_case({"kind": "microstrip", "microstrip": microstrip, "sweep": sweep} | tables)


def solved(line, gigahertz, **tables):
    return core.solve(case_of(line, gigahertz, **tables))


def with_strip(line, width):
    return (*line[:3], width, *line[4:])


def per_mm(gigahertz):
    """The free-space wavenumber in rad/mm."""
    return 2e6 * np.pi * gigahertz / SPEED_OF_LIGHT
