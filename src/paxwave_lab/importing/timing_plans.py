"""The other programs of a signal that switches by time of day, as timing plans of its first one."""

from collections.abc import Mapping, Sequence

from paxwave.corridor.day_parts import SignalPlan, TimingPlan
from paxwave.corridor.hours import Hours
from paxwave.corridor.signal import Signal, SignalGroup
from paxwave.corridor.timing_checks import timing_mistakes
from paxwave.signals.timing import Timing
from paxwave_lab.importing.program import NotUnderstoodError
from paxwave_lab.importing.signals import with_plan

Planned = tuple[str, tuple[Hours, ...], str, SignalPlan]
"""A program's name and hours, a signal, and that signal's plan."""


def with_programs(first: Signal, others: Mapping[str, Signal]) -> tuple[Signal, dict[str, SignalPlan]]:
    """One signal that is safe under all the programs, and each other program's plan.

    It has the longest clearances of any of them, and the shortest minimum greens.
    """
    turns = {name: _turn(first, other, name) for name, other in others.items()}
    every = [first, *others.values()]
    groups = tuple(_safest(alike) for alike in zip(*(each.groups for each in every), strict=True))
    stages = []
    for at, stage in enumerate(first.stages):
        theirs = (others[name].stages[(at + turn) % len(first.stages)] for name, turn in turns.items())
        floor_s = (max if stage.recall else min)([stage.min_green_s, *(each.min_green_s for each in theirs)])
        stages.append(stage.model_copy(update={"min_green_s": floor_s}))
    wait_s = max(each.max_wait_s for each in every)
    common = first.model_copy(update={"groups": groups, "stages": tuple(stages), "max_wait_s": wait_s})
    plans = {}
    for name, other in others.items():
        planned = _planned(common, other, turns[name])
        plans[name] = SignalPlan(offset_s=planned.offset_s, greens_s={s.id: s.green_s for s in planned.stages})
    return _planned(common, first, 0), plans


def timing_plans(found: Sequence[Planned]) -> tuple[TimingPlan, ...]:
    """Signals share a plan where their programs have the same name and hours."""
    shared: dict[tuple[str, tuple[Hours, ...]], dict[str, SignalPlan]] = {}
    for name, when, signal_id, plan in found:
        shared.setdefault((name, when), {})[signal_id] = plan
    names = [name for name, _ in shared]
    return tuple(
        TimingPlan(id=name if names.count(name) == 1 else f"{name} at {next(iter(plans))}", when=when, signals=plans)
        for (name, when), plans in shared.items()
    )


def _turn(first: Signal, other: Signal, name: str) -> int:
    """The place in the other program of the first one's first stage."""

    def shape(signal: Signal) -> list[object]:
        return [(s.groups, s.permitted, s.recall) for s in signal.stages]

    def wiring(signal: Signal) -> object:
        assert signal.sumo
        links = [(g.sumo_links, g.conflicts, g.yields_to) for g in signal.groups]
        return links, signal.sumo.idle_state, signal.sumo.go_letters

    ours, theirs = shape(first), shape(other)
    for turn in range(len(theirs)) if wiring(first) == wiring(other) else ():
        if theirs[turn:] + theirs[:turn] == ours:
            return turn
    raise NotUnderstoodError(f"it switches by time of day (WAUT) to program {name}, which has other stages")


def _safest(alike: Sequence[SignalGroup]) -> SignalGroup:
    update: dict[str, object] = {
        key: max(getattr(g, key) for g in alike) for key in ("yellow_s", "red_clearance_s", "recall")
    }
    update["keeps_protection"] = all(group.keeps_protection for group in alike)
    for key in ("intergreens_s", "head_starts_s"):
        tables = [getattr(group, key) for group in alike]
        update[key] = {other: max(each.get(other, 0) for each in tables) for table in tables for other in table}
    return alike[0].model_copy(update=update | {"min_green_s": min(group.min_green_s for group in alike)})


def _planned(common: Signal, program: Signal, turn: int) -> Signal:
    timing = Timing(program)
    spans_s = [green_s + lost_s for green_s, lost_s in zip(timing.own_greens_s, timing.intergreen_after_s, strict=True)]
    planned = with_plan(common, spans_s[turn:] + spans_s[:turn], program.offset_s + sum(spans_s[:turn]))
    if mistakes := timing_mistakes(Timing(planned)):
        raise NotUnderstoodError(mistakes[0].cause)
    return planned
