"""What `horizon` does about queues that last, jams, and bus stops on an approach."""

import math

import numpy as np
import pytest

from paxwave.control.horizon.gating import gate
from paxwave.control.horizon.lasting import FEATURES, LONGEST_S, describe, grow_older, lasting_s, learned_weights
from paxwave.control.horizon.roads import blocked_riders_shares, bus_riders_cars
from paxwave.control.horizon.schedules import evaluate
from paxwave.corridor.lanes import LaneMap
from support.corridors import TWO_SIGNALS, edited, layout_of
from support.horizon import FREE, Planned, bus, shown


def after(seconds, queues, buses=(), layout=None, standing=()):
    """The first signal's planner and plan, when the queues have been as they are for so long."""
    street = Planned(layout or layout_of(TWO_SIGNALS, FREE))
    for time_s in range(20 - seconds, 20):
        street.plans(time_s, queues, standing=standing)
    return street.strategy._planners["first"], street.plans(20, queues, buses, standing=standing)["first"]


def expected_s(age_s, queue_veh):
    features = np.zeros((1, len(FEATURES)))
    describe(features, *(np.array([float(value)]) for value in (age_s, queue_veh, 0.1, 0.2, 0)))
    return lasting_s(learned_weights(), features[0])


def test_an_old_or_long_queue_is_expected_to_last_and_an_ordinary_one_is_not():
    assert expected_s(30, 3) < 15 < 60 < expected_s(600, 8) < expected_s(600, 30) < LONGEST_S


def test_a_dip_in_the_estimate_does_not_make_a_queue_new():
    age_s = np.array([300.0, 300.0])
    for second in range(20):
        grow_older(age_s, np.array([5.0 * (second != 3), 0.0]), 1)
    assert age_s == pytest.approx([303 * 0.7 + 16, 0], abs=0.5)


def test_a_queue_that_never_clears_takes_green_from_queues_that_are_longer_but_new():
    street, queues = Planned(layout_of(TWO_SIGNALS, FREE)), {"first-eb": 40, "first-wb": 40, "first-nb": 50}
    at_first_s = street.plans(20, queues)["first"].outlook[0].end_s - 20
    for time_s in range(21, 600):
        street.plans(time_s, {"first-nb": 50})
    assert street.plans(600, queues)["first"].outlook[0].end_s - 600 < 0.6 * at_first_s


def test_no_lasting_queue_is_weighed_against_an_emergency_vehicle():
    coming = [bus("first-eb", 12, load_persons=0, vehicle_class="emergency")]
    assert shown(after(600, {"first-nb": 40})[1]) == "cross"
    planner, plan = after(600, {"first-nb": 40}, coming)
    assert (shown(plan), planner.problem.lasting_s.max()) == ("main", 0)


def jammed(queues, **more):
    """The first signal's problem, after the queues have stood for 400 s."""
    street = Planned(layout_of(TWO_SIGNALS, FREE))
    for time_s in range(400):
        street.plans(time_s, queues, **more)
    return street.strategy._planners["first"].problem


def test_traffic_is_held_back_from_a_jam_that_blocks_a_junction():
    assert jammed({"second-eb": 6}).price_s[:40, 1].mean() < 10 < 60 < jammed({"second-eb": 30}).price_s[:40, 1].mean()
    assert jammed({}).entering[:5].tolist() == [1, 1, 1, 0, 1]


def test_a_vehicle_sent_into_a_jam_pays_for_each_second_there_and_more_if_it_comes_from_outside():
    street = Planned(layout_of(TWO_SIGNALS, FREE))
    p = street.strategy._planners["first"].problem
    p.looks_beyond = True
    for lane in (1, 3):
        gate(p, lane, 200.0, 4.0)
    for lane, jam_s in ((1, 0.7 * 200), (3, 0)):
        for left_s in (0, 50):
            there_s = sum(4 * math.exp(-(second - left_s) / 120) for second in range(left_s, 80))
            beyond_s = (jam_s + 4 * 45) * math.exp(-(80 - left_s) / 120)
            assert p.price_s[left_s, lane] == pytest.approx(there_s + beyond_s)


def test_a_long_wait_earns_no_green_that_would_only_feed_a_jam():
    def impatience(ahead_veh):
        """Of the lane that leads to the second signal, and of the one that leads out."""
        waits = {"waited_s": {"first-eb": 320, "first-wb": 320}}
        return jammed({"first-eb": 5, "first-wb": 5, "second-eb": ahead_veh}, by_lane=waits).impatience[[1, 3]].tolist()

    assert (impatience(5), impatience(30)) == ([5, 5], [0, 5])


def test_a_lasting_queue_counts_for_the_riders_of_the_buses_that_will_join_it():
    """A bus with 25 riders comes north every 200 s. The eastbound buses have a lane of their own."""
    lane_map = LaneMap(layout_of())
    cars_vph = lane_map.lanes[4].volume_vph
    assert bus_riders_cars(lane_map, "first") == pytest.approx([0, 0, 0, 0, 18 * 25 / (cars_vph + 18) / 1.25])
    street = Planned(layout_of(TWO_SIGNALS, FREE))
    street.plans(20, {"first-nb": 30})
    alone_s = lasting_s(learned_weights(), street.strategy._street.features[4])
    found_s = street.strategy._planners["first"].problem.lasting_s[4]
    assert found_s == pytest.approx(alone_s * (1 + bus_riders_cars(lane_map, "first")[4]))


def test_a_queue_counts_for_the_riders_whose_bus_lane_it_can_block(tmp_path):
    lane = "          - id: first-nb\n"
    bus_lane = (
        "          - {id: nb-bus, bus_only: true, movements: [{turn: through, to: north, group: nb, volume_vph: 0}]}\n"
    )
    for source, riders_pph in ((TWO_SIGNALS, 0), (edited(tmp_path, lane, bus_lane + lane), 25 * 3600 / 200)):
        lane_map = LaneMap(layout_of(source))
        lanes = [lane_map.lanes[index] for index in lane_map.of_signal["second"]]
        shares = blocked_riders_shares(lane_map.layout.corridor, lanes)
        assert shares == pytest.approx([riders_pph / (1.25 * 1230), 0, 0])


def at_stop(lane_group, arrival_s, **stop):
    found = bus(lane_group, arrival_s)
    found.arrivals[0].ahead_veh = stop["room_veh"]
    found.arrivals[0].stop.MergeFrom(type(found.arrivals[0].stop)(**stop))
    return found


def test_no_green_is_held_for_the_cars_behind_a_dwelling_bus():
    queues, gone_from_it = {"first-eb": 9, "first-nb": 4}, at_stop("first-eb", 30, room_veh=0.5)
    assert after(1, queues, [gone_from_it])[1].outlook[0].end_s > 30
    planner, plan = after(1, queues, [at_stop("first-eb", 30, room_veh=0.5, dwelling_share=1)])
    assert plan.outlook[0].end_s <= 21
    assert planner.problem.held_veh[[5, 50], 1] == pytest.approx([0.9 * 8.5, 0], abs=0.01)


def test_the_queue_that_keeps_a_bus_from_its_stop_is_moved_first():
    """Four cars are ahead of it. Three must go if the stop has room for one, and that takes 6 s."""

    def green_left_s(room_veh):
        stuck = at_stop("first-eb", 100, room_veh=room_veh, before_share=1, passing_s=20, ahead_veh=4)
        return after(1, {"first-eb": 5, "first-nb": 30}, [stuck])[1].outlook[0].end_s - 20

    assert green_left_s(8) <= 1 < 4 <= green_left_s(1) <= 7


def test_a_lane_whose_first_vehicle_has_waited_too_long_is_served_sooner():
    def green_left_s(waited_s):
        street, queues = Planned(layout_of(TWO_SIGNALS, FREE)), {"first-eb": 20, "first-wb": 20, "first-nb": 4}
        return street.plans(20, queues, by_lane={"waited_s": {"first-nb": waited_s}})["first"].outlook[0].end_s - 20

    assert green_left_s(400) <= 1 < 30 < green_left_s(0) == green_left_s(120)


def test_only_an_entry_roads_long_wait_gives_way_to_a_queue_that_blocks_a_junction():
    layout = layout_of(TWO_SIGNALS, FREE, "signals.second.approaches.second-wb.storage_m=100")

    def impatience(blocking_veh):
        """Of the road from the first signal, and of the side street."""
        street, waits = Planned(layout), {"waited_s": {"second-eb": 320, "second-nb": 320}}
        for time_s in range(300):
            street.plans(time_s, {"second-eb": 5, "second-wb": blocking_veh, "second-nb": 5}, by_lane=waits)
        return street.strategy._planners["second"].problem.impatience[[0, 2]].tolist()

    assert (impatience(5), impatience(30)) == ([5, 5], [5, 0])


def permitted_only(tmp_path):
    protected = "      - {id: left, groups: [eb, eb-left], green_s: 6, min_green_s: 4}\n"
    cross = "      - {id: cross, groups: [nb], green_s: %d}\n"
    return layout_of(edited(tmp_path, protected + cross % 16, cross % 26), FREE)


def test_a_blocked_turning_lane_gets_a_new_green_however_large_the_costs_are(tmp_path):
    """Nothing leaves it until the stage has changed and come back, which at first costs hundreds of person-seconds."""
    street = Planned(permitted_only(tmp_path))
    queues, waits = {"first-wb": 20, "first-eb-left": 20}, {"waited_s": {"first-eb-left": 700}}
    plan = street.plans(20, queues, standing=["first-eb-left"], flows_vps={"first-wb": 0.45}, by_lane=waits)["first"]
    assert [step.stage_id for step in plan.outlook].count("main") >= 2


def test_a_lane_that_is_often_blocked_is_expected_to_pass_few_vehicles_in_a_green(tmp_path):
    def passed_veh(blockages):
        street, queues = Planned(permitted_only(tmp_path)), {"first-eb-left": 3, "first-wb": 60}
        street.plans(20, queues, by_lane={"blockages": {"first-eb-left": blockages}})
        planner = street.strategy._planners["first"]
        evaluate(planner.problems, planner.labels, planner.schedule)
        return planner.problem.departed_veh[:30, 2].sum()

    assert passed_veh(1) == pytest.approx(1, abs=0.1)
    assert passed_veh(0) == pytest.approx(2.1, abs=0.1)


def test_a_bus_that_must_turn_through_heavy_traffic_gets_the_protected_turn():
    def stages(*buses):
        plan = Planned(layout_of(TWO_SIGNALS, FREE)).plans(20, {"first-wb": 15}, buses)["first"]
        return [step.stage_id for step in plan.outlook if step.end_s < 45]

    assert "left" not in stages()
    assert "left" in stages(bus("first-eb-left", 6))
