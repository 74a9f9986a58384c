"""The driver beside pre-emption, the coordinator and a central system, on firmware that reads the MIB either way."""

import pytest

from paxwave.field import oids
from paxwave_lab.virtual.firmware import AWKWARD, OBLIGING, Firmware
from paxwave_lab.virtual.preemption import PreemptState
from support.cabinet import changed_ashby, rig

BOTH = pytest.mark.parametrize("firmware", [OBLIGING, AWKWARD], ids=["obliging", "awkward"])
FREE, FLASH = 254, 255


def until_driven(street, stage_id):
    for _ in range(90):
        street.seconds(1, stage_id)
        if street.commanded:
            return
    pytest.fail(street.obstacle)


@pytest.mark.parametrize(("number", "v03"), [(1, True), (8, False)])
def test_nothing_is_written_until_three_seconds_after_a_sequence_that_outlasts_its_input(number, v03):
    with rig(v03=v03) as street:
        street.seconds(20, "sb-lag")
        street.unit.preempt(True, number)
        street.seconds(2, "sb-lag")
        street.unit.preempt(False, number)
        sets, states = street.bank.sets, []
        while street.unit.overrides.preemptor.serving:
            states.append(street.unit.overrides.preemptor.state(number, 0))
            street.seconds(1, "sb-lag")
            assert (street.bank.sets, street.commanded, street.obstacle) == (sets, False, "it is in pre-emption")
        track = [PreemptState.TRACK] * (number == 1)
        assert list(dict.fromkeys(states)) == [PreemptState.ENTRY, *track, PreemptState.DWELL, PreemptState.EXIT]
        assert len(states) > 15
        street.seconds(3, "sb-lag")
        assert street.bank.sets == sets
        street.seconds(1, "sb-lag")
        assert (street.commanded, street.obstacle) == (True, None)


@pytest.mark.slow
@pytest.mark.parametrize("override", ["flash", "manual", "stop_time"])
@pytest.mark.parametrize("lasting_s", [3, 4, 5])
def test_the_calm_counts_from_the_end_of_the_override(override, lasting_s):
    with rig() as street:
        street.seconds(3, "cross")
        getattr(street.unit, override)(True)
        street.seconds(1, "cross")
        sets = street.bank.sets
        street.seconds(lasting_s, "cross")
        getattr(street.unit, override)(False)
        street.seconds(3, "cross")
        assert (street.bank.sets, street.commanded) == (sets, False)
        street.seconds(1, "cross")
        assert street.commanded


def test_a_controller_whose_status_cannot_be_read_is_not_driven_blind():
    with rig() as street:
        street.seconds(3, "cross")
        street.lacks("unitFlashStatus")
        street.seconds(1, "cross")
        sets = street.bank.sets
        street.seconds(6, "cross")
        assert (street.bank.sets, street.commanded, "no number at" in street.obstacle) == (sets, False, True)


def test_a_controller_that_does_not_report_the_sequence_is_left_for_two_minutes_and_warned_of():
    with rig() as street:
        street.lacks("preemptState")
        assert "does not report preemptState" in street.warnings()
        street.seconds(2, "cross")
        street.unit.preempt()
        street.seconds(2, "cross")
        street.unit.preempt(False)
        sets = street.bank.sets
        street.seconds(120, "cross")
        assert street.bank.sets == sets
        street.seconds(1, "cross")
        assert street.commanded


@BOTH
def test_the_controller_runs_free_while_driven_so_a_cross_street_comes_on_time(firmware):
    with rig(firmware=firmware) as street:
        until_driven(street, "avenue")
        assert street.seconds(60, "avenue")[20:] == [[2, 6]] * 40
        for _ in range(3):
            assert street.seconds(17, "cross")[4:] == [[4, 8]] * 13
            assert street.seconds(17, "avenue")[4:] == [[2, 6]] * 13
        assert street.run(street.client.numbers([oids.RUNNING_PATTERN])) == [FREE]
        street.seconds(1)
        assert street.run(street.client.numbers([oids.SYSTEM_PATTERN, oids.RUNNING_PATTERN])) == [0, 1]


def test_no_phase_is_commanded_until_the_controller_says_that_it_is_free():
    with rig(firmware=AWKWARD) as street:
        street.seconds(20, "avenue")
        assert (street.commanded, street.unit.remote.pattern) == (False, FREE)
        assert "still in coordination" in street.obstacle
        street.seconds(1)
        assert street.unit.remote.pattern == 0


@pytest.mark.parametrize(("wins", "on_time"), [(False, True), (True, False)])
def test_a_coordinator_that_is_left_running_is_warned_of_because_it_may_win(wins, on_time):
    with rig(firmware=Firmware(coordinator_wins=wins), entry={"command_free": False}) as street:
        assert "coordinator keeps running" in street.warnings()
        street.seconds(45, "avenue")
        assert (street.seconds(6, "cross")[-1] == [4, 8], street.unit.remote.pattern) == (on_time, 0)


@BOTH
def test_manual_free_is_not_the_police_panel(firmware):
    with rig(firmware=firmware) as street:
        street.write("coordOperationalMode", FREE)
        assert (street.run(street.client.numbers([oids.CONTROL_STATUS])), street.problems()) == ([5], [])
        until_driven(street, "sb-lag")
        assert (street.seconds(30, "sb-lag")[-1], street.obstacle) == ([1, 6], None)


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        (("coordOperationalMode", 1), "set to pattern 1 by hand"),
        (("systemPatternControl", 1), "a central system has called for pattern 1"),
        (("timebaseAscPattern", FLASH, 1), "scheduled to be in flash"),
        (("splitMode", 7, 1, 5), "phase 5 is omitted in the controller's pattern 1"),
    ],
)
def test_a_pattern_that_cannot_or_should_not_be_set_aside_keeps_the_signal_from_going_live(setting, cause):
    with rig() as street:
        street.write(*setting)
        assert cause in "\n".join(street.problems())
        street.seconds(2, "avenue")
        assert (cause in street.obstacle, street.bank.sets) == (True, 0)


def test_going_live_during_manual_control_gives_a_warning():
    with rig() as street:
        street.unit.manual()
        assert "under manual control at the moment" in street.warnings()


@pytest.mark.parametrize(("pattern", "cause"), [(1, "pattern 1"), (FLASH, "flash")])
def test_a_central_system_s_pattern_takes_the_signal_back_and_is_not_written_over(pattern, cause):
    with rig() as street:
        street.seconds(3, "cross")
        street.write("systemPatternControl", pattern)
        street.seconds(3, "cross")
        assert (street.commanded, street.unit.remote.pattern, cause in street.obstacle) == (False, pattern, True)


def test_running_free_does_not_keep_a_signal_out_of_its_scheduled_flash():
    with rig() as street:
        street.seconds(3, "cross")
        street.write("timebaseAscPattern", FLASH, 1)
        assert not street.unit.flashing
        street.seconds(60, "cross")
        assert (street.commanded, street.unit.flashing) == (False, True)


def test_the_back_up_timer_ends_a_central_system_s_pattern_even_in_shadow_which_is_warned_of():
    with rig(backup_s=10) as street:
        street.write("systemPatternControl", FREE)
        street.seconds(9)
        assert street.unit.remote.pattern == FREE
        street.seconds(2)
        assert street.unit.remote.pattern == 0
        assert "central system's pattern or remote pre-empt after 10 s" in street.warnings()


def test_free_is_called_for_again_after_the_back_up_timer_has_run():
    with rig() as street:
        street.seconds(3, "cross")
        street.bank.advance(now_s := street.now_s + 6)
        street.now_s = now_s
        assert street.unit.remote.pattern == 0
        street.seconds(2, "cross")
        assert (street.unit.remote.pattern, street.commanded, street.obstacle) == (FREE, True, None)


def test_a_new_gateway_gives_back_the_pattern_that_a_dead_one_set_aside():
    with rig(backup_s=10) as street:
        street.seconds(2, "avenue")
        street.restart()
        street.seconds(1)
        assert street.unit.remote.pattern == 0


@pytest.mark.parametrize(("strategy", "write"), [("horizon", "timing"), ("priority", "priority")])
def test_the_local_zero_bit_is_left_for_the_central_system_while_the_controller_is_coordinated(strategy, write):
    with rig(strategy, write, entry={"command_free": False}) as street:
        bus = {"signal_id": "ashby", "vehicle_id": "1", "lane_group_id": "ashby-eb", "arrival_s": street.now_s + 9}
        assert street.problems() == []
        street.warnings()
        street.seconds(3, "cross", [bus | {"departure_s": street.now_s + 12}])
        assert (street.bank.sets > 0, street.unit.passed_zero) == (True, True)


RESTING = changed_ashby({number: {"rest_in_walk": True, "recall": "pedestrian"} for number in (2, 6)})


@pytest.mark.parametrize("hold_keeps_walk", [False, True])
def test_a_phase_that_rests_in_walk_changes_on_time(hold_keeps_walk):
    with rig(corridor=RESTING, firmware=Firmware(hold_keeps_walk=hold_keeps_walk)) as street:
        assert "phase 2 rests in walk" in street.warnings()
        street.seconds(15, "cross")
        assert street.seconds(4 + 18, "avenue")[4:] == [[2, 6]] * 18
        assert street.seconds(5, "cross") == [[]] * 4 + [[4, 8]]
        street.seconds(12, "cross")
        assert street.seconds(60, "avenue")[4:] == [[2, 6]] * 56
        assert (street.seconds(1, "cross"), street.obstacle) == ([[]], None)


def test_without_the_driver_s_help_a_walk_rests_while_the_other_phases_are_omitted():
    with rig(corridor=RESTING, backup_s=0) as street:
        street.write("systemPatternControl", FREE)
        street.unit.push(4)
        while 4 not in street.unit.greens:
            street.seconds(1)
        for name, mask in (("PhaseOmit", 255 - 34), ("ForceOff", 136)):
            street.write(f"phaseControlGroup{name}", mask, 1)
        street.seconds(60)
        assert street.unit.rings.walk == 34


def test_a_walk_that_rests_for_any_other_reason_is_ended_too():
    with rig() as street:
        street.seconds(15, "cross")
        street.unit.program.by_number[2].options |= 1 << 13  # after the driver has read the options
        street.unit.push(2)
        street.seconds(4 + 18 + 3, "avenue")
        assert street.seconds(1, "cross") == [[]]


def test_a_held_phase_that_would_rest_in_walk_shows_it_again_with_no_button():
    with rig(corridor=RESTING) as street:
        street.seconds(15, "cross")
        street.seconds(30, "avenue")
        walks = [street.seconds(1, "avenue") and street.unit.rings.walk for _ in range(115)]
        assert (walks[:90], 34 in walks, street.unit.greens) == ([0] * 90, True, [2, 6])


def test_a_controller_that_is_too_slow_to_read_still_gets_the_warnings_of_the_field_file():
    with rig(entry={"command_free": False}) as street:
        (found,) = street.run(street.actuator.warnings(street.layout, "horizon", [street.id], within_s=0)).values()
    assert len(found) == 3
    for warning, words in zip(
        found, ["not be read in time", "coordinator keeps running", "no `time_zone`"], strict=True
    ):
        assert words in warning
