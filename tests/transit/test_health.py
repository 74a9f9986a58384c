"""A virtual agency's feed is spoilt in each way, and goes through the feeds service and the tracker on event time."""

from dataclasses import replace
from types import SimpleNamespace

import pytest

from paxwave.field.transit import Transit
from paxwave.hires.events import ControllerEvent
from paxwave.transit.health.pace import kept_s
from paxwave.transit.snapshots import snapshot_of
from paxwave.v1.field_pb2 import BusPositions
from paxwave_feeds.announcing import Announcer
from paxwave_feeds.recorded import played
from paxwave_feeds.service import Feeds
from paxwave_lab.virtual.agency import pinned
from paxwave_lab.virtual.timetabled import Timetabled
from paxwave_tracker.service import Tracker
from support.cabinet import avenue

START_S, YEAR_S = 1_800_000_000, 365 * 86400


@pytest.fixture(scope="module")
def agency(tmp_path_factory):
    """Positions come every 10 s, and are 3 s old when they are published."""
    folder = tmp_path_factory.mktemp("agency")
    buses = Timetabled(avenue(), folder)

    def snapshot(now_s):
        buses.publish(now_s)
        return snapshot_of(buses.agency.feed(), "feed", None)

    return SimpleNamespace(gtfs=folder / "gtfs", snapshots={s: snapshot(s) for s in range(START_S, START_S + 301, 10)})


def run(agency, spoil=lambda fix, at_s: fix, every_s=10, corridor=None, shift_s=0, **settings):
    feeds = Feeds(pinned(corridor or avenue()), Transit(gtfs=agency.gtfs, **settings))
    sent, states = [], []
    (track,) = Tracker(feeds.layouts[0]).handlers().values()
    for at_s in range(300):
        if at_s % every_s == 0:
            snapshot = agency.snapshots[START_S + at_s]
            fixes = [spoil(replace(fix, time_s=fix.time_s + shift_s), at_s) for fix in snapshot.fixes]
            feeds.buses.take(replace(snapshot, fixes=list(filter(None, fixes))), START_S + shift_s + at_s)
        sent += feeds.buses.at(START_S + shift_s + at_s)
        states += track(BusPositions.FromString(sent[-1].SerializeToString()))
    told = [each.transit_health for each in states if each.HasField("transit_health")]
    assert all(each.listed_buses == each.followed_buses + sum(d.buses for d in each.dropped) for each in told)
    return SimpleNamespace(
        told=told,
        health=told[-1],
        states=states,
        warnings={each.name: each.words for each in told[-1].warnings},
        lost={each.rule: each.lost_buses for each in told[-1].dropped if each.lost_buses},
    )


def test_a_sound_feed_has_no_warning_and_its_pace_is_measured(agency):
    sound = run(agency)
    assert not any(each.warnings or any(d.lost_buses for d in each.dropped) for each in sound.told)
    assert (sound.health.position_period_s, len(sound.told)) == (10, 60)
    assert 3 <= sound.health.position_age_s <= 13 and sound.health.followed_buses >= 5


@pytest.mark.parametrize(
    ("off_s", "warning", "words", "rule"),
    [
        (120, "clock_ahead", "Check the feed's clock", "future_fix"),
        (3600, "clock_ahead", "time zone", "future_fix"),
        (40, "clock_ahead", "in the future", None),
        (-300, "clock_behind", "5 minutes old", "stale"),
        (-5 * 3600, "clock_behind", "time zone", "stale"),
    ],
)
def test_a_clock_that_is_off_is_named_from_the_first_message(agency, off_s, warning, words, rule):
    off = run(agency, lambda fix, at_s: replace(fix, time_s=fix.time_s + off_s))
    assert (list(off.warnings), words in off.warnings[warning]) == ([warning], True)
    assert all(each.warnings for each in off.told)
    assert (off.health.followed_buses == 0 and off.lost[rule] >= 5) if rule else off.health.followed_buses >= 5


def test_an_old_schedule_is_known_by_its_ids_or_its_calendar(agency):
    renamed = run(agency, lambda fix, at_s: replace(fix, trip_id=f"new {fix.trip_id}"))
    assert (list(renamed.warnings), next(iter(renamed.lost))) == (["old_schedule"], "unknown_trip")
    assert "to 2099-12-31" in run(agency, shift_s=80 * YEAR_S).warnings["old_schedule"]


def test_the_rest_of_the_agency_s_buses_are_not_taken_for_unknown_ones(agency):
    one = run(agency, corridor=avenue().model_copy(update={"bus_routes": avenue().bus_routes[:1]}))
    assert (one.warnings, one.lost, one.health.dropped[0].rule) == ({}, {}, "other_route")


def test_a_way_through_the_signals_that_the_corridor_lacks_is_named(agency):
    north, south = avenue().bus_routes[:2]
    mistaken = north.model_copy(update={"gtfs_route": south.id})
    wrong = run(agency, corridor=avenue().model_copy(update={"bus_routes": (mistaken,)}))
    assert "no trip along 72-north" in wrong.warnings["old_schedule"]
    assert any(each.rule == "no_corridor_route" and each.lost_buses for told in wrong.told for each in told.dropped)


def test_a_feed_that_is_frozen_empty_or_without_trips_is_named(agency):
    last = {fix.vehicle_id: fix for fix in agency.snapshots[START_S + 30].fixes}
    frozen = run(agency, lambda fix, at_s: fix if at_s < 30 else last.get(fix.vehicle_id))
    assert (list(frozen.warnings), list(frozen.lost)) == (["feed_frozen"], ["stale"])
    assert any(each.rule == "overdue" for told in frozen.told for each in told.dropped)
    assert list(run(agency, lambda fix, at_s: None).warnings) == ["feed_empty"]
    assert list(run(agency, every_s=1000).warnings) == ["feed_empty"]
    assert list(run(agency, lambda fix, at_s: replace(fix, trip_id="")).warnings) == ["none_followed"]


def test_a_bus_that_was_parked_long_ago_is_dropped_but_not_lost(agency):
    name = agency.snapshots[START_S + 290].fixes[0].vehicle_id
    parked = run(agency, lambda fix, at_s: replace(fix, time_s=START_S - 86400) if fix.vehicle_id == name else fix)
    assert (parked.warnings, parked.lost) == ({}, {})
    assert "stale" in [each.rule for each in parked.health.dropped]


def test_the_tracker_keeps_a_slow_feed_s_buses_between_their_positions(agency):
    slow = run(agency, every_s=60)
    assert "`sensors.bus_position_period_s` to 60" in slow.warnings["slow_feed"]
    present = [{bus.vehicle_id for bus in each.buses} for each in slow.states]
    assert present[0] == present[59] and present[120] and all(present[120] <= each for each in present[120:180])


def test_a_limit_on_calls_is_allowed_for_and_named_before_anything_is_measured(agency):
    both = {name: {"url": "http://127.0.0.1/"} for name in ("positions", "trip_updates")}
    limited = run(agency, every_s=120, calls_per_hour=60, **both)
    assert "every 120 s, because of `calls_per_hour`" in limited.told[0].warnings[0].words
    assert len(limited.states[119].buses) == len(limited.states[0].buses) > 0


def test_a_bus_is_kept_for_three_periods_within_bounds():
    assert [kept_s(*each) for each in ((30, 15), (1, 1), (30, 3600), (30, -120), (600, None))] == [
        105,
        30,
        150,
        90,
        300,
    ]


def test_the_field_file_s_distrust_reaches_the_buses(agency):
    loads = [{bus.load_persons for bus in run(agency, distrust=each).states[-1].buses} for each in ((), "percentage")]
    assert len(loads[0]) > len(loads[1]) > 0
    with pytest.raises(ValueError, match="no source 'apc'"):
        Transit(gtfs="unused", distrust=["apc"])


def test_a_lasting_fault_is_said_ever_more_rarely_and_a_new_one_at_once():
    said = []
    announcer = Announcer(said.append)
    for at_s in [*range(0, 86400, 5), 3 * 86400, 3 * 86400 + 600]:
        announcer.tell("stale", at_s, START_S + at_s)
    assert said == [0, 600, 1800, 4200, 9000, 18600, 37800, 59400, 81000, 3 * 86400, 3 * 86400 + 600]


@pytest.mark.parametrize(("later_s", "words"), [(200, None), (7200, "but the logs from"), (-7200, "but the logs from")])
def test_recorded_positions_that_miss_the_logs_are_named_and_those_that_start_early_are_not(agency, later_s, words):
    feeds, said = Feeds(pinned(avenue()), Transit(gtfs=agency.gtfs)), []
    events = [ControllerEvent("ashby", START_S + later_s + at_s, 1, 2) for at_s in (0, 60)]
    assert len(list(played(feeds, events, list(agency.snapshots.values()), said.append))) == 61
    assert words in said[-1] if words else not said
