"""`paxwave controllers --read-timing`, against virtual controllers on loopback."""

import asyncio
import json
import re
from contextlib import contextmanager

import pytest

from paxwave.corridor.checks import mistakes
from paxwave.corridor.files import load_corridor
from paxwave.corridor.layout import layouts
from paxwave.day.plans import plan_at, signal_under
from paxwave.field import database, oids
from paxwave.field.file import FieldFile
from paxwave.survey.controllers import read_databases, with_timing
from paxwave.utdf.rings import starts_in_cycle_s
from paxwave_lab.virtual.bank import Bank
from paxwave_lab.virtual.objects import Objects
from support.day_plans import OAKLAND, at_s, avenue, avenue_text, week
from support.ramp_log import RAMP

PHASES = "signals.*.controller.phases.*"


class Street:
    """The first controller of a corridor."""

    def __init__(self, bank, version):
        self.bank, (name, port) = bank, next(iter(bank.ports.items()))
        self.mib, controllers = bank.agents[name].mib, [{"id": name, "host": "127.0.0.1", "port": port}]
        self.field = {"version": 1, "snmp": {"version": version, "timeout_s": 1}, "controllers": controllers}

    def write(self, name, value, *row):
        (column,) = (column for column in self.mib.columns if column.name == name)
        self.mib.set([((*column.oid, *(row or [0])), value)])

    def replace(self, prefixes, **values):
        """Other firmware, which lacks some objects and has fixed values for others."""
        kept = (column for column in self.mib.columns if not column.name.startswith(prefixes))
        fixed = {name: (lambda _, value=value: value) for name, value in values.items()}
        Objects.__init__(self.mib, [type(c)(**vars(c) | {"read": fixed.get(c.name, c.read)}) for c in kept])

    def read(self, corridor, *confirmed):
        after, readings = with_timing(
            corridor, asyncio.run(read_databases(FieldFile(**self.field), corridor)), confirmed
        )
        assert (mistakes(after), self.bank.sets) == ([], 0)
        return after, readings[0]


@contextmanager
def street(corridor, version="2c"):
    with Bank(layouts(corridor), at_s(2, 12), zone=OAKLAND) as bank:
        yield Street(bank, version)


def timing_at(corridor, week_s):
    signal = corridor.signals[0]
    plan = plan_at(corridor, signal, week_s)
    controller = (signal_under(signal, plan.signals[signal.id]) if plan else signal).controller
    phases = {p.number: (p.split_s, p.recall, p.coordinated, p.min_green_s, p.passage_s) for p in controller.phases}
    return controller.cycle_s, starts_in_cycle_s(controller), phases


@pytest.mark.parametrize("version", ["1", "2c"])
def test_a_file_with_other_timing_and_no_plans_gets_the_controllers_whole_week(version):
    true = week(f"{PHASES}.yellow_s=3.6", f"{PHASES}.red_clearance_s=0.4", f"{PHASES}.passage_s=2.5")
    with street(true, version) as there:
        after, reading = there.read(avenue(f"{PHASES}.min_green_s=5"))
        again, unchanged = there.read(after)
    for week_s in range(0, 7 * 86400, 1800):
        assert timing_at(after, week_s) == timing_at(true, week_s)
    assert {(g.yellow_s, g.red_clearance_s) for g in after.signals[0].groups} == {(3.6, 0.4)}
    assert [stage.id for stage in after.signals[0].stages] == [stage.id for stage in true.signals[0].stages]
    assert "phase 1: minimum green 5 s to 7 s, passage 1.5 s to 2.5 s, yellow 3 s to 3.6 s" in "\n".join(
        reading.changes
    )
    assert (again, unchanged.changes, reading.notes) == (after, [], [])
    assert after.signals[1:] == avenue(f"{PHASES}.min_green_s=5").signals[1:]


def test_a_file_that_is_right_keeps_its_stages_and_the_names_of_its_plans():
    with street(week()) as there:
        after, _ = there.read(week())
    assert (after.signals[0].stages, after.signals[0].groups) == (week().signals[0].stages, week().signals[0].groups)
    assert [(p.id, p.when) for p in after.timing_plans] == [(p.id, p.when) for p in week().timing_plans]


@pytest.mark.parametrize(("point", "offset_s"), [(2, 24), (3, 7), (4, 73), (5, 59), (6, 70), (7, 56)])
def test_an_offset_is_moved_from_the_controllers_own_reference_point(point, offset_s):
    """Phase 2 is green from 0 to 31 s and phase 6 from 17 to 45 s, each with 3 s of yellow. The offset is 24 s."""
    with street(week()) as there:
        there.replace((), unitCoordSyncPoint=point)
        assert there.read(week())[0].signals[0].controller.offset_s == offset_s
        there.replace((), unitCoordSyncPoint=2, patternCoordSyncPoint=point + 1)
        assert there.read(week())[0].signals[0].controller.offset_s == offset_s


def test_a_holiday_is_left_out_and_a_season_that_has_begun_is_followed():
    with street(week()) as there:
        for name, value in (("Month", 1 << 7), ("Day", 0xFE), ("Date", 1 << 4), ("DayPlan", 3)):
            there.write(f"timeBaseSchedule{name}", value, 4)
        after, reading = there.read(week())
        assert (len(after.timing_plans[1].when[0].days), reading.notes[0].endswith("left out: 3.")) == (5, True)
        there.write("timeBaseScheduleMonth", 1 << 3, 4)
        there.write("timeBaseScheduleDate", 0xFFFFFFFE, 4)
        plans = {plan.signals["ashby"].pattern: plan for plan in there.read(week())[0].timing_plans}
    assert (plans[3].when, len(plans[5].when[0].days)) == ((), 7)


def test_a_pattern_that_the_controller_cannot_run_is_left_out_with_its_reason():
    with street(week()) as there:
        there.write("splitTime", 8, 3, 1)
        after, reading = there.read(week())
    assert [plan.id for plan in after.timing_plans] == ["night", "market"]
    assert reading.notes == ["Pattern 3 is left out: phase 1 needs 11 s and has 8 s, so the controller runs free."]


def test_a_free_pattern_with_a_number_takes_its_splits_as_maximums():
    true = week()
    night = true.timing_plans[0].signals["ashby"].model_copy(update={"pattern": 2})
    true = true.model_copy(
        update={"timing_plans": (true.timing_plans[0].model_copy(update={"signals": {"ashby": night}}),)}
    )
    with street(true) as there:
        assert there.read(avenue())[0].timing_plans[0].signals["ashby"] == night


def test_older_firmware_is_read_as_far_as_it_goes():
    with street(week()) as there:
        there.replace(("timeBase", "maxTimeBase", "dayPlan", "sequence", "unitCoordSync", "patternCoordSync"))
        after, reading = there.read(week())
        assert [note.split(",")[0] for note in reading.notes] == [
            "It reports no schedule",
            "It reports no sequence",
            "It does not say what its offsets are measured to",
        ]
        assert {plan.when for plan in after.timing_plans} == {()}
        there.replace(("phaseYellowChange",))
        assert there.read(week()) == (week(), type(reading)("ashby", "it does not report the yellow of phase 2"))


def test_other_phases_or_unsafe_rings_leave_the_signal_alone():
    ashby, heinz, *others = week().signals
    renamed = heinz.model_copy(update={"controller": heinz.controller.model_copy(update={"id": "ashby"})})
    ours = week("timing_plans=[]").model_copy(
        update={"signals": (renamed, ashby.model_copy(update={"controller": None}), *others)}
    )
    with street(week()) as there:
        after, reading = there.read(ours)
        assert after == ours
        assert "it uses phases 1, 2, 4, 5, 6, 8, and the corridor has 2, 4, 6, 8" in reading.left_alone
    ramp = load_corridor(RAMP)
    with street(ramp) as there:
        there.replace(("sequence",))
        column = next(c for c in there.mib.columns if c.name == "phaseConcurrency")
        object.__setattr__(column, "read", lambda number: bytes([5, 6, 8] if number == 2 else [2]))
        after, reading = there.read(ramp)
    assert after == ramp
    assert "does not fit the signal's movements" in reading.left_alone


def test_assumed_timing_is_lifted_only_once_a_person_confirms_the_phases():
    with street(load_corridor(RAMP, [f"{PHASES}.min_green_s=8"])) as there:
        after, reading = there.read(load_corridor(RAMP))
        assert after.signals[0].assumed == ("timing", "volumes")
        assert reading.to_confirm[:2] == ["phase 2: westbound through", "phase 5: westbound left"]
        assert {group.min_green_s for group in after.signals[0].groups} == {8}
        assert after.signals[0].controller.detectors == {"wb-left/stop-bar": 2, "sb/stop-bar": 6}
        assert there.read(after, "ramp")[0].signals[0].assumed == ("volumes",)
        crossed, reading = there.read(load_corridor(RAMP, ["signals.*.controller.detectors={sb/stop-bar: 2}"]), "ramp")
    assert "timing" in crossed.signals[0].assumed
    assert crossed.signals[0].controller.detectors["sb/stop-bar"] == 2
    assert "Channel 2 calls phase 5" in reading.notes[0]


@pytest.mark.slow
def test_the_command_writes_the_file_and_says_which_signals_it_left_alone(tmp_path, paxwave):
    (path := tmp_path / "corridor.yaml").write_text("# mine\n" + avenue_text())
    with street(week()) as there:
        (field := tmp_path / "field.yaml").write_text(json.dumps(there.field | {"time_zone": OAKLAND.key}))
        done = paxwave("controllers", path, "--field", field, "--read-timing", "--json")
        assert paxwave("controllers", "san-pablo", "--field", field, "--read-timing").returncode == 2
    ashby, heinz, *_ = json.loads(done.stdout)["signals"]
    assert (done.returncode, heinz["left_alone"]) == (1, "the field file has no controller 'heinz'")
    assert "plan pattern-3: added; pattern 3, cycle 110 s, offset 70 s; mon-fri 06:30-09:00" in ashby["changes"]
    assert path.read_text().startswith("# mine\n")
    assert load_corridor(path).time_zone == OAKLAND.key
    assert [plan.id for plan in load_corridor(path).timing_plans] == ["pattern-3", "pattern-5", "free"]


NAMES = """WALK phaseWalk PEDESTRIAN_CLEAR phasePedestrianClear MINIMUM_GREEN phaseMinimumGreen PASSAGE phasePassage
MAXIMUM_1 phaseMaximum1 MAXIMUM_2 phaseMaximum2 MAXIMUM_3 phaseMaximum3 YELLOW_CHANGE phaseYellowChange
RED_CLEAR phaseRedClear MAX_DETECTORS maxVehicleDetectors MAX_PEDESTRIAN_DETECTORS maxPedestrianDetectors
DETECTOR_PHASE vehicleDetectorCallPhase PEDESTRIAN_DETECTOR_PHASE pedestrianDetectorCallPhase
MAXIMUM_MODE coordMaximumMode FORCE_MODE coordForceMode MAX_PATTERNS maxPatterns UNIT_SYNC_POINT unitCoordSyncPoint
CYCLE_TIME patternCycleTime OFFSET_TIME patternOffsetTime SPLIT_NUMBER patternSplitNumber SPLIT_TIME splitTime
SEQUENCE_NUMBER patternSequenceNumber SYNC_POINT patternCoordSyncPoint SEQUENCE_DATA sequenceData
ACTION_NUMBER timebaseAscActionNumber ACTION_PATTERN timebaseAscPattern SET_ID globalSetIDParameter
MAX_SCHEDULE_ENTRIES maxTimeBaseScheduleEntries MAX_DAY_PLAN_EVENTS maxDayPlanEvents SCHEDULE_DAY timeBaseScheduleDay
SCHEDULE_MONTH timeBaseScheduleMonth SCHEDULE_DATE timeBaseScheduleDate SCHEDULE_DAY_PLAN timeBaseScheduleDayPlan
EVENT_HOUR dayPlanHour EVENT_MINUTE dayPlanMinute EVENT_ACTION dayPlanActionNumberOID"""


def test_each_object_that_is_read_has_the_mibs_number_and_unit(data):
    text, words = "".join(path.read_text("latin-1") for path in (data / "ntcip_mibs").glob("*.mib")), NAMES.split()
    for ours, theirs in zip(words[::2], words[1::2], strict=True):
        body, oid = re.search(rf"^\s*{theirs}\s+OBJECT-TYPE(.*?)::=", text, re.S | re.M)[1], getattr(oids, ours)
        assert re.search(r"<Object Identifier>\s*([\d.]+)", body)[1] == ".".join(
            map(str, oid[:-1] if oid[-1] == 0 else oid)
        )
        unit = re.search(r"<Unit>\s*([\w ]+)", body)
        if oid in (*database.STEPS_A_SECOND, oids.CYCLE_TIME, oids.OFFSET_TIME, oids.SPLIT_TIME):
            assert unit[1].strip() == {1: "second", 10: "tenth second"}[database.STEPS_A_SECOND.get(oid, 1)], theirs
