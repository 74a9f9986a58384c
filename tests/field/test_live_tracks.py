"""Frames of tracks, from a client of the event stream to the reports."""

import asyncio
import time

import grpc
import pytest

from paxwave.corridor.files import load_corridor
from paxwave.field.file import FieldFile
from paxwave.runtime.settings import Settings
from paxwave.v1.events_pb2 import PushEventsRequest
from paxwave.v1.events_pb2_grpc import EventServiceStub
from paxwave.v1.field_pb2 import TrackFrame
from paxwave_feeds.live import LiveFeeds
from paxwave_feeds.service import Feeds
from paxwave_lab.local.ports import free_port

MIXED = ("sensors.layout=typical", "signals.*.approaches.ashby-nb.tracked=true")


def frame(time_s, distance_m=20, on="ashby-nb", lane=0):
    return TrackFrame(approach_id=on, time_s=time_s, vehicles=[{"lane": lane, "distance_m": distance_m}])


def distances_m(report):
    return [vehicle.distance_m for each in report.tracks for vehicle in each.vehicles]


def test_a_report_has_the_newest_frame_that_is_neither_stale_nor_still_to_come():
    reports = Feeds(load_corridor("san-pablo", MIXED), None).reports
    reports.take_frames([frame(100.9, 2), frame(100.4, 1), frame(101.1, 3)])
    assert [distances_m(reports.at(time_s)[0]) for time_s in range(100, 105)] == [[], [2], [3], [3], []]


def test_streamed_frames_reach_their_second_and_bad_ones_are_refused_with_their_cause():
    port, reports, at_s = free_port(), {}, int(time.time()) + 8
    field = FieldFile(version=1, logs={"stream_port": port})
    live = LiveFeeds(Feeds(load_corridor("san-pablo", MIXED), None), field, Settings())

    async def send(arterials, due_s):
        reports[due_s] = arterials[0][1]

    def client():
        with grpc.insecure_channel(f"127.0.0.1:{port}", [("grpc.enable_http_proxy", 0)]) as channel:
            push = EventServiceStub(channel).PushEvents
            assert push(iter([PushEventsRequest(tracks=[frame(at_s - 0.2)])]), timeout=10).accepted_frames == 1
            for bad, cause in (
                (frame(at_s, on="ashby-sb"), "no tracked approach 'ashby-sb'"),
                (frame(at_s, lane=9), "no lane 9"),
                (frame(1000 * at_s), "Unix seconds"),
            ):
                with pytest.raises(grpc.RpcError) as error:
                    push(iter([PushEventsRequest(tracks=[frame(at_s, 99), bad])]), timeout=10)
                assert error.value.code() == grpc.StatusCode.INVALID_ARGUMENT
                assert error.value.details().startswith("request 1, frame 2: ")
                assert cause in error.value.details()

    async def run():
        running = asyncio.create_task(live.run(send, ready := asyncio.Event()))
        await ready.wait()
        await asyncio.to_thread(client)
        while max(reports, default=0) <= at_s:
            await asyncio.wait([running], timeout=0.1)
            assert not running.done()
        running.cancel()
        await asyncio.wait([running])

    asyncio.run(run())
    seen = {due_s: distances_m(report) for due_s, report in reports.items() if report.tracks}
    assert seen.keys() <= {at_s, at_s + 1}
    assert set(map(tuple, seen.values())) == {(20,)}
