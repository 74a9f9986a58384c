"""What `horizon` decides, given a forecast."""

import pytest

from paxwave.control.horizon.claims import weight_persons
from paxwave.corridor.settings import Horizon
from paxwave.v1.traffic_pb2 import BusForecast, Call
from support.corridors import TWO_SIGNALS, edited, layout_of
from support.horizon import FREE, Planned, bus, shown


def decide(queues, buses=(), layout=None, now_s=20, calls=(), pushed=None, standing=()):
    """Each signal's plan, with both in their main stage since the start of the cycle."""
    street = Planned(layout or layout_of(TWO_SIGNALS, FREE), pushed)
    street.plans(now_s - 1, queues, buses, standing, calls=calls)  # so that neighbours have heard from each other
    return street.plans(now_s, queues, buses, standing, calls=calls)


def test_an_empty_green_goes_to_waiting_cars_and_the_reason_says_what_they_gain():
    plan = decide({"first-nb": 4})["first"]
    assert (shown(plan), plan.reason.other_stage_id) == ("cross", "main")
    assert plan.reason.gained_person_s - plan.reason.lost_person_s == pytest.approx(4 * 1.25 * 5, rel=0.2)


def test_the_green_is_held_for_a_bus_and_the_reason_names_it():
    plan = decide({"first-nb": 4}, [bus("first-eb-bus", 5)])["first"]
    (considered,) = plan.reason.buses
    assert (shown(plan), plan.reason.other_stage_id) == ("main", "cross")
    assert (considered.vehicle_id, considered.weight_persons) == ("b", 40)
    assert considered.wait_s < 1 < 10 < considered.other_wait_s
    assert plan.reason.gained_person_s > plan.reason.lost_person_s > 0


def test_no_green_is_held_for_an_empty_bus_or_one_that_is_still_dwelling():
    assert shown(decide({"first-nb": 8}, [bus("first-eb-bus", 8, load_persons=1)])["first"]) == "cross"
    assert shown(decide({"first-nb": 8}, [bus("first-eb-bus", 35)])["first"]) == "cross"


@pytest.mark.parametrize(
    ("main", "cross", "stage"),
    [
        ({"load_persons": 60}, {"load_persons": 5}, "main"),
        ({"load_persons": 5}, {"load_persons": 60}, "cross"),
        ({"load_persons": 12, "lateness_s": 300}, {"lateness_s": -300}, "main"),
        ({"load_persons": 12, "lateness_s": -300}, {"lateness_s": 300}, "cross"),
    ],
)
def test_conflicting_buses_are_settled_by_load_and_lateness(main, cross, stage):
    buses = [bus("first-eb-bus", 7, "main", **main), bus("first-nb", 2, "cross", **cross)]
    assert shown(decide({}, buses)["first"]) == stage


@pytest.mark.parametrize(
    ("known", "persons"),
    [
        ({}, 40),
        ({"lateness_s": 150}, 60),
        ({"lateness_s": -150}, 30),
        ({"lateness_s": -900}, 20),
        ({"headway_gap_s": 300}, 80),
    ],
)
def test_a_bus_counts_more_when_late_or_behind_a_gap_and_less_when_early(known, persons):
    assert weight_persons(BusForecast(load_persons=40, **known), Horizon()) == persons


def test_a_bus_is_seen_at_the_signal_after_next():
    coming = bus("first-eb-bus", 2)
    coming.arrivals.add(lane_group_id="second-eb", run_s=8)
    assert shown(decide({"second-nb": 4})["second"]) == "side"
    assert shown(decide({"second-nb": 4}, [coming])["second"]) == "main"


def test_no_green_feeds_a_full_link():
    queues = {"first-eb": 15, "first-nb": 3}
    assert shown(decide(queues)["first"]) == "main"
    assert shown(decide(queues | {"second-eb": 45}, standing=["second-eb"])["first"]) == "cross"


def test_the_longest_wait_overrides_the_balance():
    call = Call(signal_id="first", group_id="nb", since_s=-110)
    plan = decide({"first-eb": 30, "first-wb": 30, "first-nb": 1}, [bus("first-eb-bus", 3)], calls=[call])["first"]
    assert (shown(plan), plan.reason.overdue_group_id) == ("cross", "nb")


def test_a_fixed_order_is_kept():
    assert shown(decide({"first-nb": 4}, layout=layout_of())["first"]) == "left"


def test_an_overlap_is_used_where_it_serves_the_queues_better(tmp_path):
    overlap = "    overlaps: [{id: eb-alone, groups: [eb, eb-left], after: main}]\n    approaches:"
    left_alone = "{id: left, groups: [eb-left],"
    layout = layout_of(edited(tmp_path, "    approaches:", overlap, "{id: left, groups: [eb, eb-left],", left_alone))
    assert (
        shown(decide({"first-eb": 6, "first-eb-left": 5}, layout=layout, standing=["first-eb-left"])["first"])
        == "eb-alone"
    )


def test_a_waiting_pedestrian_is_served(tmp_path):
    crossing = "    crossings: [{id: walk, group: nb, leg: west, clearance_s: 9}]\n    approaches:"
    layout = layout_of(edited(tmp_path, "    approaches:", crossing), FREE)
    assert shown(decide({}, layout=layout)["first"]) == "main"
    assert shown(decide({}, layout=layout, pushed={"walk": 5})["first"]) == "cross"


def test_a_background_cycle_holds_the_coordinated_stage_until_its_anchor_has_passed():
    layout = layout_of(TWO_SIGNALS, FREE, "control.horizon.background_cycle=true")
    assert shown(decide({"first-nb": 9}, now_s=12)["first"]) == "cross"
    assert shown(decide({"first-nb": 9}, layout=layout, now_s=12)["first"]) == "main"
    assert shown(decide({"first-nb": 9}, layout=layout, now_s=18)["first"]) == "cross"
