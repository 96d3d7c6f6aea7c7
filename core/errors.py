"""The two exceptions that are part of normal use."""


class InputError(ValueError):
    """Something the user can put right. The message is one sentence: the cause, then the cure.

    `key` is the dotted path of the case's field at fault (`sample.diameter_mm`, `post.0.along`),
    where there is one, so that a form can mark it.
    """

    def __init__(self, message: str, key: str = "") -> None:
        super().__init__(message)
        self.key = key


class Cancelled(Exception):
    """Raised by a progress callback to stop the work that called it."""
