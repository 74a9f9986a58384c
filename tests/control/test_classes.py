"""What the strategies do for each class of vehicle."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from control.test_horizon import FREE, bus, decide, shown
from paxwave.control.horizon.clearing import Clearing, clearings, put_off_s
from paxwave.control.horizon.roads import storage_veh
from paxwave.control.pressure import LinkLoad
from paxwave.control.requests import priority_requests
from paxwave.control.worth import class_persons
from paxwave.corridor.lanes import LaneMap
from paxwave.signals.state import SignalState
from paxwave.v1.traffic_pb2 import Call, Forecast
from paxwave_cli.words import plan_words, request_words
from paxwave_console.buses import Buses
from paxwave_console.reasons import Choice, Explainer
from paxwave_optimizer.strategies import build_strategy
from support.corridors import TWO_SIGNALS, edited, forecast, layout_of

NO_PREEMPTION = "vehicle_classes=[{id: emergency, preempts_s: 0}]"
CROSSING = "    crossings: [{id: walk, group: %s, leg: %s, clearance_s: 9}]\n    approaches:"


def vehicle(kind, lane_group, arrival_s, **known):
    made = bus(lane_group, arrival_s, "v", load_persons=1.25, vehicle_class=kind, **known)
    made.arrivals[0].ahead_veh = 40
    return made


def green_from_s(plan, stage_id):
    """When, from now, the change to the stage first begins."""
    ends_s = [plan.issued_s, *(step.end_s for step in plan.outlook)]
    return next(at_s for at_s, step in zip(ends_s, plan.outlook, strict=False) if step.stage_id == stage_id) - 20


def test_the_green_is_held_for_a_moving_truck_and_not_for_a_car_or_a_truck_that_stands():
    def stage(*vehicles):
        return shown(decide({"first-nb": 4}, vehicles)["first"])

    assert stage(vehicle("freight", "first-wb", 5)) == "main"
    assert stage(vehicle("bus", "first-wb", 5)) == "cross"
    assert stage(vehicle("freight", "first-wb", 5, standing=True)) == "cross"


def test_a_stop_is_priced_once_and_the_explanations_name_the_class():
    layout, plan = layout_of(), decide({"first-nb": 4}, [vehicle("freight", "first-wb", 5)])["first"]
    (truck,) = plan.reason.buses
    assert truck.other_stop_person_s - truck.stop_person_s == pytest.approx(60, rel=0.15)
    assert "truck v, counted as 1 people" in plan_words(plan)
    assert "sparing it a stop" in plan_words(plan)
    state = SignalState.on_own_plan(layout.timings["first"], 20)
    told = Explainer(layout, Buses(layout)).choice(Choice(state, 0, "horizon", plan.reason), None, 20, True)
    assert (told.what, told.nouns) == ("Kept stage main green, which helps a truck", {"v": "truck"})


@pytest.mark.parametrize("queue_veh", [4, 10])
def test_the_queue_ahead_of_an_emergency_vehicle_has_gone_before_it_comes(queue_veh):
    """A lane discharges half a vehicle a second, after an intergreen of 4 s."""
    queues = {"first-eb": 30, "first-wb": 30, "first-nb": queue_veh}
    latest_s = 40 - 5 - 2 * queue_veh - 4
    assert green_from_s(decide(queues)["first"], "cross") > latest_s
    plan = decide(queues, [vehicle("emergency", "first-nb", 40)])["first"]
    assert green_from_s(plan, "cross") <= latest_s
    assert [each.vehicle_class for each in plan.reason.buses] == ["emergency"]


@pytest.mark.parametrize(("beyond_veh", "empty_s"), [(10, 59 - 8), (20, 38 - 8 - 2 * 15 + 21)])
def test_a_road_with_no_room_for_the_queue_before_it_is_emptied_before_that_queue_comes(beyond_veh, empty_s):
    """The road to the second signal stores 38 vehicles, and 15 wait at the first."""
    lane_map, coming = LaneMap(layout_of()), vehicle("emergency", "first-nb", 38)
    coming.arrivals.add(lane_group_id="second-eb", arrival_s=20 + 59, run_s=21)
    coming.arrivals.add(lane_group_id="second-wb", arrival_s=20 + 61)
    queues = [{"first-nb": 15, "second-eb": beyond_veh}.get(lane.group.spec.id, 0) for lane in lane_map.lanes]
    street = SimpleNamespace(queue_veh=np.array(queues), storage_veh=storage_veh(lane_map.lanes))
    assert [each.empty_s for each in clearings(coming, 20, lane_map, street)] == [38 - 8, empty_s]


def test_the_longest_wait_comes_before_an_emergency_vehicle():
    call = Call(signal_id="first", group_id="nb", since_s=-110)
    plan = decide({"first-nb": 1}, [vehicle("emergency", "first-eb", 22)], calls=[call])["first"]
    assert (shown(plan), plan.reason.overdue_group_id) == ("cross", "nb")


def test_no_walk_is_started_within_a_green_while_a_queue_is_cleared(tmp_path):
    layout, queues = layout_of(edited(tmp_path, "    approaches:", CROSSING % ("eb", "south")), FREE), {"first-eb": 20}
    assert decide(queues, layout=layout, pushed={"walk": 5})["first"].walk_ids == ["walk"]
    assert not decide(queues, [vehicle("emergency", "first-nb", 55)], layout, pushed={"walk": 5})["first"].walk_ids


def test_no_stage_is_begun_that_a_coming_preemption_would_have_to_wait_for():
    """In the fixed order, the way to the cross street is through the left turn."""

    def stage(arrival_s, *settings):
        coming = vehicle("emergency", "first-nb", arrival_s)
        return shown(decide({"first-nb": 10}, [coming], layout_of(TWO_SIGNALS, *settings))["first"])

    assert [stage(arrival_s) for arrival_s in (35, 24, 15)] == ["left", "main", "left"]
    assert stage(24, NO_PREEMPTION) == "left"


@pytest.mark.parametrize(("pushed", "busy_s"), [({}, 4 + 10), ({"walk": 0}, 4 + 7 + 9)])
def test_a_walk_that_would_start_counts_towards_that_wait(tmp_path, pushed, busy_s):
    layout = layout_of(edited(tmp_path, "    approaches:", CROSSING % ("nb", "west")), FREE)
    state = replace(SignalState.on_own_plan(layout.timings["first"], 20), pushed_since_s=pushed)
    coming = ([Clearing(layout.lanes_by_id["first-eb"], "", 0, 0, at_s)] for at_s in (busy_s, busy_s - 1))
    assert [put_off_s(each, state, 2, 0) for each in coming] == [0, busy_s + 2]


@pytest.mark.parametrize(
    ("kind", "arrival_s", "persons"),
    [("", 5, 0), ("tram", 5, 0), ("freight", 5, 3), ("freight", -5, 0), ("emergency", -5, 250)],
)
def test_a_strategy_with_no_model_of_stops_gets_one_weight(kind, arrival_s, persons):
    assert class_persons(layout_of(), vehicle(kind, "first-eb", arrival_s), 20) == persons


def test_priority_asks_in_the_classs_rank_and_at_every_signal_whose_queue_is_to_be_cleared():
    def asked(kind):
        coming = vehicle(kind, "first-eb", 25)
        coming.arrivals.add(lane_group_id="second-eb", arrival_s=20 + 47)
        return list(priority_requests(layout_of(), Forecast(time_s=20, buses=[coming])))

    assert [(each.signal_id, each.class_type) for each in asked("emergency")] == [("first", 2), ("second", 2)]
    assert [(each.signal_id, each.class_type) for each in asked("freight")] == [("first", 8)]
    assert request_words(asked("emergency")[0], 20).startswith("priority for emergency vehicle v,")


@pytest.mark.parametrize("name", ["pairwise", "bands", "curves", "occupancy-pressure"])
def test_the_strategies_that_weigh_buses_weigh_any_class_by_its_data(name):
    """A class whose extra is a bus's riders must get what that bus gets."""
    layout = layout_of(TWO_SIGNALS, "vehicle_classes=[{id: heavy, extra_persons: 400}]")

    def planned(load_persons, kind):
        strategy, plans = build_strategy(name, layout, sight=lambda *_: [LinkLoad("eb", 9, 9, 0)]), []
        for now_s in range(0, 30, 2):
            coming = bus("first-nb", now_s - 12, load_persons=load_persons, vehicle_class=kind)
            made = forecast(layout, now_s, queues={"first-eb": 9, "first-wb": 9}, buses=[coming])
            plans += [(plan.steps, plan.outlook) for plan in strategy.plans(made)]
        return plans

    assert planned(1, "heavy") != planned(1, "bus")
    assert name == "occupancy-pressure" or planned(1, "heavy") == planned(401, "bus")


def test_a_tram_with_a_signal_of_its_own_in_a_shared_lane_gets_that_signal(tmp_path):
    cars = "movements: [{turn: through, to: second, group: eb, volume_vph: 500}"
    shared = cars + ", {turn: left, to: north, group: eb-left, volume_vph: 0}"
    layout = layout_of(edited(tmp_path, cars, shared, "permitted: [eb-left], ", ""), FREE)
    tram = bus("first-eb", 3, vehicle_class="tram")
    assert shown(decide({"first-wb": 5}, [tram], layout)["first"]) == "main"
    tram.arrivals[0].group_id = "eb-left"
    assert shown(decide({"first-wb": 5}, [tram], layout)["first"]) == "left"
