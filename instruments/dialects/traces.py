"""Finding or making a trace for each S-parameter, and leaving the user's traces as they were."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import count

from instruments.dialects.dialogue import Dialogue, plain
from instruments.dialects.driver import TIME_DOMAIN
from instruments.dialects.ledger import Ledger
from instruments.errors import Refused


class Traces(ABC):
    """The traces of one channel.

    Attributes:
        claimed: For each parameter that can be read, the commands that do; the last is the query.
        watched: Queries whose replies change if a claimed trace is redefined or removed.
        demands: For each parameter, queries and the replies that show its trace to hold the last
            sweep over frequency. They are asked after the commands that read it.
        corrections: Queries of whether each claimed trace is corrected, if the dialect has such.
        frequencies: The query of the frequencies, if it depends on the traces.
        notices: What the user should know about every sweep that is read this way.
    """

    notices: tuple[str, ...] = ()
    frequencies: str | None = None
    unfit = TIME_DOMAIN

    def __init__(self, dialogue: Dialogue) -> None:
        self.dialogue = dialogue
        self.claimed: dict[str, tuple[str, ...]] = {}
        self.watched: list[str] = []
        self.demands: dict[str, Mapping[str, str]] = {}
        self.corrections: list[str] = []

    def check(self, parameter: str) -> None:
        """Refuse the trace that has just been read, unless it meets the demands."""
        if not self.meets(self.demands.get(parameter, {})):
            raise Refused(self.unfit)

    def meets(self, demands: Mapping[str, str]) -> bool:
        """Whether each query that the analyser knows gets the reply demanded."""
        known = [query for query in demands if self.dialogue.supports(query)]
        replies = self.dialogue.ask_all(known)
        return all(
            plain(reply) == demands[query] for query, reply in zip(known, replies, strict=True)
        )

    @abstractmethod
    def shown(self) -> list[str]:
        """The parameter of each trace."""

    @abstractmethod
    def claim(self, parameters: Sequence[str]) -> None:
        """Fill `claimed` and `watched`, leaving out parameters that this model lacks."""

    @abstractmethod
    def release(self) -> None:
        """Undo `claim`."""


@dataclass(frozen=True)
class Numbering:
    """The words for traces known by number, `{trace}`. None: the dialect has no such word."""

    define: str
    read: tuple[str, ...]
    count: str | None
    select: str | None = None
    active: str | None = None
    most: int = 4
    transform: str | None = None


def numbered_traces(dialogue: Dialogue, words: Numbering) -> Traces:
    """The best way with numbered traces that this analyser allows."""
    if not dialogue.supports(words.define.format(trace=1) + "?"):
        return DisplayedTrace(dialogue, words.read[-1].format(trace=1, parameter="S11"))
    if words.count and not dialogue.supports(f"{words.count}?"):
        words = replace(words, count=None)
    return NumberedTraces(dialogue, words)


class DisplayedTrace(Traces):
    """The one trace of an analyser that will not say what its traces show."""

    notices = ("this analyser only gives its displayed trace; make sure that it shows S11",)

    def __init__(self, dialogue: Dialogue, query: str) -> None:
        super().__init__(dialogue)
        self._query = query

    def shown(self) -> list[str]:
        return ["S11"]

    def claim(self, parameters: Sequence[str]) -> None:
        self.claimed = {"S11": (self._query,)}

    def release(self) -> None:
        self.claimed = {}


class NumberedTraces(Traces):
    """Reuses a trace, failing that shows one more, and failing that borrows one."""

    def __init__(self, dialogue: Dialogue, words: Numbering) -> None:
        super().__init__(dialogue)
        self._words = words
        self._counts = Ledger(dialogue)
        self._definitions = Ledger(dialogue)
        self._active: int | None = None

    def shown(self) -> list[str]:
        words = self._words
        total = int(self.dialogue.ask_number(f"{words.count}?")) if words.count else 1
        queries = [words.define.format(trace=trace + 1) + "?" for trace in range(min(total, 99))]
        return [plain(reply) for reply in self.dialogue.ask_all(queries)]

    def claim(self, parameters: Sequence[str]) -> None:
        words = self._words
        if words.active and self.dialogue.supports(words.active):
            self._active = int(self.dialogue.ask_number(words.active))
        shown = self.shown()
        numbers = {name: shown.index(name) + 1 for name in parameters if name in shown}
        spare = [*range(len(shown) + 1, words.most + 1), *range(len(shown), 0, -1)]
        if not words.count:
            spare.sort()  # only the first trace is sure to exist
        for parameter in parameters:
            if parameter not in numbers:
                trace = next(trace for trace in spare if trace not in numbers.values())
                with suppress(Refused):
                    if words.count and trace > len(shown):
                        self._counts.change({words.count: str(trace)})
                    define = words.define.format(trace=trace)
                    if words.count or self.dialogue.supports(f"{define}?"):
                        self._definitions.change({define: parameter})
                        numbers[parameter] = trace
        self.claimed = {
            name: tuple(command.format(trace=trace, parameter=name) for command in words.read)
            for name, trace in numbers.items()
        }
        self.watched = [words.define.format(trace=trace) + "?" for trace in numbers.values()]
        self.watched += [f"{words.count}?"] if words.count else []
        if words.transform:
            self.demands = {name: {words.transform: "0"} for name in numbers}

    def release(self) -> None:
        # The user may have removed a trace meanwhile; then there is nothing to put back.
        with suppress(Refused):
            self._definitions.undo()
        self._counts.undo()
        if self._active and self._words.select:
            self.dialogue.complaints(self._words.select.format(trace=self._active))
        self._active = None


@dataclass(frozen=True)
class Naming:
    """The words for traces known by name. `{name}` stands for a name in quotes."""

    catalogue: str
    create: tuple[str, ...]
    delete: str
    read: str
    select: str | None = None
    names_in_use: str | None = None
    demands: Mapping[str, str] = field(default_factory=dict)


class NamedTraces(Traces):
    """Reuses a trace that meets the demands, and failing that makes one under its own name."""

    def __init__(self, dialogue: Dialogue, words: Naming) -> None:
        super().__init__(dialogue)
        self._words = words
        self.names: dict[str, str] = {}
        self._made: list[str] = []
        self._selected = ""

    def catalogue(self) -> dict[str, str]:
        """The parameter of each trace, by name."""
        entries = unquoted(self.dialogue.ask(self._words.catalogue)).split(",")
        parameters = [plain(entry).replace("_", "") for entry in entries[1::2]]
        return dict(zip(entries[::2], parameters, strict=False))

    def quoted(self, name: str) -> str:
        return "'" + name.replace("'", "''") + "'"

    def shown(self) -> list[str]:
        return list(self.catalogue().values())

    def claim(self, parameters: Sequence[str]) -> None:
        words = self._words
        if words.select and self.dialogue.supports(f"{words.select}?"):
            self._selected = unquoted(self.dialogue.ask(f"{words.select}?"))
        catalogue = self.catalogue()
        self.claimed, self.demands, self.names = {}, {}, {}
        for parameter in parameters:
            with suppress(Refused):
                alike = (name for name, shown in catalogue.items() if shown == parameter)
                name = next(filter(self._is_fit, alike), None) or self._make(parameter, catalogue)
                self.claimed[parameter] = (*self._selection(name), self._worded(words.read, name))
                self.demands[parameter] = self._demands_on(name)
                self.names[parameter] = name
        self.watched = [words.catalogue]

    def _worded(self, word: str, name: str, parameter: str = "") -> str:
        return word.format(name=self.quoted(name), parameter=parameter)

    def _selection(self, name: str) -> list[str]:
        return [f"{self._words.select} {self.quoted(name)}"] if self._words.select else []

    def _demands_on(self, name: str) -> dict[str, str]:
        return {self._worded(query, name): reply for query, reply in self._words.demands.items()}

    def _is_fit(self, name: str) -> bool:
        selection = self._selection(name)
        if selection and self.dialogue.complaints(*selection):
            return False  # some catalogues give a title in the place of the name
        return self.meets(self._demands_on(name))

    def free_name(self, parameter: str, taken: list[str]) -> str:
        letters = "".join(filter(str.isalnum, parameter))
        candidates = (f"Wavebench{serial}_{letters}" for serial in count(1))
        return next(name for name in candidates if plain(name) not in map(plain, taken))

    def _make(self, parameter: str, catalogue: Mapping[str, str]) -> str:
        words, taken = self._words, list(catalogue)
        if words.names_in_use and self.dialogue.supports(words.names_in_use):
            taken = unquoted(self.dialogue.ask(words.names_in_use)).split(",")
        name = self.free_name(parameter, taken + self._made)
        self._made.append(name)
        self.dialogue.send(*(self._worded(word, name, parameter) for word in words.create))
        return name

    def release(self) -> None:
        commands = [self._worded(self._words.delete, name) for name in self._made]
        if self._selected:
            commands += self._selection(self._selected)
        if commands:
            self.dialogue.complaints(*commands)
        self._made, self._selected = [], ""


def unquoted(reply: str) -> str:
    quote = reply[:1]
    return reply[1:-1].replace(2 * quote, quote) if quote in ("'", '"') else reply
