"""How replicas of the feeds service divide a city."""

from collections import Counter

from paxwave.corridor.layout import layouts
from paxwave.field.file import FieldFile
from paxwave.hires.events import Code, ControllerEvent
from paxwave.runtime.team import NOT_YET_JOINED, Team
from paxwave.runtime.turns import shifts_of
from paxwave_feeds.duty import duty_of, team_name
from paxwave_feeds.reports import Reports
from paxwave_lab.city.streets import city_corridor
from support.cabinet import separate_arterials

LAYOUTS = layouts(separate_arterials())
NAMES = {layout.id for layout in LAYOUTS}
POLLED = [{"id": name, "host": "127.0.0.1", "port": 1 + at} for at, name in enumerate(sorted(NAMES))]


def owners(members, keys):
    return {key: [own for own in members if Team(members, own).owns(key)] for key in keys}


def duties(members, **field):
    return [duty_of(Team(members, own), LAYOUTS, FieldFile(version=1, **field)) for own in members]


def test_each_arterial_has_one_owner_and_only_those_of_a_dead_replica_move():
    keys = [f"street-{number}" for number in range(600)]
    before, after = owners(("a", "b", "c"), keys), owners(("a", "c"), keys)
    assert all(len(found) == 1 for found in (*before.values(), *after.values()))
    assert all(160 < count < 240 for count in Counter(found[0] for found in before.values()).values())
    assert {key for key in keys if before[key] != after[key]} == {key for key in keys if before[key] == ["b"]}


def test_a_replica_that_has_not_joined_has_no_duty():
    duty = duty_of(NOT_YET_JOINED, LAYOUTS, FieldFile(version=1, controllers=POLLED))
    assert (duty.arterials, duty.vehicles_of, duty.leads) == (set(), set(), False)


def test_the_leader_alone_has_the_buses_and_the_arterials_that_come_as_logs():
    field = {"controllers": POLLED[:2], "logs": {"stream_port": 1}, "transit": {"gtfs": "gtfs.zip"}}
    first, *others = duties(tuple("abcdefgh"), **field)
    assert first.leads and first.vehicles_of == NAMES and first.arterials >= {each["id"] for each in POLLED[2:]}
    assert not any(duty.leads or duty.vehicles_of for duty in others)
    assert sorted(name for duty in (first, *others) for name in duty.arterials) == sorted(NAMES)


def test_with_no_source_of_vehicles_an_arterial_does_not_depend_on_the_leader():
    assert all(duty.vehicles_of == duty.arterials for duty in duties(("a", "b"), controllers=POLLED))


def test_services_that_split_a_city_by_their_field_files_are_separate_teams():
    parts = [FieldFile(version=1, arterials=each) for each in ((), ("ashby",), ("heinz",))]
    assert len({team_name(name, field) for field in parts for name in ("east", "west")}) == 6


def test_an_arterial_taken_over_starts_with_its_detectors_off_and_a_kept_one_is_left_alone():
    reports = Reports(LAYOUTS)
    reports.report_on({"ashby"})
    reports.take(ControllerEvent(name, 99.5, Code.GREEN, 2) for name in NAMES)
    assert {report.arterial_id for report in reports.at(100) if report.signals} == {"ashby"}
    reports.report_on({"ashby", "heinz"}, taken_over=True)
    found = {report.arterial_id: report for report in reports.at(101)}
    assert (len(found["ashby"].signals), len(found["ashby"].detector_events)) == (1, 0)
    wired = {each.id for layout in LAYOUTS for each in layout.detectors_at.get("heinz", ()) if each.channels}
    assert wired and {event.detector_id for event in found["heinz"].detector_events if not event.on} == wired
    assert not found["heinz"].signals


def test_a_large_city_s_arterials_take_even_turns_and_a_small_one_s_take_none():
    assert Counter(shifts_of(city_corridor(200)).values()) == dict.fromkeys((-0.4, -0.2, 0, 0.2, 0.4), 4)
    assert set(shifts_of(city_corridor(190)).values()) == {0}


def test_a_shifted_arterial_s_events_are_dated_by_its_own_seconds():
    reports = Reports(LAYOUTS)
    reports.shifts_s = {"ashby": 0.4, "heinz": -0.4}
    channels = {each.id: each.detectors_at[each.id][0].channels[0] for each in LAYOUTS}
    for time_s, code in ((99.5, Code.DETECTOR_ON), (100.3, Code.DETECTOR_OFF)):
        reports.take(ControllerEvent(name, time_s, code, channels[name]) for name in reports.shifts_s)
    for name, time_s, expected_s in (("ashby", 100, [99.1, 99.9]), ("heinz", 100, [99.9]), ("heinz", 101, [100.7])):
        assert sorted({round(event.time_s, 3) for event in reports.of(name, time_s).detector_events}) == expected_s
