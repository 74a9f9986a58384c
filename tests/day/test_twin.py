"""The twin through a part of the day, judged by what SUMO was given and what it recorded."""

import re
import xml.etree.ElementTree as ET
from collections import Counter
from datetime import datetime

import pytest

from paxwave_cli.period import load_period
from paxwave_lab.experiment import compare
from paxwave_lab.results.hours import HourDelay, totals
from paxwave_lab.twin.run import simulate
from paxwave_lab.twin.scenario import prepare_scenario
from support.corridors import TWO_SIGNALS
from support.day import green_ends_s, link_of, night_plan, with_day

CHANGE_S = 22 * 3600


def departures(folder, corridor):
    prepare_scenario(corridor, 1, folder)
    vehicles = ET.parse(folder / "corridor.rou.xml").iter("vehicle")
    return [(float(v.get("depart")), v.get("type"), v.find("route").get("edges").split()[0]) for v in vehicles]


def test_each_hour_has_its_own_cars_and_buses(tmp_path):
    counted = {"hours": "06:00-08:00", "factors": [0.5], "vph": {"second-wb": {"through": [200, 1000]}}}
    service = "bus_routes.*.service=[{hours: 07:00-09:00, headway_s: 600}]"
    with_day(tmp_path, TWO_SIGNALS, volumes=[counted])
    found = departures(tmp_path, load_period(str(tmp_path), [service, "bus_routes.*.entry_spread_s=0"], "wed", "6-9"))
    cars = Counter(int(at_s // 3600) for at_s, kind, edge in found if (kind, edge) == ("car", "east+second"))
    for hour, mean in {6: 200, 7: 1000, 8: 300 * 0.85}.items():
        assert abs(cars[hour] - mean) < 3 * mean**0.5
    assert Counter(int(at_s // 3600) for at_s, kind, _ in found if kind == "bus") == {7: 12, 8: 12}


def test_with_no_stated_time_the_day_is_not_used(tmp_path):
    plain = departures(tmp_path, with_day(tmp_path, TWO_SIGNALS))
    assert departures(tmp_path, with_day(tmp_path, TWO_SIGNALS, volumes=[{"factors": [0.1]}])) == plain


def test_the_hour_that_the_clocks_leave_out_has_no_traffic_of_its_own(tmp_path):
    hourly = {"hours": "01:00-04:00", "factors": [0], "vph": {"second-wb": {"through": [100, 2000, 600]}}}
    with_day(tmp_path, TWO_SIGNALS, time_zone="America/New_York", volumes=[hourly], bus_routes=[])

    def cars_by_hour(day):
        found = departures(tmp_path, load_period(str(tmp_path), (), day, "01:00-04:00"))
        counts = Counter(int(at_s // 3600) for at_s, _, edge in found if edge == "east+second")
        return [counts[hour] for hour in sorted(counts)]

    assert cars_by_hour("2026-03-08") == pytest.approx([100, 600], rel=0.25)
    assert cars_by_hour("2026-11-01") == pytest.approx([100, 100, 2000, 600], rel=0.25)


@pytest.mark.slow
@pytest.mark.parametrize("strategy", ["fixed", "controller", "horizon"])
def test_the_fall_back_is_the_plan_for_that_hour(tmp_path, strategy):
    """Under `horizon` the live hours end as the night plan starts. Ashby's night plan also reorders a ring."""
    plan = night_plan()
    plan["signals"]["ashby"]["splits_s"] = {1: 12, 2: 24, 4: 24, 5: 12, 6: 24, 8: 24}
    with_day(tmp_path, timing_plans=[plan], volumes=[{"factors": [0.5]}])
    settings = ["sensors.layout=typical", "twin.pedestrians=false"]
    settings += ["arterials.*.live_hours=[{hours: 06:00-22:00}]"] * (strategy == "horizon")
    summary = simulate(load_period(str(tmp_path), settings, None, "21:53-22:12"), strategy, 1, tmp_path)
    assert (summary.safety.findings, summary.safety.refused_plans) == ([], {})
    for name, road in {"ashby": ("south+ashby", "ashby+heinz"), "heinz": ("ashby+heinz", "heinz+grayson")}.items():
        link = link_of(tmp_path, name, *road)
        before_s, after_s = (green_ends_s(tmp_path, name, link, *span) for span in ((0, CHANGE_S), (CHANGE_S + 300,)))
        usual_end_s = Counter(end_s % 60 for end_s in after_s).most_common(1)[0]
        if name == "heinz" or strategy != "fixed":
            assert usual_end_s[0] == 10 + plan["signals"][name]["splits_s"][2] - 4
        assert usual_end_s[1] >= 4
        if strategy != "horizon":
            assert Counter(end_s % 80 for end_s in before_s).most_common(1)[0][1] >= 3


@pytest.mark.slow
def test_horizon_drives_on_through_a_change_of_period(tmp_path):
    volumes = [{"hours": "21:00-23:00", "factors": [0.9, 0.15]}]
    with_day(tmp_path, timing_plans=[night_plan()], volumes=volumes)
    summary = simulate(
        load_period(str(tmp_path), ["sensors.layout=stop_bar"], None, "21:52-22:08"), "horizon", 1, tmp_path
    )
    assert (summary.safety.findings, summary.safety.refused_plans, summary.safety.fall_backs) == ([], {}, 0)
    assert [(hour.start.hour, hour.length_s) for hour in summary.hours] == [(21, 480), (22, 480)]


@pytest.mark.slow
def test_the_report_adds_up_sumo_s_own_delays_for_a_day_and_a_year(tmp_path):
    with_day(tmp_path, TWO_SIGNALS, bus_routes=[])
    corridor = load_period(str(tmp_path), ["signals.*.assumed=[volumes]"], "sat", "11:55-12:05")
    compare(corridor, ["fixed"], [1], tmp_path)
    trips = list(ET.parse(tmp_path / "fixed/1/tripinfo.xml").iter("tripinfo"))
    person_hours = sum(1.25 * (float(trip.get("timeLoss")) + float(trip.get("departDelay"))) for trip in trips) / 3600
    page = (tmp_path / "report.html").read_text()
    table = re.search(r'id="totals">(.*?)</table>', page, re.S)[1]
    assert re.findall(r"<td>([\d.,]+)</td>", table) == [f"{person_hours:.1f}", f"{52 * person_hours:,.0f}"]
    assert "Saturday, from 11:55 to 12:05" in page
    assert "no volumes by time of day for 100% of this traffic" in page
    assert page.index("assumed for the volumes at every signal") < page.index("Baseline")


def test_days_of_one_kind_are_averaged_and_a_repeated_hour_counts_twice():
    def hour(text, person_hours):
        return HourDelay(start=datetime.fromisoformat(text), length_s=3600, person_hours=person_hours)

    weekdays = [hour("2026-11-02T08:00", 10), hour("2026-11-03T08:00", 14), hour("2026-11-03T09:00", 5)]
    found = totals([*weekdays, hour("2026-11-01T01:00-04:00", 1), hour("2026-11-01T01:00-05:00", 2)])
    assert (found.by_day, found.year) == ({"weekday": 17, "Sunday": 3}, 250 * 17 + 63 * 3)
