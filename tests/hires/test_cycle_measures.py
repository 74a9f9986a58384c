"""Split failures, platoons, waits and calls, on logs small enough to work out on paper, and on long broken ones."""

from collections import Counter
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from paxwave.hires import timeline
from paxwave.hires.cycles import read_cycles
from paxwave.hires.detectors import DetectorMap
from paxwave.hires.measures import measure_logs
from paxwave.hires.window import Window, side_by_side, window_of

NOON = datetime(2024, 4, 15, 12)
CHICAGO = ZoneInfo("America/Chicago")
ADVANCE, PRESENCE, LANE_1, LANE_2, YELLOW_RED = 1, 5, 6, 7, 9


@pytest.fixture(scope="module")
def measured(tmp_path_factory, write_log, busy_map):
    """Of events whose times are seconds from noon, or dates."""
    folder = tmp_path_factory.mktemp("cycles")

    def run(*files, window=None, read=measure_logs):
        dated = [[(NOON + timedelta(seconds=at) if np.isscalar(at) else at, *rest) for at, *rest in f] for f in files]
        paths = [write_log(folder / f"{number}.csv", events) for number, events in enumerate(dated)]
        return dict(read(paths, lambda _: None, DetectorMap(busy_map), window))["7"]

    return run


def green(phase, start_s, end_s, codes=(1, 7, 8, 9, 10, 11)):
    times_s = {0: start_s, 1: start_s, 7: end_s, 8: end_s, 9: end_s + 4, 10: end_s + 4, 11: end_s + 6}
    return [(times_s[code], code, phase) for code in codes]


def on(channel, start_s, end_s):
    return [(start_s, 82, channel), (end_s, 81, channel)]


@pytest.mark.parametrize(
    ("detected", "occupancy", "failures"),
    [
        ([*on(LANE_1, 0, 26), *on(LANE_1, 34, 38)], (0.8, 0.8), 1),
        ([*on(LANE_1, 0, 25.9), *on(LANE_1, 34, 50)], (0.795, 1), 0),
        (on(LANE_1, 0, 37.9), (1, 0.78), 0),
        ([*on(LANE_1, 0, 22), *on(LANE_2, 18, 50)], (1, 1), 1),
        ([(0, 82, LANE_1), *on(LANE_1, 32, 50)], (0.3, 1), 0),
        ([*on(LANE_1, 0, 14), (38, 81, LANE_1)], (0.4, 0.8), 0),
        ([*on(LANE_1, 0, 1), (10, 82, LANE_1), *on(LANE_1, 12, 50)], (1, 1), 1),
    ],
    ids=["just 80%", "green short", "red short", "lanes together", "off lost", "on lost", "close behind"],
)
@pytest.mark.parametrize("codes", [(1, 8, 10), (0, 7, 9)])
def test_a_split_fails_if_its_green_and_the_start_of_its_red_are_full(measured, detected, occupancy, failures, codes):
    signal = measured([*green(4, 10, 30, codes), *detected, (60, 43, 4)])
    assert signal["split_failures"] == {"4": failures}
    assert signal["occupancy"]["4"] == pytest.approx({"cycles": 1, "green": occupancy[0], "red": occupancy[1]})


@pytest.mark.parametrize(
    "events",
    [
        [*green(4, 10, 30), *on(LANE_1, 11, 60)],
        [*green(4, 10, 30), (0, 82, LANE_1)],
        [*green(4, 10, 30), (38, 1, 4), *on(LANE_1, 0, 60)],
        [*green(4, 10, 30, (1, 10)), *on(LANE_1, 0, 60)],
        [*green(4, 10, 30), *on(LANE_1, 0, 5000)],
    ],
    ids=["zone unknown", "log ends", "green again", "end lost", "gap"],
)
def test_a_green_that_the_log_does_not_show_in_full_is_not_judged(measured, events):
    assert measured(events)["split_failures"] == {}


def test_a_log_with_no_start_of_red_says_why_it_has_no_split_failures(tmp_path, write_log, busy, busy_map):
    log, notes = write_log(tmp_path / "log.csv", [event for event in busy(0.1) if event[1] not in (9, 10)]), []
    [(_, signal)] = measure_logs([log], notes.append, DetectorMap(busy_map))
    assert signal["split_failures"] == {}
    assert "no green that can be judged for a split failure in phase 2, 4" in notes[-1]


def test_the_platoon_ratio_of_part_of_a_bin_uses_the_time_that_was_logged(measured):
    cycles = [event for at_s in range(300, 600, 60) for event in green(2, at_s, at_s + 20)]
    arrivals = [(at_s + after_s, 82, ADVANCE) for at_s in range(300, 600, 60) for after_s in (5, 40)]
    events = [*cycles, *arrivals, (599.999, 43, 2)]
    expected = {"ratio": 1.5, "arrival_type": 4, "arrivals": 10, "on_green": 5, "green_s": 100, "of_s": 300}
    assert measured(events)["platoon_ratio"] == {"2": expected}
    late = measured(events, window=window_of(None, "2024-04-15 12:08:10", None, None, None))["platoon_ratio"]["2"]
    assert (late["green_s"], late["of_s"], late["arrivals"]) == (30, 110, 3)


def test_a_log_that_never_ends_a_green_has_no_platoon_ratio(measured):
    assert measured([*green(2, 0, 20, (1, 10)), (5, 82, ADVANCE), *green(2, 60, 80, (1, 10))])["platoon_ratio"] == {}


def test_a_green_whose_start_is_lost_makes_nobody_run_the_red(measured):
    entries = [(at_s, 82, YELLOW_RED) for at_s in (5, 70, 130, 140, 143.8, 144, 145.3)]
    signal = measured([*green(2, 0, 20), *green(2, 60, 80, (7, 8, 10)), *green(2, 120, 140), *entries])
    assert signal["yellow_red_actuations"] == {
        "2": {"green": 1, "yellow": 2, "red": 2, "from_red_s": {"-4.0": 1, "0.0": 2, "1.5": 1}}
    }


@pytest.mark.parametrize(
    ("events", "waits_s"),
    [
        ([(0, 90), (9, 90), (30, 21), (32, 90), (37, 22), (40, 90), (100, 21)], [30, 60]),
        ([(0, 90), (37, 22), (100, 21)], []),
        ([(0, 90), (1000, 21)], []),
        ([(0, 90), (30, 21), (34, 181)], []),
        ([(0, 181), (5, 90), (30, 21), (35, 181)], [25]),
        ([(3590, 90), (3620, 1000), (3630, 21)], []),
    ],
    ids=["first press", "walk lost", "gap", "clock set", "clock set well apart", "pause"],
)
def test_a_pedestrian_waits_from_the_first_press_to_the_walk(measured, events, waits_s):
    events = [(*event, 4) for event in events]
    assert measured(events, read=read_cycles).pedestrians.delay_s.tolist() == waits_s
    expected = {"4": {"waits": len(waits_s), "mean_s": np.mean(waits_s)}} if waits_s else {}
    assert measured(events)["pedestrian_delay"] == expected


def test_priority_and_preemption_are_counted_and_timed(measured):
    buses = [(0, 112, 1), (100, 112, 1), (105, 113, 1), (120, 115, 1), (200, 112, 2), (201, 114, 2), (300, 115, 1)]
    signal = measured([*buses, (400, 102, 3), (402, 105, 3), (445, 104, 3)])
    assert signal["priority"] == {
        "1": {"check_ins": 2, "early_greens": 1, "extensions": 0, "check_outs": 2, "timed": 1, "mean_s": 20},
        "2": {"check_ins": 1, "early_greens": 0, "extensions": 1, "check_outs": 0, "timed": 0, "mean_s": None},
    }
    assert signal["preemption"] == {"3": {"calls": 1, "entries": 1, "timed": 1, "mean_s": 45}}


def test_a_green_has_the_planned_split_and_the_red_before_it(measured):
    plans = [(30, 135, 28), (31, 137, 50), (100, 135, 0)]
    greens = measured([*green(2, 0, 20), *green(2, 60, 82), *green(2, 120, 140), *plans], read=read_cycles).greens
    np.testing.assert_equal(greens.planned_split_s, [np.nan, 28, np.nan])
    np.testing.assert_equal(greens.red_before_s, [np.nan, 36, 34])
    assert greens.split_s.tolist() == [26, 28, 26]


@pytest.mark.slow
@settings(max_examples=20)
@given(
    st.lists(
        st.tuples(
            st.sampled_from([0, 1, 3, 20, 600, 900, 900, 900]),
            st.sampled_from([0, 1, 1, 4, 8, 8, 10, 10, 11, 21, 22, 81, 82, 82, 90, 112, 115, 135, 181, 1000]),
            st.sampled_from([ADVANCE, PRESENCE, PRESENCE, YELLOW_RED]),
        ),
        min_size=120,
        max_size=200,
    )
)
def test_any_events_give_the_same_however_they_are_cut_into_parts(measured, steps):
    times_s = np.cumsum([step[0] for step in steps]).tolist()
    events = [(at_s, code, n if code in (81, 82) else 2) for at_s, (_, code, n) in zip(times_s, steps, strict=True)]
    whole, records = measured(events), measured(events, read=read_cycles)
    assert all(0 <= each[key] <= 1 for each in whole["occupancy"].values() for key in ("green", "red"))
    assert all(each["green_s"] <= each["of_s"] for each in whole["platoon_ratio"].values())
    assert len(records.greens.phase) == sum(whole["greens"].values())
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(timeline, "EVENTS_AT_ONCE", 1)
        assert measured(events[50:], events[:70]) == whole
        np.testing.assert_equal(measured(events, read=read_cycles), records)


def counts(sums):
    found = Counter({("failures", phase): count for phase, count in sums["split_failures"].items()})
    for measure in ("occupancy", "platoon_ratio", "pedestrian_delay", "yellow_red_actuations", "priority"):
        for key, each in sums[measure].items():
            whole = (name for name in each if isinstance(each[name], int) and name != "arrival_type")
            found.update({(measure, key, name): each[name] for name in whole})
    return found


def test_a_long_log_gives_the_same_in_parts_and_through_the_autumn_change(measured, busy, monkeypatch):
    events = busy(15, start=datetime(2024, 11, 2, 20))
    whole = measured(events)
    assert counts(whole) == sum(map(counts, whole["bins"]), Counter())
    monkeypatch.setattr(timeline, "EVENTS_AT_ONCE", 1)
    local = [(at.replace(tzinfo=UTC).astimezone(CHICAGO).replace(tzinfo=None), *rest) for at, *rest in events]
    changed = measured(local, window=Window(CHICAGO))
    assert [part.pop("start")[11:16] for part in changed["bins"]].count("01:30") == 2
    assert changed["bins"] == [{key: part[key] for key in part if key != "start"} for part in whole["bins"]]


def test_the_two_sides_of_a_gap_are_measured_as_two_logs(measured, busy):
    first, second = busy(0.4), busy(0.6, 2, NOON + timedelta(minutes=50))
    assert counts(measured(second, first)) == counts(measured(first)) + counts(measured(second))


@pytest.mark.parametrize(
    ("first", "second", "periods"),
    [
        (Window(None, 1, 5), Window(), [Window(None, 1, 5)]),
        (Window(hours_ms=(7, 9)), Window(None, 5), [Window(None, None, 5, (7, 9)), Window(None, 5, None, (7, 9))]),
        (Window(), Window(None, None, 5), [Window(None, 5), Window(None, None, 5)]),
        (Window(None, 8), Window(None, 1, 5), [Window(None, 8), Window(None, 1, 5)]),
        (Window(None, 1, 5, (7, 9)), Window(hours_ms=(2, 4)), [Window(None, 1, 5, (7, 9)), Window(None, 1, 5, (2, 4))]),
    ],
)
def test_a_second_period_takes_what_it_lacks_from_the_first(first, second, periods):
    assert side_by_side(first, second) == periods
