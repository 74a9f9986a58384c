from itertools import product

import numpy as np
import pytest

from paxwave.control.splits import Splits, allowed_cycles_s, overflow_delay_s
from paxwave.errors import InputError
from paxwave.planning.methods import plan
from paxwave_optimizer.deadlines import countdown
from support.corridors import THREE_STAGES, layout_of


def test_the_best_greens_are_the_best_of_all():
    layout = layout_of(THREE_STAGES)
    splits = Splits(layout, layout.signals[0])
    every = ([a, b, 91 - a - b] for a, b in product(range(20, 62), range(10, 52)) if 91 - a - b >= 20)
    assert splits.best_greens_s(100).tolist() == min(every, key=splits.person_delay)


@pytest.mark.parametrize("index", range(4))
def test_capacity_in_a_cycle_is_the_sum_of_its_seconds(index):
    layout = layout_of("san-pablo")
    splits = Splits(layout, layout.signals[index])
    greens_s = splits.timing.own_greens_s
    assert splits.capacity_vps(greens_s) == pytest.approx(splits.capacities_vps(greens_s).mean(axis=1), abs=0.004)


def test_incremental_delay_is_the_manual_s():
    degree, capacity_vph = 0.9, 800
    expected_s = 900 * 0.25 * (degree - 1 + np.sqrt((degree - 1) ** 2 + 8 * 0.5 * degree / (capacity_vph * 0.25)))
    assert overflow_delay_s(degree * capacity_vph / 3600, capacity_vph / 3600) == pytest.approx(expected_s)


def test_a_crossing_that_the_own_plan_covers_stays_covered():
    layout = layout_of("san-pablo")
    splits = Splits(layout, layout.signals[0])
    assert (splits.timing.stage_min_s[3], splits.min_s[3]) == (12, 7 + 11)


def test_a_limit_below_the_minimum_greens_stops_a_plan_but_not_a_running_signal():
    layout = layout_of(THREE_STAGES, "control.cycle.longest_s=50")
    with pytest.raises(InputError, match=r"'junction' needs 59 s .* control.cycle.longest_s is 50"):
        plan(layout.corridor, "bands", countdown)
    assert list(allowed_cycles_s(layout, [Splits(layout, layout.signals[0])])) == [59]
