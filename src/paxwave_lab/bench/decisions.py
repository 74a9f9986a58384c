"""Time each of `horizon`'s decisions in a twin run."""

import tempfile
import time
from pathlib import Path
from typing import Any
from unittest.mock import patch

from paxwave.control.horizon.planner import Planner
from paxwave.corridor.model import Corridor
from paxwave.v1.plan_pb2 import Plan
from paxwave_lab.twin.run import simulate


def time_decisions(corridor: Corridor, seed: int) -> list[float]:
    """The seconds that each plan of one signal took, from reading the forecast's arrays to writing its reason."""
    times_s, untimed = [], Planner.plan

    def timed(*arguments: Any) -> Plan | None:
        start_s = time.perf_counter()
        if plan := untimed(*arguments):
            times_s.append(time.perf_counter() - start_s)
        return plan

    with tempfile.TemporaryDirectory() as scratch, patch.object(Planner, "plan", timed):
        simulate(corridor, "horizon", seed, Path(scratch))
    return times_s
