"""The error a user can fix."""


class InputError(Exception):
    """Bad input. The message names the file, the place and the cause."""
