"""One short trial in the twin, evaluated from its logs and from a recording of the same run."""

from contextlib import closing

import pytest

from paxwave.corridor.files import load_corridor
from paxwave.runtime.recording import Recorder
from paxwave.trial.blocks import Block, Blocks
from paxwave.trial.file import Trial
from paxwave.v1 import operations_pb2 as operations
from paxwave.v1.field_pb2 import BusPositions, Commands, ControllerReport
from paxwave.v1.operations_pb2 import Switch
from paxwave_lab.bench.trial import bench_trial
from paxwave_lab.evaluation.sources import Sources, evaluate_sources
from paxwave_lab.twin.run import run_twin
from paxwave_lab.twin.wiring import InProcess
from support.corridors import TWO_SIGNALS

pytestmark = pytest.mark.slow

CORRIDOR = load_corridor("san-pablo", ["sensors.layout=typical", "twin.duration_s=1800"])
BLOCKS = Blocks(Block(300 * n, 300 * (n + 1), n in (0, 3, 4), n // 2) for n in range(6))


class Taped(InProcess):
    def connect(self, bus, layouts, sight, begin_s):
        self.messages = []
        bus.attach(layouts[0].id, self)
        return super().connect(bus, layouts, sight, begin_s)

    def handlers(self):
        return dict.fromkeys((BusPositions, ControllerReport, Commands), lambda each: self.messages.append(each) or ())


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder, wiring = tmp_path_factory.mktemp("trial"), Taped("horizon", trial=BLOCKS)
    summary = run_twin(CORRIDOR, wiring, 101, folder / "run", None, folder)
    start = Switch(arterial_id="san-pablo", action=operations.SWITCH_ACTION_START_TRIAL, blocks=BLOCKS.messages())
    for name, messages in {"b": wiring.messages[:3000], "a": wiring.messages[2400:]}.items():
        with closing(Recorder(folder / "recordings" / name)) as recorder:
            recorder.write([start, *messages])
    return folder, summary


def test_switching_is_safe_and_is_no_fall_back(run):
    assert (run[1].safety.findings, run[1].safety.fall_backs, run[1].handed_back_s) == ([], 0, {})


def test_overlapping_recordings_give_what_the_logs_give_and_how_much_was_driven(run):
    folder = run[0]
    logs = Sources(Trial("san-pablo", BLOCKS), [folder / "events.csv"], positions=[folder / "positions.csv"])
    logged = evaluate_sources(CORRIDOR, logs._replace(settling_s=0))
    recorded = evaluate_sources(CORRIDOR, Sources(recordings=[folder / "recordings"], settling_s=0))
    for name in ("person_delay", "arrivals_on_green", "pedestrian_delay"):
        ours, theirs = recorded.measures[name], logged.measures[name]
        assert (ours.off, ours.on) == pytest.approx((theirs.off, theirs.on), rel=0.06)
    assert (recorded.bus_trips, logged.driven_share_on) == (logged.bus_trips, None)
    assert (recorded.driven_share_on, recorded.driven_share_off) == pytest.approx((1, 0), abs=0.02)


def test_the_benchmark_scores_each_estimate_against_sumos_own_change(tmp_path, monkeypatch):
    def in_turn(work, tasks, progress):
        return [work(*task, None) for task in tasks]

    monkeypatch.setattr("paxwave_lab.bench.trial.in_parallel", in_turn)
    monkeypatch.setattr("paxwave_lab.bench.trial.TRUTH_RUNS", 2)
    monkeypatch.setattr("paxwave_lab.bench.trial_runs.HOUR_S", 2700)
    corridor = load_corridor(TWO_SIGNALS, ["sensors.layout=typical", "twin.demand_scale=0.3"])
    found = bench_trial(corridor, "fixed", 1, 2, 1, tmp_path)
    (estimate,) = found["estimates"]
    assert found["true_change_percent"] == pytest.approx(0, abs=1)  # with no ring controller, off is the fixed plan too
    assert (found["trials"], found["covered"], found["gains_found"], found["unsafe"]) == (1, 1, 0, 0)
    assert found["mean_error_points"] == pytest.approx(
        abs(estimate["estimate_percent"] - found["true_change_percent"]), abs=0.02
    )
    assert (tmp_path / "trial-1/report.html").is_file()
