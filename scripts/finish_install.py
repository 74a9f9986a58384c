"""Check that SUMO loads, and compile the solvers so that the first run need not."""

import importlib
import sys
import tempfile
from pathlib import Path

from paxwave.corridor.files import load_corridor
from paxwave.errors import InputError
from paxwave_lab.sumo_tools import load_libsumo, run_tool
from paxwave_lab.twin.run import simulate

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
print("Compiling the solvers, which takes about a minute...")
for module in ("strategy", "solvers"):
    importlib.import_module(f"paxwave.control.pairwise.{module}")
# The horizon kernels compile as they are first called. This run has buses, so it calls them all.
with tempfile.TemporaryDirectory() as scratch:
    simulate(load_corridor("san-pablo", ["twin.duration_s=300"]), "horizon", 1, Path(scratch))
