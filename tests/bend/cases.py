"""Short ways to write a case in WR-75."""

import core

E_PLANE = {"plane": "E", "radius_mm": 12.0}


def post(along=0.5, offset_mm=0.0, radius_mm=2.0, material="metal", **keys):
    place = {"along": along, "offset_mm": offset_mm, "radius_mm": radius_mm}
    return {**place, "material": material, **keys}


def bend(gigahertz=(12.0,), posts=(), guide=None, **keys):
    """`gigahertz` is a tuple of frequencies, or a list of start, stop and points."""
    keys = {"plane": "H", "angle_deg": 90.0, **keys}
    if keys.get("shape") != "corner":
        keys.setdefault("radius_mm", 21.6)
    if isinstance(gigahertz, list):
        sweep = dict(zip(("start_ghz", "stop_ghz", "points"), gigahertz, strict=True))
    else:
        sweep = {"frequencies_ghz": gigahertz}
    guide = guide or {"standard": "WR-75"}
    return core.make_case(
        {"kind": "bend", "sweep": sweep, "guide": guide, "bend": keys, "post": posts}
    )


def solved(*arguments, **keys):
    return core.solve(bend(*arguments, **keys))
