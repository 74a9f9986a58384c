"""The splits and offset of a plan that ran, from where its greens ended in the cycle."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np

from paxwave.arrays import Floats
from paxwave.corridor.controller import Phase, RingController
from paxwave.corridor.day_parts import SignalPlan
from paxwave.day.plans import signal_plan_of
from paxwave.errors import InputError
from paxwave.hires.events import Code
from paxwave.signals.rings import barriers_of
from paxwave.survey.history import History, Spans, union
from paxwave.survey.rhythm import usual_place
from paxwave.survey.spells import Spell
from paxwave.survey.week import WallClock
from paxwave.utdf import rings

Basis = Literal["logged", "file", "observed"]
"""Where the splits are from: the controller's events, a plan in the file that the greens bear out, or the greens."""

FEWEST_ENDS = 3
LATEST_PERCENTILE = 95
AGREES_S = 2.0
NEXT_WITHIN_S = 10.0


class End(NamedTuple):
    at_s: float
    """In the cycle."""
    forced: bool
    """Whether greens are made to end there. If not, it is only the latest that they did."""


def main_phases(controller: RingController, history: History) -> list[int]:
    """Those that may be coordinated: the file's, and then the one of each ring that is green longest."""
    green_s = {phase: greens.lengths_s.sum() for phase, greens in history.greens.items()}
    ranked = sorted((p for p in controller.phases if p.number in green_s), key=lambda phase: -green_s[phase.number])
    longest = [next(p for p in ranked if p.ring == ring) for ring in dict.fromkeys(phase.ring for phase in ranked)]
    return list(dict.fromkeys(phase.number for phase in (*(p for p in ranked if p.coordinated), *longest)))


def plan_of_spell(
    spell: Spell, history: History, controller: RingController, known: Iterable[RingController], clock: WallClock
) -> tuple[SignalPlan, Basis]:
    """`known` are the controller under each of the file's plans. Raises InputError if the greens give no plan."""
    greens = {p: own.where(spell.recent.hold(own.ends_s)) for p, own in history.greens.items()}
    phases = _in_order(controller.phases, greens)
    if not spell.cycle_s:
        splits_s = {phase.number: _free_split_s(phase, greens.get(phase.number, Spans()), history) for phase in phases}
        return SignalPlan(pattern=spell.pattern, splits_s=splits_s, free=True), "observed"
    cycle_s, (anchors, ends) = spell.cycle_s, _ends(spell, history, controller, greens, clock)
    basis: Basis
    if all(spell.splits_s.get(p.number) for p in phases) and _cycle_s(phases, spell.splits_s) <= cycle_s:
        splits_s, basis = dict[int, float](spell.splits_s), "logged"
    elif same := next((each for each in known if _bears_out(each, ends, anchors[0], cycle_s)), None):
        return signal_plan_of(same).model_copy(update={"pattern": spell.pattern or same.pattern}), "file"
    else:
        splits_s, basis = _fitted(phases, _between(phases, ends, anchors, cycle_s), anchors, cycle_s), "observed"
    timed = filled([p.model_copy(update={"split_s": splits_s[p.number]}) for p in phases], anchors, cycle_s)
    yield_s = rings.point_s(timed, "first_yellow", anchors[:1]) - rings.anchor_s(timed)
    usual = set(anchors) == {phase.number for phase in phases if phase.coordinated}
    plan = SignalPlan(
        pattern=spell.pattern,
        offset_s=rings.wrapped_s(round(ends[anchors[0]].at_s - yield_s, 1), cycle_s),
        splits_s={phase.number: phase.split_s for phase in timed},
        coordinated=None if usual else tuple(sorted(anchors)),
    )
    return plan, basis


def filled(phases: Sequence[Phase], coordinated: Sequence[int], cycle_s: float) -> list[Phase]:
    """Splits that take up the whole cycle in every ring. What is over or short goes to the coordinated phases."""
    splits_s, barriers = {phase.number: phase.split_s for phase in phases}, barriers_of(phases)
    lengths_s = [max(sum(phase.split_s for phase in run) for run in runs) for runs in barriers]
    main = next(at for at, runs in enumerate(barriers) if any(p.number in coordinated for run in runs for p in run))
    lengths_s[main] += cycle_s - sum(lengths_s)
    for runs, length_s in zip(barriers, lengths_s, strict=True):
        for run in runs:
            taker = next((phase for phase in run if phase.number in coordinated), run[-1])
            splits_s[taker.number] += length_s - sum(phase.split_s for phase in run)
            if splits_s[taker.number] < min(taker.split_s, _shortest_s(taker)) - 1e-6:
                raise InputError(f"the minimum greens and clearances do not fit in its cycle of {cycle_s:g} s")
    return [
        p.model_copy(update={"split_s": round(splits_s[p.number], 1), "coordinated": p.number in coordinated})
        for p in phases
    ]


def _fitted(
    phases: Sequence[Phase], splits_s: Mapping[int, float], anchors: Sequence[int], cycle_s: float
) -> dict[int, float]:
    """Greens that ran late can leave the coordinated phases less than their minimums. The others then give time up."""
    for share in (1, 0.75, 0.5, 0.25, 0):
        cut_s = {p.number: _shortest_s(p) + share * (splits_s[p.number] - _shortest_s(p)) for p in phases}
        cut_s = {number: round(split_s, 1) for number, split_s in cut_s.items()}
        if _cycle_s(phases, cut_s | {p.number: _shortest_s(p) for p in phases if p.number in anchors}) <= cycle_s:
            break
    return cut_s


def _shortest_s(phase: Phase) -> float:
    return phase.min_green_s + _clearance_s(phase)


def _clearance_s(phase: Phase) -> float:
    return phase.yellow_s + phase.red_clearance_s


def _cycle_s(phases: Sequence[Phase], splits_s: Mapping[int, float]) -> float:
    return rings.laid_out([phase.model_copy(update={"split_s": splits_s[phase.number]}) for phase in phases])[1]


def _in_order(phases: Sequence[Phase], greens: Mapping[int, Spans]) -> list[Phase]:
    """A leading phase comes straight after the barrier more often than straight before it."""

    def lateness(phase: Phase) -> float:
        own = greens[phase.number]
        beyond = union(*(greens.get(other.number, Spans()) for other in phases if other.barrier != phase.barrier))
        last = beyond.within_s(own.ends_s, own.ends_s + NEXT_WITHIN_S) > 0
        return float(last.mean() - (beyond.within_s(own.starts_s - NEXT_WITHIN_S, own.starts_s) > 0).mean())

    ordered = []
    for run in (run for runs in barriers_of(phases) for run in runs):
        seen = all(greens.get(phase.number, Spans()).size >= FEWEST_ENDS for phase in run)
        ordered += sorted(run, key=lambda phase: round(lateness(phase), 1)) if seen else run
    return sorted(ordered, key=lambda phase: phase.ring)


def _caused(ends_s: Floats, causes_s: Floats) -> Floats:
    return ends_s[causes_s.searchsorted(ends_s + 0.5) > causes_s.searchsorted(ends_s - 0.5)]


def _free_split_s(phase: Phase, greens: Spans, history: History) -> float:
    """The maximum times from a conflicting call, so the shorter of the greens that reached it show it best."""
    maxed_s = greens.lengths_s[np.isin(greens.ends_s, _caused(greens.ends_s, history.of(Code.MAX_OUT, phase.number)))]
    if len(maxed_s) >= FEWEST_ENDS:
        return round(max(phase.min_green_s, float(np.percentile(maxed_s, 25))) + _clearance_s(phase), 1)
    return (
        round(max(phase.min_green_s, phase.max_green_s) + _clearance_s(phase), 1)
        if phase.max_green_s
        else phase.split_s
    )


def _ends(
    spell: Spell, history: History, controller: RingController, greens: Mapping[int, Spans], clock: WallClock
) -> tuple[list[int], dict[int, End]]:
    """The coordinated phases, with the one that yields most surely first, and where each phase's green ends."""
    cycle_s, ends, kept, by_number = spell.cycle_s, {}, {}, {phase.number: phase for phase in controller.phases}
    main, seen = main_phases(controller, history), {p: own for p, own in greens.items() if own.size >= FEWEST_ENDS}
    for number, own in seen.items():
        forced_s = _caused(own.ends_s, history.of(Code.FORCE_OFF, number))
        marks_s = own.ends_s if number in main and len(forced_s) < FEWEST_ENDS else forced_s
        at_s, count = usual_place(clock.day_s(marks_s), cycle_s) if len(marks_s) else (0.0, 0)
        if count >= max(FEWEST_ENDS, len(marks_s) / 2):
            ends[number], kept[number] = End(at_s, True), count
    if not (sure := [number for number in main if number in kept]):
        raise InputError("its main phases do not end at any one place in the cycle")
    first = by_number[max(sure, key=lambda number: (by_number[number].coordinated, kept[number]))]
    beside = [by_number[number] for number in main if by_number[number].runs_with(first)]
    others = {phase.ring: phase.number for phase in reversed(beside)}
    zero_s = ends[first.number].at_s + AGREES_S
    for number in seen.keys() - ends.keys():
        latest_s = np.percentile((clock.day_s(seen[number].ends_s) - zero_s) % cycle_s, LATEST_PERCENTILE)
        ends[number] = End(float(latest_s + zero_s) % cycle_s, False)
    return [first.number, *others.values()], ends


def _bears_out(plan: RingController, ends: Mapping[int, End], anchor: int, cycle_s: float) -> bool:
    """Whether every green ended where the plan forces it off, or before that."""
    if plan.cycle_s != cycle_s or not any(phase.coordinated or phase.recall == "max" for phase in plan.phases):
        return False
    starts_s, zero_s = rings.starts_in_cycle_s(plan), ends[anchor].at_s + 2 * AGREES_S
    for phase in (phase for phase in plan.phases if phase.number in ends):
        due_s, end = starts_s[phase.number] + phase.split_s - _clearance_s(phase), ends[phase.number]
        late_s = (end.at_s - zero_s) % cycle_s - (due_s - zero_s) % cycle_s
        if abs((late_s + cycle_s / 2) % cycle_s - cycle_s / 2) > AGREES_S and (end.forced or late_s > 0):
            return False
    return True


def _between(
    phases: Sequence[Phase], ends: Mapping[int, End], anchors: Sequence[int], cycle_s: float
) -> dict[int, float]:
    """A split runs from the end of the one before. The rings cross a barrier together, when the later has cleared."""
    zero_s = ends[anchors[0]].at_s + AGREES_S
    over_s = {p.number: (ends[p.number].at_s - zero_s) % cycle_s + _clearance_s(p) for p in phases if p.number in ends}
    barriers, splits_s = barriers_of(phases), dict[int, float]()

    def crossed_s(runs: Sequence[Sequence[Phase]]) -> float | None:
        last = [run[-1].number for run in runs if run[-1].number in ends]
        forced = [number for number in last if ends[number].forced]
        return over_s[forced[0]] if forced else max((over_s[number] for number in last), default=None)

    for before, runs in zip([barriers[-1], *barriers], barriers, strict=False):
        for run in runs:
            at_s = crossed_s(before)
            for phase in run:
                end_s = crossed_s(runs) if phase is run[-1] else over_s.get(phase.number)
                split_s = 0.0 if at_s is None or end_s is None else (end_s - at_s + cycle_s / 4) % cycle_s - cycle_s / 4
                splits_s[phase.number] = round(max(_shortest_s(phase), split_s), 1)
                if phase.number in anchors and end_s is not None:
                    at_s = end_s
                elif at_s is not None:
                    at_s += splits_s[phase.number]
    return splits_s
