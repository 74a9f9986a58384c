import json
from contextlib import closing

import pytest
from hypothesis import given
from hypothesis import strategies as st

from paxwave.errors import InputError
from paxwave.runtime.recording import CutShortError, Recorder, read_recording
from paxwave.runtime.replay import replay
from paxwave.runtime.specs import cut
from paxwave.v1.field_pb2 import Commands, ControllerReport
from paxwave.v1.plan_pb2 import Plans
from paxwave_cli.services import deciding_roles
from paxwave_lab.city.streets import city_corridor
from support.rehearsal import rehearsed

ENTRIES = [Commands(arterial_id="a", time_s=time_s) for time_s in range(1, 5)]


def written(path, messages):
    with closing(Recorder(path)) as recorder:
        recorder.write(messages)
    return path


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    return written(tmp_path_factory.mktemp("recording") / "small", ENTRIES)


@pytest.fixture(scope="module")
def day():
    corridor = city_corridor(2, 2)
    return rehearsed(corridor, list(cut(corridor, "horizon")), seconds=90)


def test_version_1_reads(tmp_path):
    entry = bytes.fromhex("07000000 a2068174 32050a01611001")
    (tmp_path / "old").write_bytes(b"paxwave recording 1\n" + entry)
    assert list(read_recording(tmp_path / "old")) == ENTRIES[:1]


def test_a_recording_is_never_written_over(small):
    with pytest.raises(FileExistsError):
        Recorder(small)
    assert list(read_recording(small)) == ENTRIES


@given(st.data())
def test_any_flipped_bit_is_noticed(small, data):
    content = bytearray(small.read_bytes())
    content[data.draw(st.integers(0, len(content) - 1))] ^= 1 << data.draw(st.integers(0, 7))
    small.with_name("flipped").write_bytes(content)
    with pytest.raises(InputError):
        list(read_recording(small.with_name("flipped")))


def test_all_before_a_power_cut_is_read(small, tmp_path):
    (tmp_path / "cut").write_bytes(small.read_bytes()[:-3])
    read = []
    with pytest.raises(CutShortError):
        read.extend(read_recording(tmp_path / "cut"))
    assert read == ENTRIES[:3]


def test_a_replay_notices_input_that_is_not_what_the_services_had(day):
    assert not any(second.differs for second in replay(day, deciding_roles()))
    blind = [
        ControllerReport(arterial_id=each.arterial_id, time_s=each.time_s, signals=each.signals)
        if isinstance(each, ControllerReport)
        else each
        for each in day
    ]
    assert any(second.differs for second in replay(blind, deciding_roles()))


@pytest.mark.slow
def test_replay_says_why_and_audit_says_what(day, paxwave, tmp_path):
    path = written(tmp_path / "day", day)
    result = json.loads(paxwave("replay", path, "--signal", "a0s1", "--at", 40, "--json").stdout)
    assert (result["compared"], result["differing"]) == (90, 0)
    planned = (plan for each in day if isinstance(each, Plans) for plan in each.plans if plan.signal_id == "a0s1")
    asked_about = [plan.issued_s for plan in planned if 30 <= plan.issued_s <= 50]
    assert [decision["time_s"] for decision in result["decisions"]] == asked_about
    assert any("person-s" in decision["why"] for decision in result["decisions"])
    assert all(decision["sent"].startswith("sent ") for decision in result["decisions"])
    assert "did you mean 'a0s1'" in paxwave("replay", path, "--signal", "a0s11").stderr
    assert paxwave("audit", path).stdout.count("embedded commanded") == 90
