import pytest
from scipy import stats

from paxwave.corridor.files import load_corridor
from paxwave_lab.bench.known_arrivals import bench_known_arrivals
from paxwave_lab.results.comparison import paired_change
from support.corridors import edited


def test_the_interval_is_students_paired_interval():
    ours, baseline = [40.1, 38.2, 44.0, 39.5], [42.0, 41.9, 44.5, 43.6]
    low, high = stats.ttest_rel(ours, baseline).confidence_interval(0.95)
    change = paired_change(ours, baseline)
    interval = change.percent - change.margin_percent, change.percent + change.margin_percent
    assert interval == pytest.approx((100 * low / 43, 100 * high / 43))


def test_a_verdict_needs_an_interval_clear_of_zero():
    assert paired_change([9, 19, 29.1], [10, 20, 30]).verdict == "gained"
    assert paired_change([11, 21, 31.1], [10, 20, 30]).verdict == "lost"
    assert paired_change([5, 21, 30], [10, 20, 30]).verdict == paired_change([1], [10]).verdict == "unclear"
    assert paired_change([None], [None]) is None


def test_the_known_arrivals_world_gives_websters_uniform_delay(tmp_path):
    volumes = [f"volume_vph: {vph}}}" for vph in (500, 80, 400, 50, 550, 300, 100)]
    path = edited(tmp_path, *(text for volume in volumes for text in (volume, "volume_vph: 0}")))
    result = bench_known_arrivals(load_corridor(path), 1, lambda _: None)
    flow_vps, red_s = 200 / 3600, 60 - (16 - 2 + 1)
    per_cycle_s = flow_vps * red_s**2 / (2 * (1 - 200 / 1700))
    assert result.person_hours["fixed"].car == pytest.approx(1.25 * 5 * per_cycle_s / 3600, rel=0.01)
