"""The feeds in real time, with each source that is not polled over SNMP."""

import asyncio
import time
from datetime import UTC, datetime

import grpc

from paxwave.field.file import FieldFile
from paxwave.runtime.settings import Settings
from paxwave.v1.events_pb2 import PushEventsRequest
from paxwave.v1.events_pb2_grpc import EventServiceStub
from paxwave.v1.field_pb2 import BusPosition
from paxwave_feeds.live import LiveFeeds
from paxwave_feeds.service import Feeds
from paxwave_lab.local.ports import free_port
from paxwave_lab.virtual.agency import Agency, pinned
from support.cabinet import avenue

DELAY_S = 30


def test_a_watched_folder_a_stream_and_a_polled_feed_meet_in_the_second_that_they_belong_to(tmp_path):
    agency, port, seconds = Agency(avenue()), free_port(), []
    agency.write_gtfs(tmp_path / "gtfs")
    (tmp_path / "logs").mkdir()

    async def send(arterials, due_s):
        assert arterials[0][1].time_s == due_s - DELAY_S
        seconds.extend(arterials)

    async def run():
        async with agency.serving() as url:
            logs = {"folder": tmp_path / "logs", "time_zone": "UTC", "stream_port": port}
            transit = {"gtfs": tmp_path / "gtfs", "positions": {"url": url}, "period_s": 1}
            field = FieldFile(version=1, delay_s=DELAY_S, logs=logs, transit=transit)
            live, ready = LiveFeeds(Feeds(pinned(avenue()), field.transit), field, Settings()), asyncio.Event()
            running = asyncio.create_task(live.run(send, ready))
            await ready.wait()
            at_s, route = int(time.time()) - DELAY_S + 5, avenue().bus_routes[0]
            fix = {"route_id": route.id, "fix_time_s": at_s, "y_m": 400, "scheduled_start_s": at_s}
            agency.publish([BusPosition(vehicle_id="1407", **fix)], at_s)
            stamp = f"{datetime.fromtimestamp(at_s, UTC):%Y-%m-%d %H:%M:%S}"
            (tmp_path / "logs/ashby.csv").write_text(f"Timestamp,EventCode,EventParam\n{stamp},1,4\n{stamp},1,8\n")
            event = {"controller_id": "heinz", "time_ms": 1000 * at_s, "code": 82, "parameter": 1}
            with grpc.insecure_channel(f"127.0.0.1:{port}", [("grpc.enable_http_proxy", 0)]) as channel:
                push = EventServiceStub(channel).PushEvents
                await asyncio.to_thread(push, iter([PushEventsRequest(events=[event])]), timeout=10)
            while not seconds or seconds[-1][1].time_s < at_s:
                await asyncio.wait([running], timeout=0.1)
                assert not running.done()
            running.cancel()
            await asyncio.wait([running])

    asyncio.run(run())
    *before, (positions, report) = seconds
    assert not any(each.positions or other.signals or other.detector_events for each, other in before)
    assert [position.vehicle_id for position in positions.positions] == ["1407"]
    assert [(status.signal_id, status.stage_id) for status in report.signals] == [("ashby", "cross")]
    assert [event.detector_id for event in report.detector_events] == ["heinz-nb/stop-bar/0"]
