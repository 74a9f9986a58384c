import gzip
import queue
import shutil
import threading
import time
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from types import SimpleNamespace
from zoneinfo import ZoneInfo

import grpc
import pytest
import trustme
from grpc_health.v1 import health_pb2, health_pb2_grpc
from hypothesis import given, settings
from hypothesis import strategies as st

from paxwave.errors import InputError
from paxwave.hires.batch import Collector
from paxwave.hires.logs import read_events
from paxwave.hires.repeats import Repeats
from paxwave.runtime import rpc
from paxwave.runtime.settings import Settings
from paxwave.v1.events_pb2 import LoggedEvent, PushEventsRequest
from paxwave.v1.events_pb2_grpc import EventServiceStub
from paxwave_feeds import stream, watched
from paxwave_feeds.watched import WatchedFolder
from paxwave_lab.local.ports import free_port

ZONE = ZoneInfo("America/Los_Angeles")
HEADER = "TimeStamp,DeviceId,EventId,Parameter\n"


@pytest.fixture
def watch(tmp_path):
    """Polls after the given time has passed, and gives the events' parameters."""
    clock = SimpleNamespace(now_s=0)
    folder = WatchedFolder(tmp_path, ZONE, clock=lambda: clock.now_s)

    def poll(after_s=1):
        clock.now_s += after_s
        return [event.parameter for event in folder.poll()]

    return poll


def row(number):
    return f"2024-04-15 12:00:{number:02}.0,7,82,{number}\n"


def append(path, data):
    with path.open("ab") as file:
        file.write(data if isinstance(data, bytes) else data.encode())


@settings(max_examples=30)
@given(cuts=st.lists(st.integers(0, 700)), encoding=st.sampled_from(["utf-8-sig", "utf-16"]))
def test_a_file_written_in_any_pieces_gives_each_event_once(tmp_path_factory, cuts, encoding):
    path = tmp_path_factory.mktemp("growing") / "a.csv"
    data = ("Peña Blvd\n" + HEADER + "".join(map(row, range(10, 20)))).replace("\n", "\r\n").encode(encoding)
    folder, events, edges = WatchedFolder(path.parent, ZONE), [], [0, *sorted(cuts), len(data) + 700]
    for start, end in pairwise(edges):
        append(path, data[start:end])
        events += folder.poll()
    assert events == list(read_events([path], ZONE))
    assert len(events) == 10


def test_a_last_line_waits_for_its_end_until_the_file_is_finished(tmp_path, watch):
    append(tmp_path / "a.csv", HEADER + row(1) + row(25)[:-2])
    assert (watch(), watch(60)) == ([1], [])
    append(tmp_path / "a.csv", "5")
    assert (watch(), watch(watched.FINISHED_AFTER_S)) == ([], [25])
    append(tmp_path / "a.csv", "\n" + row(26))
    assert watch() == [26]


def test_copied_renamed_and_rewritten_files_repeat_nothing(tmp_path, watch):
    first = tmp_path / "a.csv"
    first.write_text(HEADER + row(5) + row(6))
    assert watch() == [5, 6]
    shutil.copy(first, tmp_path / "b.csv")
    first.rename(tmp_path / "c.csv")
    first.write_text(HEADER + row(7) + row(6) + row(1))
    assert watch() == [1, 7]
    first.write_text(HEADER + row(8))
    assert watch() == [8]
    first.write_text(HEADER + row(9) + row(10) + row(8))
    assert (watch(), watch()) == ([9, 10], [])


def test_a_bad_file_or_row_is_reported_once_and_the_rest_carry_on(tmp_path, watch, caplog):
    (tmp_path / "notes.txt").write_text("Call the depot\n")
    (tmp_path / "photo.bin").write_bytes(bytes(99))
    (tmp_path / "a.csv").write_text(HEADER + row(1) + "garbage\n" + row(2))
    assert (watch(), watch(20)) == ([1, 2], [])
    append(tmp_path / "a.csv", "more garbage\n" + row(3))
    append(tmp_path / "photo.bin", bytes(9))
    assert (watch(), watch(20), watch(400)) == ([3], [], [])
    assert [caplog.text.count(name) for name in ("a.csv:3", "notes.txt", "photo.bin")] == [1, 1, 1]
    assert len(caplog.records) == 3


def test_a_half_copied_archive_is_read_when_it_is_whole(tmp_path, watch, caplog):
    data = gzip.compress((HEADER + row(1) + row(2)).encode())
    append(tmp_path / "a.gz", data[:30])
    assert watch() == []
    append(tmp_path / "a.gz", data[30:])
    assert (watch(), watch(60), caplog.records) == ([1, 2], [], [])


def test_a_folder_that_goes_away_is_reported_once(tmp_path, watch, caplog):
    tmp_path.rmdir()
    with pytest.raises(InputError, match="no such folder"):
        WatchedFolder(tmp_path, ZONE)
    assert (watch(), watch(), len(caplog.records)) == ([], [], 1)
    tmp_path.mkdir()
    append(tmp_path / "a.csv", HEADER + row(1))
    assert watch() == [1]


def test_a_backlog_comes_in_bounded_parts(tmp_path, watch, monkeypatch):
    monkeypatch.setattr(watched, "EVENTS_A_POLL", 20)
    append(tmp_path / "a.csv", HEADER + "".join(map(row, range(50))))
    assert [watch() for _ in range(4)] == [[*range(20)], [*range(20, 40)], [*range(40, 50)], []]


def test_a_growing_file_goes_through_the_repeated_hour(tmp_path):
    folder, path = WatchedFolder(tmp_path, ZONE), tmp_path / "7.csv"
    for step in range(18):
        at = datetime(2024, 11, 3, 7, 30, tzinfo=UTC) + timedelta(minutes=10 * step)
        append(path, f"{at.astimezone(ZONE):%Y-%m-%d %H:%M:%S},82,1\n")
        assert folder.poll() == [("7", at.timestamp(), 82, 1)]


def test_what_is_forgotten_is_not_repeated_and_a_wrong_clock_shuts_nothing_out():
    repeats = Repeats(remembered_events=200)

    def new(minutes):
        events = Collector()
        for minute in minutes:
            events.add("7", (60_000 * minute, 0), 82, 1, "")
        with repeats.unseen(events.drain()) as unseen:
            return len(unseen)

    assert [new([100_000_000]), new(range(50)), new(range(51))] == [1, 50, 1]


def request(*parameters, **fields):
    fields = {"controller_id": "7", "time_ms": 1_713_207_600_100, "code": 82} | fields
    return PushEventsRequest(events=[LoggedEvent(parameter=parameter, **fields) for parameter in parameters])


@pytest.fixture
def server():
    port, taken = free_port(), queue.Queue()

    def take(events):
        if failures and failures.pop():
            raise RuntimeError("the broker is away")
        taken.put(events)

    failures = []
    with stream.serving_events(Settings(), port, take), rpc.channel(Settings(), f"127.0.0.1:{port}") as channel:
        yield SimpleNamespace(
            push=EventServiceStub(channel).PushEvents, taken=taken, failures=failures, channel=channel
        )


def refusal(push, *requests, timeout=10):
    with pytest.raises(grpc.RpcError) as error:
        push(iter(requests), timeout=timeout)
    return error.value.code().name, error.value.details()


def test_streamed_events_are_taken_once(server):
    answer = server.push(iter([request(2, -1, 2), request(2), request(2, 3)]), timeout=10)
    assert (answer.accepted_events, answer.dropped_events) == (3, 3)
    assert server.push(iter([request(3)]), timeout=10).accepted_events == 0
    assert list(server.taken.queue) == [
        [("7", 1_713_207_600.1, 82, parameter) for parameter in some] for some in ([-1, 2], [3])
    ]


def test_events_that_could_not_be_taken_may_be_sent_again(server):
    server.failures.append(True)
    assert refusal(server.push, request(1))[0] == "UNAVAILABLE"
    assert server.push(iter([request(1)]), timeout=10).accepted_events == 1


def test_bad_requests_are_refused_with_their_cause(server):
    for fields, cause in (
        ({"controller_id": ""}, "id"),
        ({"time_ms": 1_713_207_600}, "Unix milliseconds"),
        ({"time_ms": int(1e6 * time.time())}, "Unix milliseconds"),
        ({"code": 1 << 20}, "event code"),
    ):
        code, details = refusal(server.push, request(1, **fields))
        assert (code, cause in details, details[:18]) == ("INVALID_ARGUMENT", True, "request 1, event 1")
    assert "deadline" in refusal(server.push, request(1), timeout=None)[1]
    assert refusal(server.push, request(*range(60_000)))[0] == "RESOURCE_EXHAUSTED"
    assert server.taken.empty()


def test_open_streams_are_acted_on_at_once_and_leave_room_for_health_checks(server):
    done = threading.Event()

    def held_open(parameter):
        yield request(parameter)
        done.wait(30)

    calls = [server.push.future(held_open(number), timeout=30) for number in range(stream.MOST_STREAMS)]
    assert {server.taken.get(timeout=10)[0].parameter for _ in calls} == set(range(stream.MOST_STREAMS))
    assert refusal(server.push, request(99))[0] == "RESOURCE_EXHAUSTED"
    check = health_pb2_grpc.HealthStub(server.channel).Check
    answer = check(health_pb2.HealthCheckRequest(service=stream.SERVICE), timeout=10)
    assert answer.status == answer.SERVING
    done.set()
    assert [call.result().accepted_events for call in calls] == [1] * len(calls)


def test_under_tls_only_a_named_certificate_may_push(tmp_path):
    authority, port = trustme.CA(), free_port()
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")

    def settings_of(name):
        pem = tmp_path / f"{name}.pem"
        authority.issue_cert("127.0.0.1", common_name=name).private_key_and_cert_chain_pem.write_to_path(pem)
        return Settings(tls_ca_file=tmp_path / "ca.pem", tls_cert_file=pem, tls_key_file=pem, operators=("collector",))

    with stream.serving_events(settings_of("server"), port, print):
        with rpc.channel(settings_of("other"), f"127.0.0.1:{port}") as channel:
            assert refusal(EventServiceStub(channel).PushEvents, request(1))[0] == "PERMISSION_DENIED"
        with rpc.channel(settings_of("collector"), f"127.0.0.1:{port}") as channel:
            assert EventServiceStub(channel).PushEvents(iter([request(1)]), timeout=10).accepted_events == 1
