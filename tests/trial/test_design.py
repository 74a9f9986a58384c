import json
from collections import Counter, defaultdict
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from paxwave.corridor.hours import Hours
from paxwave.errors import InputError
from paxwave.trial.design import Design, draw_blocks
from paxwave.trial.file import Trial, read_trial, write_trial

ZONE = ZoneInfo("America/Los_Angeles")


def drawn(start="2027-03-01T00:00", days=28, block_s=3600, seed=1, **hours):
    from_s = round(datetime.fromisoformat(start).replace(tzinfo=ZONE).timestamp())
    return draw_blocks(Design(days, block_s, seed, **hours), ZONE, from_s)


def local(time_s):
    return datetime.fromtimestamp(time_s, ZONE)


@pytest.mark.parametrize("start", ["2027-03-01T00:00", "2027-10-25T00:00"])
def test_each_hour_of_the_day_is_on_as_often_as_off_through_a_change_of_the_clocks(start):
    blocks = drawn(start, hours=[Hours(hours="07:00-19:00")])
    seen = Counter((local(block.start_s).weekday() > 4, local(block.start_s).hour, block.on) for block in blocks)
    assert seen == {(end, hour, on): 4 if end else 10 for end in (0, 1) for hour in range(7, 19) for on in (0, 1)}


def test_a_pair_is_one_block_of_each_arm_and_one_left_over_waits_for_the_next_day():
    pairs = defaultdict(list)
    for block in drawn(days=4, hours=[Hours(hours="07:00-10:00")]):
        pairs[block.pair].append(block)
    assert all(first.on != second.on for first, second in pairs.values())
    assert Counter(second.start_s - first.start_s for first, second in pairs.values()) == {3600: 4, 86400: 2}


def test_blocks_keep_within_both_the_live_hours_and_the_trials_own():
    live_hours = [Hours(days=("mon", "tue"), hours="06:00-20:00")]
    blocks = drawn("2027-03-01T16:20", 7, hours=[Hours(hours="16:00-23:00")], live_hours=live_hours)
    assert [f"{local(b.start_s):%a %H}" for b in blocks] == ["Mon 18", "Mon 19", "Tue 16", "Tue 17", "Tue 18", "Tue 19"]


def test_the_seed_decides_the_order_and_neither_arm_tends_to_go_first():
    assert drawn(seed=1) == drawn(seed=1) != drawn(seed=2)
    assert 70 < sum(drawn(days=1, seed=seed)[0].on for seed in range(200)) < 130


def test_hours_too_short_for_a_pair_are_refused():
    with pytest.raises(InputError, match="no two blocks fit"):
        drawn(hours=[Hours(hours="07:00-07:30")])


def test_the_file_keeps_the_hour_that_happens_twice(tmp_path):
    trial = Trial("main", drawn("2027-11-07T00:00", 1, 1800))
    write_trial(path := tmp_path / "trial.json", trial, ZONE.key, seed=1)
    assert read_trial(path) == trial
    assert {"2027-11-07T01:00:00-07:00", "2027-11-07T01:00:00-08:00"} <= {
        block["start"] for block in json.loads(path.read_text())["blocks"]
    }


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"version": 1', '"version": 2', "version 1, not 2"),
        ('"arm": "off"', '"arm": "of"', "blocks: number .: arm"),
        ('"end": "2027-03-01T01', '"end": "2027-03-01T02', "block 2 starts before"),
        ('"pair": 2', '"pair": 1', "pair 1 has more than one"),
        ("-08:00", "", "timezone"),
        ("{", "", "not a trial file"),
    ],
)
def test_a_damaged_file_is_refused_with_the_place(tmp_path, old, new, words):
    write_trial(path := tmp_path / "trial.json", Trial("main", drawn(days=1)), ZONE.key)
    path.write_text(path.read_text().replace(old, new, 1))
    with pytest.raises(InputError, match=words):
        read_trial(path)
