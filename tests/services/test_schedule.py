"""Live hours, trials, and signals with assumed values."""

import json
import time
from contextlib import closing

import pytest

from paxwave.corridor.files import load_corridor, save_corridor
from paxwave.corridor.hours import Hours, hours_text
from paxwave.corridor.layout import layouts
from paxwave.runtime.specs import cut
from paxwave.signals.state import SignalState
from paxwave.trial.blocks import Block, Blocks
from paxwave.trial.file import Trial, read_trial, write_trial
from paxwave.trial.schedule import Schedule
from paxwave.v1 import operations_pb2 as operations
from paxwave.v1.field_pb2 import Commands
from paxwave.v1.operations_pb2 import ArterialStatus, Switch
from paxwave.v1.plan_pb2 import GuardReport, Plan, Plans, PlanStep
from paxwave.v1.traffic_pb2 import Call, TrafficSecond
from paxwave_gateway.service import Gateway
from paxwave_lab.city.field import City
from paxwave_lab.city.streets import city_corridor
from paxwave_lab.local.stack import Stack
from support.cabinet import SECRETS, START_S, avenue, rig
from support.corridors import TWO_SIGNALS
from support.rehearsal import all_live, rehearsed
from support.tools import command

CORRIDOR = city_corridor(2, 2)
OFF = Blocks([Block(20, 50, False, 1), Block(50, 80, True, 1)])


def assuming(corridor):
    first = corridor.signals[0].model_copy(update={"assumed": ("timing", "volumes")})
    return corridor.model_copy(update={"signals": (first, *corridor.signals[1:])})


def run(seconds, *switches, corridor=CORRIDOR, strategy="horizon"):
    """Returns how the first signal was treated in each second, and every message."""
    switchboard, city = all_live(corridor), City(corridor, 1, 0)
    for switch in switches:
        switchboard.add(Switch(arterial_id="a0", **{"signal_ids": ["a0s0"]} | switch))
    messages = rehearsed(corridor, list(cut(corridor, strategy)), seconds, switchboard, city)
    assert not city.violations
    treated = [
        [each.strategy for each in told.commands if each.signal_id == "a0s0"]
        + [each.cause for each in told.handed_back if each.signal_id == "a0s0"]
        + ["shadow" for each in told.shadow_commands if each.signal_id == "a0s0"]
        for told in messages
        if isinstance(told, Commands)
    ]
    return [" ".join(each) for each in treated], messages


def trial(blocks=OFF, action=operations.SWITCH_ACTION_START_TRIAL):
    return {"action": action, "blocks": blocks.messages()}


@pytest.mark.parametrize("strategy", ["horizon", "actuated"])
def test_in_an_off_block_nothing_is_commanded_and_nothing_is_amiss(strategy):
    treated, messages = run(90, trial(), strategy=strategy)
    assert treated == [strategy] * 20 + ["trial"] * 30 + [strategy] * 40
    assert not [each for each in messages if isinstance(each, GuardReport)]
    statuses = {each.time_s: each.signals[0] for each in messages if isinstance(each, ArterialStatus)}
    assert (statuses[20].driving, statuses[50].driving) == (operations.DRIVING_SCHEDULED_OFF, operations.DRIVING_LIVE)
    assert statuses[20].obstacle == "the trial is in an off block"


def test_live_hours_are_on_the_corridors_own_clock():
    """Event time 0 is 16:00 on a Wednesday in Los Angeles."""
    hours = (Hours(days=("wed",), hours="16:01-16:02"),)
    arterials = (CORRIDOR.arterials[0].model_copy(update={"live_hours": hours}),)
    corridor = CORRIDOR.model_copy(update={"arterials": arterials, "time_zone": "America/Los_Angeles"})
    assert run(130, corridor=corridor)[0] == ["schedule"] * 60 + ["horizon"] * 60 + ["schedule"] * 10


def test_a_hold_outranks_an_off_block():
    hold = {"action": operations.SWITCH_ACTION_HOLD, "stage_id": "main", "until_s": 30}
    assert run(55, trial(), hold)[0] == ["hold"] * 30 + ["trial"] * 20 + ["horizon"] * 5


def test_a_trial_turns_no_signal_live():
    assert set(run(70, {"action": operations.SWITCH_ACTION_SHADOW}, trial())[0]) == {"shadow"}


def test_a_stopped_trial_leaves_its_signals_live():
    stop = trial(OFF.until(30), operations.SWITCH_ACTION_STOP_TRIAL)
    assert run(55, trial(), stop)[0] == ["horizon"] * 20 + ["trial"] * 10 + ["horizon"] * 25


def test_a_signal_with_assumed_values_is_not_driven_though_it_was_turned_live_before():
    treated, messages = run(10, corridor=assuming(CORRIDOR))
    assert set(treated) == {"shadow"}
    first, second = [each for each in messages if isinstance(each, ArterialStatus)][-1].signals
    assert "assumed values for its timing and volumes" in first.obstacle
    assert second.driving == operations.DRIVING_LIVE


@pytest.mark.slow
def test_an_operator_starts_stops_and_resumes_a_trial_on_the_embedded_bus(tmp_path):
    save_corridor(assuming(load_corridor(TWO_SIGNALS)), corridor := tmp_path / "corridor.yaml")
    file, now_s = tmp_path / "trial.json", int(time.time())
    with closing(Stack(tmp_path, brokers=())) as stack:
        stack.start("all", "--corridor", str(corridor), "--audit", str(tmp_path / "audit")).await_ready()

        def gateway(*words, status=0):
            return command(stack.environment(), "gateway", *words, status=status)

        assert "first: it cannot go live" in gateway("live", "main", status=2)
        gateway("live", "main", "second")
        said = gateway("trial", "main", "--days", "7", "--hours", "07:00-19:00", "--out", file)
        assert "first: in shadow" in said
        assert 82 <= len(read_trial(file).blocks) <= 84
        assert "under way" in gateway("trial", "main", "--days", "7", "--out", tmp_path / "other.json", status=2)
        gateway("trial", "main", "--stop", "--out", file)
        assert len(read_trial(file).blocks) <= 1
        write_trial(file, Trial("main", Blocks([Block(now_s, now_s + 3600, False, 1)])), None)
        gateway("trial", "main", "--resume", file)
        (status,) = json.loads(gateway("status", "--json"))["arterials"]
    assert [signal["driving"] for signal in status["signals"]] == ["DRIVING_SHADOW", "DRIVING_SCHEDULED_OFF"]
    assert int(status["trial_until_s"]) == now_s + 3600


def test_a_signal_is_switched_off_only_once_a_long_wait_has_been_served():
    (layout,), kept = layouts(load_corridor(TWO_SIGNALS)), []
    handlers = Gateway(layout, schedule=Schedule(layout, lambda: Blocks([Block(1001, 2000, False, 1)]))).handlers()
    status = SignalState.on_own_plan(layout.timings["first"], 1000).status()
    for now_s, since_s in {1000: 930, 1001: 930, 1002: 930, 1003: 1000, 1004: 930}.items():
        calls = [Call(signal_id="first", group_id="eb-left", since_s=since_s)]
        handlers[TrafficSecond](TrafficSecond(time_s=now_s, signals=[status], calls=calls))
        plan = Plan(signal_id="first", issued_s=now_s, expires_s=now_s + 3, steps=[PlanStep(stage_id=status.stage_id)])
        told, *_ = handlers[Plans](Plans(time_s=now_s, plans=[plan]))
        kept.append(bool(told.commands))
    assert kept == [True, True, True, False, False]


def test_a_real_controller_is_let_go_when_the_live_hours_end(monkeypatch):
    monkeypatch.setenv("COMMUNITY", SECRETS["COMMUNITY"])
    corridor = avenue()
    hours = (Hours(hours=hours_text(START_S - 600, end_s := (START_S + 80) // 60 * 60)),)
    arterials = (corridor.arterials[0].model_copy(update={"live_hours": hours}),)
    with rig("actuated", corridor=corridor.model_copy(update={"arterials": arterials})) as street:
        street.controlled(end_s - START_S - 1)
        assert street.commanded
        street.controlled(3)
        assert (street.commanded, street.obstacle) == (False, None)
