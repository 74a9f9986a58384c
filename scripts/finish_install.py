"""Check that SUMO loads, and compile the solver so that the first run need not."""

import importlib
import sys

from paxwave.errors import InputError
from paxwave_lab.sumo_tools import load_libsumo, run_tool

try:
    load_libsumo()
    run_tool("netconvert", "--version")
except InputError as error:
    sys.exit(str(error))
print("Compiling the solver...")
for module in ("strategy", "solvers"):
    importlib.import_module(f"paxwave.control.pairwise.{module}")
