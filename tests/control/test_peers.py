from paxwave.control.actuated import Actuated
from paxwave.control.pressure import LinkLoad, Pressure
from paxwave.control.tsp import TransitPriority
from paxwave.signals.controller import Controller
from paxwave.signals.guard import wanted_stage_id
from paxwave.v1.traffic_pb2 import BusArrival, BusForecast, Call
from support.corridors import edited, forecast, layout_of

SIDE_WAITS = [Call(signal_id="second", group_id="side", since_s=20)]


def changes(strategy, from_s=23, to_s=110, **seen):
    """When the second signal ends its greens. Its own plan: main 22 to 58 s, side 62 to 76 s."""
    layout = strategy.layout
    controller, found = Controller(layout.timings["second"], from_s), []
    for now_s in range(from_s, to_s):
        (plan,) = strategy.plans(forecast(layout, now_s, [controller.state], flowing=False, **seen))
        before = controller.state
        controller.step(now_s, before.timing.stage_index[wanted_stage_id(plan, now_s)])
        found += [now_s] * (controller.state is not before)
    return found


def bus_at(lane_group, arrival_s):
    return [BusForecast(arrivals=[BusArrival(lane_group_id=lane_group, arrival_s=arrival_s)])]


def test_actuated_rests_on_the_arterial_until_someone_calls():
    assert changes(Actuated(layout_of())) == []


def test_coordinated_actuated_yields_on_time_and_gaps_out_or_is_forced_off():
    assert changes(Actuated(layout_of()), calls=SIDE_WAITS) == [58, 70]
    assert changes(Actuated(layout_of()), calls=SIDE_WAITS, queues={"second-nb": 9}) == [58, 76]


def test_free_actuated_runs_from_minimum_to_maximum_green(tmp_path):
    layout = layout_of(edited(tmp_path, "offset_s: 22\n    coordinated_stage: main", "offset_s: 22"))
    calls = [*SIDE_WAITS, Call(signal_id="second", group_id="main", since_s=20)]
    assert changes(Actuated(layout), to_s=70, calls=calls, queues={"second-nb": 9}) == [32, 36 + 25]


def test_tsp_extends_a_green_for_a_bus_that_can_make_it():
    assert changes(TransitPriority(layout_of()), calls=SIDE_WAITS, buses=bus_at("second-eb", 63))[0] in range(64, 69)
    assert changes(TransitPriority(layout_of()), calls=SIDE_WAITS, buses=bus_at("second-eb", 75))[0] == 58


def test_tsp_gives_an_early_green():
    assert changes(TransitPriority(layout_of()), buses=bus_at("second-nb", 50))[0] == 48


def test_pressure_counts_vehicles_or_persons_less_the_queue_beyond():
    def first_change(by_occupancy, halted_beyond_main=0):
        loads = [LinkLoad("main", 6, 7.5, halted_beyond_main), LinkLoad("side", 1, 40, 0)]
        return changes(Pressure(layout_of(), lambda *_: loads, by_occupancy))[:1]

    assert first_change(by_occupancy=False) == []
    assert first_change(by_occupancy=True) == [32]
    assert first_change(by_occupancy=False, halted_beyond_main=6) == [32]
