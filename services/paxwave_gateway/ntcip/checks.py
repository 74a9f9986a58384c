"""What must be true of a controller's stored settings before it is driven, and while it is."""

import math
from collections.abc import Iterator, Mapping, Sequence

from paxwave.corridor.controller import Phase
from paxwave.corridor.day_parts import SignalPlan
from paxwave.corridor.signal import Signal
from paxwave.field import oids
from paxwave.field.database import STEPS_A_SECOND, StoredPhase
from paxwave.field.file import Controller
from paxwave.field.oids import Oid
from paxwave.field.recalls import Recalls, plan_recalls
from paxwave_gateway.ntcip.fitness import staged_phases
from paxwave_gateway.ntcip.patterns import may_be
from paxwave_gateway.ntcip.stored import Stored

SHORTEST_BACKUP_S = 2
"""Commands are renewed each second."""
TIMES: dict[Oid, tuple[str, str]] = {
    oids.MINIMUM_GREEN: ("minimum green", "min_green_s"),
    oids.YELLOW_CHANGE: ("yellow", "yellow_s"),
    oids.RED_CLEAR: ("red clearance", "red_clearance_s"),
    oids.WALK: ("walk", "walk_s"),
    oids.PEDESTRIAN_CLEAR: ("pedestrian clearance", "pedestrian_clearance_s"),
}
"""The words, and the corridor's key."""


def problems_of(
    stored: Stored, signal: Signal, entry: Controller, longest_backup_s: int, plans: Sequence[SignalPlan] = ()
) -> list[str]:
    """Why the signal may not be driven. `entry` is its controller in the field file, and `plans` its timing plans."""
    assert signal.controller
    plans = may_be(plans, stored.recalls.pattern)
    phases, used = {phase.number: phase for phase in signal.controller.phases}, stored.phases.keys()
    found = list(_backup_faults(stored.backup_s, stored.user_backup_s, longest_backup_s))
    found += [f"phase {number} is in use, and the corridor lacks it" for number in sorted(used - phases.keys())]
    found += [f"phase {number} is not in use, and the corridor has it" for number in sorted(phases.keys() - used)]
    for number in sorted(used & phases.keys()):
        faults = [
            *_phase_faults(phases[number], phases, stored.phases[number]),
            *_recall_faults(phases[number], signal, stored.recalls, entry, plans),
        ]
        found += (f"phase {number} {fault}" for fault in faults)
    return [*found, *_pattern_faults(stored, entry)]


def _backup_faults(backup_s: int, user_backup_s: int, longest_s: int) -> Iterator[str]:
    wanted = f"set unitBackupTime to between {SHORTEST_BACKUP_S} and {longest_s} s"
    if user_backup_s:
        yield f"its user-defined back-up timer is on, and overrides the usual one: set it to 0, and {wanted}"
    elif not backup_s:
        yield f"its back-up timer is off, so a hold would outlive the gateway: {wanted}"
    elif not SHORTEST_BACKUP_S <= backup_s <= longest_s:
        yield f"its back-up time is {backup_s} s: {wanted}"


def _phase_faults(phase: Phase, phases: Mapping[int, Phase], stored: StoredPhase) -> Iterator[str]:
    for column, (words, key) in TIMES.items():
        theirs_s, ours_s, steps = stored.times_s.get(column), getattr(phase, key), STEPS_A_SECOND[column]
        if theirs_s != math.ceil(ours_s * steps - 1e-6) / steps:
            theirs = "no value" if theirs_s is None else f"{theirs_s:g} s"
            yield f"has {theirs} of {words}, and the corridor has {ours_s:g} s"
    if stored.ring != phase.ring:
        yield f"is in ring {stored.ring}, and the corridor has ring {phase.ring}"
    partners = sorted(phases.keys() & stored.concurrent)
    if partners != (ours := sorted(number for number, other in phases.items() if phase.runs_with(other))):
        yield f"may run with phases {partners}, and the corridor has {ours}"


def _recall_faults(
    phase: Phase, signal: Signal, recalls: Recalls, entry: Controller, plans: Sequence[SignalPlan]
) -> Iterator[str]:
    recalled = phase.number in recalls.phases
    planned_omit = any(plan.splits_s.get(phase.number) == 0 for plan in plans)
    planned_recall = phase.recall != "none" or any(phase.number in plan_recalls(plan) for plan in plans)
    if phase.number not in staged_phases(signal):
        if recalled or phase.recall != "none":
            yield "is on recall, and no stage runs it, so it would never be served: add it to a stage"
    elif phase.number in recalls.omitted and not planned_omit:
        yield f"is omitted in the controller's pattern {recalls.pattern}, and the corridor's stages run it"
    elif recalled and not planned_recall and not entry.polls_per_s:
        yield "is on recall, which an event log does not show: give it a `recall` in the corridor"


def _pattern_faults(stored: Stored, entry: Controller) -> Iterator[str]:
    if not entry.command_free:
        return
    if stored.recalls.pattern == oids.FLASH:
        yield "it is set or scheduled to be in flash now"
    elif stored.manual_pattern not in (0, oids.FREE):
        advice = "set coordOperationalMode to 0 (automatic) or 254 (free)"
        yield f"it is set to pattern {stored.manual_pattern} by hand, so it cannot be told to run free: {advice}"
    if cause := central_pattern(stored.system_pattern):
        yield cause


def central_pattern(system_pattern: int) -> str | None:
    """A pattern that another system has called for is never written over."""
    if system_pattern in (0, oids.FREE):
        return None
    return f"a central system has called for {'flash' if system_pattern == oids.FLASH else f'pattern {system_pattern}'}"
