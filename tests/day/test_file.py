"""What a corridor file says of each time of the week."""

import json
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest
from typer.testing import CliRunner

from paxwave.corridor.hours import DAY_S, HOUR_S, Hours
from paxwave.corridor.layout import layouts
from paxwave.day.bus_service import route_at
from paxwave.day.clock import clock_of
from paxwave.day.periods import Periods
from paxwave.day.plans import plan_at, signal_under
from paxwave.day.volumes import mean_traffic, traffic_at, with_traffic
from paxwave.day.words import hours_typed, in_words
from paxwave.errors import InputError
from paxwave.runtime.by_period import STAGGER_S, by_period
from paxwave.runtime.specs import Revision, cut
from paxwave.v1.field_pb2 import SignalStatus
from paxwave.v1.traffic_pb2 import Forecast
from paxwave_cli.app import app
from paxwave_cli.period import load_period
from support.corridors import TWO_SIGNALS
from support.day import night_plan, with_day

ZONE = "America/Los_Angeles"
THROUGH = ("ashby-nb", "through")


def unix_s(text, fold=0):
    return int(datetime.fromisoformat(text).replace(tzinfo=ZoneInfo(ZONE), fold=fold).timestamp())


def test_hours_that_pass_midnight_belong_to_the_day_on_which_they_start():
    late = Hours(days=("fri", "sun"), hours="22:00-02:00")
    held = [hour for hour in range(7 * 24) if late.holds(hour * HOUR_S)]
    assert held == [0, 1, 4 * 24 + 22, 4 * 24 + 23, 5 * 24, 5 * 24 + 1, 6 * 24 + 22, 6 * 24 + 23]


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("6-9", "Mon-Fri 06:00-09:00"),
        ("Sat,Sunday 10:30-18", "Sat-Sun 10:30-18:00"),
        ("fri-mon 22:00-6:00", "Mon,Fri-Sun 22:00-06:00"),
        ("weekends", "Sat-Sun all day"),
        ("daily 0-24", "every day all day"),
    ],
)
def test_hours_are_read_as_people_type_them(typed, meant):
    assert in_words([hours_typed(typed, "--when", ("mon", "tue", "wed", "thu", "fri"))]) == meant


@pytest.mark.parametrize("typed", ["", "someday 6-9", "mon 6", "mon 25:00-26:00"])
def test_other_hours_are_refused(typed):
    with pytest.raises(InputError, match="not a part of the week"):
        hours_typed(typed, "--when", ("mon",))


def test_counts_outrank_factors_and_those_outrank_the_standard_day(tmp_path):
    counted = {"days": ["tue"], "hours": "07:00-08:00", "vph": {"ashby-nb": {"through": [400, None, 800, 1200]}}}
    corridor = with_day(tmp_path, volumes=[counted, {"hours": "06:00-08:00", "factors": [0.2, 0.5]}])
    at_s = [DAY_S + minutes * 60 for minutes in (180, 360, 420, 435, 450, 479)]
    assert [traffic_at(corridor, each).vph[THROUGH] for each in at_s] == [45, 180, 400, 450, 800, 1200]
    assert [THROUGH in traffic_at(corridor, each).given for each in at_s[:2]] == [False, True]
    mean = mean_traffic(corridor, DAY_S + 7 * HOUR_S, HOUR_S)
    (right, through) = with_traffic(corridor, mean).signals[0].approaches[0].lane_groups[0].movements
    assert (right.volume_vph, through.volume_vph) == (55, (400 + 450 + 800 + 1200) / 4)


def test_a_count_goes_to_the_lanes_that_cars_may_use(tmp_path):
    corridor = with_day(tmp_path, TWO_SIGNALS, volumes=[{"vph": {"first-eb": {"through": [700]}}}])
    groups = with_traffic(corridor, traffic_at(corridor, 0)).signals[0].approaches[0].lane_groups
    assert [group.volume_vph for group in groups[:2]] == [0, 700]


def test_a_movement_with_traffic_only_at_other_hours_can_call(tmp_path):
    with_day(tmp_path, TWO_SIGNALS, volumes=[{"hours": "07:00-08:00", "vph": {"first-eb": {"left": [90]}}}])
    path = tmp_path / "corridor.yaml"
    path.write_text(path.read_text().replace("volume_vph: 80", "volume_vph: 0"))
    (layout,) = layouts(load_period(str(path), (), None, None))
    assert layout.lanes_by_id["first-eb-left"].spec.volume_vph > 0


def test_a_route_has_no_buses_outside_its_service(tmp_path):
    service = "[{hours: 05:00-01:00, headway_s: 900}, {hours: 07:00-09:00, headway_s: 300, load_persons: 55}]"
    route = with_day(tmp_path, TWO_SIGNALS, [f"bus_routes.*.service={service}"]).bus_routes[1]
    found = [route_at(route, hour * HOUR_S) for hour in (0, 3, 6, 8)]
    assert [each and (each.headway_s, each.load_persons) for each in found] == [(900, 25), None, (900, 25), (300, 55)]


def test_plans_follow_the_wall_clock_through_both_clock_changes(tmp_path):
    corridor = with_day(tmp_path, time_zone=ZONE, timing_plans=[night_plan("01:00-06:00")])
    clock, signal = clock_of(corridor), corridor.signals[0]

    def night_hours(day):
        times_s = range(unix_s(f"{day}T00:00"), unix_s(f"{day}T12:00"), 60)
        return sum(plan_at(corridor, signal, clock.week_s(time_s)) is not None for time_s in times_s) / 60

    assert [night_hours(day) for day in ("2026-03-07", "2026-03-08", "2026-11-01")] == [5, 4, 6]


@pytest.mark.parametrize(("day", "hours"), [("2026-03-08", 23), ("2026-11-01", 25), ("2026-07-04", 24), ("Sunday", 24)])
def test_a_whole_day_is_as_long_as_the_clock_makes_it(tmp_path, day, hours):
    with_day(tmp_path, time_zone=ZONE)
    assert load_period(str(tmp_path), (), day, None).twin.duration_s == hours * HOUR_S


def test_the_pattern_that_a_controller_reports_outranks_the_schedule(tmp_path):
    corridor = with_day(tmp_path, settings=["signals.*.controller.pattern=1"], timing_plans=[night_plan(pattern=4)])
    found = [
        plan_at(corridor, corridor.signals[0], hour * HOUR_S, pattern) for hour in (3, 12) for pattern in (0, 1, 4, 9)
    ]
    assert [bool(plan) for plan in found] == [True, False, True, True, False, False, True, False]


def test_a_plan_may_reorder_a_ring(tmp_path):
    plan = night_plan()
    plan["signals"]["ashby"]["splits_s"] = {1: 12, 2: 24, 4: 24, 5: 12, 6: 24, 8: 24}
    corridor = with_day(tmp_path, timing_plans=[plan])
    planned = signal_under(corridor.signals[0], corridor.timing_plans[0].signals["ashby"])
    assert [(stage.id, stage.green_s) for stage in planned.stages] == [("2+6", 20), ("4+8", 20), ("1+5", 8)]
    assert (planned.cycle_s, planned.offset_s) == (60, 10)


def test_every_period_keeps_the_usual_stages_and_no_longer_waits(tmp_path):
    slow = night_plan()
    slow["signals"]["heinz"]["splits_s"] = {2: 150, 4: 30, 6: 150, 8: 30}
    corridor = with_day(tmp_path, timing_plans=[slow], volumes=[{"hours": "22:00-06:00", "factors": [0.1]}])
    (usual,) = layouts(corridor)
    night = Periods(usual).at(3 * HOUR_S, {})
    assert [signal.cycle_s for signal in night.signals] == [60, 180, 80, 80]
    assert night.lanes[0].spec.volume_vph == pytest.approx(usual.lanes[0].spec.volume_vph / 10)
    assert [feed.share for feed in night.feeds] == pytest.approx([feed.share for feed in usual.feeds])
    for name, timing in usual.timings.items():
        assert night.timings[name].stage_ids == timing.stage_ids
        assert all(wait_s <= timing.longest_wait_s[who] for who, wait_s in night.timings[name].longest_wait_s.items())


def test_deployed_services_follow_the_clock_and_the_reported_pattern(tmp_path):

    (spec,) = cut(with_day(tmp_path, time_zone=ZONE, timing_plans=[night_plan(pattern=4)]), "horizon")
    built_s = []

    class Service:
        def __init__(self, layout):
            built_s.append(layout.signals[0].cycle_s)

        def handlers(self):
            return {Forecast: lambda forecast: ()}

    handle = by_period(Revision(spec).layout, [Forecast], Service).handlers()[Forecast]
    for text, pattern in (("05:59", 0), ("06:00", 0), ("12:00", 4), ("12:01", 4), ("12:02", 0), ("12:03", 0)):
        time_s = unix_s(f"2026-12-22T{text}") + STAGGER_S * (text != "05:59")
        handle(Forecast(time_s=time_s, signals=[SignalStatus(signal_id="ashby", pattern=pattern)]))
    assert built_s == [60, 80, 60, 80]


def test_an_arterial_is_deployed_with_hourly_volumes(tmp_path):
    counted = {"hours": "07:00-09:00", "vph": {"ashby-nb": {"through": [400, None, 800, 1200, None, None, None, None]}}}
    (spec,) = cut(with_day(tmp_path, volumes=[counted]), "horizon")
    assert Revision(spec).layout.corridor.volumes[0].vph == {"ashby-nb": {"through": (800, None)}}


def plan_of(**own):
    return {"timing_plans": [{"id": "am", "signals": {"heinz": own}}]}


@pytest.mark.parametrize(
    ("parts", "cause"),
    [
        ({"time_zone": "Pacific"}, "'Pacific' is not a time zone"),
        ({"volumes": [{"hours": "7-9", "factors": [1]}]}, "write it as 16:00-18:30"),
        ({"volumes": [{"hours": "07:00-09:00"}]}, "neither `factors` nor `vph`"),
        ({"volumes": [{"vph": {"ashby-nbb": {"left": [1]}}}]}, "did you mean 'ashby-nb'"),
        ({"volumes": [{"vph": {"ashby-nb": {"u-turn": [1]}}}]}, "has no u-turn movement"),
        ({"timing_plans": [night_plan(), night_plan()]}, "'night' appears twice"),
        ({"timing_plans": [{"id": "am", "signals": {"hienz": {}}}]}, "did you mean 'heinz'"),
        (plan_of(), "either `splits_s` or `greens_s`"),
        (plan_of(splits_s={2: 30, 4: 30, 6: 30}), "phase 8 of signal 'heinz' has no split"),
        (plan_of(splits_s={2: 30, 4: 30, 6: 30, 7: 30}), "has no phase 7"),
        (plan_of(splits_s={2: 50, 4: 10, 6: 50, 8: 10}), "its minimum green and clearances take 16 s"),
        (plan_of(splits_s={2: 60, 4: 0, 6: 60, 8: 0}), "no stage serves lane group"),
        (plan_of(splits_s={2: 600, 4: 30, 6: 600, 8: 30}), "the limit is 600 s"),
        (plan_of(greens_s={"avenue": 30}), "needs a green for each of its stages"),
        (plan_of(greens_s={"avenue": 30, "cross": 2}), "its minimum green is 12 s"),
    ],
)
def test_a_mistake_is_named_with_its_line(tmp_path, parts, cause):
    with pytest.raises(InputError, match=rf"corridor.yaml:\d+: .*{cause}"):
        with_day(tmp_path, **parts)


def test_check_lists_the_day_and_what_is_assumed(tmp_path):
    with_day(tmp_path, timing_plans=[night_plan()], volumes=[{"days": ["mon"], "factors": [1]}])
    command = ["check", str(tmp_path), "--set", "signals.*.assumed=[timing]"]
    said = " ".join(CliRunner().invoke(app, command).output.split())
    assert "Plan night runs 2 of 4 signals with a cycle of 60 s: every day 22:00-06:00." in said
    assert "assumed for the timing at every signal" in said
    assert "no `time_zone`" in said
    document = json.loads(CliRunner().invoke(app, [*command, "--json"]).stdout)
    assert (document["signals"][0]["assumed"], document["timing_plans"][0]["id"]) == (["timing"], "night")
