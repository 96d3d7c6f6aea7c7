"""Outlines that the tests share."""

from core import make_case

INNER, OUTER = 0.6, 2.025


def ring(inner, outer, bottom, top):
    return [[inner, bottom], [outer, bottom], [outer, top], [inner, top]]


def outline_case(bodies, gigahertz, port=(INNER, OUTER), **outline):
    return make_case(
        {
            "kind": "outline",
            "sweep": {"frequencies_ghz": list(gigahertz)},
            "outline": {"conductivity_s_per_m": float("inf"), **outline},
            "port": {"inner_radius_mm": port[0], "outer_radius_mm": port[1]},
            "body": bodies,
        }
    )


def two_sections(eps, gigahertz, **outline):
    """6 mm of air line, then 6 mm of filled line, then a short."""
    bodies = [
        {"eps": 1, "points_mm": ring(INNER, OUTER, 0, 6)},
        {"eps": eps, "points_mm": ring(INNER, OUTER, 6, 12)},
    ]
    return outline_case(bodies, gigahertz, **outline)


def monopole(gigahertz):
    """A 20 mm rod on a round ground plate, in open air."""
    bodies = [
        {"metal": True, "points_mm": ring(0, 15, -2, 0)},
        {"metal": True, "points_mm": ring(0, INNER, 0, 20)},
    ]
    return outline_case(bodies, gigahertz, outside="air", tolerance=1e-5)


# Cones, a tip on the axis, a ceramic with sharp corners, and two floating metal rings, of which one
# cuts into the ceramic.
CLUTTERED = [
    {
        "eps": 1,
        "points_mm": [
            [0, 9],
            [0.635, 5],
            [0.635, 0],
            [2.05, 0],
            [2.05, 4],
            [9, 6],
            [8, 16],
            [0, 18],
        ],
    },
    {"eps": 25, "tan_delta": 0.01, "points_mm": [[0, 10], [5, 8], [4, 13], [0, 12]]},
    {"metal": True, "points_mm": [[4.5, 7], [7, 7.5], [6, 11]]},
    {"metal": True, "points_mm": [[2, 14], [5, 14.5], [3, 15.5]]},
]
