"""The progression level, against geometry and brute force."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings

from paxwave.control.bands.problem import Scenario
from paxwave.control.bands.progression import Progression
from paxwave.control.bands.regret import least_regret
from paxwave.control.splits import Splits
from paxwave.corridor.checks import mistakes
from paxwave.corridor.layout import layouts
from paxwave.corridor.model import Corridor
from paxwave.corridor.timing_checks import timing_mistakes
from paxwave.planning.bands import plan_bands
from paxwave.signals.timing import Timing
from paxwave_lab.city.streets import city_corridor
from support.corridors import TWO_SIGNALS, arterials, edited, layout_of, own_greens

FREE_AVENUE = ("san-pablo", "boundaries.*.upstream_signal=null")


def plenty():
    return 100.0


def solved(layout, swing=0.3, running=False):
    progression = Progression(layout, running)
    return least_regret(progression.problem(progression.file_cars_vps, None, swing), plenty)


def green_around_s(signal, lanes, time_s):
    """How long the green that shows at this time has run, and has still to run."""
    shown, second = own_greens(signal, lanes.main_group), int(np.floor(time_s))
    if shown.all():
        return np.inf, np.inf
    ahead = np.roll(shown, -second)
    return (time_s - second + ahead[::-1].argmin(), second + ahead.argmin() - time_s) if ahead[0] else (0, 0)


def assert_bands_are_there(plan):
    for band in plan.bands:
        link = band.link
        before_s, after_s = green_around_s(plan.signals[link.upstream], link.leaving, band.leaves_s)
        since_s, until_s = green_around_s(plan.signals[link.downstream], link.arriving, band.leaves_s + band.travel_s)
        measured_s = min(plan.cycle_s, 2 * max(0, min(before_s, after_s, since_s - band.clearance_s, until_s)))
        ends = ((link.upstream, link.leaving), (link.downstream, link.arriving))
        if band.width_s or all(len(Timing(plan.signals[i]).runs(g.main_group)) < 2 for i, g in ends):
            assert band.width_s == pytest.approx(measured_s, abs=1e-3)
        assert link.travel_s - 1e-4 <= band.travel_s <= link.travel_s / 0.9 + 1e-4
    assert not any(timing_mistakes(Timing(signal)) for signal in plan.signals)
    assert {signal.cycle_s for signal in plan.signals} == {plan.cycle_s}


@pytest.mark.slow
@pytest.mark.parametrize("source", [(TWO_SIGNALS,), ("san-pablo",), FREE_AVENUE])
def test_the_bands_claimed_are_those_that_the_controllers_show(source):
    plan = plan_bands(layout_of(*source), plenty)
    assert_bands_are_there(plan)
    assert sum(band.width_s for band in plan.bands) > 10 * len(plan.bands)


@pytest.mark.slow
@settings(max_examples=25)
@given(arterials())
def test_so_they_are_on_any_phasing(layout):
    limits = layout.corridor.control.cycle.model_copy(update={"longest_s": 200})
    control = layout.corridor.control.model_copy(update={"cycle": limits})
    assert_bands_are_there(solved(layouts(layout.corridor.model_copy(update={"control": control}))[0]))


def test_least_regret_equals_brute_force():
    layout = layouts(city_corridor(2, blocks_m=(400, 230)))[0]
    progression, cycle_s = Progression(layout, running=True), 80
    posed = progression.problem(progression.file_cars_vps, None, 0)
    signals = [options[0] for options in posed.orders]
    cross = [[lanes.spec.id.endswith("-nb") for lanes in splits.lanes] for splits in signals]

    def scenario(weights, clearances_s, cross_greens_s):
        capacities_vps = [s.capacity_vps([5, 54 - g, 5, g]) for s, g in zip(signals, cross_greens_s, strict=True)]
        return Scenario(np.array(weights), np.array(clearances_s), list(map(np.multiply, capacities_vps, cross)))

    cases = [([0.5, 0.5], [3, 3], [20, 24]), ([0.9, 0.2], [8, 1], [22, 20]), ([0.3, 0.6], [0, 9], [18, 27])]
    scenarios = [scenario(*case) for case in cases]
    problem = replace(posed, cycles_s=range(cycle_s, cycle_s + 1), scenarios=scenarios, speed_range=0)
    offsets_s, travel_s = np.arange(0, cycle_s, 0.01), posed.links[0].travel_s

    def overlap_s(leaving_s, arriving_s, later_s, clearance_s):
        starts_s = later_s % cycle_s - travel_s + cycle_s * np.arange(-1, 2)[:, None]
        return (np.minimum(leaving_s, starts_s + arriving_s) - np.maximum(0, starts_s + clearance_s)).max(axis=0)

    def values(case, first_s, second_s):
        there, back = (
            overlap_s(first_s, second_s, offsets_s, case[1][0]),
            overlap_s(second_s, first_s, -offsets_s, case[1][1]),
        )
        return (case[0][0] * there + case[0][1] * back) / cycle_s

    def greens_s(needs):
        return product(*(range(20, 55 - max(own_s)) for own_s in zip(*needs, strict=True)))

    bests = [max(values(case, *own_s).max() for own_s in greens_s([case[2]])) for case in cases]
    regret = min(
        np.max([best - values(case, *own_s) for best, case in zip(bests, cases, strict=True)], axis=0).min()
        for own_s in greens_s([case[2] for case in cases])
    )
    assert regret > 0.02
    assert least_regret(problem, plenty).regret == pytest.approx(regret, abs=4e-4)


def test_lead_lag_lefts_open_bands_both_ways_where_the_spacing_would_not():
    document = city_corridor(2, blocks_m=(400, 280)).model_dump()
    for signal in document["signals"]:
        signal["overlaps"] = [{"id": w, "groups": [w, f"{w}-left"], "after": "main-left"} for w in ("eb", "wb")]
    plans = []
    for lead_lag in (True, False):
        control = {"bands": {"lead_lag": lead_lag}, "cycle": {"shortest_s": 120, "longest_s": 120}}
        plans.append(solved(layouts(Corridor.model_validate(document | {"control": control}))[0], swing=0))
        assert_bands_are_there(plans[-1])
    free_s, kept_s = (sum(band.width_s for band in plan.bands) for plan in plans)
    assert free_s > kept_s + 10
    assert any({"eb", "wb"} <= {stage.id for stage in signal.stages} for signal in plans[0].signals)
    assert not mistakes(Corridor.model_validate(document).model_copy(update={"signals": tuple(plans[0].signals)}))


@pytest.mark.parametrize(("oncoming_left", "orders"), [(False, 2), (True, 1)])
def test_a_leading_left_may_not_lag_where_that_would_trap_the_oncoming_one(tmp_path, oncoming_left, orders):
    main = "      - {id: main, groups: [eb, wb], permitted: [eb-left], green_s: 26}\n"
    changes = [main, "", "      - {id: cross,", main + "      - {id: cross,"]
    if oncoming_left:
        through = "{turn: through, to: west, group: wb, volume_vph: 400}"
        changes += [through, through + ", {turn: left, to: south, group: wb-left, volume_vph: 20}"]
        changes += ["permitted: [eb-left]", "permitted: [eb-left, wb-left]"]
        changes += ["      - {id: nb, min", "      - {id: wb-left, min_green_s: 5}\n      - {id: nb, min"]
    layout = layout_of(edited(tmp_path, *changes))
    progression = Progression(layout, running=False)
    assert len(progression.problem(progression.file_cars_vps, None, 0).orders[0]) == orders


def test_a_stage_for_pedestrians_alone_is_never_left_out(tmp_path):
    scramble = "      - {id: scramble, green_s: 10, min_green_s: 10}\n      - {id: cross,"
    layout = layout_of(edited(tmp_path, "      - {id: cross,", scramble, "cycle_s: 60\n", "cycle_s: 70\n"))
    progression = Progression(layout, running=False)
    orders = progression.problem(progression.file_cars_vps, None, 0).orders[0]
    assert [[stage.id for stage in splits.signal.stages][2:] for splits in orders] == [["scramble", "cross"]] * 2


def test_each_cycle_s_plan_is_a_small_step_from_the_last_and_queues_get_their_time():
    layout = layout_of(*FREE_AVENUE)
    progression, first = Progression(layout, running=True), solved(layout, running=True)
    cars_vps, queues_veh = 1.3 * progression.file_cars_vps, np.full(len(layout.lanes), 4.0)
    plan, now_s = first, 1000
    for _ in range(4):
        before, plan = plan, least_regret(progression.problem(cars_vps, queues_veh, 0.3, plan, now_s), plenty)
        assert abs(plan.cycle_s - before.cycle_s) <= 5
        for old, new in zip(before.signals, plan.signals, strict=True):
            start_s = now_s + (old.offset_s - now_s) % old.cycle_s
            assert (new.offset_s - start_s + 5) % new.cycle_s <= 10
        assert_bands_are_there(plan)
        now_s += plan.cycle_s
    assert plan.cycle_s > first.cycle_s + 5
    assert all(band.clearance_s > 4 / band.link.arriving.saturation_vps for band in plan.bands)


def test_a_robust_plan_has_capacity_for_higher_volumes():
    layout = layout_of("san-pablo", "signals.*.crossings=[]", "signals.*.controller=null")
    degrees = []
    for swing in (0, 0.3):
        found = [(Splits(layout, s), [stage.green_s for stage in s.stages]) for s in solved(layout, swing).signals]
        degrees.append(sum((s.demand.flow_vps / s.capacity_vps(greens_s)).max() for s, greens_s in found))
    assert degrees[1] < degrees[0]


def test_a_deadline_that_has_passed_gives_no_plan():
    progression = Progression(layout_of(), running=True)
    assert least_regret(progression.problem(progression.file_cars_vps, None, 0.3), lambda: 0.0) is None
