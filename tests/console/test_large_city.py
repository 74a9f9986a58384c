"""The city page at 2,000 signals. `paxwave bench console` has its speed."""

import asyncio
import re

import pytest
from aiohttp.test_utils import TestClient, TestServer

from paxwave.runtime.settings import Settings
from paxwave.runtime.specs import cut
from paxwave.signals.state import SignalState
from paxwave.v1 import operations_pb2 as operations
from paxwave.v1.operations_pb2 import ArterialStatus
from paxwave.v1.plan_pb2 import Plans
from paxwave.v1.traffic_pb2 import DETECTOR_HEALTH_GOOD, BusStates, TrafficSecond, Waiting
from paxwave_console.city import City
from paxwave_console.web.access import Access
from paxwave_console.web.app import application
from paxwave_lab.city.streets import city_corridor

pytestmark = pytest.mark.slow

NOW_S = 1_800_000_000


def large_city():
    """Delay grows with an arterial's number. Number 3 is silent, and a signal of number 7 has fallen back."""
    city, statuses = City(lambda: NOW_S), []
    city.take(cut(city_corridor(2000), "horizon"))
    for arterial in city.arterials():
        layout, number = arterial.layout, int(arterial.name[1:])
        usual = operations.DRIVING_LIVE if number % 4 else operations.DRIVING_SHADOW
        fallen = {"a7s2": operations.DRIVING_FALLEN_BACK}
        signals = [{"signal_id": name, "driving": fallen.get(name, usual)} for name in layout.timings]
        statuses.append(ArterialStatus(arterial_id=layout.id, signals=signals))
        shown = [SignalState.on_own_plan(timing, NOW_S).status() for timing in layout.timings.values()]
        counted = [{"detector_id": layout.lanes[0].stop_bar_ids[0], "count_veh": 40, "health": DETECTOR_HEALTH_GOOD}]
        for time_s in (NOW_S - 2, NOW_S) if number != 3 else ():
            key = {"arterial_id": layout.id, "time_s": time_s}
            waiting = Waiting(**key, queue_veh=[0] * len(layout.lanes), car_persons=200 + 5 * number)
            city.take([TrafficSecond(**key, signals=shown, detectors=counted), BusStates(**key), Plans(**key), waiting])
    city.note_statuses(statuses)
    return city


def test_the_worst_come_first_a_hundred_at_a_time_and_any_signal_can_be_found():
    async def listed(*queries):
        async with TestClient(TestServer(application(large_city(), None, Access(Settings())))) as client:
            pages = [await (await client.get(f"/?{query}")).text() for query in queries]
        return [[int(number) for number in re.findall(r'<tr id="arterial a(\d+)"', page)] for page in pages]

    first, second, found, fallen, shadow = asyncio.run(
        listed("", "page=2", "q=A150S4", "show=fallen+back", "show=shadow")
    )
    assert first + second == [3, 7, *(number for number in range(199, -1, -1) if number not in (3, 7))]
    assert (len(first), found, fallen, len(shadow)) == (100, [150], [7], 50)
