"""What a form needs to know beyond the case's class."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from pydantic import BaseModel

from core.case import Frequencies
from core.guide import Guide, standard_guides
from core.materials.dielectric import Dielectric
from core.materials.presets import presets

Tables = Mapping[str, Any]


@dataclass(frozen=True)
class Either:
    """Two groups of keys of one section, of which a case holds one.

    Editing one group clears the other and fills its own blanks. `implied` takes the section's
    table and returns what the keys that are not in use would be; the form shows them in grey.
    With `section=""` the keys are the case's own, which may be whole optional sections.
    """

    section: str
    first: tuple[str, ...]
    second: tuple[str, ...]
    implied: Callable[[Tables], Tables] = lambda table: {}


@dataclass(frozen=True)
class FormRules:
    """A panel's additions to its form. Keys are dotted, and `*` stands for any index.

    Attributes:
        hidden: Takes the tables as they stand, and returns the keys or sections that do not
            apply. They are left out of the case unless required, and come back as they were.
        elsewhere: Keys or sections that stay in the case but get no row, since the panel edits
            them in its own way.
        either: Alternative keys. Those of guides, materials and sweeps are known already.
        starting: The value that a blank field gets when it comes into use, or the table of a
            new entry (`post.*`). It may be a function of the last valid case.
        sliders: The range of each key that has a slider, or a function of the case that gives it.
        captions: Words for the values of choices, such as `{"bem": "Boundary elements"}`.
            Under a key, the words for leaving it blank.
        order: Sections or keys that go first, in this order. `sweep` otherwise goes last.
        consequences: Takes the case before and after an edit, and returns further values that
            belong to the same step, such as None for what no longer holds.
    """

    hidden: Callable[[Tables], Iterable[str]] = lambda tables: ()
    elsewhere: tuple[str, ...] = ()
    either: tuple[Either, ...] = ()
    starting: Tables = field(default_factory=dict)
    sliders: Mapping[str, tuple[float, float] | Callable[[Any], tuple[float, float]]] = field(
        default_factory=dict
    )
    captions: Mapping[Any, str] = field(default_factory=dict)
    order: tuple[str, ...] = ()
    consequences: Callable[[Any, Any], Tables] | None = None


def usual_alternatives(section: str, model: type[BaseModel]) -> list[Either]:
    """The alternatives inside a table that several problems share."""
    if issubclass(model, Guide):
        return [Either(section, ("standard",), ("a_mm", "b_mm"), _guide_size)]
    if issubclass(model, Dielectric):
        return [Either(section, ("material",), ("eps", "tan_delta"), _material_numbers)]
    if issubclass(model, Frequencies):
        return [Either(section, ("frequencies_ghz",), ("start_ghz", "stop_ghz", "points"), _band)]
    return []


def _guide_size(table: Tables) -> Tables:
    size = standard_guides().get(table.get("standard", ""), ())
    return dict(zip(("a_mm", "b_mm"), map(float, size), strict=False))


def _material_numbers(table: Tables) -> Tables:
    material = presets().get(table.get("material", ""))
    return material.nominal if material else {}


def _band(table: Tables) -> Tables:
    listed = table.get("frequencies_ghz")
    if not isinstance(listed, tuple) or not listed:
        return {}
    return {"start_ghz": min(listed), "stop_ghz": max(listed), "points": len(set(listed))}
