"""Recordings and audit logs of release 1 are explained as they were recorded, whatever today's services decide."""

import json
from contextlib import closing

import pytest

from paxwave.runtime.recording import Recorder, read_recording
from paxwave.v1.field_pb2 import ControllerReport
from paxwave.v1.operations_pb2 import ArterialSpec

pytestmark = pytest.mark.slow

CHANGE_S = 1_713_200_410
CHANGE = "change from side to main now: against side, it saves 24 person-s and costs 0"


def changed(stored, path, change):
    entries = list(read_recording(stored / "day.recording"))
    for entry in entries:
        change(entry)
    with closing(Recorder(path)) as recorder:
        recorder.write(entries)
    return path


def explained(paxwave, path):
    done = paxwave("replay", path, "--signal", "second", "--at", CHANGE_S, "--json")
    assert done.returncode == 0, done.stderr
    result = json.loads(done.stdout)
    (decision,) = (each for each in result["decisions"] if each["time_s"] == CHANGE_S)
    assert (decision["why"], decision["sent"]) == (CHANGE, "sent main")
    return result, decision


def test_a_recording_is_replayed_and_explained(stored, paxwave):
    result, _ = explained(paxwave, stored / "day.recording")
    assert (result["seconds"], result["compared"], result["not_replayed"]) == (90, 90, 0)


def test_it_is_explained_as_recorded_where_the_services_decide_otherwise(stored, paxwave, tmp_path):
    def blind(entry):
        if isinstance(entry, ControllerReport):
            del entry.detector_events[:]

    path = changed(stored, tmp_path / "day", blind)
    result, decision = explained(paxwave, path)
    assert (result["differing"] > 0, decision["as_replayed"]) == (True, False)
    said = paxwave("replay", path, "--signal", "second").stdout
    assert f"{CHANGE} [sent main] (as recorded; the replay differs)" in said
    assert "another release" in said


@pytest.mark.parametrize(("part", "value"), [("corridor_json", '{"version": 1}'), ("strategy", "withdrawn")])
def test_it_is_explained_even_if_the_services_cannot_run_its_arterial(stored, paxwave, tmp_path, part, value):
    path = changed(stored, tmp_path / "day", lambda e: isinstance(e, ArterialSpec) and setattr(e, part, value))
    result, _ = explained(paxwave, path)
    assert (result["compared"], result["differing"], result["not_replayed"]) == (0, 0, 90)


def test_an_audit_log_says_who_switched_and_what_was_commanded(stored, paxwave):
    words = ("audit", stored / "audit.recording", "--until", "2100-01-01T00:00Z")
    said = paxwave(*words).stdout
    assert said.count("gateway-1 commanded first cross (horizon)") == 8
    assert said.index("first turned live by desk: trial") < said.index("first put in shadow by desk")
    kinds = [entry["kind"] for entry in json.loads(paxwave(*words, "--json").stdout)["entries"]]
    assert (kinds[0], kinds.count("Switch")) == ("ArterialSpec", 2)
    assert json.loads(paxwave("replay", stored / "audit.recording", "--json").stdout)["compared"] == 10
