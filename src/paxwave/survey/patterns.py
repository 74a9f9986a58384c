"""A controller's patterns, as the corridor file's plans."""

from collections.abc import Sequence

from paxwave.corridor.controller import Phase, RingController
from paxwave.corridor.day_parts import SignalPlan
from paxwave.errors import InputError
from paxwave.field import oids
from paxwave.field.database import Database, Pattern, Split
from paxwave.field.recalls import OMITTED_MODE
from paxwave.survey.phase_table import keeps_barriers, recall_of
from paxwave.survey.splits import filled
from paxwave.utdf import rings

FLOATING = 2
"""A value of coordForceMode."""
MAXIMUMS = {2: oids.MAXIMUM_1, 3: oids.MAXIMUM_2, 5: oids.MAXIMUM_3}
"""By coordMaximumMode. Under its other values, no maximum ends a coordinated plan's greens."""
FIRST_GREEN, LAST_POINT = 2, 7
"""Values of unitCoordSyncPoint: the first or last coordinated phase's start or end of green, or end of yellow."""
FROM_THE_ACTION = 65535
"""A value of timebaseAscPatternSync."""
ROUNDING_S = 1
"""A controller has whole seconds, so a split that was planned in tenths may be this far out."""


def controller_under(ours: RingController, phases: Sequence[Phase], number: int, stored: Database) -> RingController:
    """Without the phases that the pattern omits. Raises InputError if the controller could not run it in step."""
    if (pattern := stored.patterns.get(number)) is None:
        raise InputError("the controller has no such pattern")
    order = [each for ring in pattern.order for each in ring] or [phase.number for phase in phases]
    if sorted(order) != sorted(phase.number for phase in phases) or not keeps_barriers(phases, pattern.order):
        raise InputError("its sequence leaves out a phase, or crosses the barriers in another order")
    splits = {phase.number: pattern.splits.get(phase.number, Split()) for phase in phases}
    running = [
        phase.model_copy(update={"recall": recall_of(stored.phases[phase.number], splits[phase.number].mode)})
        for phase in sorted(phases, key=lambda phase: (phase.ring, phase.barrier, order.index(phase.number)))
        if splits[phase.number].mode != OMITTED_MODE
    ]
    if not running:
        raise InputError("it omits every phase")
    coordinated = [phase.number for phase in running if splits[phase.number].coordinated]
    if pattern.cycle_s and (coordinated or all(phase.recall == "max" for phase in running)):
        running = _in_step(running, pattern, coordinated, stored)
        offset_s = pattern.offset_s + _sync_s(number, stored) - _point_s(running, pattern.sync_point)
    else:
        running, offset_s = [_free(phase, pattern, stored) for phase in running], 0
    cycle_s, force_offs = rings.laid_out(running)[1], "floating" if stored.force_mode == FLOATING else "fixed"
    timing = {"cycle_s": cycle_s, "offset_s": rings.wrapped_s(offset_s, cycle_s), "phases": tuple(running)}
    return ours.model_copy(update={**timing, "pattern": number, "force_offs": force_offs})


def plan_beside(own: RingController, other: RingController) -> SignalPlan:
    """The plan that makes `own` run as `other` does, with no more than differs."""
    usual, phases = {phase.number: phase for phase in own.phases}, other.phases
    coordinated = tuple(sorted(phase.number for phase in phases if phase.coordinated))
    as_usual = not coordinated or set(coordinated) == {number for number, each in usual.items() if each.coordinated}
    return SignalPlan(
        pattern=other.pattern,
        offset_s=other.offset_s,
        splits_s={p.number: p.split_s for p in phases}
        | dict.fromkeys(sorted(usual.keys() - {p.number for p in phases}), 0),
        coordinated=None if as_usual else coordinated,
        free=not coordinated,
        max_greens_s={p.number: p.max_green_s for p in phases if p.max_green_s is not None and coordinated},
        recalls={phase.number: phase.recall for phase in phases if phase.recall != usual[phase.number].recall},
    )


def _clearance_s(phase: Phase) -> float:
    return phase.yellow_s + phase.red_clearance_s


def _free(phase: Phase, pattern: Pattern, stored: Database) -> Phase:
    """In a pattern with a cycle of 0, the splits are the maximum greens."""
    split_s = 0 if pattern.cycle_s else pattern.splits.get(phase.number, Split()).time_s
    green_s = max(1, phase.min_green_s, split_s or stored.phases[phase.number].times_s.get(oids.MAXIMUM_1, 0))
    timing = {"max_green_s": green_s, "split_s": round(green_s + _clearance_s(phase), 1), "coordinated": False}
    return phase.model_copy(update=timing)


def _in_step(phases: Sequence[Phase], pattern: Pattern, coordinated: Sequence[int], stored: Database) -> list[Phase]:
    if pattern.offset_s >= pattern.cycle_s:
        raise InputError(f"its offset of {pattern.offset_s} s is not within its cycle, so the controller runs free")
    timed = []
    for phase in phases:
        split_s, needed_s = pattern.splits[phase.number].time_s, round(phase.min_green_s + _clearance_s(phase), 1)
        if split_s + ROUNDING_S / 2 < needed_s:
            raise InputError(
                f"phase {phase.number} needs {needed_s:g} s and has {split_s} s, so the controller runs free"
            )
        maximum_s = stored.phases[phase.number].times_s.get(MAXIMUMS.get(stored.maximum_mode, ()))
        timed.append(phase.model_copy(update={"split_s": max(split_s, needed_s), "max_green_s": maximum_s}))
    if rings.laid_out(timed)[1] > pattern.cycle_s + 2 * ROUNDING_S:
        raise InputError(f"its splits take more than its cycle of {pattern.cycle_s} s, so the controller runs free")
    whole = filled(timed, coordinated or [timed[0].number], pattern.cycle_s)
    return [phase.model_copy(update={"coordinated": phase.number in coordinated}) for phase in whole]


def _point_s(phases: Sequence[Phase], point: int) -> float:
    """From the first coordinated green to the moment that the controller's offset is measured to."""
    starts_s, ours = rings.laid_out(phases)[0], [phase for phase in phases if phase.coordinated] or phases[:1]
    moment, last = divmod(point - FIRST_GREEN, 2) if FIRST_GREEN <= point <= LAST_POINT else (0, 0)
    afters_s = ((0, p.split_s - _clearance_s(p), p.split_s - p.red_clearance_s)[moment] for p in ours)
    times_s = [starts_s[phase.number] + after_s for phase, after_s in zip(ours, afters_s, strict=True)]
    return (max if last else min)(times_s) - rings.anchor_s(phases)


def _sync_s(number: int, stored: Database) -> int:
    """The time of day from which the controller counts this pattern's cycles."""
    if stored.sync_min != FROM_THE_ACTION:
        return 60 * stored.sync_min
    return min((week_s for week_s, own in stored.week.patterns.items() if own == number), default=0) % 86400
