"""The intersection and bus levels."""

import numpy as np
import pytest

from paxwave.control.bands.buses import bus_weight, is_candidate
from paxwave.control.bands.junction import BAND_COST, HORIZON_S, band_costs, junction_of, situation
from paxwave.control.bands.problem import Band, BandPlan, links_of
from paxwave.control.bands.recursion import LEFT_WAIT_S, Junction, Situation, best_steps
from paxwave.control.splits import Splits
from paxwave.corridor.layout import layouts
from paxwave.corridor.settings import Bands
from paxwave.signals.controller import Controller
from paxwave.signals.state import SignalState
from paxwave.signals.timing import Timing, timed
from paxwave.v1.traffic_pb2 import BusArrival, BusForecast, BusState
from paxwave_lab.city.streets import city_corridor
from paxwave_optimizer.strategies import build_strategy
from paxwave_predictor.buses import BusProgress
from support.corridors import forecast, layout_of

SHORT_S = 36


def small_case(seed):
    draw, stages, lanes = np.random.default_rng(seed), 3, 4
    rate_vps = np.array([[0.9, 0, 0, 0.2], [0, 0.5, 0, 0.45 * (seed % 2)], [0, 0, 0.8, 0]])
    foes = np.full((stages, lanes), -1)
    foes[0, 3] = 0
    passes_over = np.zeros((stages, stages, lanes), dtype=bool)
    passes_over[0, 2, 1] = passes_over[1, 0, 2] = True
    may_follow = ~np.eye(stages, dtype=bool)
    may_follow[2, 1] = False
    junction = Junction(
        rate_vps, foes, rate_vps.max(axis=0), np.full(lanes, 4.0), draw.integers(2, 5, (stages, stages)),
        draw.integers(2, 6, (stages, stages)), draw.integers(10, 30, stages), may_follow, passes_over,
        np.array([[True, True], [False, False], [False, False]]), 1.0, 2, 1, 2, 1.25, 4.0, 0.5,
    )  # fmt: skip
    in_band = np.zeros((SHORT_S, 2), dtype=bool)
    in_band[24:30, 0] = seed % 3
    arrivals_veh = draw.random((SHORT_S, lanes)) * (draw.random((SHORT_S, lanes)) < [0.5, 0.1, 0.4, 0.15])
    now = Situation(
        0, 5, np.zeros(lanes, dtype=bool), np.array([-1, draw.integers(4), draw.integers(-1, 4)]), 20,
        draw.integers(0, 5, lanes) * np.array([1.0, seed % 2, 1, 1]), arrivals_veh, BAND_COST * in_band,
        np.array([[2, draw.integers(20), 3.0, 40.0]]), SHORT_S,
    )  # fmt: skip
    return junction, now


def played(junction, now, changes, until_s=SHORT_S):
    """The cost of changing stage at these (time, stage), and the queues then. It shares nothing with the program."""
    capacity, permitted, carried = np.zeros((SHORT_S + 9, 4)), np.zeros(SHORT_S + 9, bool), np.zeros(SHORT_S + 9, bool)
    capacity[:], permitted[:], carried[:], old = junction.rate_vps[0], True, True, 0
    sneaking = set()
    for at_s, new in changes:
        start_s, before, after = at_s + junction.intergreen_s[old, new], junction.rate_vps[old], junction.rate_vps[new]
        capacity[at_s], capacity[at_s + 1 : start_s], capacity[start_s:] = before, np.minimum(before, after), after
        capacity[start_s : start_s + 2, before == 0] = 0
        permitted[start_s:], carried[at_s:start_s], carried[start_s:] = new == 0, False, new == 0
        sneaking |= {at_s} if old == 0 and after[3] == 0 else set()
        old = new
    cost, queue, ahead = (now.band_costs[:, 0] * ~carried[:SHORT_S]).sum(), now.queue_veh.copy(), None
    for t in range(until_s):
        rates, arriving = capacity[t].copy(), now.arrivals_veh[t]
        if permitted[t] and queue[0] + arriving[0] - rates[0] >= 0.5:
            rates[3] = 0
        rates[3] = 1 if t in sneaking else rates[3]
        ahead = min(queue[2], 3) + 0.01 if t == now.buses[0, 1] else ahead
        ahead = None if ahead is None or ahead <= rates[2] else ahead - rates[2]
        queue = (queue + arriving - rates).clip(0)
        cost += 1.25 * (queue + 4 * np.minimum(arriving, queue) + 0.5 * (queue - 4).clip(0)).sum()
        cost += 40 * (ahead is not None)
    left = 1.25 * queue @ (LEFT_WAIT_S + queue / junction.saturation_vps) + 40 * LEFT_WAIT_S * (ahead is not None)
    return cost + left, queue


def every_plan(junction, now, changes=()):
    if changes:
        (at_s, stage), old = changes[-1], changes[-2][1] if len(changes) > 1 else 0
        start_s = at_s + junction.intergreen_s[old, stage]
        soonest_s, latest_s = start_s + junction.least_s[old, stage], start_s + junction.most_s[stage]
    else:
        stage, soonest_s, latest_s = 0, 0, now.latest_s
    if latest_s >= SHORT_S:
        yield changes
    for at_s in (t for t in range(0, SHORT_S, 2) if soonest_s <= t <= latest_s):
        waiting = played(junction, now, changes, at_s)[1] >= 0.5
        for new in range(3):
            later = junction.may_follow[stage, new] and not (junction.passes_over[stage, new] & waiting).any()
            if later if changes else 0 <= now.earliest_s[new] <= at_s:
                yield from every_plan(junction, now, (*changes, (at_s, new)))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_the_dynamic_program_equals_brute_force(seed):
    junction, now = small_case(seed)
    costs = {changes: played(junction, now, changes)[0] for changes in every_plan(junction, now)}
    cost, steps = best_steps(junction, now, 2000)
    assert len(costs) > 100
    assert cost == pytest.approx(min(costs.values()))
    assert costs[tuple(zip(steps[:-1, 2].tolist(), steps[1:, 0].tolist(), strict=True))] == pytest.approx(cost)
    assert best_steps(junction, now, 4)[0] <= 1.05 * cost


def first_change_s(model, buses=(), in_band=None):
    """At Heinz, with the avenue green and its traffic still coming."""
    layout = layout_of("san-pablo", f"control.bands.model={model}")
    splits, timing = Splits(layout, layout.signals[1]), layout.timings["heinz"]
    now_s = timing.signal.offset_s + 30
    seen, arrivals_veh = (
        forecast(layout, now_s, queues={"heinz-eb": 6}, buses=buses),
        np.zeros((len(layout.lanes), HORIZON_S)),
    )
    for bus in seen.buses:
        bus.arrivals[0].arrival_s += now_s
    in_band = np.roll([[t < (in_band or 0), False] for t in range(100)], now_s, axis=0)
    now = situation(layout, splits, SignalState.on_own_plan(timing, now_s), {}, seen, arrivals_veh, BAND_COST * in_band)
    return best_steps(junction_of(layout, splits), now, 4)[1][0, 2]


def bus(**fields):
    return BusForecast(
        **{"load_persons": 30, "arrivals": [BusArrival(lane_group_id="heinz-nb", arrival_s=8)], **fields}
    )


def test_green_is_held_for_a_band_and_in_model_iv_for_a_bus_that_is_not_early():
    assert first_change_s("III") == first_change_s("III", [bus()]) == first_change_s("IV", [bus(lateness_s=-400)]) == 0
    assert first_change_s("IV", [bus()]) == 8
    assert first_change_s("III", in_band=20) == 20 <= first_change_s("multiband+", in_band=20)


def test_a_bus_counts_for_its_riders_and_its_schedule():
    assert [bus_weight(bus(lateness_s=s), Bands()) for s in (300, 0, -120, -900)] == [55, 30, 20, 0]
    assert not is_candidate(bus(load_persons=0), 0)
    assert is_candidate(bus(load_persons=0, stops_left=1), 0)


def test_a_bus_competes_only_once_it_has_left_its_near_side_stop():
    layout = layout_of("san-pablo")
    route = next(route for route in layout.routes.values() if route.id == "49-ashby-west")
    progress = BusProgress(route, layout, BusState(fix_time_s=100, distance_m=150, load_persons=20))
    assert not is_candidate(progress.forecast, 110)
    progress.update(BusState(fix_time_s=110, distance_m=225, load_persons=20))
    assert [is_candidate(progress.forecast, now_s) for now_s in (115, 135, 145)] == [False, False, True]


@pytest.mark.slow
@pytest.mark.parametrize(("model", "renews"), [("multiband+", False), ("I", False), ("II", True), ("IV", True)])
def test_running_signals_keep_their_bands_green_against_long_side_queues(model, renews):
    layout = layout_of("san-pablo", f"control.bands.model={model}", "control.bands.step_s=1")
    strategy, plans, lost_s, band_s = build_strategy("bands", layout), set(), 0, 0
    controllers = [Controller(timing, 0) for timing in layout.timings.values()]
    queues = {lanes.spec.id: 8 for lanes in layout.lanes if lanes.spec.id.endswith(("eb", "wb"))}
    for now_s in range(360):
        for plan, controller in zip(
            strategy.plans(forecast(layout, now_s, [c.state for c in controllers], queues)) or [None] * 4,
            controllers,
            strict=True,
        ):
            controller.step(now_s, plan and controller.state.timing.stage_index[plan.steps[-1].stage_id])
        for index, controller in enumerate(controllers if now_s > 100 else ()):
            plans.add(repr(strategy.plan.bands))
            for forward, wanted in zip(
                (True, False), band_costs(strategy.plan, index)[now_s % 80] == BAND_COST, strict=True
            ):
                group = layout.through_lanes(forward)[layout.signals[index].id].main_group
                band_s, lost_s = band_s + wanted, lost_s + (wanted and not controller.state.is_green(group, now_s))
    assert band_s > 500
    assert lost_s <= 0.03 * band_s * renews
    assert (len(plans) > 1) == renews


def test_side_streets_are_served_every_cycle_where_the_bands_leave_only_their_minimum_greens():
    corridor = city_corridor(2)
    in_order = tuple(signal.model_copy(update={"sequence": "fixed"}) for signal in corridor.signals)
    layout = layouts(corridor.model_copy(update={"signals": in_order}))[0]
    splits, controller, served = Splits(layout, layout.signals[0]), Controller(layout.timings["a0s0"], 0), 0
    signal = timed(splits.signal, [5, 40, 5, 10], 0)
    start_s = Timing(signal).starts_s([5, 40, 5, 10])[1]
    plan = BandPlan(76, [signal], [Band(links_of(layout)[0], start_s + 20, 30, 40, 0)], 0, True)
    queues = {lanes.spec.id: 3 for lanes in splits.lanes if lanes.spec.id.endswith(("nb", "sb"))}
    for now_s in range(10 * 76):
        seen, state = forecast(layout, now_s, queues=queues), controller.state
        now = situation(layout, splits, state, {}, seen, np.zeros((16, HORIZON_S)), band_costs(plan, 0))
        steps = best_steps(junction_of(layout, splits), now, 4)[1]
        controller.step(now_s, int(steps[1, 0]) if steps[0, 2] == 0 and now_s > state.green_start_s else state.stage)
        served += state.since_s["nb"] == now_s and state.is_green("nb", now_s)
    assert served >= 9
