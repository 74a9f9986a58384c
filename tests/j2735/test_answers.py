"""An answer is true: it is compared with what a virtual controller shows, with every service in between."""

from contextlib import contextmanager
from types import SimpleNamespace

import pytest

from paxwave.runtime.embedded import EmbeddedCity
from paxwave.v1 import operations_pb2 as operations
from paxwave.v1.field_pb2 import Commands
from paxwave.v1.operations_pb2 import Switch
from paxwave_cli.services import deciding_roles
from paxwave_gateway.role import GatewayRole
from paxwave_gateway.switchboard import Switchboard
from support.cabinet import SECRETS, rig
from support.roadside import Counter, srm

NORTHBOUND, EASTBOUND = 11, 31
PHASES = {NORTHBOUND: 2, EASTBOUND: 4}


class Street:
    def __init__(self, cabinet):
        self.cabinet, self.counter, self._switchboard = cabinet, Counter(roles=["transit", "fire"]), Switchboard()
        self._gateway = GatewayRole(self._switchboard, "test", 1, lambda arterial_id: True, cabinet.actuator)
        self._city, self.commands = EmbeddedCity([*deciding_roles(), self._gateway], cabinet.specs), []

    @property
    def now_s(self):
        return self.cabinet.now_s

    def switch(self, action, **more):
        self._switchboard.add(
            Switch(arterial_id="san-pablo", time_s=self.now_s, signal_ids=["ashby"], action=action, **more)
        )

    def ask(self, in_s, lane=EASTBOUND, **more):
        assert self.counter.ask(srm(self.now_s, self.now_s + in_s, ("lane", lane), **more), self.now_s) == []

    def seconds(self, count):
        """The answers after each."""
        answers = []
        for _ in range(count):
            (report,) = self.cabinet.polled(1, silent=True)
            output = self._city.publish(self.counter.second(self.now_s)) + self._city.publish(report)
            for message in output:
                self._gateway.logged(message)
            self.commands += [message for message in output if isinstance(message, Commands)]
            self.counter.driving.take(output)
            answers += self.counter.desk.answers(self.counter.unit, self.now_s)
        return answers

    def until_red(self, lane):
        while PHASES[lane] not in self.cabinet.unit.greens:
            self.seconds(1)
        while PHASES[lane] in self.cabinet.unit.greens:
            self.seconds(1)


@pytest.fixture
def street(monkeypatch):
    monkeypatch.setenv("COMMUNITY", SECRETS["COMMUNITY"])

    @contextmanager
    def opened(strategy="horizon", write="timing", live=True):
        with rig(strategy, write) as cabinet:
            monkeypatch.setattr("paxwave_gateway.role.time", SimpleNamespace(time=lambda: cabinet.now_s))
            made = Street(cabinet)
            if live:
                made.switch(operations.SWITCH_ACTION_LIVE)
            made.seconds(40)
            yield made

    return opened


def test_a_fire_engine_gets_a_green_that_it_would_have_missed(street):
    def green_on_arrival(asks):
        with street() as made:
            made.until_red(EASTBOUND)
            made.seconds(20)
            if asks:
                made.ask(45, role="fire")
            answers = [each.status for each in made.seconds(45)]
            return PHASES[EASTBOUND] in made.cabinet.unit.greens, answers[:1] + answers[-1:]

    assert green_on_arrival(asks=False) == (False, [])
    assert green_on_arrival(asks=True) == (True, ["processing", "granted"])


def test_whenever_a_bus_is_told_granted_the_controller_is_green_for_its_arrival(street):
    granted = refused_green = 0
    with street() as made:
        for number in range(14):
            lane = (NORTHBOUND, EASTBOUND)[number % 3 % 2]
            made.ask(in_s := 4 + number * 5 % 13, lane, vehicle=number)
            told = {each.status for each in made.seconds(in_s) if each.request.vehicle.number == number}
            is_green = PHASES[lane] in made.cabinet.unit.greens
            assert is_green or "granted" not in told, number
            granted, refused_green = granted + ("granted" in told), refused_green + (not is_green)
    assert granted > 3
    assert refused_green > 0


def test_a_vehicle_that_never_comes_runs_out_of_time_and_cannot_start_again(street):
    with street() as made:
        told = []
        for _ in range(30):
            made.ask(5, role="fire")
            told += [each.status for each in made.seconds(2)]
        assert told.index("maxPresence") == pytest.approx(45, abs=2)
        assert set(told[48:]) == {"maxPresence"}
        made.ask(5, role="fire", asked={"requestID": 2})
        assert {each.status for each in made.seconds(3)} == {"reserviceLocked"}


def rejection(made):
    made.ask(10)
    answer = made.seconds(4)[-1]
    return answer.status == "rejected" and answer.why


def test_a_request_is_rejected_wherever_paxwave_will_do_nothing(street):
    with street(live=False) as made:
        assert rejection(made) == "the signal is in shadow"
        made.switch(operations.SWITCH_ACTION_LIVE)
        made.seconds(40)
        assert not rejection(made)
        made.switch(operations.SWITCH_ACTION_HOLD, stage_id="cross", until_s=made.now_s + 5)
        assert rejection(made) == "an operator holds the signal"
        made.seconds(10)
        assert not rejection(made)
        assert made.counter.desk.answers(made.counter.unit, made.now_s + 7)[0].why == "no gateway is driving the signal"
        made.cabinet.unit.preempt()
        assert "pre-empt" in rejection(made)


def test_a_strategy_that_weighs_no_vehicle_rejects_every_request(street):
    with street("actuated") as made:
        assert rejection(made) == "strategy actuated takes no notice of requests"


def test_a_controller_that_decides_for_itself_is_asked_and_nothing_is_promised(street):
    with street("priority", "priority") as made:
        made.ask(15)
        assert {each.status for each in made.seconds(15)} == {"processing"}
        assert {each.lane_group_id for commands in made.commands for each in commands.requests} == {"ashby-eb"}
        made.ask(15, lane=13)
        assert "no `priority_strategies` for ashby-nb-left" in made.seconds(1)[0].why
