"""What was learned outlives a service, and the audit log still replays exactly."""

import json
import shutil
from contextlib import closing

import pytest

from paxwave.errors import BadMessageError
from paxwave.runtime.audit_log import LEAD_S
from paxwave.runtime.embedded import EmbeddedCity
from paxwave.runtime.host import REST_S, Host
from paxwave.runtime.recording import read_recording
from paxwave.runtime.replay import replay
from paxwave.runtime.snapshots import PERIOD_S, SnapshotFiles, turn_of
from paxwave.runtime.specs import DAY_S, Specs, cut
from paxwave.v1.operations_pb2 import ArterialSpec, LearningSnapshot, ServiceStart
from paxwave.v1.plan_pb2 import Plans
from paxwave.v1.traffic_pb2 import TrafficSecond
from paxwave_cli.services import deciding_roles
from paxwave_lab.bench.unattended import Unattended
from paxwave_lab.bench.week import CLOCKS_GO_BACK_S, crossroads, readings
from paxwave_lab.city.field import City
from paxwave_predictor.forecaster import Forecaster
from paxwave_predictor.role import PredictorRole
from support.rehearsal import rehearsed

RENEWAL_S = CLOCKS_GO_BACK_S + 1700
"""The night plan begins within four minutes after this."""
START_S, RESTART_S, END_S = RENEWAL_S - LEAD_S - 100, RENEWAL_S + 320, RENEWAL_S + 420


def spec_of(strategy="horizon", **fields):
    (spec,) = cut(crossroads(), strategy)
    spec.renewal_s = RENEWAL_S % DAY_S
    spec.MergeFrom(ArterialSpec(**fields))
    return spec


@pytest.fixture(scope="module")
def audit(tmp_path_factory):
    """The folder of a process that passed a renewal and a change of period, and was then restarted."""
    folder, city = tmp_path_factory.mktemp("audit"), City(crossroads(), 1, START_S)
    for until_s in (RESTART_S, END_S):
        with closing(Unattended(city, [spec_of()], deciding_roles(), folder)) as services:
            services.run(until_s - city.now_s)
        for number, path in enumerate(sorted(folder.glob("2*.recording")) if until_s == RESTART_S else ()):
            path.rename(folder / f"1999-01-01T00-00-00Z.{number + 1:04}.recording")  # both may start in one second
    return folder


@pytest.fixture
def snapshot(audit):
    return SnapshotFiles(audit / "snapshots").read("main")


def starts_in(entries):
    return [entry for entry in entries if isinstance(entry, ServiceStart) and entry.service == "predictor"]


def started(snapshot, *revisions, times_s=(END_S,)):
    """For each start of a predictor that finds this snapshot stored: whether it took anything over."""
    specs, output = Specs(), []
    for spec in revisions or [spec_of()]:
        specs.add(spec)
    services = EmbeddedCity(deciding_roles(), specs, lambda name: snapshot)
    for time_s in times_s:
        for message in City(crossroads(), 1, time_s).seconds()[0]:
            output += services.publish(message)
    assert sum(isinstance(each, Plans) for each in output) == len(times_s)
    return [start.HasField("snapshot") for start in starts_in(output)]


@pytest.mark.slow
def test_the_folder_replays_exactly_across_a_renewal_a_new_period_and_a_restart(audit, paxwave):
    result = json.loads(paxwave("replay", audit, "--json").stdout)
    assert (result["compared"], result["differing"]) == (END_S - START_S, 0)
    starts = starts_in(entry for path in sorted(audit.glob("*.recording")) for entry in read_recording(path))
    assert [(start.time_s, start.HasField("snapshot")) for start in starts] == [
        (START_S, False),
        (RENEWAL_S, True),
        (RESTART_S, True),
    ]
    assert RESTART_S - PERIOD_S <= starts[2].snapshot.time_s < RESTART_S


@pytest.mark.slow
@pytest.mark.parametrize(("part", "from_s"), [(1, RENEWAL_S), (2, RESTART_S)])
def test_a_file_alone_replays_exactly_from_its_start_and_only_with_what_that_holds(audit, part, from_s):
    def differing():
        seconds = [second for second in replay(entries, deciding_roles()) if second.replayed.time_s >= from_s]
        assert sum(second.compared for second in seconds) >= 100
        return sum(second.differs for second in seconds)

    entries = list(read_recording(sorted(audit.glob("*.recording"))[part]))
    assert not differing()
    starts_in(entries)[0].ClearField("snapshot")
    assert differing()


def test_a_recording_of_an_earlier_release_replays_with_nothing_kept(monkeypatch):
    corridor = crossroads()
    with monkeypatch.context() as earlier:
        earlier.setattr(Forecaster, "learned", lambda self: ())
        run = rehearsed(corridor, [spec_of("pairwise")], 400, city=City(corridor, 1, RENEWAL_S - 130))
    seconds = list(replay((entry for entry in run if not isinstance(entry, ServiceStart)), deciding_roles()))
    assert [(second.compared, second.differs) for second in seconds] == [(True, False)] * 400


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"version": 2}, "version 2"),
        ({"corridor_name": "Elsewhere"}, "in corridor 'Elsewhere'"),
        ({"arterial_id": "other"}, "of arterial 'other'"),
        ({"time_s": END_S - 15 * DAY_S}, "more than 14 days old"),
        ({"time_s": END_S + DAY_S}, "86400 s ahead"),
    ],
)
def test_a_snapshot_of_another_version_place_or_time_is_passed_over(snapshot, caplog, fields, cause):
    assert started(snapshot) == [True]
    snapshot.MergeFrom(LearningSnapshot(**fields))
    assert started(snapshot) == [False]
    assert cause in caplog.text


@pytest.mark.slow
def test_a_snapshot_that_makes_the_predictor_fail_is_not_tried_again(snapshot, monkeypatch):
    monkeypatch.setattr(Forecaster, "take_over", lambda *given: 1 / 0)
    specs = Specs()
    specs.add(spec_of())
    host = Host(PredictorRole(), specs, lambda name: snapshot)
    with pytest.raises(BadMessageError, match="ZeroDivisionError"):
        host.handle(TrafficSecond(arterial_id="main", time_s=END_S))
    assert len(host.handle(TrafficSecond(arterial_id="main", time_s=END_S + REST_S))) == 1


@pytest.mark.slow
def test_a_rollout_keeps_what_was_learned_unless_it_forgets_and_then_no_restart_brings_it_back(snapshot):
    first, times_s = spec_of(), (END_S, END_S + 1)
    assert started(snapshot, first, spec_of(time_s=END_S + 1), times_s=times_s) == [True, True]
    forgetting = spec_of(time_s=END_S + 1, forgets=True)
    assert started(snapshot, first, forgetting, times_s=times_s) == [True, False]
    later = first, forgetting, spec_of(time_s=END_S + 2)
    assert started(snapshot, *later, times_s=[END_S + 9]) == [False]
    snapshot.time_s = END_S + 5
    assert started(snapshot, *later, times_s=[END_S + 9]) == [True]


@pytest.mark.slow
def test_a_damaged_file_is_passed_over_and_one_that_cannot_be_written_leaves_the_last(audit, tmp_path, caplog):
    files, path = SnapshotFiles(shutil.copytree(audit / "snapshots", tmp_path / "s")), tmp_path / "s/main.snapshot"
    good, snapshot = path.read_bytes(), files.read("main")
    (tmp_path / "s/main.new").mkdir()
    files.write(LearningSnapshot(arterial_id="main"))
    assert (files.read("main"), caplog.text.count("cannot write")) == (snapshot, 1)
    flipped = [good[:at] + bytes([good[at] ^ 1]) + good[at + 1 :] for at in range(0, len(good), 7)]
    for content in (*flipped, good[:-1], good + b"\n", b"", b"version: 1\n"):
        path.write_bytes(content)
        caplog.clear()
        assert (files.read("main"), "main.snapshot is passed over" in caplog.text) == (None, True)


def test_a_citys_snapshots_are_spread_over_their_period():
    names = [f"a{number}" for number in range(150)]
    due = [sum(turn_of(name, at_s) != turn_of(name, at_s - 1) for name in names) for at_s in range(PERIOD_S)]
    assert (sum(due), max(due) <= 4) == (150, True)


@pytest.mark.slow
def test_memory_stays_flat_and_files_stay_bounded_across_a_clock_change(tmp_path, caplog):
    """`scripts/bench_week.py` is the long form. A leak of one object in each second would add 3,600 blocks."""
    caplog.set_level("ERROR", "paxwave.runtime.audit_log")  # pytest would keep the warning of each deleted file
    times_s = range(CLOCKS_GO_BACK_S - 3000, CLOCKS_GO_BACK_S + 2401, 1800)
    first, _, last = readings(deciding_roles(), tmp_path, times_s, most_bytes=300_000)
    assert last.python_blocks - first.python_blocks < 2400
    assert 0.2 < last.audit_mb < 0.31
    assert 0 < last.snapshot_kb < 1.2 * first.snapshot_kb
    assert (last.fall_backs, last.faults) == (0, 0)
