import asyncio

from aiohttp.test_utils import TestClient, TestServer

from paxwave.runtime.settings import Settings
from paxwave.runtime.specs import cut
from paxwave.v1.traffic_pb2 import BusStates
from paxwave_console.city import City
from paxwave_console.web.access import Access
from paxwave_console.web.app import application
from paxwave_lab.city.streets import city_corridor
from support.console import Answer

NOW_S = 1_800_000_000
HEALTH = {
    "position_period_s": 30,
    "position_age_s": 12,
    "listed_buses": 50,
    "followed_buses": 2,
    "dropped": [{"rule": "other_route", "buses": 30}, {"rule": "unknown_trip", "buses": 18, "lost_buses": 18}],
    "warnings": [{"name": "old_schedule", "words": "It <b>ended</b>."}],
}


def pages(told_s):
    city = City(lambda: NOW_S)
    city.take(cut(city_corridor(6, 3), "horizon"))
    for name in ("a0", "a1"):
        city.take([BusStates(arterial_id=name, time_s=told_s, transit_health=HEALTH)])
        city.take([BusStates(arterial_id=name, time_s=NOW_S)])

    async def read():
        async with TestClient(TestServer(application(city, None, Access(Settings())))) as client:
            return [await (await client.get(path)).text() for path in ("/", "/arterial?arterial=a0")]

    return [Answer(200, "", {}, text).words for text in asyncio.run(read())]


def test_the_console_says_how_many_buses_are_dropped_and_why():
    city, arterial = pages(NOW_S - 4)
    assert [page.count("old_schedule: It <b>ended</b>.") for page in (city, arterial)] == [1, 1]
    for words in (
        "18 of 20 buses dropped, most by unknown_trip",
        "2 of 50",
        "other_route 30 0",
        "unknown_trip 18 18 The sch",
    ):
        assert words in arterial


def test_word_of_a_feed_that_is_no_longer_renewed_is_not_shown():
    assert not any("old_schedule" in page or "Transit feed" in page for page in pages(NOW_S - 60))
