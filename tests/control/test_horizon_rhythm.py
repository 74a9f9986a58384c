"""The common rhythm: its plan, when a signal joins it, and what straying from it costs."""

import math

import numpy as np
import pytest

from paxwave.control.horizon.problem import MOST_CHANGES, NEVER_S, new_labels
from paxwave.control.horizon.rhythm import LEVEL_MEMORY_S, LEVELS, Beat, Rhythm, beats
from paxwave.control.horizon.rules import new_problem
from paxwave.control.horizon.schedules import evaluate
from paxwave.control.horizon.search import improve
from paxwave.control.horizon.tuning import INFERRED
from paxwave.corridor.lanes import LaneMap
from paxwave.corridor.layout import layouts
from paxwave.planning.offsets import steady_traffic
from paxwave.planning.periodic import periodic_plan
from paxwave.signals.timing import timed
from support.corridors import TWO_SIGNALS, layout_of

STOP_BAR = "sensors.layout=stop_bar"
CYCLE_S, HORIZON_S = 60, 80


def planned_stages(part):
    """The stage of each second of the cycle, with a change counted to the stage that it leads to."""
    timing, stages = part.splits.timing, []
    for stage, green_s in enumerate(part.greens_s):
        stages += [stage] * green_s + [timing.after(stage)] * timing.intergreen_after_s[stage]
    return np.roll(stages, part.offset_s)


def test_the_plan_runs_the_common_cycle_with_less_delay_than_poor_offsets():
    layout = layout_of("san-pablo", "signals.*.offset_s=0", "signals.*.controller=null")
    plan = periodic_plan(layout)
    traffic = steady_traffic(layout, [part.splits for part in plan], [part.greens_s for part in plan])
    assert [len(planned_stages(part)) for part in plan] == [80] * 4
    offsets_s = np.array([part.offset_s for part in plan])
    assert traffic.delay(offsets_s).total < 0.8 * traffic.delay(np.zeros(4, np.int64)).total


def test_a_signal_that_is_left_alone_keeps_its_own_timing_in_the_plan():
    layout = layout_of(TWO_SIGNALS)
    free, alone = periodic_plan(layout)[1], periodic_plan(layout, {"second"})[1]
    assert (alone.greens_s.tolist(), alone.offset_s) == ([36, 14], 22) != (free.greens_s.tolist(), free.offset_s)


def test_a_stage_costs_nothing_in_its_planned_time_and_otherwise_the_cheapest_shift_that_puts_it_there():
    layout = layout_of("san-pablo", STOP_BAR)
    for part in periodic_plan(layout):
        stages, table = planned_stages(part), beats(layout)[part.splits.signal.id].off_beat
        assert not table[np.arange(80), stages].any()
        assert table.max() > 1
        for second, stage in np.ndindex(80, len(part.greens_s)):
            # The second in which its green ends still counts as the stage's.
            fitting = [s for s in range(80) if stage in (stages[(second - s) % 80], stages[(second - s - 1) % 80])]
            assert table[second, stage] == pytest.approx(part.shift_loss[fitting].min())


def test_the_pull_is_strong_in_the_planned_traffic_and_ends_where_the_cycle_does_not_suit():
    with_platoons = beats(layout_of("san-pablo", STOP_BAR))["ashby"]
    without = beats(layout_of("san-pablo", STOP_BAR, "boundaries.*.upstream_signal=null"))["ashby"]
    assert np.interp(1, LEVELS, with_platoons.pulls) > np.interp(1, LEVELS, without.pulls) > 0
    assert np.interp([0.3, 2], LEVELS, without.pulls).tolist() == [0, 0]


def test_a_cycle_that_is_far_too_long_for_its_signals_has_no_pull():
    layout = layout_of(TWO_SIGNALS, STOP_BAR)
    slow = [timed(signal, [3 * stage.green_s for stage in signal.stages], 0) for signal in layout.signals]
    slow_layout = layouts(layout.corridor.model_copy(update={"signals": tuple(slow)}))[0]
    usual, too_long = (np.interp(1, LEVELS, beats(each)["first"].pulls) for each in (layout, slow_layout))
    assert usual > too_long == 0


def test_a_lone_signal_with_random_arrivals_has_no_rhythm_to_keep():
    arterials = "arterials=[{id: a, name: A, signals: [first]}, {id: b, name: B, signals: [second]}]"
    layout = layout_of(TWO_SIGNALS, STOP_BAR, "boundaries.*.upstream_signal=null", "bus_routes=[]", arterials)
    assert beats(layout)["first"].off_beat.max() == pytest.approx(0, abs=1e-6)


def second_signal(side_veh=0.0):
    """Long in its main stage, with no traffic but a queue on the side street."""
    layout = layout_of(TWO_SIGNALS)
    problems = new_problem(LaneMap(layout), layout.timings["second"], INFERRED)
    p, labels = problems[0], new_labels(problems[0])
    p.discharge_vps[:2, :3] = [[0.5, 0.5, 0], [0, 0, 0.5]]
    p.stalled[:] = p.urgency[:] = p.may_follow[:] = 1
    labels[0].queue_veh[2], labels[0].green_start_s, labels[0].overdue_s[:] = side_veh, -20, NEVER_S
    return problems, labels


def schedule(*times_s):
    rows = np.full((MOST_CHANGES, 2), -1)
    rows[: len(times_s)] = np.c_[times_s, np.arange(1, len(times_s) + 1) % 2]
    return rows


def test_a_schedule_pays_for_each_second_off_the_beat_and_for_ending_off_it():
    table, (problems, labels) = np.random.default_rng(1).random((CYCLE_S, 2)), second_signal()
    alone = evaluate(problems, labels, schedule(10, 30, 70))
    Rhythm(Beat(table, LEVELS / 2, 1.0)).enter(problems, 1007, 0)
    stages, tuning = [0] * 10 + [1] * 20 + [0] * 40 + [1] * 10, INFERRED
    expected = tuning.rhythm_beyond_s * table[(1007 + HORIZON_S) % CYCLE_S, 1] * math.exp(-80 / tuning.discount_s)
    for second, stage in enumerate(stages):
        weight = tuning.rhythm_weight * (1 - math.exp(-second / tuning.neighbour_s))
        expected += weight * math.exp(-second / tuning.discount_s) * table[(1007 + second) % CYCLE_S, stage]
    assert evaluate(problems, labels, schedule(10, 30, 70)) - alone == pytest.approx(expected / 2)


def test_the_pull_fades_within_minutes_of_the_traffic():
    rhythm, (problems, _) = Rhythm(Beat(np.ones((CYCLE_S, 2)), LEVELS, 1.0)), second_signal()
    for now_s in range(LEVEL_MEMORY_S):
        rhythm.enter(problems, now_s, 1)
    assert problems[0].beyond_person_s[0] == pytest.approx(INFERRED.rhythm_beyond_s / math.e, rel=0.01)


@pytest.mark.parametrize(("side_veh", "waits"), [(1, True), (8, False)])
def test_a_few_cars_wait_for_their_time_in_the_cycle_but_many_do_not(side_veh, waits):
    table = np.zeros((CYCLE_S, 2))
    table[:20, 1] = table[45:, 1] = 25
    (problems, labels), best = second_signal(side_veh), schedule()
    improve(problems, labels, best, True)
    assert best[0, 0] == 0
    Rhythm(Beat(table, LEVELS, 1.0)).enter(problems, 0, 0)
    improve(problems, labels, best, True)
    assert (best[0, 0] >= 15) == waits
