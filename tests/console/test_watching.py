"""What the console makes of a made-up city's messages, beside what that city's controllers really did."""

import random
from collections import defaultdict
from functools import cache
from itertools import pairwise
from types import SimpleNamespace

import pytest

from paxwave.control.dispersion import ACCELERATION_LOSS_S
from paxwave.runtime.specs import cut
from paxwave.v1 import operations_pb2 as operations
from paxwave.v1.field_pb2 import Commands, ControllerReport
from paxwave.v1.operations_pb2 import ArterialSpec, ArterialStatus
from paxwave.v1.plan_pb2 import GuardReport, Plans
from paxwave.v1.traffic_pb2 import DETECTOR_HEALTH_STUCK_ON, BusStates, Passage, TrafficSecond, Waiting
from paxwave_console.city import City
from paxwave_console.diagram import Diagram
from paxwave_console.health import NOTICE, SERIOUS, SILENT, SOUND, health_of
from paxwave_gateway.switchboard import Switchboard
from paxwave_lab.city.field import City as Field
from paxwave_lab.city.streets import SPACING_M, city_corridor
from support.rehearsal import rehearsed

START_S, END_S = 1_800_000_000, 1_800_000_360
CORRIDOR = city_corridor(3)
NAMES = {"r": "red", "y": "yellow", "g": "green", "G": "green"}


@cache
def run(strategy="horizon", live=True):
    changes = defaultdict(dict)
    field = Field(CORRIDOR, 1, START_S, lambda signal, colours: changes[signal.id].update({field.now_s: colours}))
    specs, switchboard = list(cut(CORRIDOR, strategy)), None if live else Switchboard()
    messages = rehearsed(CORRIDOR, specs, END_S - START_S, switchboard, field)

    def colour(signal_id, group, time_s):
        return NAMES[changes[signal_id][max(at_s for at_s in changes[signal_id] if at_s <= time_s)][group]]

    return SimpleNamespace(messages=messages, colour=colour)


def watched(messages, until_s=END_S - 1):
    clock = SimpleNamespace(now_s=START_S)
    city = City(lambda: clock.now_s)
    for message in (message for message in messages if message.time_s <= until_s):
        clock.now_s = max(clock.now_s, message.time_s)
        city.take([message])
    return city, city.arterial("a0")


def by_second(bars):
    return {time_s: bar.colour for bar in bars for time_s in range(bar.from_s, bar.to_s)}


def status(*drivings):
    return ArterialStatus(signals=[{"signal_id": f"a0s{at}", "driving": each} for at, each in enumerate(drivings)])


@pytest.mark.parametrize(("forward", "group"), [(True, "eb"), (False, "wb")])
def test_the_diagram_has_the_colours_that_were_shown_and_a_band_is_green_at_both_ends(forward, group):
    diagram = Diagram(watched(run().messages)[1], forward, {})
    past_s = range(diagram.from_s, diagram.now_s)
    for name, row in diagram.rows.items():
        assert by_second(row.shown) == {time_s: run().colour(name, group, time_s) for time_s in past_s}
    order = list(diagram.rows)
    assert order == sorted(order, reverse=not forward) == sorted(order, key=lambda name: -diagram.rows[name].y)
    bands = list(diagram.bands_s())
    for first, second in pairwise(order):
        (travel_s,) = {band[2] for band in bands if band[:2] == (first, second)}
        assert travel_s == pytest.approx(SPACING_M / (50 / 3.6) + ACCELERATION_LOSS_S, abs=1)
        for time_s in (second_s + 0.01 for second_s in past_s[:-40]):
            through = run().colour(first, group, time_s) == run().colour(second, group, time_s + travel_s) == "green"
            assert through == any(band[0] == first and band[3] <= time_s < band[4] for band in bands)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("strategy", "least_share"), [("fixed", 1), ("curves", 0.9), ("pairwise", 0.8), ("horizon", 0.8), ("bands", 0.8)]
)
def test_planned_greens_mostly_come_true_and_the_own_timing_always(strategy, least_share):
    came_true = []
    for now_s in range(START_S + 130, END_S - 30, 37):
        for name, row in Diagram(watched(run(strategy).messages, now_s)[1], True, {}).rows.items():
            planned = by_second(row.planned).items()
            came_true += [
                run(strategy).colour(name, "eb", at_s) == colour for at_s, colour in planned if at_s < now_s + 20
            ]
    assert len(came_true) > 250
    assert sum(came_true) >= least_share * len(came_true)


def test_seconds_with_no_report_are_left_blank():
    gap = range(END_S - 60, END_S - 40)
    _, arterial = watched(m for m in run().messages if not (isinstance(m, TrafficSecond) and m.time_s in gap))
    shown = by_second(Diagram(arterial, True, {}).rows["a0s1"].shown)
    assert set(range(min(shown), max(shown))) - set(shown) == {time_s - 1 for time_s in gap}


def test_buses_are_drawn_in_their_own_direction_only_and_move_up():
    _, arterial = watched(run().messages)
    for forward, route in ((True, "a0-eb"), (False, "a0-wb")):
        traces = Diagram(arterial, forward, {}).buses()
        assert {trace.label.split()[0] for trace in traces} == {route}
        assert all(trace.points[0][1] > trace.points[-1][1] for trace in traces if len(trace.points) > 5)


@pytest.mark.parametrize("strategy", ["horizon", "pairwise"])
def test_each_change_of_stage_is_one_decision_that_names_who_gained_and_who_waited(strategy):
    reports = [each for each in run(strategy).messages if isinstance(each, ControllerReport)]
    changes = {
        (old.time_s, was.signal_id, f"Changed from stage {was.stage_id} to {now.stage_id}")
        for old, new in pairwise(reports)
        for was, now in zip(old.signals, new.signals, strict=True)
        if was.stage_id != now.stage_id
    }
    decisions = [
        each for each in watched(run(strategy).messages, END_S - 2)[1].decisions.recent if "Changed" in each.what
    ]
    assert sorted((each.time_s, each.signal_id, each.what) for each in decisions) == sorted(changes)
    ending = next(each for each in decisions if each.what.endswith("main to cross-left"))
    assert ("northbound left" in ending.gained, "eastbound" in ending.gained, "eastbound" in ending.waited) == (1, 0, 1)


def test_a_bus_s_reason_has_the_optimizer_s_own_figures():
    decision = next(each for each in watched(run().messages)[1].decisions.recent if each.buses)
    (plans,) = (each for each in run().messages if isinstance(each, Plans) and each.time_s == decision.time_s)
    (reason,) = (plan.reason for plan in plans.plans if plan.signal_id == decision.signal_id)
    name, words = decision.buses[0]
    bus = next(bus for bus in reason.buses if bus.vehicle_id == name)
    assert (
        f"saves about {reason.gained_person_s:,.0f} person-seconds and costs {reason.lost_person_s:,.0f}"
        in decision.why
    )
    assert f"counted as {bus.weight_persons:.0f} people, waits about {bus.wait_s:.0f} s instead of" in words
    assert " riders, " in words
    assert any(word in words for word in ("late", "early", "on time"))


def test_the_reason_for_a_change_is_not_told_again_as_one_for_keeping_the_new_green():
    decisions = watched(run().messages)[1].decisions.recent
    assert any(each.buses for each in decisions if each.what.startswith("Changed"))
    plans = [plan for each in run().messages if isinstance(each, Plans) for plan in each.plans]
    keeping = {(plan.signal_id, plan.issued_s) for plan in plans if len(plan.steps) == 1}
    kept = {(each.signal_id, each.time_s) for each in decisions if each.what.startswith("Kept")}
    assert set() < kept <= keeping


def test_in_shadow_nothing_is_said_to_have_been_done_and_requests_and_refusals_are_told():
    decisions = watched(run("horizon", live=False).messages)[1].decisions.recent
    assert {(each.what.split()[0], each.sent) for each in decisions} == {("Would", False)}
    refusal = {"signal_id": "a0s0", "rule": "order", "detail": "too old"}
    report = GuardReport(arterial_id="a0", time_s=START_S, refusals=[refusal], fallen_back_signal_ids=["a0s1"])
    *asked, refused, fell = watched([*run("priority").messages, report, report])[1].decisions.recent
    assert {each.what for each in asked} == {"Asked the controller for priority"}
    assert len({(each.signal_id, each.buses[0][0]) for each in asked}) == len(asked) > 2
    assert ("too old" in refused.why, fell.signal_id) == (True, "a0s1")


def test_repeats_and_the_order_among_topics_change_no_decision():
    """Each topic keeps its own order, as on Kafka."""
    draw, messages = random.Random(1), run().messages
    lag_s = {
        (kind, time_s): draw.random() for kind in (TrafficSecond, Plans, Commands) for time_s in range(START_S, END_S)
    }
    mixed = sorted(messages[1:] * 2, key=lambda each: each.time_s + 0.99 * lag_s.get((type(each), each.time_s), 0))

    def told(arterial):
        return [(each.time_s, each.signal_id, each.what, each.why) for each in arterial.decisions.recent]

    (city, once), (twice_city, twice) = watched(messages), watched([messages[0], *mixed])
    assert told(twice) == told(once)
    assert list(twice_city.tally.rows(twice.layout, 0, END_S)) == list(city.tally.rows(once.layout, 0, END_S)) != []


def test_person_delay_is_the_waiting_over_the_people_who_crossed():
    messages = [each for each in run().messages if START_S < each.time_s <= END_S - 2]
    waited_s = sum(2 * (each.car_persons + each.bus_persons) for each in messages if isinstance(each, Waiting))
    events = (event for each in messages if isinstance(each, ControllerReport) for event in each.detector_events)
    persons = 1.25 * sum("stop-bar" in event.detector_id and not event.on for event in events)
    persons += sum(each.load_persons - 1.25 for each in messages if isinstance(each, Passage))
    delay = watched(run().messages)[1].delay
    assert delay.a_signal_s == pytest.approx(waited_s / persons, rel=0.02)
    assert delay.waiting_persons == pytest.approx(waited_s / (END_S - START_S - 2))


@pytest.mark.parametrize(
    ("lost", "gravity", "words"),
    [
        (type(None), SOUND, None),
        (TrafficSecond, SILENT, "No reports for 30 s"),
        (Waiting, SERIOUS, "Nothing from the predictor"),
        (Plans, SERIOUS, "Nothing from the optimizer"),
        (BusStates, NOTICE, "Nothing from the bus tracker"),
    ],
)
def test_health_names_what_has_stopped(lost, gravity, words):
    city, arterial = watched(m for m in run().messages if not (isinstance(m, lost) and m.time_s >= END_S - 30))
    health = health_of(arterial, status(*[operations.DRIVING_LIVE] * 3), city.clock())
    assert (health.gravity, [each.words for each in health.troubles]) == (gravity, [words] * bool(words))
    assert bool(health.stale) == (lost is TrafficSecond)


def test_the_mode_is_the_worst_signal_s_and_is_unknown_once_the_gateway_is_silent():
    city, arterial = watched(run().messages)
    live, shadow, fallen = operations.DRIVING_LIVE, operations.DRIVING_SHADOW, operations.DRIVING_FALLEN_BACK
    cases = [(live,) * 3, (shadow,) * 3, (live, shadow, live), (live, fallen, shadow)]
    found = [health_of(arterial, status(*case), city.clock()) for case in cases]
    assert [health.mode for health in found] == ["live", "shadow", "partly live", "fallen back"]
    assert max(found, key=lambda health: health.badness) is found[-1]
    city.note_statuses([ArterialStatus(arterial_id="a0", signals=status(*cases[0]).signals)])
    assert health_of(arterial, city.status("a0"), END_S).mode == "live"
    city.clock = lambda: END_S + 10
    assert health_of(arterial, city.status("a0"), END_S).mode == "unknown"


def test_a_backlog_is_stale_though_it_is_arriving():
    city = City(lambda: END_S + 600)
    city.take(run().messages)
    assert health_of(city.arterial("a0"), None, city.clock()).stale == "Reports are 10 min old"


def test_bad_messages_are_passed_over_and_a_retired_arterial_goes():
    city, arterial = watched(run().messages)
    stuck = [{"detector_id": "a0s0-eb/stop-bar/0", "health": DETECTOR_HEALTH_STUCK_ON}]
    city.take(
        [
            TrafficSecond(arterial_id="a0", time_s=END_S + 10_000),
            TrafficSecond(arterial_id="a0", time_s=END_S + 5, signals=[{"signal_id": "a0s0"}]),
            TrafficSecond(arterial_id="nowhere", time_s=END_S),
            Waiting(arterial_id="a0", time_s=END_S, queue_veh=[1]),
            Passage(arterial_id="a0", time_s=END_S, delay_s=float("nan")),
            TrafficSecond(arterial_id="a0", time_s=END_S, detectors=stuck),
        ]
    )
    troubles = [each.words for each in health_of(arterial, status(*[1] * 3), city.clock()).troubles]
    assert troubles == ["3 signals not reporting", "1 of 96 detectors failed"]
    city.take([ArterialSpec(arterial_id="a0", time_s=START_S)])
    assert city.arterials() == []
