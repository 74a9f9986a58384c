"""Controllers that are slow, lossy or dead, beside sound ones, over real UDP and on a simulated clock."""

import asyncio
import socket
import threading
import time
from collections import defaultdict
from contextlib import closing, suppress
from itertools import pairwise

import pytest

from paxwave.corridor.layout import layouts
from paxwave.field import oids
from paxwave.field.file import FieldFile
from paxwave.field.snmp import ControllerError, Manager
from paxwave.field.turns import next_turn_s
from paxwave.runtime.specs import Specs, cut
from paxwave.v1.field_pb2 import Commands
from paxwave_feeds.poll_jobs import PollJobs
from paxwave_gateway.ntcip.actuator import Actuator
from paxwave_lab.city.streets import city_corridor, with_controllers
from paxwave_lab.virtual.agent import Security
from paxwave_lab.virtual.bank import Bank
from support.cabinet import START_S, avenue
from support.network import network

SETTLE_S, RUN_S, ROLLOUT_S = 10, 70, 40
"""The run holds a reading of every controller's settings."""
OPEN = Security(None, "public")
HOLD = (*oids.HOLD, 1)


def field_on(ports, hosts=None):
    entries = [
        {"id": name, "host": (hosts or {}).get(name, "127.0.0.1"), "port": port, "write": "timing"}
        for name, port in ports.items()
    ]
    return FieldFile(version=1, controllers=entries)


def run_city(monkeypatch, links, hosts=None, rollout=False):
    """`links` gives each controller's delay and loss. Returns by controller when its polls ended and its holds came."""
    corridor, polled_s, held_s = with_controllers(city_corridor(len(links))), defaultdict(list), defaultdict(list)
    bank, specs = Bank(layouts(corridor), START_S, security=OPEN, step=5), Specs()
    for spec in cut(corridor, "horizon"):
        specs.add(spec)
        if rollout:
            specs.add(type(spec)(**{f.name: value for f, value in spec.ListFields()} | {"time_s": START_S + ROLLOUT_S}))

    def answering(name):
        def answer(datagram):
            unit, sets = bank.controllers[name], bank.controllers[name].sets
            reply = bank.agents[name].answer(datagram)
            held_s[name] += [time.time() - START_S] * bool(unit.sets > sets and unit.remote.hold)
            return reply

        return answer

    def take(events):
        polled_s[events[0].controller_id].append(time.time() - START_S)

    async def run(field):
        actuator = Actuator(field, specs, lambda arterial_id: True)
        with closing(Manager(field)) as manager:
            jobs = PollJobs(manager).jobs({signal.id: [signal.controller] for signal in corridor.signals}, take)
            tasks = [asyncio.create_task(job()) for job in (*jobs, actuator.run)]
            for now_s in range(START_S, START_S + RUN_S):
                await asyncio.sleep(now_s + 0.25 - time.time())
                bank.advance(now_s)
                for arterial in corridor.arterials:
                    told = [{"signal_id": name, "stage_id": "cross"} for name in arterial.signals]
                    actuator.take(Commands(arterial_id=arterial.id, time_s=now_s, commands=told))
            assert not any(task.done() for task in tasks)
            await asyncio.sleep(0.7)
            for task in tasks:
                task.cancel()
            await asyncio.wait(tasks)

    with network(monkeypatch, START_S) as net:
        ports = {name: net.serve(answering(name), *link) for name, link in zip(bank.agents, links, strict=True)}
        net.run(run(field_on(ports, hosts)))
    assert bank.violations == []
    return (
        [[at_s for at_s in each[name] if SETTLE_S <= at_s < RUN_S] for name in ports] for each in (polled_s, held_s)
    )


def longest_gap_s(times_s):
    return max(later - earlier for earlier, later in pairwise([SETTLE_S, *times_s, RUN_S]))


SOUND, DEAD, SLOW, POOR = (0, 0), (0, 1), (0.15, 0), (0.15, 0.02)
ON_TIME_S = pytest.approx([second + 0.25 for second in range(SETTLE_S, RUN_S)], abs=0.01)


def test_with_a_tenth_dead_and_most_slow_and_lossy_the_rest_are_polled_and_driven_on_time(monkeypatch):
    links = [DEAD, SOUND, SLOW, *[POOR] * 7] * 2
    for link, polled_s, held_s in zip(links, *run_city(monkeypatch, links), strict=True):
        if link in (SOUND, SLOW):  # even the readings of a slow one's own settings and volumes hold up nothing
            assert (len(polled_s), held_s) == (5 * (RUN_S - SETTLE_S), ON_TIME_S)
            assert link == SLOW or 0.8 < polled_s[4] % 1 < 0.91
        elif link == POOR:  # the feeds give up on a controller after 3 s, and the shortest back-up time is 2 s
            assert (longest_gap_s(polled_s) < 2, longest_gap_s(held_s) < 2) == (True, True)
        else:
            assert polled_s == held_s == []


def test_a_rollout_does_not_wait_for_a_dead_controller_to_be_handed_back(monkeypatch):
    _, (_, held_s) = run_city(monkeypatch, [DEAD, SOUND], rollout=True)
    assert longest_gap_s(held_s) < 1.1


def test_names_that_are_slow_to_resolve_hold_up_no_other_controller_and_no_thread_pool(monkeypatch):
    resolve, answered, asked = socket.getaddrinfo, threading.Event(), []

    def slow_resolver(host, port, family, kind, protocol, flags):
        if host.startswith("cabinet") and not flags:
            asked.append(host)
            if host != "cabinet-quick":
                answered.wait()
            host = "127.0.0.1"
        return resolve(host, port, family, kind, protocol, socket.AI_NUMERICHOST)

    async def run(ports):
        names = {name: f"cabinet-{name}" for name in ports}
        with closing(Manager(field_on(ports, names))) as manager:
            *slow, quick = (asyncio.create_task(client.get([HOLD])) for client in manager.clients.values())
            async with asyncio.timeout(20):
                assert await asyncio.to_thread(len, slow) == 40
                assert (await quick, any(task.done() for task in slow)) == ([0], False)
                answered.set()
                assert await slow[0] == [0]
            for task in slow:
                task.cancel()

    monkeypatch.setattr(socket, "getaddrinfo", slow_resolver)
    with Bank(layouts(avenue()), START_S, security=OPEN) as bank:
        try:
            asyncio.run(run(dict.fromkeys([*map(str, range(40)), "quick"], bank.ports["ashby"])))
        finally:
            answered.set()
    assert len(asked) == len(set(asked)) == 41


def test_a_name_that_is_not_known_is_reported_and_looked_up_again(monkeypatch):
    known, resolve = {}, socket.getaddrinfo
    monkeypatch.setattr(
        socket, "getaddrinfo", lambda h, *more: resolve(known.get(h, h), *more[:4], socket.AI_NUMERICHOST)
    )
    monkeypatch.setattr("paxwave.field.snmp.address.LOOK_AGAIN_S", 0)
    with (
        Bank(layouts(avenue()), START_S, security=OPEN) as bank,
        asyncio.Runner() as runner,
        closing(Manager(field_on(bank.ports, {"ashby": "cabinet"}))) as manager,
    ):
        with pytest.raises(ControllerError, match=r"cabinet:\d+ cannot be reached \(its name is not known\)"):
            runner.run(manager.clients["ashby"].get([HOLD]))
        known["cabinet"] = "127.0.0.1"
        assert runner.run(manager.clients["ashby"].get([HOLD])) == [0]


@pytest.mark.parametrize("fault", ["late", "repeated", "from elsewhere"])
def test_only_its_own_reply_answers_a_request(monkeypatch, fault):
    bank, replies = Bank(layouts(avenue()), START_S, security=OPEN), []

    def take(listener, datagram, peer):
        """The holds go up by one with each request, and the right reply to the second comes last."""
        bank.controllers["ashby"].remote.hold += 1
        replies.append(bank.agents["ashby"].answer(datagram))
        if len(replies) == 2 and fault == "from elsewhere":
            net.socket().sendto(replies[1][:-1] + b"\x09", peer)
        elif len(replies) == 2:
            listener.sendto(replies[0], peer)
        if len(replies) == 2 or fault != "late":
            asyncio.get_running_loop().call_later(0.1, listener.sendto, replies[-1], peer)

    with network(monkeypatch, START_S) as net, closing(Manager(field_on({"ashby": net.listen(take)}))) as manager:
        with suppress(ControllerError):
            net.run(manager.clients["ashby"].get([HOLD], tries=1))
        assert net.run(manager.clients["ashby"].get([HOLD], tries=1)) == [2]


def test_a_write_is_not_tried_again_once_the_right_to_drive_is_lost(monkeypatch):
    sent = []
    with (
        network(monkeypatch, START_S) as net,
        closing(Manager(field_on({"1": net.serve(sent.append)}))) as manager,
        pytest.raises(ControllerError, match="no longer has the right"),
    ):
        net.run(manager.clients["1"].set({HOLD: 2}, lambda: not sent))
    assert len(sent) == 1


def test_the_settings_of_a_city_s_controllers_are_read_all_through_the_minute():
    waits_s = [next_turn_s(str(number), START_S, 60) - START_S for number in range(600)]
    assert all(0 < wait_s <= 60 for wait_s in waits_s)
    assert max(sum(second < wait_s <= second + 1 for wait_s in waits_s) for second in range(60)) < 25
