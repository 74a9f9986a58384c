"""What solvers share: the wall clock, and Pyomo."""

import threading
import time
from collections.abc import Callable

PYOMO = threading.Lock()
"""Pyomo is not safe in threads."""


def countdown(seconds: float) -> Callable[[], float]:
    """A function that tells how much of `seconds`, starting now, is left."""
    deadline = time.monotonic() + seconds
    return lambda: deadline - time.monotonic()
