"""The compiled model against closed forms and a plain simulation, and the search against enumeration."""

import random

import numpy as np
import pytest

from paxwave.control.discharge import gap_capacity_vps
from paxwave.control.horizon import search
from paxwave.control.horizon.problem import MOST_CHANGES, NEVER_S, WORK, new_labels
from paxwave.control.horizon.rules import new_problem
from paxwave.control.horizon.schedules import LEAST_FLOW_VPS, evaluate
from paxwave.control.horizon.tuning import Tuning
from paxwave.corridor.lanes import LaneMap
from support.corridors import TWO_SIGNALS, layout_of

PLAIN = Tuning(discount_s=1e12, start_up_s=0, yellow_used_s=0, stop_s=0, red_ahead_s=0, queue_weight=0, spill_weight=0)
HORIZON_S, RATE_VPS = 40, 0.5
INTERGREEN_S, MIN_GREEN_S = (4, 6), (10, 8)
"""Of the second signal's two stages: the main street's two lanes, then the side street."""


def problem(queues_veh, arrivals_veh, tuning=PLAIN):
    layout = layout_of(TWO_SIGNALS, f"control.horizon.horizon_s={HORIZON_S}")
    problems = new_problem(LaneMap(layout), layout.timings["second"], tuning)
    p = problems[0]
    p.discharge_vps[:2, :3] = [[RATE_VPS, RATE_VPS, 0], [0, 0, RATE_VPS]]
    p.stalled[:] = p.urgency[:] = p.may_follow[:] = 1
    p.longest_s[:] = NEVER_S
    p.arrivals_veh[:HORIZON_S, :3] = arrivals_veh
    labels = new_labels(p)
    labels[0].queue_veh[:3], labels[0].green_start_s, labels[0].overdue_s[:] = queues_veh, -20, NEVER_S
    return problems, labels


def schedule(*times_s):
    rows = np.full((MOST_CHANGES, 2), -1)
    for number, time_s in enumerate(times_s):
        rows[number] = time_s, (number + 1) % 2
    return rows


def plain_delay_person_s(queues_veh, arrivals_veh, times_s):
    green = [0] * 200
    for number, time_s in enumerate(times_s):
        start_s = time_s + INTERGREEN_S[number % 2]
        green[time_s:] = [None] * (start_s - time_s) + [(number + 1) % 2] * 200
    queues_veh, total = list(queues_veh), 0.0
    for second in range(HORIZON_S):
        for lane, stage in enumerate((0, 0, 1)):
            queues_veh[lane] = max(
                0, queues_veh[lane] + arrivals_veh[second][lane] - RATE_VPS * (green[second] == stage)
            )
        total += 1.25 * sum(queues_veh)
    return total


def safe_schedules(earliest_s=0, number=0):
    yield ()
    for time_s in range(earliest_s, HORIZON_S):
        next_s = time_s + INTERGREEN_S[number % 2] + MIN_GREEN_S[(number + 1) % 2]
        yield from ((time_s, *rest) for rest in safe_schedules(next_s, number + 1))


def random_traffic(seed):
    draw = random.Random(seed)
    flows_vps = [draw.uniform(0, 0.3) for _ in range(3)]
    arrivals_veh = [[float(draw.random() < flow) for flow in flows_vps] for _ in range(HORIZON_S)]
    return [draw.randrange(6) for _ in range(3)], arrivals_veh


@pytest.mark.parametrize(("queue_veh", "excess_veh"), [(2, 0), (12, 12 + 0.1 * HORIZON_S - 1 - 0.1 * 80)])
def test_only_what_the_next_green_leaves_behind_is_a_backlog(queue_veh, excess_veh):
    costs = []
    for weight in (0, 2):
        problems, labels = problem([0, 0, queue_veh], [0, 0, 0.1], PLAIN._replace(backlog_weight=weight))
        problems[0].flow_vps[2] = 0.1
        costs.append(evaluate(problems, labels, schedule()))
    assert costs[1] - costs[0] == pytest.approx(1.25 * 2 * excess_veh**2 / (0.1 + LEAST_FLOW_VPS))


def test_a_red_costs_the_triangle_of_deterministic_queueing():
    flow_vps, red_s = 0.2, 16 + 4
    problems, labels = problem([0, 0, 0], [0, 0, flow_vps])
    triangle_veh_s = flow_vps * red_s**2 / (2 * (1 - flow_vps / RATE_VPS))
    evaluate(problems, labels, schedule(16))
    assert labels[WORK].cost == pytest.approx(1.25 * triangle_veh_s, rel=0.01)


@pytest.mark.parametrize("seed", range(5))
def test_the_cost_of_any_schedule_equals_a_plain_simulation(seed):
    traffic = random_traffic(seed)
    problems, labels = problem(*traffic)
    for times_s in random.Random(seed).sample(list(safe_schedules()), 30):
        evaluate(problems, labels, schedule(*times_s))
        assert labels[WORK].cost == pytest.approx(plain_delay_person_s(*traffic, times_s))


def test_the_search_comes_close_to_the_best_of_all_schedules():
    every, ratios = [schedule(*times_s) for times_s in safe_schedules()], []
    for seed in range(30):
        problems, labels = problem(*random_traffic(seed), Tuning())
        best = min(evaluate(problems, labels, rows) for rows in every)
        ratios.append(search.improve(problems, labels, schedule(), True) / best)
    assert min(ratios) >= 1 - 1e-9
    assert np.median(ratios) < 1.002
    assert max(ratios) < 1.1


def test_changes_that_come_too_soon_are_put_off():
    rows = schedule(0, 1, 2)
    evaluate(*problem([0, 0, 0], 0), rows)
    assert rows[:3, 0].tolist() == [0, 4 + 8, 4 + 8 + 6 + 10]


def test_a_bus_waits_for_the_green_and_for_the_queue_ahead():
    problems, labels = problem([0, 0, 5], 0, PLAIN._replace(bus_stop_s=0))
    p = problems[0]
    p.buses, p.bus_lane[0], p.bus_persons[0], p.bus_arrival[2, 0] = 1, 2, 40, 1
    evaluate(problems, labels, schedule(6))
    # It is fifth in the queue: green at 10 s, and 2 s for each of the four ahead.
    assert p.bus_wait_s[0] == pytest.approx(10 + 4 / RATE_VPS - 2, abs=1)


@pytest.mark.parametrize(("room_veh", "within"), [(0, 1e-6), (1, 0.01)])
def test_a_permitted_turn_gets_the_gaps_of_the_opposing_flow(room_veh, within):
    opposing_vps = 0.2
    problems, labels = problem([50, 0, 0], [0, opposing_vps, 0], PLAIN._replace(turning_room_veh=room_veh))
    p = problems[0]
    p.giving_way[0, :2], p.foes[0, 0, :2], p.yielding[0, 0] = (1, 0), (1, 1), 1
    evaluate(problems, labels, schedule())
    expected_vps = RATE_VPS * gap_capacity_vps(PLAIN.bunching * opposing_vps) / gap_capacity_vps(0)
    assert p.departed_veh[20:HORIZON_S, 0].mean() == pytest.approx(expected_vps, rel=within)


@pytest.mark.parametrize("room_veh", [0, 1, 2])
def test_a_permitted_turn_waits_for_the_opposing_queue_to_clear(room_veh):
    problems, labels = problem([50, 10, 0], 0, PLAIN._replace(turning_room_veh=room_veh))
    p = problems[0]
    p.giving_way[0, :2], p.foes[0, 0, :2], p.yielding[0, 0] = (1, 0), (1, 1), 1
    evaluate(problems, labels, schedule())
    assert p.departed_veh[:20, 0].sum() == pytest.approx(room_veh, abs=0.2)  # those that fit into the junction
    assert p.departed_veh[20:HORIZON_S, 0].mean() == pytest.approx(RATE_VPS)


@pytest.mark.parametrize("turning", [0.1, 0.25])
def test_a_shared_lane_flows_until_its_first_turn_blocks_it(turning):
    problems, labels = problem([50, 50, 0], 0, PLAIN._replace(turning_room_veh=1))
    p = problems[0]
    p.giving_way[0, :2], p.foes[0, 0, :2], p.yielding[0, 0] = (1, 0), (1, 1), turning
    evaluate(problems, labels, schedule())
    places = np.random.default_rng(1).geometric(turning, 100_000)  # of the first turn in the queue
    assert p.departed_veh[:HORIZON_S, 0].sum() == pytest.approx(places.clip(0, RATE_VPS * HORIZON_S).mean(), rel=0.06)


def test_a_flare_empties_its_lanes_and_then_flows_at_the_rate_of_its_throat():
    problems, labels = problem([30, 30, 0], 0)
    p = problems[0]
    p.flares, p.flare_lanes[0], p.flare_veh[0], p.throat_lanes[0] = 1, (0, 2), 4, 1
    labels[0].outside_veh[:2] = 26
    evaluate(problems, labels, schedule())
    assert p.departed_veh[:4, :2].sum() == pytest.approx(4 * 2 * RATE_VPS)
    assert p.departed_veh[30:HORIZON_S, :2].sum() == pytest.approx(10 * PLAIN.throat_vps)
