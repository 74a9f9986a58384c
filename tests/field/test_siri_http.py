"""Polling, pushing and subscribing, against a producer on loopback."""

import asyncio
import time
from contextlib import aclosing
from datetime import UTC, datetime
from xml.etree import ElementTree

import aiohttp
import pytest

from paxwave.field.transit import Subscription, Transit
from paxwave.runtime.settings import Settings
from paxwave.transit.fleet import Fleet
from paxwave.transit.health.watch import FeedWatch
from paxwave.transit.snapshots import snapshot_of
from paxwave_feeds.fetching import fetchers
from paxwave_feeds.jobs import Crew
from paxwave_feeds.live_transit import LiveTransit
from paxwave_feeds.subscription import Subscriber
from paxwave_lab.local.ports import free_port
from support.answering import answering
from support.cabinet import SECRETS
from support.siri import NOW, activity, delivery, elements, siri
from support.transit import ZONE

KEY, SIRI = SECRETS["AUTH_KEY"], {"": "http://www.siri.org.uk/siri"}


def stamp(time_s):
    return datetime.fromtimestamp(time_s, UTC).isoformat()


def response(**status):
    return {"body": siri(elements(SubscriptionResponse=elements(ResponseStatus=elements(**status))))}


@pytest.mark.parametrize(("kind", "call"), [("siri", "VehicleMonitoringRequest"), ("soap", "GetVehicleMonitoring")])
def test_a_request_is_posted_with_the_key_as_its_requestor_and_an_error_does_not_show_the_key(kind, call):
    refusal, seen = delivery(elements(ErrorCondition=elements(Description=f"Who is {KEY}?"))), []

    async def run():
        answers = [{"body": delivery(activity())}, {"body": refusal}]
        async with answering(answers, seen) as url, aiohttp.ClientSession() as session:
            transit = Transit(gtfs="unused", positions={"url": url, "request": kind, "key_env": "AUTH_KEY"})
            (fetcher,) = fetchers(transit, ZONE)
            return await fetcher.fetch(session), await fetcher.fetch(session), fetcher.failure

    first, second, failure = asyncio.run(run())
    assert (first.fixes[0].vehicle_id, second, failure.endswith("Who is ***?")) == ("bus", None, True)
    sent = ElementTree.fromstring(seen[0].body)
    assert (seen[0].method, sent.findtext(".//RequestorRef", namespaces=SIRI)) == ("POST", KEY)
    assert sent.find(f".//{{*}}{call}") is not None


def test_a_producer_is_subscribed_to_and_its_deliveries_and_heartbeats_are_acknowledged():
    port, seen, watch = free_port(), [], FeedWatch(Fleet(None))

    async def run():
        async with answering([response(Status="true")], seen) as url, aclosing(Crew()) as crew:
            subscribe = {"url": url, "requestor": "A & B", "reply_to": f"http://127.0.0.1:{port}/v1/positions"}
            transit = Transit(gtfs="unused", push={"port": port, "token_env": "AUTH_KEY", "subscribe": subscribe})
            await crew.start("transit", LiveTransit(transit, ZONE, Settings(), watch).jobs)
            while not seen:
                await asyncio.sleep(0.01)
                crew.check()
            address = ElementTree.fromstring(seen[0].body).findtext(".//ConsumerAddress", namespaces=SIRI)
            heartbeat = siri(elements(HeartbeatNotification=elements(RequestTimestamp=NOW, Status="true")))
            calls = [
                (address, delivery(activity(at=stamp(time.time())))),
                (address, heartbeat),
                (address[:-1], heartbeat),
            ]
            async with aiohttp.ClientSession() as session:
                answers = [await session.post(to, data=body) for to, body in calls]
                return [each.status for each in answers], await answers[0].read()

    statuses, acknowledgement = asyncio.run(asyncio.wait_for(run(), 30))
    assert (statuses, list(watch.fleet.buses)) == ([200, 200, 401], ["bus"])
    told = ElementTree.fromstring(acknowledgement).find("DataReceivedAcknowledgement", SIRI)
    assert [told.findtext(name, namespaces=SIRI) for name in ("RequestMessageRef", "Status")] == ["m1", "true"]


def test_a_subscription_is_renewed_halfway_after_silence_or_when_it_ends_and_a_refusal_is_named():
    now_s = time.time()
    answers = [response(Status="true", ValidUntil=stamp(now_s + 100)), {"body": b""}]
    answers.append(response(Status="false", ErrorCondition="<AccessNotAllowedError/>"))

    async def run():
        async with answering(answers, seen := []) as url, aiohttp.ClientSession() as session:
            subscriber = Subscriber(Subscription(url=url, reply_to="http://127.0.0.1/v1/positions"), None)
            for not_yet_s, due_s in ((40, 60), (80, 120)):
                await subscriber.subscribe(session)
                assert (subscriber.is_due(now_s + not_yet_s), subscriber.is_due(now_s + due_s)) == (False, True)
            subscriber.heard(snapshot_of(siri("<SubscriptionTerminatedNotification/>"), "push", ZONE))
            assert subscriber.is_due(now_s)
            await subscriber.subscribe(session)
            assert "refused the subscription: accessnotallowederror" in subscriber.failure
            ids = {ElementTree.fromstring(each.body).findtext(".//{*}SubscriptionIdentifier") for each in seen}
            assert len(ids) == 1

    asyncio.run(run())
