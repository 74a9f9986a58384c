import csv
import gzip
import json
from collections import Counter
from datetime import datetime, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from paxwave.errors import InputError
from paxwave.hires import timeline

NOON = datetime(2024, 4, 15, 12)
ENDINGS = {4: "GapOut", 5: "MaxOut", 6: "ForceOff"}
OREGON_LEFT_OUT = [
    ("2", {"2"}, "12:00:00.0", "", "12:01:10.1"),
    ("2", {"2"}, "13:30:38.7", "13:31:29.1", "13:31:45.5"),
    ("5", {"15"}, "13:31:15.0", "13:31:29.1", "13:32:30.0"),
    ("6", {"16", "17"}, "13:11:53.5", "13:12:28.5", "13:13:12.5"),
]
"""A green that began before the log, and three cycles with no event 7 or 8, which atspm takes as green up to 10."""


@pytest.mark.parametrize("names", [["events.csv.gz"], ["events.parquet"], ["."]])
def test_the_oregon_log_gives_what_atspm_gives_but_for_the_cycles_left_out(data, paxwave, names):
    folder = data / "hires_odot_1136"
    done = paxwave("measures", *(folder / name for name in names), "--detectors", folder / "detectors.csv", "--json")
    signal = json.loads(done.stdout)["signals"]["1136"]
    bins = {part["start"].replace("T", " "): part for part in signal["bins"]}

    def expected(name):
        return list(csv.DictReader((folder / f"expected_{name}.csv").read_text().splitlines()))

    def binned(measure):
        return {(start, key): value for start, part in bins.items() for key, value in part[measure].items()}

    assert signal["detector_on"] == {row["Detector"]: int(row["Total"]) for row in expected("detector_on_totals")}
    assert binned("detector_on") == {
        (row["TimeStamp"], row["Detector"]): int(row["Total"]) for row in expected("detector_on_15min")
    }
    for measure, column in (("greens", "Greens"), ("green_s", "GreenSeconds"), ("invalid_greens", "InvalidIntervals")):
        assert signal[measure] == {r["Phase"]: float(r[column]) for r in expected("green_totals") if float(r[column])}
    ended = Counter()
    for key, counts in binned("terminations").items():
        ended.update({(*key, name.title().replace("_", "")): count for name, count in counts.items()})
    arrived = Counter()
    for key, each in binned("arrivals_on_green").items():
        arrived.update({(*key, "all"): each["arrivals"], (*key, "on green"): each["on_green"]})
    put_back = Counter()
    for row in csv.DictReader(gzip.decompress((folder / "events.csv.gz").read_bytes()).decode().splitlines()):
        at, code = row["TimeStamp"], int(row["EventId"])
        start = f"{at[:14]}{int(at[14:16]) // 15 * 15:02}:00"
        for phase, channels, since, red_since, until in OREGON_LEFT_OUT:
            if since <= at[11:21] < until and code == 82 and row["Parameter"] in channels:
                arrived.update({(start, phase, "all"): 1, (start, phase, "on green"): at[11:21] < red_since})
                put_back[phase] += 1
            if since < at[11:21] <= until and code in ENDINGS and row["Parameter"] == phase and red_since:
                ended[start, phase, ENDINGS[code]] += 1
    assert signal["arrivals_left_out"] == put_back
    assert +ended == {
        (r["TimeStamp"], r["Phase"], r["PerformanceMeasure"]): int(r["Total"]) for r in expected("terminations_15min")
    }
    assert {key[:2]: (n, arrived[*key[:2], "on green"] / n) for key, n in arrived.items() if key[2] == "all"} == {
        (row["TimeStamp"], row["Phase"]): (int(row["Total_Actuations"]), pytest.approx(float(row["Percent_AOG"])))
        for row in expected("arrival_on_green_15min")
    }


def one_by_one(events):
    """The definitions, followed plainly, for events 1, 7, 8 and 10 that are a second or more apart."""
    sums, stretches = Counter(), [[events[0]]]
    for before, event in pairwise(events):
        stretches += [[]] * (event[0] - before[0] > 900)
        stretches[-1] = [*stretches[-1], event]
    for stretch in stretches:
        for phase in {parameter for _, _, parameter in stretch if parameter >= 0}:
            own = [(at_s, code) for at_s, code, parameter in stretch if parameter == phase and code <= 10]
            changes = own[:1] + [now for was, now in pairwise(own) if was[1] == 1 or now[1] <= was[1]]
            spans, cycle_s = [(0, "red")] if own and own[0][1] == 1 else [], None
            for (at_s, code), (next_s, next_code) in pairwise([*changes, (None, None)]):
                if cycle_s is None:
                    spans.append((at_s, "green" if code == 1 else "red"))
                began_s, cycle_s = cycle_s or at_s, None
                if code == 1 and next_code in (7, 8):
                    sums.update({(at_s // 900, "green_s", str(phase)): next_s - at_s})
                    sums[at_s // 900, "greens", str(phase)] += 1
                elif next_code and (code == 1 or next_code != 1):
                    sums[began_s // 900, "invalid_greens", str(phase)] += 1
                    spans[-1] = (began_s, "invalid")
                    cycle_s = began_s if (code, next_code) == (1, 10) else None
            for at_s in (at_s for at_s, *event in stretch if phase == 2 and event in ([82, 1], [82, 2])):
                shown = [shown for since_s, shown in spans if since_s <= at_s][-1:]
                sums[at_s // 900, "arrivals", "2"] += shown in (["green"], ["red"])
                sums[at_s // 900, "on_green", "2"] += shown == ["green"]
    sums.update(
        (at_s // 900, "detector_on", str(channel)) for at_s, code, channel in events if code == 82 and channel >= 0
    )
    return +sums


@pytest.mark.slow
@given(
    st.lists(
        st.tuples(
            st.sampled_from([1, 30, 500, 900, 901]),
            st.sampled_from([1, 1, 7, 7, 8, 10, 81, 82, 82]),
            st.sampled_from([-1, 1, 2, 2, 2, 70_000]),
        ),
        min_size=20,
        max_size=80,
    )
)
def test_the_sums_equal_a_plain_calculation_however_the_log_is_cut(measure, steps):
    events = [(sum(step[0] for step in steps[: n + 1]), *steps[n][1:]) for n in range(len(steps))]
    whole, sums = measure(events), Counter()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(timeline, "EVENTS_AT_ONCE", 1)
        assert measure(events[::-1] * 2) == whole
    for part in whole["bins"]:
        number = (datetime.fromisoformat(part["start"]) - NOON) // timedelta(minutes=15)
        for name in ("green_s", "greens", "invalid_greens", "detector_on"):
            sums.update({(number, name, key): value for key, value in part[name].items()})
        for phase, each in part["arrivals_on_green"].items():
            sums.update({(number, name, phase): each[name] for name in ("arrivals", "on_green")})
    assert +sums == one_by_one(events)


def test_an_arrival_as_green_starts_is_on_green_and_as_yellow_starts_is_not(measure):
    signal = measure([(0, 82, 1), (0, 1, 2), (9, 82, 1), (9, 8, 2), (9, 82, 17)])
    assert signal["arrivals_on_green"] == {"2": {"arrivals": 2, "on_green": 1, "share": 0.5}}


@pytest.mark.parametrize(("pause_s", "green_s"), [(4, {"2": 60.0}), (35, {})])
def test_a_siemens_snapshot_repeats_no_vehicle_and_times_no_green(measure, pause_s, green_s):
    before = [(3590, 1, 2), (3591, 81, 2), (3595, 82, 1)]
    snapshot = [(3600 + pause_s, *event) for event in [(1000, 0), (1, 2), (1, 6), (82, 1), (82, 2)]]
    signal = measure([*before, *snapshot, (3650, 7, 2), (3650, 7, 6)])
    assert (signal["detector_on"], signal["green_s"]) == ({"1": 1, "2": 1}, green_s)
    assert signal["invalid_greens"]["6"] == 1
    assert measure(snapshot)["detector_on"] == {}


def test_a_green_that_a_snapshot_leaves_out_has_ended(measure):
    signal = measure([(3590, 1, 2), (3630, 1000, 0), (3630, 1, 4), (3640, 82, 1)])
    assert signal["arrivals_on_green"]["2"]["on_green"] == 0


def pulses(channel, times_s, on_s=0.2):
    return [event for at_s in times_s for event in [(at_s, 82, channel), (at_s + on_s, 81, channel)]]


def test_each_kind_of_bad_detector_is_named(measure):
    events = [
        *pulses(1, range(0, 7200, 20)),
        *pulses(2, range(0, 1800, 20)),
        *pulses(3, [0], 700),
        (6000, 82, 4),
        *pulses(5, [n / 2 for n in range(120)]),
        (50, 86, 6),
        *pulses(7, [0, 7000]),
        *pulses(8, [0]),
        *pulses(8, [10], 0),
        (20, 82, 9),
        *pulses(9, [1000]),
    ]
    health = measure(events)["detector_health"]
    assert {channel: each["status"] for channel, each in health.items()} == {
        **dict.fromkeys("1789", "good"),
        **{"2": "silent", "3": "stuck_on", "4": "stuck_on", "5": "chattering", "6": "fault", "17": "silent"},
    }
    assert (health["3"]["longest_on_s"], health["5"]["most_on_a_minute"], health["9"]["missed_offs"]) == (700, 120, 1)
    assert (health["1"]["mapped"], health["3"]["mapped"]) == (True, False)
    assert measure(pulses(1, [0, 60]))["detector_health"]["17"]["status"] == "unknown"


def test_nothing_is_timed_across_a_gap(measure):
    signal = measure([(0, 1, 2), (5, 82, 1), (10, 0, 0), (86_400, 7, 2), (86_420, 81, 1)])
    assert (signal["green_s"], signal["gaps"], signal["logged_s"]) == ({}, 1, 30)
    assert signal["detector_health"]["1"]["longest_on_s"] == 5


@pytest.mark.parametrize("zone", [None, ZoneInfo("Asia/Kathmandu")])
def test_before_and_after_add_up_to_the_whole(measure, zone):
    events = [(590, 1, 2), (620, 7, 2), (620, 8, 2), *pulses(1, range(0, 1200, 10))]
    before, after = measure(events, until="2024-04-15 12:10", zone=zone), measure(events, "4/15/2024 12:10", zone=zone)
    assert (before["detector_on"], before["green_s"]) == ({"1": 60}, {"2": 30})
    assert (after["detector_on"], after["green_s"]) == ({"1": 60}, {})
    assert after["arrivals_on_green"]["2"]["on_green"] == 2
    assert measure(events, hours="12:10-1", zone=zone) == after


def test_with_a_zone_the_repeated_hour_is_counted_twice(measure):
    events = [(at_s, 82, 1) for at_s in range(0, 3600, 60)] * 2
    signal = measure(events, zone=ZoneInfo("America/Chicago"), start=datetime(2024, 11, 3, 1))
    assert signal["detector_on"] == {"1": 120}
    assert [part["start"][11:] for part in signal["bins"][3:5]] == ["01:45:00-05:00", "01:00:00-06:00"]


@pytest.mark.parametrize(
    ("window", "cause"),
    [
        ({"since": "2025-01-01"}, "no event in the window. Its log runs from 2024-04-15T12:00"),
        ({"since": "2024-04-15", "until": "2024-04-14"}, "is not after"),
        ({"since": "soon"}, "--since: 'soon' is not a date"),
        ({"hours": "25-26"}, "--hours"),
    ],
)
def test_a_bad_window_is_refused(measure, window, cause):
    with pytest.raises(InputError, match=cause):
        measure([(0, 82, 1)], **window)


def test_the_command_shows_tables_and_prints_nothing_for_a_bad_log(tmp_path, paxwave, made_up, write_log):
    log = write_log(tmp_path / "log.csv", made_up)
    (tmp_path / "map.csv").write_text("Channel;Phase;Function\n1;2;Advance\n")
    done = paxwave("measures", log, "--detectors", tmp_path / "map.csv", "--bins")
    for words in (f"Signal 7: {len(made_up)} events", "17 (not in the map)", "2024-04-05 13:00", "1:40  2:40  17:40"):
        assert words in done.stdout
    done = paxwave("measures", log, tmp_path / "map.csv", "--json")
    assert (done.returncode, done.stdout) == (2, "")
    assert "map.csv: this is not an event log" in done.stderr
