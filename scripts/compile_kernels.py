"""Compile the solvers, so that the first run need not. It needs no SUMO, and the service image runs it too."""

import importlib

from paxwave_cli.services import deciding_roles
from paxwave_lab.city.warm_up import warm_up

for module in ("control.pairwise.strategy", "control.pairwise.solvers", "control.curves.strategy", "planning.steady"):
    importlib.import_module(f"paxwave.{module}")
for strategy in ("horizon", "bands"):
    warm_up(deciding_roles(), strategy)
