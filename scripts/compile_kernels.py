"""Compile the solvers, so that the first run need not. It needs no SUMO, and the service image runs it too."""

import importlib
from collections import deque

from paxwave.runtime.specs import cut
from paxwave_cli.services import deciding_roles
from paxwave_lab.city.field import City
from paxwave_lab.city.rehearsal import rehearse
from paxwave_lab.city.streets import city_corridor

print("Compiling the solvers, which takes about a minute...")
for module in ("strategy", "solvers"):
    importlib.import_module(f"paxwave.control.pairwise.{module}")
# The other kernels compile as they are first called. This run has buses, so it calls them all.
corridor = city_corridor(4)
deque(rehearse(City(corridor, 1, 0), list(cut(corridor, "horizon")), deciding_roles(), 300), maxlen=0)
