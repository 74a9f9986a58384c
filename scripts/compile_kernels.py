"""Compile the solvers, so that the first run need not. It needs no SUMO, and the service image runs it too."""

import importlib

from paxwave_cli.compile_ahead import compile_ahead
from paxwave_cli.services import deciding_roles

importlib.import_module("paxwave.planning.steady")
compile_ahead(deciding_roles)
