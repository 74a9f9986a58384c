import subprocess
import sys

import pytest

from support.corridors import ROOT

IN_A_NEW_PROCESS = """
import gc, sys
from paxwave.corridor.files import load_corridor
from paxwave.runtime.specs import cut
from paxwave_cli.services import deciding_roles
from paxwave_lab.city.warm_up import warm_up
from support.rehearsal import rehearsed

def kernels():
    return sum(len(each.signatures) for each in gc.get_objects() if type(each).__name__ == "CPUDispatcher")

warm_up(deciding_roles(), sys.argv[1])
warm, avenue = kernels(), load_corridor("san-pablo", [f"sensors.layout={sys.argv[2]}"])
messages = rehearsed(avenue, list(cut(avenue, sys.argv[1])), 400)
print(warm, kernels(), sum(bool(getattr(each, "buses", ())) for each in messages))
"""


@pytest.mark.parametrize(
    ("strategy", "layout"),
    [("horizon", "ideal"), ("horizon", "typical"), ("horizon", "stop_bar"), ("pairwise", "ideal")],
)
def test_after_it_a_street_with_buses_needs_no_further_kernel(strategy, layout):
    command = [sys.executable, "-c", IN_A_NEW_PROCESS, strategy, layout]
    done = subprocess.run(command, cwd=ROOT / "tests", capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
    warm, after, with_buses = map(int, done.stdout.split())
    assert after == warm > 0
    assert with_buses > 100
