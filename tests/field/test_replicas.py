"""How replicas of the feeds service divide a city."""

from collections import Counter

from paxwave.corridor.layout import layouts
from paxwave.field.file import FieldFile
from paxwave.hires.events import Code, ControllerEvent
from paxwave.runtime.team import NOT_YET_JOINED, Team
from paxwave_feeds.duty import duty_of, team_name
from paxwave_feeds.reports import Reports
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
