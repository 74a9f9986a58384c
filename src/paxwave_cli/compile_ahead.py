"""Compile every kernel before a service starts, since any corridor and strategy may be rolled out to it later."""

import hashlib
import os
from collections.abc import Callable, Sequence
from importlib.util import find_spec
from pathlib import Path

import numba
from llvmlite.binding import get_host_cpu_name
from numba.core.caching import FunctionCache

from paxwave.runtime.role import Role

WITH_KERNELS = ("horizon", "bands", "pairwise", "curves")
PACKAGES = ("paxwave", "paxwave_predictor")


def compile_ahead(roles: Callable[[], Sequence[Role]]) -> None:
    """A note beside the compiled kernels says for which code it was done, so a later start spends no time on it."""
    note, digest = Path(FunctionCache(compile_ahead).cache_path) / "compiled-ahead", _digest()
    if note.exists() and note.read_text() == digest:
        return
    from paxwave_lab.city.warm_up import warm_up

    for strategy in WITH_KERNELS:
        warm_up(roles(), strategy)
    note.write_text(digest)


def _digest() -> str:
    processor = os.environ.get("NUMBA_CPU_NAME") or get_host_cpu_name()
    digest = hashlib.sha256(f"{numba.__version__} {processor}".encode())
    for package in filter(None, map(find_spec, PACKAGES)):
        for path in sorted(Path(package.origin or "").parent.rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()
