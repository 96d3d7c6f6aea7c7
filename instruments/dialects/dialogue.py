"""SCPI on a link: queries, commands checked against the error queue, and changes to undo."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

from instruments.errors import LinkError, NoReply, Refused
from instruments.link import Link

_PROBE_TIMEOUT = 1.5  # s
_QUEUE_DEPTH = 100
_REPLY = re.compile(r"""(?:"[^"]*"|'[^']*'|[^;])+""")


class Dialogue:
    """Asks and tells, and knows a refused query from a dead link."""

    def __init__(self, link: Link) -> None:
        self.link = link
        self.joins_queries = False
        self._supported: dict[str, bool] = {}

    def ask(self, *commands: str, wait: float = 0.0) -> str:
        with self._explaining_silence(commands[-1]):
            return self.link.ask(*commands, wait=wait)

    def ask_block(self, *commands: str) -> bytes:
        with self._explaining_silence(commands[-1]):
            return self.link.ask_block(*commands)

    def ask_completion(self, *commands: str, wait: float) -> None:
        """Send commands, and allow `wait` more seconds for what they started to finish."""
        if number(self.ask(*commands, "*OPC?", wait=wait)) != 1:
            raise LinkError("the analyser did not confirm the end of the sweep")

    def ask_number(self, query: str) -> float:
        return number(self.ask(query))

    def ask_all(self, queries: Sequence[str]) -> list[str]:
        """The replies to several queries, in one round trip if the analyser allows."""
        if not (self.joins_queries and queries):
            return [self.ask(query) for query in queries]
        replies = [reply.strip() for reply in _REPLY.findall(self.ask(";".join(queries)))]
        if len(replies) == len(queries):
            return replies
        # Some were refused. One by one, the culprit shows.
        self.complaints()
        return [self.ask(query) for query in queries]

    def try_joining(self, queries: Sequence[str]) -> None:
        """Find out whether queries joined in one message get the replies that they get apart."""
        apart = [self.ask(query) for query in queries]
        joined = self.probe(";".join(queries)) or ""
        self.joins_queries = [reply.strip() for reply in joined.split(";")] == apart
        if not self.joins_queries:
            self.link.open()  # in case further lines follow
            self.complaints()

    def probe(self, query: str) -> str | None:
        """The reply to a query that this model may not know."""
        for _ in range(2):  # silence without an error may be only a late reply
            try:
                with self.impatient():
                    return self.ask(query)
            except Refused:
                break
            except NoReply:
                self.link.open()
        return None

    def supports(self, query: str) -> bool:
        """Whether the query is answered. Each is tried once."""
        if query not in self._supported:
            self._supported[query] = self.probe(query) is not None
        return self._supported[query]

    @contextmanager
    def impatient(self) -> Iterator[None]:
        """A short time-out, for where silence is a likely answer."""
        usual = self.link.timeout
        self.link.timeout = min(usual, _PROBE_TIMEOUT)
        try:
            yield
        finally:
            self.link.timeout = usual

    def complaints(self, *commands: str) -> list[str]:
        """Send these commands, if any, and empty the error queue."""
        found: list[str] = []
        reply = self.link.ask(*commands, ":SYST:ERR?")
        while number(reply.partition(",")[0]) != 0 and len(found) < _QUEUE_DEPTH:
            found.append(reply)
            reply = self.link.ask(":SYST:ERR?")
        return found

    def send(self, *commands: str) -> None:
        if found := self.complaints(*commands):
            raise Refused(f"the analyser refused {'; '.join(commands)} with {found[0]}")

    @contextmanager
    def _explaining_silence(self, query: str) -> Iterator[None]:
        try:
            yield
        except NoReply as silence:
            try:
                self.link.open()
                with self.impatient():
                    found = self.complaints()
            except LinkError:
                raise silence from None
            if not found:
                raise
            raise Refused(
                f"the analyser refused {query[:60]} with {found[0]}; check that the dialect "
                "suits this model"
            ) from None


class Ledger:
    """Changes settings, and later puts back those that nobody else has changed since."""

    def __init__(self, dialogue: Dialogue) -> None:
        self._dialogue = dialogue
        self._found: dict[str, str] = {}
        self._left: dict[str, str] = {}

    def change(self, values: Mapping[str, str]) -> None:
        """Give each header its value, in order."""
        for header, present in self._read(list(values)).items():
            if not self._is_ours(header, present):
                self._found[header] = present
            self._left.pop(header, None)
        self._write(values)
        self._left |= self._read(list(values))

    def undo(self) -> None:
        present = self._read(list(reversed(self._found)))
        self._found = {
            header: value
            for header, value in self._found.items()
            if self._is_ours(header, present[header])
        }
        self._left.clear()
        self._write(dict(reversed(self._found.items())))
        self._found.clear()

    def _is_ours(self, header: str, present: str) -> bool:
        return header in self._found and same(present, self._left.get(header, present))

    def _read(self, headers: Sequence[str]) -> dict[str, str]:
        replies = self._dialogue.ask_all([f"{header}?" for header in headers])
        return dict(zip(headers, replies, strict=True))

    def _write(self, values: Mapping[str, str]) -> None:
        # Twice, since settings limit one another: a new start may lie above the old stop.
        for attempt in (self._dialogue.complaints, self._dialogue.send):
            present = self._read(list(values))
            commands = [
                f"{header} {value}"
                for header, value in values.items()
                if not same(present[header], value)
            ]
            if not commands:
                return
            attempt(*commands)


def number(reply: str) -> float:
    """The number in a reply. Anything else means that replies and queries are out of step."""
    try:
        value = float(reply)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise LinkError(f"the analyser answered {reply[:40]!r} where a number was due")
    return value


def plain(reply: str) -> str:
    """A reply without what analysers differ in: quotes, plus signs, case and words for 0 and 1."""
    word = reply.strip().strip("\"'").replace("+", "").replace(" ", "").upper()
    return {"ON": "1", "TRUE": "1", "OFF": "0", "FALSE": "0"}.get(word, word)


def same(first: str, second: str) -> bool:
    try:
        return math.isclose(float(first), float(second), rel_tol=1e-11)
    except ValueError:
        return plain(first) == plain(second)
