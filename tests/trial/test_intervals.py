"""The interval maths, against SciPy and against trials whose true effect is known."""

import numpy as np
import pytest
from scipy import stats

from paxwave.trial.blocks import Block, Blocks
from paxwave.trial.findings import MEASURES, finding_of
from paxwave.trial.paired import Pair, effect_of
from paxwave.trial.windows import busier_on, windows_of


def drawn(draw, count, share=-0.1, noise=3.0):
    """The time of day moves both blocks, and busy pairs are noisier."""
    level, busier = draw.uniform(20, 60, count), draw.normal(0, 0.05, count)
    on, off = (level * (1 + way * busier / 2) + draw.normal(0, noise, count) * level / 40 for way in (1, -1))
    return [Pair(*row) for row in zip(on + share * level, off, draw.uniform(1, 2, count), busier, strict=True)]


def test_with_equal_weights_and_no_trend_it_is_the_paired_t_interval():
    pairs = [Pair(each.on, each.off, 1) for each in drawn(np.random.default_rng(1), 9)]
    expected = stats.ttest_rel([each.on for each in pairs], [each.off for each in pairs]).confidence_interval()
    assert effect_of(pairs).change.interval() == pytest.approx(tuple(expected))


@pytest.mark.parametrize("count", [4, 8, 60])
def test_nineteen_intervals_in_twenty_hold_the_true_share(count):
    draw = np.random.default_rng(count)
    intervals = [effect_of(drawn(draw, count)).share.interval() for _ in range(1200)]
    assert np.mean([low < -0.1 < high for low, high in intervals]) == pytest.approx(0.95, abs=0.025)


def test_a_trial_prolonged_by_the_days_asked_for_shows_the_change_four_times_in_five():
    draw, days = np.random.default_rng(3), []
    while len(days) < 40:
        finding = finding_of(MEASURES["bus_travel_time"], effect_of(drawn(draw, 24, 0, 8)), 24, 12)
        days += [finding.more_days] * (finding.verdict == "unclear" and abs(finding.change_percent) < 5)
    longer = [effect_of(drawn(draw, 24 + 12 * round(np.median(days)), -0.05, 8)) for _ in range(300)]
    assert np.mean([effect.change.interval()[1] < 0 for effect in longer]) == pytest.approx(0.8, abs=0.08)


def test_rising_traffic_is_not_taken_for_an_effect_when_one_arm_happens_to_go_first():
    first_on = [True, True, True, False, True, False, True, False]
    blocks = Blocks(Block(3600 * n, 3600 * (n + 1), first_on[n // 2] != n % 2, n // 2) for n in range(16))
    windows = windows_of(blocks, 0)
    flows = np.array([[1000 * np.exp(window.from_s / 200_000) for window in pair] for pair in windows])
    busier = busier_on(windows, flows.mean(axis=1))
    delays = 40 + 100 * np.log(flows / 1000)
    assert effect_of([Pair(*each, 1) for each in delays]).change.value < -0.4
    adjusted = effect_of([Pair(*each, 1, share) for each, share in zip(delays, busier, strict=True)])
    assert adjusted.change.value == pytest.approx(0, abs=0.01)


def test_the_minutes_after_a_switch_are_left_out_but_not_those_after_no_switch():
    blocks = Blocks(
        Block(1800 * n, 1800 * (n + 1), on, n // 2) for n, on in enumerate([True, False, False, True, True])
    )
    assert windows_of(blocks, 300) == [((300, 1800), (2100, 3600)), ((5700, 7200), (3600, 5400))]
