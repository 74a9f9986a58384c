import asyncio
import gzip
import io

import aiohttp
import pytest

from paxwave.errors import InputError
from paxwave.field.transit import Push, Transit
from paxwave.runtime.settings import Settings
from paxwave_feeds.fetching import fetchers
from paxwave_feeds.push import PATH, accepting
from paxwave_lab.local.ports import free_port
from support.answering import answering
from support.cabinet import SECRETS, START_S
from support.transit import ZONE, message, vehicle

FEED = message(START_S, vehicle(0)).SerializeToString()
KEY = SECRETS["AUTH_KEY"]


def fetched(answers, **key):
    """Each call's snapshot and the wait after it, and the requests."""
    seen, results = [], []

    async def run():
        async with answering(answers, seen) as url, aiohttp.ClientSession() as session:
            (fetcher,) = fetchers(Transit(gtfs="unused", positions={"url": url, **key}, period_s=10), ZONE)
            while answers:
                results.append((await fetcher.fetch(session), fetcher.wait_s))

    asyncio.run(run())
    return results, seen


def test_an_unchanged_feed_is_not_fetched_again():
    headers = {"ETag": '"a"', "Last-Modified": "Mon, 05 Jan 2026 12:00:00 GMT", "Content-Encoding": "gzip"}
    answers = [{"body": gzip.compress(FEED), "headers": headers}, {"status": 304}]
    ((first, _), second), seen = fetched(answers, key_env="AUTH_KEY", key_header="api_key")
    assert (first.fixes[0].vehicle_id, second) == ("bus", (None, 10))
    assert [seen[1].headers[name] for name in ("If-None-Match", "If-Modified-Since", "api_key")] == [
        *list(headers.values())[:2],
        KEY,
    ]


def test_failures_back_off_and_the_key_is_neither_logged_nor_redirected(caplog):
    answers = [{"status": 500}, {"body": b"<html>"}, {"status": 302, "headers": {"Location": "/elsewhere"}}]
    answers += [{"status": 429, "headers": {"Retry-After": "900"}}, {"status": 401}, {"body": FEED}]
    results, seen = fetched(answers, key_env="AUTH_KEY", key_query="token")
    for (_, wait_s), longest_s in zip(results, (20, 40, 80, 900, 300, 10), strict=True):
        assert 0.75 * longest_s <= wait_s <= longest_s
    assert {(request.path, request.query["agency"], request.query["token"]) for request in seen} == {
        ("/vehicles", "AC", KEY)
    }
    warnings = "\n".join(record.getMessage() for record in caplog.records if record.name.startswith("paxwave"))
    assert ("check the key" in warnings, KEY in warnings) == (True, False)


def test_a_provider_s_limit_is_shared_by_both_addresses():
    both = {name: {"url": "http://127.0.0.1/"} for name in ("positions", "trip_updates")}
    assert [each.wait_s for each in fetchers(Transit(gtfs="unused", calls_per_hour=60, **both), ZONE)] == [120, 120]


def test_positions_may_be_pushed_with_a_token():
    push, taken, token = Push(port=free_port(), token_env="AUTH_KEY"), [], {"Authorization": f"Bearer {KEY}"}
    table = b"vehicle_id,timestamp,latitude,longitude,load\n9,2026-01-05 04:00:00,37.8,-122.3,31"
    calls = [
        (FEED, token),
        (table, token),
        (FEED, {}),
        (FEED, token | {"Origin": "null"}),
        (b"?", token),
        (b" " * (5 << 20), token),
    ]

    async def run():
        async with (
            accepting(push, Settings(), ZONE, taken.append),
            aiohttp.ClientSession(f"http://127.0.0.1:{push.port}") as session,
        ):
            return [
                (await session.post(PATH, data=io.BytesIO(body), headers=headers)).status for body, headers in calls
            ]

    assert asyncio.run(run()) == [202, 202, 401, 403, 400, 413]
    assert [(fix.vehicle_id, fix.time_s, fix.load_persons) for each in taken for fix in each.fixes] == [
        ("bus", START_S, None),
        ("9", START_S, 31),
    ]


def test_pushing_beyond_loopback_needs_a_token_and_tls():
    opening = accepting(Push(host="0.0.0.0", port=free_port(), token_env="AUTH_KEY"), Settings(), ZONE, print)
    with pytest.raises(InputError, match="beyond loopback"):
        asyncio.run(opening.__aenter__())
