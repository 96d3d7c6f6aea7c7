"""Finds valid places for posts, for those who point instead of typing."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from core.bend.case import BendCase
from core.constants import MM
from core.errors import InputError
from core.problems import make_case

PostKeys = dict[str, Any]


def moved_post(case: BendCase, index: int, point: complex) -> PostKeys | None:
    """The keys that put a post at a point in m, or as near as the walls let it come.

    None if something else is in the way.
    """
    post = case.post[index].model_dump(exclude_none=True)
    length, width = case.post[index].halves_mm
    turn = math.radians(post.get("turn_deg", 0))
    place = _place_near(case, point, abs(length * math.sin(turn)) + abs(width * math.cos(turn)))
    return place if _fits(case, index, post | place) else None


def new_post(case: BendCase, point: complex | None = None) -> PostKeys:
    """A thin metal post at a point in m, or else at the first free place."""
    radius_mm = float(f"{min(case.shape.widths) / 20 / MM:.1g}")
    for candidate in _candidates(case) if point is None else [point]:
        post = {"radius_mm": radius_mm, "material": "metal"}
        post |= _place_near(case, candidate, radius_mm)
        if _fits(case, len(case.post), post):
            break
    return post


def _candidates(case: BendCase) -> Iterator[complex]:
    shape = case.shape
    for across in (0, 0.25, -0.25):
        for along in (0.5, 0.25, 0.75, 0.0, 1.0):
            yield shape.place(along, across * min(shape.widths))


def _place_near(case: BendCase, point: complex, radius_mm: float) -> PostKeys:
    shape = case.shape
    along, offset = shape.position(point)
    width_mm = float(shape.width(np.array(along))[0]) / MM
    room = max(width_mm / 2 - 1.1 * radius_mm, 0.0)
    offset_mm = max(offset / MM, -room)
    if shape.mitre is None:
        offset_mm = min(offset_mm, room)
    digits = 3 - math.floor(math.log10(width_mm))
    return {"along": round(along, 3), "offset_mm": round(offset_mm, digits) + 0.0}


def _fits(case: BendCase, index: int, post: PostKeys) -> bool:
    tables = case.to_dict()
    tables["post"] = (*tables["post"][:index], post, *tables["post"][index + 1 :])
    tables["bend"]["method"] = "auto"
    try:
        make_case(tables)
    except InputError:
        return False
    return True
