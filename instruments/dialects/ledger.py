"""Changes to an analyser's settings, noted so that they can be undone."""

from collections.abc import Mapping, Sequence

from instruments.dialects.dialogue import Dialogue, same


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
                self._dialogue.assignment(header, value)
                for header, value in values.items()
                if not same(present[header], value)
            ]
            if not commands:
                return
            attempt(*commands)
