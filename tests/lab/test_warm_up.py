import subprocess
import sys

import pytest

from paxwave.runtime.settings import Settings
from paxwave_cli import compile_ahead
from paxwave_cli.services import kafka_parts
from support.corridors import ROOT

IN_A_NEW_PROCESS = """
import gc, sys
from paxwave.corridor.files import load_corridor
from paxwave.runtime.specs import cut
from paxwave_cli.services import deciding_roles
from paxwave_lab.city.streets import city_corridor
from paxwave_lab.city.warm_up import warm_up
from support.corridors import TWO_ARTERIALS, TWO_SIGNALS
from support.rehearsal import rehearsed

def kernels():
    return sum(len(each.signatures) for each in gc.get_objects() if type(each).__name__ == "CPUDispatcher")

strategy, layout, street = sys.argv[1:]
avenue = load_corridor("san-pablo", [f"sensors.layout={layout}"])
if street == "large":
    avenue = city_corridor(3, lanes=8).model_copy(update={"sensors": avenue.sensors})
if street == "divided":
    avenue = load_corridor(TWO_SIGNALS, [TWO_ARTERIALS, "bus_routes=[]"])
warm_up(deciding_roles(), strategy, avenue)
warm, messages = kernels(), rehearsed(avenue, list(cut(avenue, strategy)), 400)
print(warm, kernels(), sum(bool(getattr(each, "buses", ()) or getattr(each, "heard", ())) for each in messages))
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("strategy", "layout", "street"),
    [
        *(("horizon", layout, "usual") for layout in ("ideal", "typical", "stop_bar", "tracks")),
        ("horizon", "typical", "large"),
        ("horizon", "ideal", "divided"),
        ("pairwise", "ideal", "usual"),
    ],
)
def test_after_it_a_street_with_buses_or_neighbours_needs_no_further_kernel(strategy, layout, street):
    command = [sys.executable, "-c", IN_A_NEW_PROCESS, strategy, layout, street]
    done = subprocess.run(command, cwd=ROOT / "tests", capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
    warm, after, with_any = map(int, done.stdout.split())
    assert after == warm > 0
    assert with_any > 100


def test_a_service_compiles_everything_before_it_starts_and_again_only_for_other_code(monkeypatch, tmp_path):
    warmed = []
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))
    monkeypatch.setattr("paxwave_lab.city.warm_up.warm_up", lambda roles, strategy: warmed.append(strategy))
    for name, expected in (("tracker", 0), ("optimizer", 1), ("predictor", 1)):
        kafka_parts([name], Settings(), None, None)
        assert warmed == list(compile_ahead.WITH_KERNELS) * expected
    monkeypatch.setenv("NUMBA_CPU_NAME", "another")
    kafka_parts(["predictor"], Settings(), None, None)
    assert warmed.count("horizon") == 2
