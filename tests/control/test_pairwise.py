import numpy as np
import pytest

from paxwave.control.discharge import discharge, gap_capacity_vps
from paxwave.control.dispersion import ACCELERATION_LOSS_S, arrival_shares
from paxwave.control.lateness import lateness_factor
from paxwave.control.pairwise.exact import solve_exact
from paxwave.control.pairwise.greens import runs
from paxwave.control.pairwise.milp import solve_highs
from paxwave.control.pairwise.platoons import one_platoon, several_platoons
from paxwave.control.pairwise.strategy import PairwiseStrategy
from paxwave.corridor.settings import Lateness
from paxwave.v1.traffic_pb2 import BusArrival, BusForecast
from support import plain_delay
from support.corridors import TWO_SIGNALS, forecast, layout_of

PLAIN = "control.pairwise.form=plain"


def bus(*arrivals, load=40, lateness_s=None):
    passes = [BusArrival(lane_group_id=name, arrival_s=at_s, spread_s=1, room_ahead_veh=30) for name, at_s in arrivals]
    return BusForecast(vehicle_id="b", load_persons=load, lateness_s=lateness_s, arrivals=passes)


def solved(layout, seen, by_person=True):
    """The strategy, its plans by signal, and each pair problem with its solution."""
    pairs = []

    def solve(problem):
        pairs.append((problem, solve_exact(problem, lambda: 60)))
        return pairs[-1][1]

    strategy = PairwiseStrategy(layout, solve, by_person)
    return strategy, {plan.signal_id: plan for plan in strategy.plans(seen)}, pairs


def cross_green_ends_s(layout, buses, by_person=True):
    """At 42 s the first signal's cross street is green until 56 s, while a queue builds on the main street."""
    seen = forecast(layout, 42, queues={"first-eb": 6, "first-wb": 4}, buses=buses)
    return solved(layout, seen, by_person)[1]["first"].steps[0].end_s


def test_green_is_held_for_a_full_bus_but_not_for_an_empty_one_or_by_vehicle_count():
    layout, full, empty = layout_of(), [bus(("first-nb", 60))], [bus(("first-nb", 60), load=1)]
    assert cross_green_ends_s(layout, full) >= 60
    assert cross_green_ends_s(layout, empty) < 56
    assert cross_green_ends_s(layout, full, by_person=False) < 56


def test_lateness_tips_the_balance_for_some_load():
    layout = layout_of()

    def least_load_served(lateness_s):
        buses = ((load, [bus(("first-nb", 62), load=load, lateness_s=lateness_s)]) for load in range(1, 60))
        return next(load for load, one in buses if cross_green_ends_s(layout, one) >= 61)

    assert least_load_served(400) == pytest.approx(least_load_served(0) / 2, abs=1)


@pytest.mark.parametrize(
    ("rule", "lateness_s", "factor"),
    [
        ("linear", 150, 1.5),
        ("linear", 900, 2),
        ("linear", -60, 1),
        ("linear", None, 1),
        ("threshold", 299, 1),
        ("threshold", 300, 2),
        ("none", 900, 1),
    ],
)
def test_lateness_factor(rule, lateness_s, factor):
    assert lateness_factor(bus(lateness_s=lateness_s).lateness_s, Lateness(rule=rule)) == factor


def test_a_bus_in_a_bus_lane_has_no_cars_ahead_and_its_next_arrival_is_shared():
    layout = layout_of()
    seen = forecast(layout, 60, queues={"first-eb": 9}, buses=[bus(("first-eb-bus", 65), ("second-eb", 113))])
    problem = solved(layout, seen)[2][0][0]
    shared = [item for side in problem.sides for item in side.shared if item.is_bus]
    assert sum(item.amount for item in shared) == pytest.approx(40)
    assert {item.upstream_ahead_veh for item in shared} == {0}
    assert [item.travel_s for item in shared] == pytest.approx([48] * 3)


@pytest.mark.parametrize("form", ["plain", "extended"])
def test_both_solvers_and_the_plain_equations_agree_on_problems_built_from_a_corridor(form):
    layout = layout_of(TWO_SIGNALS, f"control.pairwise.form={form}", "control.pairwise.platoons=3")
    seen = forecast(
        layout, 42, queues={"first-eb": 5, "first-eb-left": 2}, buses=[bus(("first-eb-bus", 70), ("second-eb", 100))]
    )
    ((problem, solution),) = solved(layout, seen)[2]
    assert any(side.shared for side in problem.sides)
    assert solution.person_delay_s == pytest.approx(plain_delay.total(problem, solution.ends))
    assert plain_delay.total(problem, solve_highs(problem, lambda: 60).ends) == pytest.approx(solution.person_delay_s)


def test_the_plain_form_has_one_platoon_a_green_shared_both_ways_and_solves_once_a_cycle():
    layout = layout_of("san-pablo", PLAIN, "control.pairwise.directions=heaviest")
    strategy, _, pairs = solved(layout, forecast(layout, 0))
    assert all(len(green.platoons) <= 1 for problem, _ in pairs for side in problem.sides for green in side.greens)
    later = [pair for now_s in range(0, 80, 10) for pair in solved(layout, forecast(layout, now_s))[2]]
    assert {k for problem, _ in later for k, side in enumerate(problem.sides) if side.shared} == {0, 1}
    assert not strategy.plans(forecast(layout, 1))


def test_the_sweep_goes_outward_and_holds_the_start_of_the_coordinated_green():
    layout = layout_of("san-pablo", "control.pairwise.directions=heaviest")
    now_s = layout.signals[1].offset_s + layout.signals[1].stages[0].green_s + 5  # Heinz's cross street is green
    _, plans, pairs = solved(layout, forecast(layout, now_s))
    assert [[len(side.window.nominal) for side in problem.sides] for problem, _ in pairs] == [[4, 2], [2, 2], [2, 3]]
    first_choice, offered = pairs[0][1].ends[1], pairs[1][0].sides[0].window
    assert pairs[0][0].sides[1].window.earliest_end_s[0] < pairs[0][0].sides[1].window.latest_end_s[0]
    assert (
        offered.earliest_end_s[0] == offered.latest_end_s[0] == first_choice[0] == plans["heinz"].steps[0].end_s - now_s
    )


def test_san_pablo_has_the_flow_ratios_critical_signal_and_heaviest_direction_of_the_paper():
    layout = layout_of("san-pablo")
    sweep = solved(layout, forecast(layout, 0))[0].sweep
    assert all(0.3 <= sweep.flow_ratio(signal.id) <= 0.65 for signal in layout.signals)
    assert (sweep.critical_signal(), sweep.heaviest_is_forward()) == ("ashby", True)


def test_the_critical_signal_can_be_the_one_with_most_buses():
    layout = layout_of("san-pablo", "control.pairwise.critical_signal=transit_volume")
    sweep = solved(layout, forecast(layout, 0))[0].sweep
    assert [sweep.buses_an_hour(signal.id) for signal in layout.signals] == [20, 14, 14, 18]
    sweep.model.flow_vps[layout.lanes_by_id["dwight-nb"].index] = 1
    assert sweep.critical_signal() == "ashby"
    assert max(layout.arterial.signals, key=sweep.flow_ratio) == "dwight"


def test_trying_both_directions_is_never_worse_and_sometimes_better():
    gains = []
    for now_s in range(0, 80, 2):
        delays = []
        for directions in ("heaviest", "both"):
            layout = layout_of("san-pablo", f"control.pairwise.directions={directions}")
            queues = {"ashby-sb": 14, "dwight-sb": 12, "grayson-eb": now_s % 7, "heinz-eb": now_s % 9}
            seen = forecast(layout, now_s, queues=queues)
            seen.lane_groups[layout.lanes_by_id["grayson-eb"].index].flow_vph = 1100  # makes it critical
            strategy = solved(layout, seen)[0]
            delays.append(strategy.sweep.model.under(strategy.schedules).person_delay_s(1.25))
        gains.append(delays[0] - delays[1])
    assert min(gains) >= 0
    assert max(gains) > 0


@pytest.mark.parametrize(
    ("rates", "expected"),
    [
        pytest.param([1, 1, 0, 0], [(0, 1), (4, 5)], id="consecutive"),
        pytest.param([1, 0, 0, 1], [(0, 0), (3, 4)], id="wrapping"),
        pytest.param([1, 0, 1, 0], [(0, 0), (2, 2)], id="twice a cycle"),
        pytest.param([0.4, 1, 0, 0], [(0, 0), (1, 1)], id="permitted, then protected"),
    ],
)
def test_greens_follow_any_phasing(rates, expected):
    assert [run[:2] for run in runs(np.array(rates, dtype=float), np.zeros(4, dtype=int), 0)][:2] == expected


def test_platoons_keep_every_vehicle_and_count_those_ahead():
    arrivals = np.random.default_rng(1).uniform(0, 0.4, 120)
    platoons = several_platoons(arrivals, arrivals, 0, 20, 70, 100, 8, 3.0, 0.5)
    assert len(platoons) == 10
    assert platoons[:, 1].sum() == pytest.approx(arrivals[:100].sum())
    assert platoons[:, 2] == pytest.approx(3 + platoons[:, 1].cumsum() - platoons[:, 1])
    dense = np.zeros(80)
    dense[30:50] = 0.5
    assert one_platoon(dense, 0, 80, 2.0, 0.5).tolist() == [[30, 10, 2]]


@pytest.mark.parametrize("dispersion", [0, 0.2, 0.5])
def test_dispersion_keeps_the_vehicles_and_their_mean_travel_time(dispersion):
    shares = arrival_shares(30, dispersion, 400)
    assert shares.sum() == pytest.approx(1)
    assert shares @ np.arange(400) == pytest.approx(30 + ACCELERATION_LOSS_S)
    assert (np.count_nonzero(shares) == 1) == (dispersion == 0)


def test_gap_capacity_matches_a_simulated_opposing_stream():
    gaps_s = np.random.default_rng(1).exponential(1 / 0.2, 200_000)
    turned = np.where(gaps_s >= 4.5, 1 + (gaps_s - 4.5) // 2.5, 0).sum()
    assert gap_capacity_vps(0.2) == pytest.approx(turned / gaps_s.sum(), rel=0.01)


def test_a_permitted_left_discharges_slower_than_a_protected_one():
    permitted, protected, red = discharge(layout_of(), "first").rate_vps[2]
    assert red == 0 < permitted < 0.7 * protected
    assert discharge(layout_of(), "first").blocked_s[2, 0] == int(34 * 400 / 1300 - 1 / gap_capacity_vps(400 / 3600))
