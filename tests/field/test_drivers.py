import asyncio
import time

import pytest

from paxwave.corridor.files import load_corridor, save_corridor
from paxwave.corridor.layout import layouts
from paxwave.field.file import FieldFile
from paxwave.runtime.specs import Specs, cut
from paxwave.utdf.importer import import_utdf
from paxwave.v1.field_pb2 import Commands
from paxwave_gateway.ntcip.actuator import Actuator
from paxwave_lab.local.ports import free_port
from paxwave_lab.virtual.bank import Bank
from support.cabinet import SECRETS, SECURITY, SNMP, START_S, avenue, field_of, rig
from support.synchro import changed, model, written


@pytest.mark.parametrize("version", SNMP)
def test_each_stage_is_reached_and_held_past_its_maximum(version):
    with rig(snmp=SNMP[version], v03=version != "1") as street:
        assert street.problems() == []
        assert street.bank.sets == 0
        assert street.seconds(50, "sb-lag")[10:] == [[1, 6]] * 40
        greens = street.seconds(14, "nb-lead")
        assert (greens[:4], greens[4:]) == ([[]] * 4, [[2, 5]] * 10)
        assert street.seconds(6, "avenue") == [[2]] * 4 + [[2, 6]] * 2
        street.seconds(1)
        assert (street.commanded, street.actuator.obstacle("ashby")) == (False, None)


def test_in_shadow_nothing_is_written():
    with rig() as street:
        street.seconds(5)
        street.actuator.take(
            Commands(
                arterial_id="san-pablo",
                time_s=street.now_s,
                shadow_commands=[{"signal_id": "ashby", "stage_id": "avenue"}],
            )
        )
        street.seconds(2, silent=True)
        assert street.bank.sets == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "change", "cause"),
    [
        ({"backup_s": 0}, {}, "back-up timer is off"),
        ({"backup_s": 300}, {}, "back-up time is 300 s"),
        ({"user_backup_s": 300}, {}, "user-defined back-up timer is on"),
        ({}, {"yellow": 45}, "phase 2 has 4.5 s of yellow, and the corridor has 3 s"),
        ({}, {"min_green": 150}, "phase 2 has 15 s of minimum green"),
        ({}, {"pedestrian_clearance": 200}, "20 s of pedestrian clearance"),
        ({}, {"options": 0}, "phase 2 is not in use"),
        ({}, {"barrier": 2}, "may run with phases"),
        ({"write": "nothing"}, {}, "needs `write: timing`"),
        ({"write": "priority"}, {}, "needs `write: timing`"),
        ({"snmp": {"community_env": "AUTH_KEY"}}, {}, "does not answer"),
        ({"snmp": SNMP["3"] | {"user": "stranger"}}, {}, "did not accept"),
    ],
)
def test_a_controller_that_is_not_as_described_is_not_written_to(options, change, cause):
    with rig(**options) as street:
        phase = street.unit.program.by_number[2]
        before = dict(vars(phase))
        vars(phase).update(change)
        problems = "\n".join(street.problems())
        street.actuator.take(
            Commands(arterial_id="san-pablo", time_s=START_S, commands=[{"signal_id": "ashby", "stage_id": "avenue"}])
        )
        street.run(street.actuator.step(START_S))
        vars(phase).update(before)
        assert cause in problems
        assert cause in street.actuator.obstacle("ashby")
        assert not any(secret in problems for secret in SECRETS.values())
        assert street.bank.sets == 0


@pytest.mark.parametrize(
    ("setting", "obstacle"),
    [
        ("sequence=skip", None),  # the guard keeps its plans out of yellow traps
        ("controller.id=1", "controller '1' runs more than one signal, and their plans could disagree"),
    ],
)
def test_a_corridor_is_driven_unless_that_cannot_be_done_safely(tmp_path, setting, obstacle):
    sections = changed(model(), "Lanes", "PermPhase1", 1, EBL=2, WBL=6)
    save_corridor(import_utdf(written(tmp_path, sections)), tmp_path / "corridor.yaml")
    specs = Specs()
    specs.add(next(cut(load_corridor(tmp_path, [f"signals.*.{setting}"]), "horizon")))
    field = FieldFile(version=1, controllers=[{"id": "1", "host": "127.0.0.1", "port": free_port(), "write": "timing"}])
    actuator = Actuator(field, specs, lambda arterial_id: True)
    asyncio.run(actuator.step(START_S))
    assert actuator.obstacle("1") == obstacle


def test_timing_that_changes_while_live_hands_the_controller_back():
    with rig() as street:
        street.seconds(5, "avenue")
        street.unit.program.by_number[4].yellow = 50
        street.seconds(58, "avenue")
        assert not street.commanded
        assert "5 s of yellow" in street.actuator.obstacle("ashby")


@pytest.mark.parametrize(("override", "cause"), [("preempt", "pre-emption"), ("flash", "flash"), ("manual", "manual")])
def test_it_yields_and_comes_back(override, cause):
    with rig() as street:
        street.seconds(3, "cross")
        getattr(street.unit, override)(True)
        street.seconds(1, "cross")
        sets = street.bank.sets
        street.seconds(20, "cross")
        assert (street.commanded, street.bank.sets) == (False, sets)
        assert cause in street.actuator.obstacle("ashby")
        getattr(street.unit, override)(False)
        assert street.seconds(30, "sb-lag")[-1] == [1, 6]
        assert street.actuator.obstacle("ashby") is None


def test_commands_that_stop_or_are_old_are_cleared_before_the_back_up_timer_runs():
    with rig(backup_s=10) as street:
        street.seconds(2, "avenue")
        street.seconds(3, silent=True)
        assert not street.commanded
        street.actuator.take(
            Commands(
                arterial_id="san-pablo",
                time_s=street.now_s - 3,
                commands=[{"signal_id": "ashby", "stage_id": "avenue"}],
            )
        )
        street.seconds(1, silent=True)
        assert not street.commanded


def test_a_new_gateway_clears_what_a_dead_one_left_and_no_other_system_s_commands():
    with rig(backup_s=10) as street:
        street.seconds(2, "avenue")
        street.restart()
        street.seconds(1)
        assert not street.commanded
        street.unit.remote.hold = street.unit.remote.pedestrian_omit = 8
        street.restart()
        street.seconds(1)
        assert street.unit.remote.hold == 8
        street.seconds(1, "avenue")
        assert (street.unit.remote.hold, street.unit.remote.pedestrian_omit) == (34, 0)


def test_without_the_lease_it_writes_nothing_and_the_back_up_timer_ends_the_hold():
    with rig() as street:
        street.seconds(20, "sb-lag")
        street.leased, sets = False, street.bank.sets
        assert [4, 8] in street.seconds(80, "sb-lag")
        assert (street.bank.sets, street.commanded) == (sets, False)


def test_commands_that_do_not_read_back_or_are_not_followed_are_given_up(monkeypatch):
    with rig() as street:
        mib = street.bank.agents["ashby"].mib
        write = mib.set
        monkeypatch.setattr(mib, "set", lambda bindings: write(bindings[1:]))
        street.seconds(3, "avenue")
        assert "another system" in street.actuator.obstacle("ashby")
    with rig() as street:
        monkeypatch.setattr(street.unit, "_tick", lambda now: None)
        street.seconds(58, "avenue")
        assert ("not shown the commanded phases" in street.actuator.obstacle("ashby"), street.commanded) == (
            True,
            False,
        )


def test_a_pedestrian_beside_a_held_green_gets_a_walk_after_the_longest_wait():
    with rig() as street:
        street.seconds(3, "cross")
        street.unit.push(4)
        street.seconds(120, "cross")
        assert not street.unit.rings.walk
        assert street.seconds(3, "cross")[-1] == [4, 8]
        assert street.unit.rings.walk == 8


def test_a_community_that_may_only_read_is_named():
    with rig(snmp={"version": "2c"}) as street:
        street.seconds(1, "avenue")
        assert "may this community or user write?" in street.actuator.obstacle("ashby")


def test_stopping_clears_every_controller():
    async def run(bank):
        specs = Specs()
        specs.add(next(cut(avenue(), "horizon")))
        actuator = Actuator(FieldFile(**field_of(bank)), specs, lambda arterial_id: True)
        running = asyncio.create_task(actuator.run())
        told = [{"signal_id": signal.id, "stage_id": signal.stages[0].id} for signal in avenue().signals]
        async with asyncio.timeout(30):
            while not all(unit.remote.hold for unit in bank.controllers.values()):
                actuator.take(Commands(arterial_id="san-pablo", time_s=int(time.time()), commands=told))
                await asyncio.sleep(0.2)
        running.cancel()
        await asyncio.wait([running])

    with Bank(layouts(avenue()), START_S, security=SECURITY) as bank:
        asyncio.run(run(bank))
        assert [unit.remote.hold | unit.remote.omit for unit in bank.controllers.values()] == [0] * 4


def test_a_priority_request_is_made_moved_and_withdrawn_and_no_phase_is_commanded():
    def asking(arrival_s):
        request = {"signal_id": "ashby", "vehicle_id": "1407", "lane_group_id": "ashby-eb", "weight_persons": 45}
        return [request | {"arrival_s": START_S + arrival_s, "departure_s": START_S + arrival_s + 3}]

    with rig("priority", "priority") as street:
        unasked = street.seconds(40).count([4, 8])
    with rig("priority", "priority") as street:
        assert street.problems() == []
        greens = street.seconds(5, "avenue", asking(22)) + street.seconds(25, "avenue", asking(27))
        (request,) = street.unit.priority.rows
        assert (request.vehicle_id.strip(), request.class_level, request.strategy) == (b"1407", 6, 3)
        assert (request.arrival / 10 - START_S, street.commanded) == (27, False)
        greens += street.seconds(10)
        assert (unasked, greens.count([4, 8])) == (21, 30)
        assert (street.unit.priority.rows, street.bank.sets) == ([], 4)
