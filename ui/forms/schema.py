"""Reads from a case's class what its form must hold."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from core.keys import value_at
from core.units import unit_of

MOST_ENTRIES = 60
"""A repeated section shows this many entries; any more are kept, and edited in the case file."""


class Kind(Enum):
    NUMBER = auto()
    COUNT = auto()
    NUMBERS = auto()
    POINTS = auto()
    TEXT = auto()
    CHOICE = auto()
    SWITCH = auto()
    SECTION = auto()
    REPEATED = auto()
    ENTRY = auto()  # one table of a repeated section


HEADINGS = (Kind.SECTION, Kind.REPEATED, Kind.ENTRY)


@dataclass(frozen=True)
class Item:
    """One row of a form: a value or a heading.

    Attributes:
        choices: What a CHOICE offers, or the words that may stand instead of a number.
        optional: Whether None is a value.
        width: The numbers in each of the POINTS.
        model: The class of a heading's table.
    """

    key: str
    title: str
    kind: Kind
    description: str = ""
    advanced: bool = False
    required: bool = False
    optional: bool = False
    default: Any = None
    choices: tuple[Any, ...] = ()
    width: int = 2
    model: type[BaseModel] | None = None

    @property
    def unit(self) -> str:
        return unit_of(self.key)

    @property
    def section(self) -> str:
        return self.key.rpartition(".")[0]


def walk(model: type[BaseModel], tables: Any, parent: Item | None = None) -> Iterator[Item]:
    """The rows for these tables in the order of the class, each heading before its values."""
    for item in fields_of(model):
        if parent is not None:
            advanced = item.advanced or parent.advanced
            item = replace(item, key=f"{parent.key}.{item.key}", advanced=advanced)
        elif item.key in ("format", "kind"):
            continue
        yield item
        if item.model is None:
            continue
        content = value_at(tables, item.key)
        if item.kind is Kind.REPEATED:
            for index in range(min(len(content or ()), MOST_ENTRIES)):
                title = f"{singular(item.title)} {index + 1}"
                entry = replace(item, key=f"{item.key}.{index}", title=title, kind=Kind.ENTRY)
                yield entry
                yield from walk(item.model, tables, entry)
        elif content is not None or not item.optional:
            yield from walk(item.model, tables, item)


def singular(title: str) -> str:
    """`Post` for the heading `Posts`."""
    return title.removesuffix("s")


@cache
def fields_of(model: type[BaseModel]) -> tuple[Item, ...]:
    """The fields of one table. Its own values come before the tables inside it."""
    items = [_item(name, field) for name, field in model.model_fields.items()]
    return tuple(sorted(items, key=lambda item: item.kind in HEADINGS))


def _item(name: str, field: FieldInfo) -> Item:
    types = _alternatives(field.annotation)
    extra = field.json_schema_extra
    words = tuple(word for each in types if get_origin(each) is Literal for word in get_args(each))
    main: Any = next((each for each in types if get_origin(each) is not Literal), NoneType)
    item = Item(
        key=name,
        title=field.title or name.replace("_", " ").capitalize(),
        kind=Kind.CHOICE,
        description=field.description or "",
        advanced=isinstance(extra, dict) and bool(extra.get("advanced")),
        required=field.is_required(),
        optional=NoneType in types,
        default=None if field.is_required() else field.get_default(call_default_factory=True),
        choices=words,
    )
    if main is NoneType:
        return item
    if main is str and field.examples:
        return replace(item, choices=tuple(field.examples))
    if main is bool and item.optional:
        return replace(item, choices=(True, False))
    if get_origin(main) is tuple:
        return _sequence(item, _alternatives(get_args(main)[0])[0])
    if _is_model(main):
        return replace(item, kind=Kind.SECTION, model=main)
    kinds = {bool: Kind.SWITCH, int: Kind.COUNT, float: Kind.NUMBER, str: Kind.TEXT}
    return replace(item, kind=kinds[main])


def _sequence(item: Item, element: Any) -> Item:
    if _is_model(element):
        return replace(item, kind=Kind.REPEATED, model=element)
    if get_origin(element) is tuple:
        return replace(item, kind=Kind.POINTS, width=len(get_args(element)))
    return replace(item, kind=Kind.NUMBERS)


def _alternatives(annotation: Any) -> list[Any]:
    """The members of a union, without their constraints. None, if allowed, comes last."""
    if get_origin(annotation) is Annotated:
        return _alternatives(get_args(annotation)[0])
    if get_origin(annotation) in (Union, UnionType):
        members = [each for member in get_args(annotation) for each in _alternatives(member)]
        return sorted(members, key=lambda member: member is NoneType)
    return [annotation]


def _is_model(annotation: Any) -> bool:
    return isinstance(annotation, type) and issubclass(annotation, BaseModel)
