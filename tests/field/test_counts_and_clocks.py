"""Vehicles between polls, and cycles that count from local midnight."""

import json
import random
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from paxwave.corridor.layout import layouts
from paxwave.field.file import FieldFile
from paxwave.hires.events import Code, ControllerEvent
from paxwave_feeds.service import Feeds
from paxwave_lab.virtual.bank import Bank
from support.cabinet import START_S, avenue, changed_ashby, field_of, rig

LOOP = "ashby-nb/advance/0"
OAKLAND = ZoneInfo("America/Los_Angeles")


def counted(street, lost_s=()):
    """Of 30 vehicles, most with pulses shorter than the second between polls."""
    draw, reports = random.Random(1), street.polled(7)
    for vehicle in range(30):
        street.pulse(LOOP, 2 * vehicle + draw.random(), draw.choice([0.1, 0.2, 0.3, 0.9]))
    for second in range(70):
        street.seconds(1) if second in lost_s else reports.extend(street.polled(1))
    events = [event.on for report in reports for event in report.detector_events if event.detector_id == LOOP]
    assert events == [True, False] * (len(events) // 2)
    return len(events) // 2


@pytest.mark.parametrize("sample_s", [1, 5])
def test_the_controller_s_volumes_make_up_for_the_pulses_that_polls_miss(sample_s):
    with rig(sample_s=sample_s) as street:
        assert (counted(street), "only by polling" in street.warnings()) == (30, False)


def test_a_lost_sample_counts_no_vehicle_twice():
    with rig() as street:
        assert 25 <= counted(street, lost_s=(10, 31, 32)) <= 30


@pytest.mark.slow
@pytest.mark.parametrize(("sample_s", "lacking"), [(0, "-"), (60, "-"), (1, "detectorVolume"), (1, "volumeOcc")])
def test_without_frequent_volumes_it_counts_what_it_sees_and_warns(sample_s, lacking):
    with rig(sample_s=sample_s) as street:
        street.lacks(lacking)
        assert (5 < counted(street) < 20, "only by polling" in street.warnings()) == (True, True)


@pytest.mark.parametrize("day", ["2026-01-05", "2026-01-06", "2026-03-08", "2026-07-01"])
def test_the_reported_cycle_zero_is_the_one_that_the_controller_counts_from(day):
    """A day is no whole number of 110 s cycles. On 8 March the clocks went forward."""
    corridor, noon_s = (
        changed_ashby(cycle_s=110),
        int(datetime.fromisoformat(f"{day}T12:00").replace(tzinfo=OAKLAND).timestamp()),
    )
    field = FieldFile(version=1, time_zone=OAKLAND.key)
    feeds, bank = Feeds(corridor, None, (), field.zone), Bank(layouts(corridor), noon_s, zone=OAKLAND)
    feeds.reports.take([ControllerEvent("ashby", noon_s, Code.GREEN, 2)])
    ((status,),) = (report.signals for _, report in feeds.seconds(noon_s))
    start_s = noon_s + 1 + (status.cycle_zero_s + 25 - noon_s - 1) % 110
    bank.advance(start_s)
    assert bank.controllers["ashby"].greens == []
    bank.advance(start_s + 0.1)
    assert (bank.controllers["ashby"].greens, status.cycle_zero_s) == ([2, 5], noon_s - 12 * 3600)


def test_the_virtual_controller_starts_its_count_again_at_midnight():
    midnight_s = int(datetime(2026, 1, 6, tzinfo=OAKLAND).timestamp())
    unit = Bank(layouts(changed_ashby(cycle_s=110)), midnight_s - 5, zone=OAKLAND).controllers["ashby"]
    assert unit.coordinator.position(10 * midnight_s) == 10 * ((86_400 - 25) % 110)
    unit.advance(midnight_s + 5)
    assert unit.coordinator.position(10 * (midnight_s + 25)) == 0


@pytest.mark.parametrize(
    ("field", "sync_min", "warning"),
    [
        ({}, 0, "has no `time_zone`"),
        ({"time_zone": "America/Denver"}, 0, "its clock is -8 h from UTC, which is not the time in America/Denver"),
        ({"time_zone": OAKLAND.key}, 120, "does not count cycles from midnight"),
        ({"time_zone": OAKLAND.key}, 0, None),
        ({"logs": {"time_zone": OAKLAND.key}}, 0, None),
    ],
)
def test_a_cycle_zero_that_is_not_known_is_warned_of(field, sync_min, warning):
    with rig(field=field, zone=OAKLAND) as street:
        street.write("timebaseAscPatternSync", sync_min)
        back_up, *others = street.warnings().splitlines()
        assert ("back-up timer" in back_up, [warning in other for other in others]) == (True, [True] * bool(warning))


def test_the_command_gives_each_warning_once_and_still_says_ready(tmp_path, paxwave):
    with Bank(layouts(avenue()), START_S) as bank:
        (field := tmp_path / "field.yaml").write_text(json.dumps(field_of(bank, snmp={})))
        text, document = (paxwave("controllers", "san-pablo", "--field", field, *more) for more in ((), ["--json"]))
    said = " ".join(text.stdout.split())
    assert (text.returncode, said.count("ready"), said.count("`time_zone`"), bank.sets) == (0, 4, 1, 0)
    assert [len(signal["warnings"]) for signal in json.loads(document.stdout)["signals"]] == [2] * 4
