"""Numba, with one set of options and the types of what it wraps."""

import logging
from collections.abc import Callable
from typing import TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., object])

log = logging.getLogger(__name__)


class _Notice(event.Listener):  # type: ignore[misc]
    """Says once why a first run is slow."""

    given = False

    def on_start(self, started: object) -> None:
        if not self.given:
            self.given = True
            log.warning("Compiling the solvers. That takes about a minute, and is kept for later runs.")

    def on_end(self, ended: object) -> None:
        pass


event.register("numba:compile", _Notice())


def compiled(signature: str) -> Callable[[Function], Function]:
    """Compile on import, so that no solver spends its deadline on it."""
    return cast(Callable[[Function], Function], numba.njit(signature, cache=True))


def kernel(function: Function) -> Function:
    """Compile on the first call. Numba's cache watches one file, so a kernel calls only those of its own file."""
    return cast(Function, numba.njit(cache=True, fastmath=True, error_model="numpy")(function))


def inner_kernel(function: Function) -> Function:
    """A kernel that makes no arrays, and so need not count references to those it is given."""
    return cast(Function, numba.njit(cache=True, fastmath=True, error_model="numpy", _nrt=False)(function))


def inlined(function: Function) -> Function:
    """An inner kernel that becomes part of its caller."""
    options = {"cache": True, "fastmath": True, "error_model": "numpy", "_nrt": False, "forceinline": True}
    return cast(Function, numba.njit(**options)(function))
