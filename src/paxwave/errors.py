"""The errors that a user can fix."""


class InputError(Exception):
    """Bad input. The message names the file, the place and the cause."""


class BadMessageError(Exception):
    """A message that a service refuses, with its state unharmed. `cause` is one of `CAUSES`."""

    CAUSES = ("malformed", "invalid", "misrouted", "unknown_arterial", "future", "late", "rate", "size", "failed")

    def __init__(self, cause: str, detail: str) -> None:
        super().__init__(detail)
        self.cause = cause
