"""A route's service by time of day."""

from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from paxwave.corridor.files import load_corridor, save_corridor
from paxwave.transit.importer import import_gtfs, pin_of
from paxwave.transit.week import Entry, service_of
from paxwave.utdf.importer import import_utdf
from support.synchro import model, written
from support.transit import degrees, tables, zipped

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri")
PINS = [pin_of("{}={},{}".format(signal, *degrees(east_m))) for signal, east_m in (("1", 0), ("3", 914.4))]


def rows(service):
    return [(each.days, each.hours, each.headway_s) for each in service]


@pytest.fixture
def path(tmp_path):
    save_corridor(import_utdf(written(tmp_path, model())), tmp_path / "corridor.yaml")
    return tmp_path / "corridor.yaml"


def imported(path, day=None):
    """Eastbound: every 10 minutes in the morning peak, then every 30 until 02:00. Hourly on Sundays, and on July 4."""
    feed = tables()
    feed["calendar"] += [["work", *[1] * 5, 0, 0, 20220101, 20221231], ["sunday", *[0] * 6, 1, 20220101, 20221231]]
    feed["calendar_dates"] += [["work", 20220704, 2], ["sunday", 20220704, 1]]
    services = {"0800": "work", "0820": "sunday"}
    feed["trips"][1:] = [[row[0], services[row[2]], *row[2:]] for row in feed["trips"] if row[2] in services]
    feed["stop_times"][1:] = [row for row in feed["stop_times"] if row[0] in services]
    feed["frequencies"][1:] = [
        ["0800", "6:00:00", "9:00:00", 600],
        ["0800", "9:00:00", "26:00:00", 1800],
        ["0820", "22:00:00", "25:00:00", 3600],
    ]
    return import_gtfs(zipped(path.parent, feed), path, PINS, day, None, None)


@pytest.mark.parametrize("day", [None, date(2022, 7, 4), date(2022, 12, 30)])
def test_a_usual_week_has_its_peaks_its_nights_and_no_holiday(path, day):
    imported(path, day)
    corridor = load_corridor(path)
    (route,) = corridor.bus_routes
    assert rows(route.service) == [
        (WEEKDAYS, "06:00-09:00", 600),
        (WEEKDAYS, "09:00-02:00", 1800),
        (("sun",), "22:00-01:00", 3600),
    ]
    assert [each.run_time_s for each in route.service] == pytest.approx([(2 * 274.3 + 914.4) / 5] * 3, abs=2)
    assert corridor.time_zone == "America/Los_Angeles"


def test_importing_again_keeps_the_corridor_s_zone_and_the_loads_of_its_hours(path):
    imported(path)
    edited = path.read_text().replace("America/Los_Angeles", "America/Denver")
    path.write_text(edited.replace("'06:00-09:00',", "'06:00-09:00', load_persons: 55,"))
    imported(path)
    corridor, _ = imported(path)
    assert corridor.time_zone == "America/Denver"
    assert sum("America/Los_Angeles" in note for note in corridor.notes) == 1
    assert [each.load_persons for each in corridor.bus_routes[0].service] == [55, None, None]


def test_a_slower_peak_has_hours_of_its_own_and_a_rare_bus_one_entry():
    slower = [Entry(at_s, 900 if at_s < 9 * 3600 else 600) for at_s in range(7 * 3600, 12 * 3600, 900)]
    assert [(each.hours, each.run_time_s) for each in service_of(slower)] == [
        ("07:00-09:00", 900),
        ("09:00-12:00", 600),
    ]
    assert rows(service_of(Entry(hour * 3600, None) for hour in range(6, 15, 2))) == [(("mon",), "06:00-15:00", 6480)]


@given(st.lists(st.tuples(st.integers(0, 8 * 86400), st.integers(1, 40), st.integers(120, 5400)), max_size=8))
def test_every_bus_is_in_exactly_one_entry_and_each_entry_has_as_many_as_the_timetable(spells):
    times_s = [start_s + bus * gap_s for start_s, buses, gap_s in spells for bus in range(buses)]
    service = service_of(Entry(time_s, 300) for time_s in times_s)
    assert all(sum(each.holds(time_s) for each in service) == 1 for time_s in times_s)
    for each in service:
        buses = len(each.days) * each.length_s / each.headway_s
        assert buses == pytest.approx(sum(map(each.holds, times_s)), rel=0.02)
