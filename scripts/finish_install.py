"""Check that SUMO loads, and clear what was compiled for an earlier version."""

import sys
from pathlib import Path

from paxwave.errors import InputError
from paxwave_lab.sumo_tools import load_libsumo, run_tool

try:
    load_libsumo()
    run_tool("netconvert", "--version")
except InputError as error:
    sys.exit(str(error))
# Numba cannot read a cache that names a type which has since been removed.
for stale in [
    path for folder in ("src", "services") for path in (Path(__file__).parents[1] / folder).rglob("*.nb[ic]")
]:
    stale.unlink()
