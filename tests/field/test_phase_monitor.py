"""The monitor of a live controller's phases, and the times that a corridor may not ask of them."""

import random

import pytest

from paxwave.signals.timing import timed
from paxwave_gateway import faults
from paxwave_lab.virtual.firmware import Firmware
from paxwave_lab.virtual.program import Phase
from support.cabinet import actuated, changed_ashby, rig

LONGEST_WAIT_S = 120 + 80


@pytest.fixture
def noted(monkeypatch):
    found = []
    monkeypatch.setattr(faults, "note_fault", lambda arterial_id, fault: found.append((arterial_id, fault)))
    return found


def assert_handed_back(street, noted, kind, words):
    ((arterial_id, fault),) = noted
    assert (arterial_id, fault.signal_id, fault.kind) == ("san-pablo", "ashby", kind)
    assert words in fault.detail
    assert (street.commanded, street.unit.remote.pattern, fault.detail in street.obstacle) == (False, 0, True)


@pytest.mark.parametrize("caller", ["vehicle", "button", "recall"])
def test_a_call_that_the_plans_never_serve_hands_the_signal_back(noted, caller):
    with rig(corridor=actuated()) as street:
        street.seconds(20, "avenue")
        if caller == "vehicle":
            street.pulse("ashby-eb/stop-bar/0")
        elif caller == "button":
            street.unit.push(4)
        else:
            street.write("phaseOptions", 1 | 1 << 6, 4)
        street.seconds(LONGEST_WAIT_S, "avenue")
        assert (noted, street.obstacle) == ([], None)
        street.seconds(3, "avenue")
        assert_handed_back(street, noted, "unserved_call", "phase 4 has had a")
        assert [4, 8] in street.seconds(8, "avenue")


def test_moments_without_a_command_do_not_start_the_wait_again(noted):
    with rig(corridor=actuated()) as street:
        street.write("phaseOptions", 1 | 1 << 6, 4)
        street.seconds(20, "avenue")
        for _ in range(LONGEST_WAIT_S // 20):
            street.seconds(18, "avenue")
            street.leased = False  # nothing is read or cleared, and the hold stays
            street.seconds(2, "avenue")
            street.leased = True
        assert [fault.kind for _, fault in noted] == ["unserved_call"]


def test_a_wait_during_pre_emption_is_no_fault(noted):
    with rig() as street:
        street.seconds(LONGEST_WAIT_S - 30, "avenue")
        street.unit.preempt(True, 3)
        street.seconds(40, "avenue")
        street.unit.preempt(False, 3)
        street.seconds(40, "avenue")
        assert (noted, street.commanded) == ([], True)


def test_a_pedestrian_recall_that_shows_beside_a_held_green_is_nobody_waiting(noted):
    with rig(corridor=actuated(), firmware=Firmware(shows_recalls_in_green=True)) as street:
        street.write("phaseOptions", 1 | 1 << 8, 2)
        street.polled(40, "avenue")
        street.seconds(LONGEST_WAIT_S, "avenue")
        ((status,),) = (report.signals for report in street.polled(1, "avenue"))
        assert (street.unit.pedestrian_calls, status.pushed_since_s, noted) == (2, {}, [])


@pytest.mark.slow
def test_conflicting_greens_hand_the_signal_back_for_a_quarter_of_an_hour(noted, monkeypatch):
    with rig() as street:
        street.seconds(3, "cross")
        with monkeypatch.context() as broken:
            broken.setattr(street.unit, "_tick", lambda now: None)
            street.unit.rings.green |= 2
            street.seconds(1, "cross")
        assert_handed_back(street, noted, "conflict", "phase 2 showed green while phase 4 showed green")
        sets = street.bank.sets
        street.seconds(faults.HAND_BACK_S - 1, "cross")
        assert (street.bank.sets, "15 minutes" in street.obstacle) == (sets, True)
        street.seconds(1, "cross")
        assert (street.commanded, street.obstacle) == (True, None)


@pytest.mark.parametrize(
    ("cut", "words"),
    [
        ({"yellow": 5}, "phase 2's yellow lasted"),
        ({"red_clearance": 0}, "the clearance from phase 2 to phase 4 lasted"),
        ({"walk": 130, "pedestrian_clearance": 0}, "the pedestrian clearance from phase 2 to phase 4 lasted"),
        ({"min_green": 30}, "phase 2's green lasted"),
    ],
)
def test_an_interval_that_is_shorter_than_the_controller_s_own_setting_is_a_fault(noted, monkeypatch, cut, words):
    corridor = changed_ashby({number: {"yellow_s": 4, "red_clearance_s": 3, "split_s": 0} for number in range(1, 9)})
    with rig(corridor=corridor) as street:
        street.seconds(40, "cross")
        if "walk" in cut:
            street.unit.push(2)
        street.seconds(2, "avenue")
        usual = Phase.timed
        monkeypatch.setattr(Phase, "timed", lambda phase, name: cut.get(name, usual(phase, name)))
        street.seconds(7, "avenue")
        street.seconds(25, "cross")
        assert_handed_back(street, noted, "clearance", words)
        for monitor in street.bank.monitors.values():
            monitor.violations.clear()


def test_a_sound_controller_gives_no_fault_whatever_is_commanded_and_however_many_readings_are_missed(noted):
    draw = random.Random(7)
    with rig(backup_s=10) as street:
        for turn in range(40):
            street.unit.push(draw.choice([2, 4, 6, 8]))
            street.seconds(draw.randint(1, 20), ["nb-lead", "avenue", "sb-lag", "cross"][turn % 4])
            street.bank.advance(now_s := street.now_s + draw.choice([0, 0, 1, 3]))
            street.now_s = now_s
        assert (noted, street.commanded) == ([], True)


@pytest.mark.parametrize(
    ("groups", "cause"),
    [
        ({"nb": {"intergreens_s": {"eb": 4}}}, None),
        ({"nb": {"intergreens_s": {"eb": 4.5}}}, "4.5 s between groups nb and eb, and phase 2 clears in 4 s"),
        ({"eb": {"head_starts_s": {"wb-left": 3}}}, "gives group eb a head start of 3 s on wb-left"),
        ({"nb-left": {"head_starts_s": {"eb": 3}}}, None),
    ],
)
def test_a_signal_is_not_driven_if_its_phases_would_not_keep_an_intergreen_or_a_head_start(groups, cause):
    ashby, *others = (corridor := changed_ashby(groups=groups)).signals
    retimed = timed(ashby, [stage.green_s for stage in ashby.stages], ashby.offset_s)
    with rig(corridor=corridor.model_copy(update={"signals": (retimed, *others)})) as street:
        street.seconds(1, "cross")
        assert (street.commanded, street.problems()) == (not cause, [street.obstacle] if cause else [])
        assert (cause or "") in (street.obstacle or "")
