import numpy as np
import pytest

from paxwave.corridor.files import load_corridor
from paxwave.corridor.layout import layouts
from paxwave.v1 import operations_pb2 as operations
from paxwave.v1.operations_pb2 import Switch
from paxwave.v1.traffic_pb2 import BusStates, Passage
from paxwave_console.routes import HOUR_S, Tally, uniform_delay_s
from paxwave_lab.bench.passages import agreement, timed_passages
from paxwave_lab.city.streets import city_corridor
from paxwave_tracker.passages import Passages

(LAYOUT,) = layouts(city_corridor(2))
LIVE_FROM_S = 100 * HOUR_S


def tally_of(*passages):
    """Each is a time from going live, a delay, and any other fields."""
    tally = Tally()
    tally.note(Switch(arterial_id="a0", time_s=LIVE_FROM_S, signal_ids=["a0s0"], action=operations.SWITCH_ACTION_LIVE))
    for after_s, delay_s, *rest in passages:
        fields = {"route_id": "a0-eb", "lane_group_id": "a0s0-eb", "load_persons": 36, **dict(*rest)}
        tally.count(Passage(time_s=LIVE_FROM_S + after_s, delay_s=delay_s, vehicle_id="b", **fields), LAYOUT)
    return tally


def row(tally, since_s=0):
    (found,) = tally.rows(LAYOUT, since_s, LIVE_FROM_S + HOUR_S)
    return found


def test_a_passage_in_an_off_block_counts_as_one_under_the_signal_s_own_timing():
    tally, block = tally_of(), {"start_s": LIVE_FROM_S + 100, "end_s": LIVE_FROM_S + 200, "on": False}
    tally.note(Switch(arterial_id="a0", action=operations.SWITCH_ACTION_START_TRIAL, blocks=[block]))
    for after_s in (50, 150, 250):
        fields = {"route_id": "a0-eb", "lane_group_id": "a0s0-eb", "vehicle_id": "b"}
        tally.count(Passage(time_s=LIVE_FROM_S + after_s, **fields), LAYOUT)
    assert (row(tally).passages, row(tally).live_passages) == (3, 2)


def test_savings_are_measured_against_enough_buses_in_shadow_and_else_estimated():
    shadow, live = [(-1000 + at, 20 + at) for at in range(11)], [(10, 5), (20, 15, {"load_persons": 72})]
    measured = row(tally_of(*shadow, *live), since_s=LIVE_FROM_S)
    assert measured[2:] == (2, 2, 10, "measured", 15, 30, (36 * 20 + 72 * 10) / 3600, "measured")
    estimated, usual_s = row(tally_of(*shadow[:9], *live)), uniform_delay_s(LAYOUT, LAYOUT.lanes_by_id["a0s0-eb"])
    assert (estimated.passages, estimated.saved_s, estimated.saved_basis) == (11, round(usual_s - 10, 1), "estimated")


def test_nothing_is_saved_in_shadow_and_an_assumed_dwell_makes_the_delay_an_estimate():
    found = row(tally_of((-5, 30), (5, 10, {"lane_group_id": "a0s1-eb", "dwell_assumed": True})))
    assert found[2:] == (2, 0, 20, "estimated", None, None, None, "")


@pytest.mark.parametrize("name", ["a0s0-eb", "a0s0-nb-left"])
def test_the_own_timing_s_delay_is_that_of_a_queue_stepped_through_its_cycle(name):
    lanes, step_s = LAYOUT.lanes_by_id[name], 0.01
    green_s, queue_veh, waited_s, flow_vps = (
        {"a0s0-eb": 45, "a0s0-nb-left": 12}[name],
        0,
        0,
        lanes.spec.volume_vph / 3600,
    )
    for time_s in np.arange(0, 120, step_s):
        queue_veh = max(0, queue_veh + step_s * (flow_vps - lanes.saturation_vps * (time_s >= 120 - green_s)))
        waited_s += queue_veh * step_s
    assert uniform_delay_s(LAYOUT, lanes) == pytest.approx(waited_s / (120 * flow_vps), rel=0.01)


@pytest.mark.parametrize(("lost_at_s", "delays_s"), [(None, [30]), (40, [])])
def test_a_bus_that_stands_30_s_at_a_red_has_lost_30_s_unless_the_tracker_lost_it(lost_at_s, delays_s):
    passages, line_m, found = Passages(LAYOUT), LAYOUT.routes["a0-eb"].stop_lines[0].at_m, []
    for time_s in range(70):
        distance_m = max(min(12.5 * time_s, line_m), 12.5 * (time_s - 30))
        bus = {"vehicle_id": "b", "route_id": "a0-eb", "fix_time_s": time_s, "distance_m": distance_m}
        states = BusStates(time_s=time_s, buses=[] if time_s == lost_at_s else [bus])
        found += passages.ended(states) + passages.ended(states)
    assert [each.delay_s for each in found] == pytest.approx(delays_s)


@pytest.mark.slow
def test_from_noisy_positions_the_delay_is_near_what_sumo_says_the_buses_lost():
    timed = timed_passages(load_corridor("san-pablo", ["twin.duration_s=1800"]), "fixed", 1)
    found = agreement([each for each in timed if not each.dwell_assumed])
    assert found.passages > 15
    assert found.mean_absolute_error_s < 0.25 * found.sumo_s
