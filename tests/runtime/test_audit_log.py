"""The embedded audit log rotates by itself, stays within its limits, and reads as if it were one file."""

import json
import os
import shutil
import time
from contextlib import closing
from itertools import groupby

import pytest

from paxwave.runtime.audit_log import LEAD_S, AuditLog
from paxwave.runtime.recording import Recorder, read_recording
from paxwave.runtime.specs import DAY_S, cut
from paxwave.v1 import operations_pb2 as operations
from paxwave.v1.field_pb2 import Commands
from paxwave.v1.operations_pb2 import ArterialSpec, Switch
from paxwave_cli.recordings import from_files
from paxwave_gateway.switchboard import Switchboard
from paxwave_lab.city.streets import city_corridor
from support.corridors import ROOT
from support.rehearsal import rehearsed

SPEC = ArterialSpec(arterial_id="a", renewal_s=9 * 3600)
RELEASE_1 = ROOT / "tests/fixtures/release-1/audit.recording"


def commands(time_s):
    return Commands(arterial_id="a", time_s=time_s, gateway_id="g" * 200)


def switch(time_s, action, *signal_ids):
    action = getattr(operations, f"SWITCH_ACTION_{action}")
    return Switch(arterial_id="a", time_s=time_s, action=action, signal_ids=signal_ids)


def logged(folder, messages, most_bytes=10**9):
    with closing(AuditLog(folder, [SPEC], 90, most_bytes)) as audit:
        for message in messages:
            audit.write([message])
    return sorted(folder.iterdir())


def test_a_new_file_begins_just_before_each_renewal_and_a_late_message_begins_none(tmp_path):
    times_s = [SPEC.renewal_s - LEAD_S + each for each in (-2, -1, 0, -1, 1, DAY_S - 1, DAY_S)]
    parts = logged(tmp_path, map(commands, times_s))
    read = [[entry.time_s for entry in read_recording(part) if entry != SPEC] for part in parts]
    assert read == [times_s[:2], times_s[2:6], times_s[6:]]


def test_a_file_alone_says_who_is_live_and_held_and_the_folder_has_each_switch_once(tmp_path):
    switches = [switch(1, "LIVE", "x", "y", "z"), switch(2, "HOLD", "x"), switch(3, "HOLD", "y")]
    switches += [switch(4, "RELEASE", "x"), switch(5, "SHADOW", "z"), switch(6, "HOLD", "x"), switch(7, "RELEASE", "y")]
    messages = [*switches, commands(DAY_S), switch(DAY_S, "LIVE", "z"), commands(2 * DAY_S)]
    spec, *carried, _, _ = read_recording(logged(tmp_path, messages)[1])
    board = Switchboard()
    for each in carried:
        board.add(each)
    assert (spec, board.orders("a")) == (SPEC, ({"x", "y"}, {"x": switches[5]}))
    assert len(carried) < len(switches)
    assert [list(run) for run in from_files([tmp_path])] == [[SPEC, *messages]]


def test_the_folder_keeps_within_its_size_and_loses_only_its_oldest_entries(tmp_path):
    parts = logged(tmp_path, map(commands, range(400)), most_bytes=40_000)
    assert 35_000 < sum(part.stat().st_size for part in parts) < 40_000 + 250
    ((spec, *kept),) = from_files([tmp_path])
    assert (spec, kept) == (SPEC, list(map(commands, range(400 - len(kept), 400))))


def test_only_its_own_files_are_deleted_for_their_age(tmp_path):
    ages_days = {"2020-01-01T00-00-00Z.recording": 900, "notes.txt": 900, "2020-01-03T00-00-00Z.0002.recording": 89}
    for name, days in (ages_days | {"2020-01-02T00-00-00Z.0001.recording": 91}).items():
        os.utime(shutil.copy(RELEASE_1, tmp_path / name), (0, time.time() - days * DAY_S))
    assert {part.name for part in logged(tmp_path, ()) if part.name.startswith(("2020", "notes"))} == ages_days.keys()
    assert len(from_files([tmp_path], since_s=time.time() - 100 * DAY_S)) == 2


def test_a_file_that_is_moved_away_is_followed_by_a_new_one(tmp_path):
    with closing(AuditLog(tmp_path / "audit", [SPEC], 90, 10**9)) as audit:
        audit.write([commands(1)])
        (tmp_path / "audit").rename(tmp_path / "archive")
        audit.write([commands(2)])
    read = [list(run) for run in from_files([tmp_path / "archive", tmp_path / "audit"])]
    assert read == [[SPEC, commands(1), commands(2)]]


@pytest.fixture(scope="module")
def rotated(tmp_path_factory):
    """Two minutes of control, as one file and as many."""
    folder, corridor = tmp_path_factory.mktemp("audit"), city_corridor(2, 2)
    specs = list(cut(corridor, "actuated"))
    messages = rehearsed(corridor, specs, seconds=120)
    with closing(Recorder(folder / "whole")) as recorder:
        recorder.write(messages)
    with closing(AuditLog(folder / "parts", specs, 90, 4 * (folder / "whole").stat().st_size)) as audit:
        for _, second in groupby((each for each in messages if each not in specs), lambda each: each.time_s):
            audit.write(list(second))
    assert len(list((folder / "parts").iterdir())) > 2
    return folder


@pytest.mark.slow
def test_replay_and_audit_read_rotated_files_as_one_and_beside_a_file_of_release_1(rotated, paxwave):
    totals = json.loads(paxwave("replay", *sorted((rotated / "parts").iterdir()), "--json").stdout)
    assert (totals["compared"], totals["differing"]) == (120, 0)
    shutil.copy(RELEASE_1, rotated / "parts/2020-01-01T00-00-00Z.recording")
    said = paxwave("audit", rotated / "parts").stdout
    assert said == paxwave("audit", RELEASE_1, rotated / "whole").stdout
    assert said.count("embedded commanded") == 120
    assert "no file whose name ends in .recording" in paxwave("audit", rotated).stderr
