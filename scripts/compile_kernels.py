"""Compile the solvers, so that the first run need not. It needs no SUMO, and the service image runs it too."""

import importlib
from collections import deque

from paxwave.runtime.specs import cut
from paxwave_cli.services import deciding_roles
from paxwave_lab.city.field import City
from paxwave_lab.city.rehearsal import rehearse
from paxwave_lab.city.streets import city_corridor

for module in ("control.pairwise.strategy", "control.pairwise.solvers", "control.curves.strategy", "planning.steady"):
    importlib.import_module(f"paxwave.{module}")
# The other kernels compile as they are first called. These runs have buses, so they call them all.
corridor = city_corridor(4)
for strategy, seconds in (("horizon", 300), ("bands", 30)):
    deque(rehearse(City(corridor, 1, 0), list(cut(corridor, strategy)), deciding_roles(), seconds), maxlen=0)
