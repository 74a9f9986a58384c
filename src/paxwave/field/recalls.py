"""The calls that a controller places by itself: those of its phase options, and those of its own pattern."""

from collections.abc import Collection
from typing import NamedTuple

from paxwave.corridor.day_parts import SignalPlan
from paxwave.field import oids
from paxwave.field.snmp import Client

NON_ACTUATED, VEHICLE_RECALLS, PEDESTRIAN_RECALL = 0b11 << 3, 0b11 << 6, 1 << 8
"""Bits of phaseOptions."""
CALLING_MODES, WALKING_MODES, OMITTED_MODE = (3, 4, 5, 6, 8), (5, 6, 8), 7
"""Values of splitMode."""


class Recalls(NamedTuple):
    """A pattern's recalls stop while Paxwave has the controller run free, so Paxwave keeps them for it."""

    pattern: int = oids.FREE
    """The one that the controller runs, or would run without Paxwave."""
    phases: frozenset[int] = frozenset()
    """Those that are always called, for vehicles or pedestrians, or because they are coordinated."""
    walks: frozenset[int] = frozenset()
    """Those that show their walk with every green."""
    omitted: frozenset[int] = frozenset()


def plan_recalls(plan: SignalPlan) -> set[int]:
    """The phases that one of the corridor's plans always calls, beyond those that the signal's own plan does."""
    return {phase for phase, recall in plan.recalls.items() if recall != "none"} | set(plan.coordinated or ())


async def read_recalls(client: Client, phases: Collection[int], before: Recalls) -> Recalls:
    """Raises ControllerError. The pattern of `before` stands if the controller does not say which it would run."""
    pattern = await own_pattern(client) or before.pattern
    (split,) = await client.optional_numbers([(*oids.SPLIT_NUMBER, pattern)]) if pattern < oids.FREE else [0]
    columns = [oids.OPTIONS, *([(*oids.SPLIT_MODE, split), (*oids.SPLIT_COORDINATED, split)] if split else [])]
    values = iter(await client.optional_numbers([(*column, phase) for phase in phases for column in columns]))
    called, walks, omitted = set[int](), set[int](), set[int]()
    for phase in phases:
        options, mode, coordinated = (next(values), next(values), next(values)) if split else (next(values), 0, 0)
        if mode == OMITTED_MODE:
            omitted.add(phase)
            continue
        if options & PEDESTRIAN_RECALL or mode in WALKING_MODES or (coordinated and options & NON_ACTUATED):
            walks.add(phase)
        if options & VEHICLE_RECALLS or mode in CALLING_MODES or coordinated or phase in walks:
            called.add(phase)
    return Recalls(pattern, frozenset(called), frozenset(walks), frozenset(omitted))


async def own_pattern(client: Client) -> int:
    """The one that the controller runs, or would run without Paxwave. 0 if it is not known."""
    names = [oids.MANUAL_PATTERN, oids.RUNNING_PATTERN, oids.SYSTEM_PATTERN, oids.SCHEDULED_ACTION]
    manual, running, commanded, action = await client.optional_numbers(names)
    if manual or running not in (0, oids.FREE):
        return manual or running
    (scheduled,) = await client.optional_numbers([(*oids.ACTION_PATTERN, action)]) if action else [0]
    return scheduled or (0 if commanded == oids.FREE else oids.FREE)
