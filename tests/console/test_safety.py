"""What operators are told of safety faults, and of what the guard does."""

import asyncio
import html
import re
from contextlib import closing

import pytest
from aiohttp.test_utils import TestClient, TestServer

from paxwave.runtime import safety_words
from paxwave.runtime.recording import Recorder
from paxwave.runtime.settings import Settings
from paxwave.runtime.specs import cut
from paxwave.signals.state import SignalState
from paxwave.v1 import operations_pb2 as operations
from paxwave.v1.field_pb2 import Commands
from paxwave.v1.operations_pb2 import ArterialStatus
from paxwave.v1.plan_pb2 import GuardReport, Plan, Plans
from paxwave.v1.traffic_pb2 import TrafficSecond
from paxwave_cli.words import plan_words
from paxwave_console.city import City
from paxwave_console.health import FAULT_SHOWN_S, SERIOUS, SOUND, health_of
from paxwave_console.web.access import Access
from paxwave_console.web.app import application
from paxwave_gateway.faults import FAULT_KINDS, HAND_BACK_S
from paxwave_lab.city.streets import city_corridor
from support.corridors import ROOT

NOW_S = 1_800_000_000
CORRIDOR = city_corridor(4, 2)
SIGNAL = CORRIDOR.signals[0]
SHOWING, NEXT = (stage.id for stage in SIGNAL.stages[:2])
KEY = {"arterial_id": "a0", "time_s": NOW_S}
UNSERVED = {"signal_id": SIGNAL.id, "kind": "unserved_call", "detail": "a call for <phase 9> has stood for 215 s"}


def watching(*messages):
    city = City(lambda: NOW_S + 3)
    city.take([*cut(CORRIDOR, "horizon"), *messages])
    return city


def second(time_s, stage_id, guard_rule="", overdue=""):
    """The first signal shows its first stage, the plan is to change, and the gateway commands `stage_id`."""
    timing = watching().arterial("a0").layout.timings[SIGNAL.id]
    states = (SignalState.on_own_plan(timing, at_s).status() for at_s in range(NOW_S - 200, NOW_S - 10))
    status = next(each for each in states if each.stage_id == SHOWING)
    steps = [{"stage_id": SHOWING, "end_s": time_s}, {"stage_id": NEXT, "end_s": time_s + 20}]
    reason = {"other_stage_id": SHOWING, "gained_person_s": 9, "overdue_group_id": overdue}
    plan = {"signal_id": SIGNAL.id, "strategy": "horizon", "issued_s": time_s, "expires_s": time_s + 3}
    told = {"signal_id": SIGNAL.id, "strategy": "horizon", "plan_issued_s": time_s, "stage_id": stage_id}
    calls = [{"signal_id": SIGNAL.id, "group_id": overdue, "since_s": time_s - 120}] * bool(overdue)
    key = KEY | {"time_s": time_s}
    return [
        TrafficSecond(**key, signals=[status], calls=calls),
        Plans(**key, plans=[Plan(**plan, steps=steps, reason=reason)]),
        Commands(**key, commands=[told | {"guard_rule": guard_rule}]),
    ]


def decisions(*messages):
    return [(each.what, each.why) for each in watching(*messages).arterial("a0").decisions.recent]


def pages(city, *paths):
    async def fetch():
        async with TestClient(TestServer(application(city, None, Access(Settings())))) as client:
            return [await (await client.get(path, raise_for_status=True)).text() for path in paths]

    return asyncio.run(fetch())


def test_a_fault_is_on_the_city_page_the_arterial_and_the_signal_s_decisions():
    city = watching(*second(NOW_S, SHOWING), GuardReport(**KEY, faults=[UNSERVED], fallen_back_signal_ids=[SIGNAL.id]))
    fallen = {"signal_id": SIGNAL.id, "driving": operations.DRIVING_FALLEN_BACK, "obstacle": "handed back for 15 min"}
    city.note_statuses([ArterialStatus(arterial_id="a0", signals=[fallen])])
    whole, arterial, decided = pages(city, "/", "/arterial?arterial=a0", f"/decisions?arterial=a0&signal={SIGNAL.id}")
    assert re.findall(r'<tr id="arterial (\w+)"', whole) == ["a0", "a1"]  # ahead even of a silent arterial
    assert "Safety fault: a call was not served in time" in whole
    assert "handed back for 15 min" in arterial
    for page in (arterial, decided):
        assert html.escape(UNSERVED["detail"]) in re.search(r'class="banner">Safety fault at .*', page)[0]
        assert "handed back to its own timing after a safety fault" in page
        assert "It had no valid plan" not in page


def test_a_fault_outlasts_the_hand_back_and_a_silence_and_then_clears():
    arterial = watching(GuardReport(**KEY, faults=[UNSERVED])).arterial("a0")
    resumed, later = (health_of(arterial, None, NOW_S + after_s) for after_s in (HAND_BACK_S + 1, FAULT_SHOWN_S))
    assert [check.subject for check in resumed.troubles] == ["Controllers", "Safety"]
    assert (resumed.checks[0].gravity, later.checks[0].gravity, later.faults) == (SERIOUS, SOUND, {})


def test_a_hand_back_is_told_once_with_its_cause():
    left = [{"signal_id": SIGNAL.id, "cause": "overload"}]
    messages = []
    for key in (KEY, KEY | {"time_s": NOW_S + 1}):
        messages += [TrafficSecond(**key), Plans(**key, handed_back=left), Commands(**key, handed_back=left)]
    ((what, why),) = decisions(*messages)
    assert what == "Left the signal to its own timing"
    assert why.startswith("Queues that compete for its green do not clear")


def test_a_green_held_for_the_dilemma_zone_is_told_once_and_then_the_change():
    held = [message for n in (0, 1) for message in second(NOW_S + n, SHOWING, "dilemma_zone")]
    (kept, why), (changed, _) = decisions(*held, *second(NOW_S + 2, NEXT))
    assert (kept, changed) == (f"Kept stage {SHOWING} green for safety", f"Changed from stage {SHOWING} to {NEXT}")
    assert why.startswith("The gateway held the green for a vehicle in the dilemma zone")


def test_a_green_ended_at_its_hard_maximum_is_not_given_the_plan_s_reason():
    assert decisions(*second(NOW_S, NEXT, "max_green"), *second(NOW_S + 1, NEXT)) == [
        (f"Changed from stage {SHOWING} to {NEXT}", "The gateway ended the green at its hard maximum.")
    ]


@pytest.mark.parametrize(
    ("rule", "words"),
    [("yellow_trap", "oncoming traffic keeps its green"), ("head_start", "the head start"), ("new", "a safety rule")],
)
def test_a_refusal_says_what_the_plan_would_have_done(rule, words):
    ((what, why),) = decisions(GuardReport(**KEY, refusals=[{"signal_id": SIGNAL.id, "rule": rule, "detail": "why"}]))
    assert what == "Refused a plan"
    assert re.fullmatch(rf"It would .*{words}.* \({rule}: why\)\.", why)


def test_every_rule_of_the_guard_and_kind_of_fault_has_words():
    table = (ROOT / "docs/safety.md").read_text().partition("| Guard rule |")[2].partition("\n\n")[0]
    rules = set(re.findall(r"^\| `(\w+)`", table, re.M))
    assert "min_green" in rules
    assert rules <= {*safety_words.REFUSALS, *safety_words.OVERRIDES}
    assert set(FAULT_KINDS) == set(safety_words.FAULTS)


@pytest.mark.parametrize(
    ("caller", "words"),
    [("stage walk", "he recall of stage walk"), ("phase 9", "he call for the controller's phase 9"), ("w", "roup w")],
)
def test_a_caller_with_no_lanes_is_named_for_what_it_is(caller, words):
    messages = second(NOW_S, NEXT, overdue=caller)
    ((_, why),) = decisions(*messages)
    assert why[1:].startswith(f"{words} had waited")
    assert f"{words} has had the longest wait allowed" in plan_words(messages[1].plans[0])


@pytest.mark.slow
def test_audit_and_replay_tell_of_faults_and_of_plans_overruled(tmp_path, paxwave):
    fault = GuardReport(**KEY | {"time_s": NOW_S + 1}, faults=[UNSERVED])
    with closing(Recorder(tmp_path / "log")) as recorder:
        recorder.write([*cut(CORRIDOR, "horizon"), *second(NOW_S, SHOWING, "dilemma_zone"), fault])
    for words in (["audit", "--until", NOW_S + 9], ["replay", "--signal", SIGNAL.id]):
        said = paxwave(*words, tmp_path / "log").stdout
        assert "the gateway held the green for a vehicle in the dilemma zone" in said
        assert f"handed back after a safety fault: a call was not served in time ({UNSERVED['detail']})" in said


def test_an_off_block_is_explained_and_is_no_trouble():
    city = watching(*second(NOW_S, SHOWING))
    off = {"driving": operations.DRIVING_SCHEDULED_OFF, "obstacle": safety_words.HAND_BACKS["trial"]}
    signals = [{"signal_id": name, **off} for name in CORRIDOR.arterials[0].signals]
    city.note_statuses([status := ArterialStatus(arterial_id="a0", signals=signals, trial_until_s=NOW_S + 86400)])
    health = health_of(city.arterial("a0"), status, NOW_S)
    assert (health.mode, health.checks[1][1:]) == ("scheduled off", (SOUND, "2 scheduled off"))
    whole, arterial = pages(city, "/", "/arterial?arterial=a0")
    assert whole.count("scheduled off") == 2
    assert "the trial is in an off block" in arterial
    assert "An on/off trial runs until" in arterial
