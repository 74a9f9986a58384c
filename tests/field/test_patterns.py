"""A controller's patterns by time of day: in the virtual controller, in the feeds and in the gateway's checks."""

import subprocess
from itertools import pairwise

import pytest

from paxwave.corridor.layout import layouts
from paxwave.field import oids
from paxwave.hires.events import ControllerEvent
from paxwave.runtime.bus import EmbeddedBus
from paxwave.v1.field_pb2 import BusPositions
from paxwave.v1.traffic_pb2 import Forecast, TrafficSecond
from paxwave_feeds.reports import Reports
from paxwave_gateway.ntcip.patterns import unexpected
from paxwave_lab.twin.wiring import InProcess
from paxwave_lab.virtual.bank import Bank
from support import cabinet
from support.day_plans import OAKLAND, at_s, week
from support.tools import program

FREE = 254


@pytest.fixture
def street(monkeypatch):
    """Ashby's controller from some time on."""
    monkeypatch.setenv("COMMUNITY", cabinet.SECRETS["COMMUNITY"])

    def at(start_s, **options):
        monkeypatch.setattr(cabinet, "START_S", start_s)
        return cabinet.rig(corridor=week(), zone=OAKLAND, **options)

    return at


@pytest.mark.parametrize(
    ("moment", "pattern"),
    [((2, 5, 59), FREE), ((2, 6), 1), ((2, 6, 30), 3), ((2, 9), 1), ((7, 7), 1), ((8, 10), 5), ((9, 6, 30), 3)],
)
def test_it_starts_in_the_pattern_for_the_hour_on_both_sides_of_a_clock_change(moment, pattern):
    assert Bank(layouts(week())[:1], at_s(*moment), zone=OAKLAND).controllers["ashby"].pattern == pattern


def test_it_changes_cycle_offset_and_order_by_its_own_clock():
    bank, starts_s, before = Bank(layouts(week()), at_s(2, 6, 28), zone=OAKLAND), {n: [] for n in range(1, 9)}, []
    for now_s in range(at_s(2, 6, 28), at_s(2, 6, 42)):
        bank.controllers["ashby"].advance(now_s + 0.5)
        for number in set(greens := bank.controllers["ashby"].greens) - set(before):
            starts_s[number].append(now_s - at_s(2, 0))
        before = greens
    assert bank.violations == []
    assert min(starts_s[4]) >= 6.5 * 3600
    assert {after - before for before, after in pairwise(starts_s[4][-4:])} == {110}
    # The first coordinated green is that of phase 6, and the cross street follows 72 s later.
    assert [starts_s[number][-1] % 110 for number in (6, 1, 5, 4)] == [70, 70, (70 + 50) % 110, (70 + 72) % 110]


def test_when_paxwave_lets_go_it_runs_the_plan_of_that_hour_and_the_feeds_knew_it(street):
    with street(at_s(2, 6, 29) + 30) as rig:
        reports = rig.polled(45, "avenue")
        assert (rig.obstacle, rig.unit.pattern) == (None, FREE)
        patterns = [report.signals[0].pattern for report in reports if report.signals]
        assert (patterns[0], patterns[-1], set(patterns)) == (1, 3, {1, 3})
        rig.seconds(10)
        assert rig.run(rig.client.numbers([oids.RUNNING_PATTERN])) == [3]


def test_the_pattern_reaches_the_forecast(street):
    heard = {}

    class Listener:
        def handlers(self):
            return dict.fromkeys((TrafficSecond, Forecast), lambda m: heard.update({type(m): m}) or ())

    with street(at_s(2, 7)) as rig:
        bus, wiring = EmbeddedBus(), InProcess("horizon")
        wiring.connect(bus, [rig.layout], None, rig.now_s)
        bus.attach(rig.layout.id, Listener())
        for report in rig.polled(8, silent=True):
            wiring.exchange([(BusPositions(arterial_id=rig.layout.id, time_s=report.time_s), report)])
    assert [heard[kind].signals[0].pattern for kind in (TrafficSecond, Forecast)] == [3, 3]


def test_a_log_gives_the_pattern_and_its_recalls_but_not_the_free_that_paxwave_asked_for():
    reports, now_s = Reports(layouts(week())), at_s(2, 7)

    def status(after_s, *events):
        reports.take(ControllerEvent("ashby", now_s + after_s, *event) for event in events)
        return reports.at(now_s + after_s)[0].signals[0]

    assert not status(0, (131, 1), (1, 2), (1, 6)).called_since_s
    assert (now := status(1, (131, 3))).pattern == 3
    assert {"eb", "wb"} <= set(now.called_since_s)
    assert status(2, (131, FREE), *((46, phase) for phase in (1, 4, 5, 8))).pattern == 0
    assert status(3, *((47, phase) for phase in (1, 4, 5, 8))).pattern == FREE
    assert status(2000, (1, 2), (1, 6)).pattern == 0


@pytest.mark.parametrize("moment", [(2, 3), (2, 7), (2, 12), (8, 11)])
def test_a_controller_on_any_of_the_files_plans_may_go_live(street, moment):
    with street(at_s(*moment), entry={"polls_per_s": 0}) as rig:
        assert rig.problems() == []
        assert ("omits phase 1" in rig.warnings()) == (moment == (8, 11))


def test_a_pattern_that_the_schedule_does_not_expect_is_named(street, monkeypatch):
    corridor = week()

    def said(pattern, *moment):
        return "".join(unexpected(corridor, corridor.signals[0], pattern, at_s(*moment)))

    assert said(3, 2, 7) == said(FREE, 2, 23) == said(1, 2, 12) == said(0, 2, 7) == ""
    assert "pattern 5, but the corridor's schedule has pattern 3 (plan 'morning')" in said(5, 2, 7)
    assert "with plan 'morning'" in said(3, 2, 12)
    assert "no such plan" in said(9, 2, 7)
    with street(at_s(2, 7)) as rig:
        rig.write("globalTime", at_s(2, 23))
        monkeypatch.setattr("paxwave_gateway.ntcip.actuator.time.time", lambda: at_s(2, 7))
        assert "its timing is free running" in rig.warnings()


def test_net_snmp_reads_the_schedule_and_day_plans(tmp_path):
    with Bank(layouts(week()), at_s(2, 7), zone=OAKLAND) as bank:
        address = f"127.0.0.1:{bank.ports['ashby']}"
        command = [program("snmpwalk"), "-v2c", "-c", "public", "-m", "", "-Oqn", address, "1.3.6.1.4.1.1206.4.2.6.3.3"]
        done = subprocess.run(command, capture_output=True, text=True, env={"SNMP_PERSISTENT_DIR": str(tmp_path)})
    read = {name.split(".6.3.3.")[1]: value for name, value, *_ in map(str.split, done.stdout.splitlines())}
    assert [read[f"2.1.3.{row}"] for row in (1, 2, 3)] == ["124", "128", "2"]
    assert [(read[f"5.1.3.1.{n}"], read[f"5.1.4.1.{n}"]) for n in (3, 4)] == [("6", "30"), ("9", "0")]
    assert read["5.1.5.1.3"] == ".1.3.6.1.4.1.1206.4.2.1.5.3.1.1.3"
