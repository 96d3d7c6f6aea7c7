"""What a form holds, valid or not, and how an edit changes it. There are no widgets here."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

from core.case import Case, Section
from core.errors import InputError
from core.keys import is_within, pattern_of, value_at, with_value
from core.problems import make_case
from core.validation import validate
from ui.forms.rules import Either, FormRules, Tables, usual_alternatives
from ui.forms.schema import HEADINGS, Item, Kind, fields_of, walk


@dataclass(frozen=True)
class Unreadable:
    """Typed text that is no value, and why."""

    text: str
    reason: str


@dataclass(frozen=True, eq=False)
class Draft:
    """The tables of a form, with those of hidden fields.

    Attributes:
        case: The last valid case, for starting values that depend on it.
        examples: Other cases' tables, which lend a value where one is needed and none is known.
        earlier: The last value of each key that an edit has cleared.
    """

    model: type[Section]
    rules: FormRules
    tables: Tables
    examples: Sequence[Tables] = ()
    case: Any = None
    earlier: Tables = field(default_factory=dict)

    @cached_property
    def items(self) -> dict[str, Item]:
        """Every row, hidden or not."""
        return {item.key: item for item in walk(self.model, self.tables)}

    @cached_property
    def shown(self) -> dict[str, Item]:
        hidden = list(self.rules.hidden(self.tables))
        return {
            key: item
            for key, item in self.items.items()
            if not any(is_within(key, section) for section in hidden)
        }

    @cached_property
    def implied(self) -> dict[str, Any]:
        """Values that follow from others, such as the width of a standard guide."""
        return {
            _join(either.section, name): value
            for either in self._alternatives()
            for name, value in either.implied(value_at(self.tables, either.section) or {}).items()
        }

    def has_alternative(self, key: str) -> bool:
        """Whether other keys can stand in for this one."""
        return any(
            key == _join(either.section, name)
            for either in self._alternatives()
            for name in (*either.first, *either.second)
        )

    def validated(self) -> Any:
        """The case, or else `InputError`."""
        tables = self.tables
        for key, item in reversed(self.items.items()):
            value = value_at(tables, key)
            if key in self.shown:
                if isinstance(value, Unreadable):
                    raise InputError(f"{key}: {value.reason}", key)
            elif not item.required and (not item.section or item.section in self.shown):
                tables = with_value(tables, key, None)
        return make_case(tables) if issubclass(self.model, Case) else validate(self.model, tables)

    def edited(self, values: Tables) -> Self:
        """The draft with these values, and with what follows from them."""
        draft = self
        for key, value in values.items():
            draft = draft._set(key, value)
        for either in self._alternatives():
            draft = draft._keep_one_side(either, values, self.implied)
        for key, item in draft.shown.items():
            revealed = key not in self.shown and key not in values and item.model is None
            if revealed and not draft.has_alternative(key):
                draft = draft._fill(key, self._starting(key))
        typed = (Kind.NUMBER, Kind.COUNT, Kind.TEXT)
        if all(key in self.items and self.items[key].kind in typed for key in values):
            return draft
        return draft._completed(values)

    def new_table(self, key: str) -> Tables:
        """What an optional section holds when it is switched on, or a new entry when added."""
        model = self.items[key.rpartition(".")[0] if key[-1].isdigit() else key].model
        assert model is not None
        defaults = {item.key: item.default for item in fields_of(model) if not item.model}
        starting = {name: self._starting(f"{key}.{name}") for name in defaults}
        if key in self.earlier and not key[-1].isdigit():
            return self.earlier[key]
        layers = (defaults, self._starting(key) or self._borrowed(key) or {}, starting)
        return {k: value for layer in layers for k, value in layer.items() if value is not None}

    def _set(self, key: str, value: Any) -> Self:
        old = value_at(self.tables, key)
        keep = value is None and old is not None and not isinstance(old, Unreadable)
        earlier = {**self.earlier, key: old} if keep else self.earlier
        return replace(self, tables=with_value(self.tables, key, value), earlier=earlier)

    def _fill(self, key: str, *candidates: Any) -> Self:
        """Give a blank key the first candidate that is a value."""
        value = next((each for each in candidates if each is not None), None)
        blank = value_at(self.tables, key) is None
        return self._set(key, value) if blank and value is not None else self

    def _starting(self, key: str) -> Any:
        value = self.rules.starting.get(pattern_of(key))
        return value(self.case) if callable(value) else value

    def _borrowed(self, key: str) -> Any:
        first = pattern_of(key).replace("*", "0")
        found = (value_at(tables, first) for tables in (self.tables, *self.examples))
        return next((value for value in found if value is not None), None)

    def _alternatives(self) -> Iterator[Either]:
        yield from (either for either in self.rules.either if not either.section)
        for key, item in self.items.items():
            if item.model is not None and item.kind is not Kind.REPEATED:
                yield from usual_alternatives(key, item.model)
                for either in self.rules.either:
                    if either.section == pattern_of(key):
                        yield replace(either, section=key)

    def _keep_one_side(self, either: Either, values: Tables, implied: Tables) -> Self:
        first, second = (
            [_join(either.section, name) for name in side] for side in (either.first, either.second)
        )
        for own, other in ((first, second), (second, first)):
            touched = [key for key in own if key in values]
            if any(values[key] is not None for key in touched):
                return self._switch(other, own, implied)
            # Choosing "Custom", emptying a list or switching a section off asks for the other.
            if touched == own and self.items[own[0]].kind not in (Kind.NUMBER, Kind.COUNT):
                return self._switch(own, other, implied, force=True)
        return self

    def _switch(self, old: list[str], new: list[str], implied: Tables, force: bool = False) -> Self:
        if not force and all(value_at(self.tables, key) is None for key in old):
            return self
        draft = self
        for key in old:
            draft = draft._set(key, None)
        for key in new:
            known = (implied.get(key), self.earlier.get(key), self._starting(key))
            draft = draft._fill(key, *known, self._borrowed(key))
        return draft

    def _completed(self, values: Tables) -> Self:
        """Fill the blanks that a choice has made necessary, so that the case stays solvable."""
        try:
            self.validated()
        except InputError as error:
            key = error.key
            if key in self.shown and key not in values:
                known = (self.earlier.get(key), self._starting(key), self._borrowed(key))
                if (draft := self._fill(key, *known)) is not self:
                    return draft._completed(values)
        return self

    def rows(self, advanced: bool) -> list[Item]:
        """The plain or the advanced rows that apply, in order, under their headings."""
        wanted: set[str] = set()
        for key, item in self.shown.items():
            has_control = item.kind is not Kind.SECTION or item.optional
            away = any(is_within(key, section) for section in self.rules.elsewhere)
            if item.advanced == advanced and has_control and not away:
                wanted |= {key, item.section}
        rows = [item for key, item in self.shown.items() if key in wanted]
        return sorted(rows, key=self._rank)

    def _rank(self, item: Item) -> list[int]:
        """Sorts rows by `rules.order`, and leaves the others as they are."""
        order, keys, steps = self.rules.order, list(self.items), item.key.split(".")
        rank = []
        for count in range(1, len(steps) + 1):
            key = ".".join(steps[:count])
            if pattern_of(key) in order:
                place = order.index(pattern_of(key)) - len(order)
            else:
                place = len(keys) if key == "sweep" else keys.index(key)
            rank += [self.items[key].kind in HEADINGS, place]
        return rank


def _join(section: str, name: str) -> str:
    return f"{section}.{name}" if section else name
