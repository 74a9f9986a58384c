"""What must be true of a controller before it is driven, and while it is."""

import math
from collections.abc import Iterator, Mapping

from paxwave.corridor.controller import Phase, RingController
from paxwave.field import oids
from paxwave.field.oids import Oid
from paxwave.field.snmp import Client, Value

SHORTEST_BACKUP_S = 2
"""Commands are renewed each second."""
ENABLED, NOT_FLASHING = 1, 2
MANUAL = (5, 9, 10)
ALARMS = {0: "it is in pre-emption", 1: "it is in flash", 7: "its timing is stopped"}
"""By bit of shortAlarmStatus."""
STATUS = (oids.CONTROL_STATUS, oids.FLASH_STATUS, oids.SHORT_ALARMS)
TIMES: dict[Oid, tuple[str, str, int]] = {
    oids.MINIMUM_GREEN: ("minimum green", "min_green_s", 1),
    oids.YELLOW_CHANGE: ("yellow", "yellow_s", 10),
    oids.RED_CLEAR: ("red clearance", "red_clearance_s", 10),
    oids.WALK: ("walk", "walk_s", 1),
    oids.PEDESTRIAN_CLEAR: ("pedestrian clearance", "pedestrian_clearance_s", 1),
}
"""The words, the corridor's key, and the controller's steps to a second."""


def overridden(control: int, flash: int, alarms: int) -> str | None:
    """Who has the controller instead, from the objects of `STATUS`."""
    found = [cause for bit, cause in ALARMS.items() if alarms >> bit & 1]
    found += [ALARMS[1]] * (flash != NOT_FLASHING) + ["it is under manual control"] * (control in MANUAL)
    return found[0] if found else None


async def mismatches(client: Client, controller: RingController, longest_backup_s: int) -> list[str]:
    """It only reads. Raises ControllerError."""
    count, backup_s = await client.numbers([oids.MAX_PHASES, oids.BACKUP_TIME])
    (user_backup_s,) = await client.get([oids.USER_BACKUP_TIME])
    phases, every = {phase.number: phase for phase in controller.phases}, range(1, min(count, 255) + 1)
    names = [(*column, number) for number in every for column in (oids.RING, oids.OPTIONS)]
    names += [(*column, number) for number in phases if number in every for column in (*TIMES, oids.CONCURRENCY)]
    read = dict(zip(names, await client.get(names), strict=True))
    used = {
        n for n in every if read[*oids.RING, n] and isinstance(flags := read[*oids.OPTIONS, n], int) and flags & ENABLED
    }
    found = list(_backup_faults(backup_s, user_backup_s, longest_backup_s))
    found += [f"phase {number} is in use, and the corridor lacks it" for number in sorted(used - phases.keys())]
    found += [f"phase {number} is not in use, and the corridor has it" for number in sorted(phases.keys() - used)]
    for number in sorted(used & phases.keys()):
        found += (f"phase {number} {fault}" for fault in _phase_faults(phases[number], phases, read))
    return found


def _backup_faults(backup_s: int, user_backup_s: Value | None, longest_s: int) -> Iterator[str]:
    wanted = f"set unitBackupTime to between {SHORTEST_BACKUP_S} and {longest_s} s"
    if user_backup_s:
        yield f"its user-defined back-up timer is on, and overrides the usual one: set it to 0, and {wanted}"
    elif not backup_s:
        yield f"its back-up timer is off, so a hold would outlive the gateway: {wanted}"
    elif not SHORTEST_BACKUP_S <= backup_s <= longest_s:
        yield f"its back-up time is {backup_s} s: {wanted}"


def _phase_faults(phase: Phase, phases: Mapping[int, Phase], read: Mapping[Oid, Value | None]) -> Iterator[str]:
    for column, (words, key, steps) in TIMES.items():
        value, ours_s = read[*column, phase.number], getattr(phase, key)
        if value != math.ceil(ours_s * steps - 1e-6):
            theirs = f"{value / steps:g} s" if isinstance(value, int) else "no value"
            yield f"has {theirs} of {words}, and the corridor has {ours_s:g} s"
    if (ring := read[*oids.RING, phase.number]) != phase.ring:
        yield f"is in ring {ring!r}, and the corridor has ring {phase.ring}"
    listed = read[*oids.CONCURRENCY, phase.number]
    partners = sorted(phases.keys() & set(listed)) if isinstance(listed, bytes) else []
    if partners != (ours := sorted(number for number, other in phases.items() if phase.runs_with(other))):
        yield f"may run with phases {partners}, and the corridor has {ours}"
