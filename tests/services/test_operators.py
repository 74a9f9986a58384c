"""Shadow, live and holds, with traffic running."""

import pytest

from paxwave.runtime.specs import cut
from paxwave.v1 import operations_pb2 as operations
from paxwave.v1.field_pb2 import Commands
from paxwave.v1.operations_pb2 import Switch
from paxwave.v1.plan_pb2 import GuardReport
from paxwave.v1.traffic_pb2 import TrafficSecond
from paxwave_gateway.switchboard import Switchboard
from paxwave_lab.city.field import City
from paxwave_lab.city.streets import city_corridor
from support.rehearsal import all_live, rehearsed

CORRIDOR = city_corridor(2, 2)


def run(switchboard, seconds, *specs):
    city = City(CORRIDOR, 1, 0)
    messages = rehearsed(CORRIDOR, specs or list(cut(CORRIDOR, "horizon")), seconds, switchboard, city)
    assert not city.violations
    return lambda kind: [message for message in messages if isinstance(message, kind)]


def held(**fields):
    switchboard = all_live(CORRIDOR)
    switchboard.add(Switch(arterial_id="a0", signal_ids=["a0s0"], action=operations.SWITCH_ACTION_HOLD, **fields))
    return switchboard


def strategies(commands, signal_id):
    return [next((each.strategy for each in told.commands if each.signal_id == signal_id), None) for told in commands]


@pytest.mark.parametrize("strategy", ["horizon", "pairwise", "tsp"])
def test_until_an_operator_says_so_plans_are_made_and_nothing_is_commanded_or_refused(strategy):
    of = run(Switchboard(), 150, *cut(CORRIDOR, strategy))
    assert not any(told.commands for told in of(Commands))
    assert sum(len(told.shadow_commands) for told in of(Commands)) > 0.9 * 2 * 150
    assert of(GuardReport) == []


def test_a_hold_keeps_its_stage_but_for_those_who_have_waited_too_long_and_then_lapses():
    of = run(held(stage_id="main", until_s=400), 410)
    assert strategies(of(Commands), "a0s0") == ["hold"] * 400 + ["horizon"] * 10
    assert set(strategies(of(Commands), "a0s1")) == {"horizon"}
    shown = [second.signals[0].stage_id for second in of(TrafficSecond)]
    assert 0.6 * len(shown) < shown.count("main") < len(shown)
    waits_s = [second.time_s - call.since_s for second in of(TrafficSecond) for call in second.calls]
    assert max(waits_s) < CORRIDOR.signals[0].max_wait_s + 40
    assert of(GuardReport) == []


def test_a_hold_with_no_stage_leaves_the_signal_to_its_own_timing():
    assert strategies(run(held(until_s=20), 25)(Commands), "a0s0") == [None] * 20 + ["horizon"] * 5


def test_going_back_to_shadow_ends_a_hold_for_good():
    switchboard = held(stage_id="main", until_s=400)
    for action in (operations.SWITCH_ACTION_SHADOW, operations.SWITCH_ACTION_LIVE):
        switchboard.add(Switch(arterial_id="a0", signal_ids=["a0s0"], action=action))
    assert switchboard.orders("a0") == ({"a0s0", "a0s1"}, {})


def test_every_strategy_takes_over_from_horizon_on_the_fly():
    specs = [next(cut(CORRIDOR, name)) for name in ("horizon", "pairwise", "horizon", "tsp", "horizon", "actuated")]
    for number, spec in enumerate(specs):
        spec.time_s = 70 * number
    told = strategies(run(all_live(CORRIDOR), 420, *specs)(Commands), "a0s0")
    assert told[69::70] == [spec.strategy for spec in specs]
