"""How long work tells its caller where it is, and learns that it should stop."""

from collections.abc import Callable

Progress = Callable[[float, str], None]
"""Called with the fraction done (0 to 1) and what is happening. It may raise `Cancelled`."""


def silent(fraction: float, text: str) -> None:
    """The callback of a caller who does not care."""


def part(progress: Progress, start: float, stop: float) -> Progress:
    """The callback for a step that takes the whole from `start` to `stop`."""
    return lambda fraction, text: progress(start + fraction * (stop - start), text)
