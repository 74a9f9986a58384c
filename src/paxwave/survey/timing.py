"""Put the timing that a controller has stored into the corridor."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import count

from paxwave.corridor.checks import mistakes
from paxwave.corridor.controller import Phase, RingController
from paxwave.corridor.day_checks import day_mistakes
from paxwave.corridor.day_parts import SignalPlan, TimingPlan
from paxwave.corridor.drawing import completed
from paxwave.corridor.hours import DAY_S, HOUR_S, WEEK_S
from paxwave.corridor.model import Corridor
from paxwave.errors import InputError
from paxwave.field import oids
from paxwave.field.database import Database
from paxwave.survey import patterns
from paxwave.survey.phase_table import listed, phases_from
from paxwave.survey.restaging import restaged
from paxwave.survey.week import hours_of, slots_in

MINUTE_S = 60
PEAK_MINUTE = (DAY_S + 17 * HOUR_S) // MINUTE_S
"""Five in the afternoon on a Tuesday."""


def retimed(corridor: Corridor, signal_ids: Sequence[str], stored: Database) -> tuple[Corridor, list[str]]:
    """The signals are those of one controller. Returns notes too. Raises InputError if the controller does not fit."""
    signals = [signal for signal in corridor.signals if signal.id in signal_ids]
    minutes, notes, tables = _minutes(stored), list(_notes(stored)), dict[str, dict[int, RingController]]()
    for signal in signals:
        assert signal.controller
        phases = phases_from(signal.controller.phases, stored.phases, stored.patterns[oids.FREE].order)
        tables[signal.id] = {}
        for number in sorted({*stored.patterns, *minutes} - {oids.FLASH}):
            try:
                tables[signal.id][number] = patterns.controller_under(signal.controller, phases, number, stored)
            except InputError as error:
                notes.append(f"Pattern {number} is left out: {error}.")
    if minutes.keys().isdisjoint({*tables[signals[0].id], oids.FLASH}):
        raise InputError(f"no pattern that it runs can be used. {notes[-1].removesuffix('.')}")
    first = signals[0].controller
    assert first
    own = _own_number(first, tables[signals[0].id], minutes, "timing" in signals[0].assumed)
    whole, changed = {signal.id: signal for signal in completed(corridor).signals}, {}
    for signal in signals:
        assert signal.controller
        controller = _like(signal.controller, tables[signal.id][own], stored)
        changed[signal.id] = restaged(signal, whole[signal.id], controller)
    result = corridor.model_copy(update={"signals": tuple(changed.get(each.id, each) for each in corridor.signals)})
    if found := mistakes(result.model_copy(update={"timing_plans": (), "volumes": ()})):
        raise InputError(f"its timing does not fit the signal's movements: {found[0].cause}")
    plans = {}
    for number in (n for n in tables[signals[0].id] if n != own and (n != oids.FREE or n in minutes)):
        plan = {name: patterns.plan_beside(table[own], table[number]) for name, table in tables.items()}
        trial = {"timing_plans": (TimingPlan(id="read", signals=plan),), "volumes": ()}
        if mistake := next(day_mistakes(result.model_copy(update=trial)), None):
            notes.append(f"Pattern {number} is left out: {mistake.cause.split(': ', 1)[-1]}.")
        else:
            plans[number] = plan
    return _with_plans(result, signal_ids, plans, minutes), list(dict.fromkeys(notes))


def _minutes(stored: Database) -> dict[int, set[int]]:
    """By pattern: the minutes of the week in which it runs. With no schedule, the one that runs now always does."""
    starts, found = stored.week.patterns or {0: stored.running or oids.FREE}, defaultdict[int, set[int]](set)
    pattern = starts[max(starts)]
    for week_s in range(0, WEEK_S, MINUTE_S):
        found[pattern := starts.get(week_s, pattern)].add(week_s // MINUTE_S)
    return dict(found)


def _notes(stored: Database) -> Iterator[str]:
    in_step = [pattern for pattern in stored.patterns.values() if pattern.cycle_s]
    if not stored.week.patterns:
        yield "It reports no schedule, so the pattern that it runs now is taken to run at all times."
    if stored.week.exceptions:
        yield f"Day plans for holidays and other special dates are left out: {listed(stored.week.exceptions)}."
    if oids.FLASH in stored.week.patterns.values():
        yield "It is scheduled to flash at some times, for which the corridor has its own plan."
    if not stored.patterns[oids.FREE].order:
        yield "It reports no sequence, so the phases keep the corridor's order."
    if any(pattern.sync_point < patterns.FIRST_GREEN for pattern in in_step):
        yield "It does not say what its offsets are measured to, so the first coordinated green is assumed. Check them."
    if stored.sync_min and in_step:
        yield "It does not count cycles from midnight, so its offsets are converted, and may not hold all day."


def _own_number(
    ours: RingController, table: Mapping[int, RingController], minutes: Mapping[int, set[int]], assumed: bool
) -> int:
    """The pattern that the file has as its own, by number or by cycle. Otherwise, that of the evening peak."""
    whole = {number: each for number, each in table.items() if len(each.phases) == len(ours.phases)}
    if not whole:
        raise InputError("none of its patterns runs every phase in an order that the corridor can hold")
    peak = Counter({number: WEEK_S * (PEAK_MINUTE in own) + len(own) for number, own in minutes.items()})

    def likeness(number: int) -> tuple[bool, bool, bool, int]:
        same_cycle = not assumed and number in minutes and round(whole[number].cycle_s) == round(ours.cycle_s)
        same_offset = same_cycle and abs(whole[number].offset_s - ours.offset_s) < 1
        return number == ours.pattern, same_cycle, same_offset, peak[number]

    return max(whole, key=likeness)


def _like(ours: RingController, theirs: RingController, stored: Database) -> RingController:
    """As the own plan, with the phase table's maximums, and in the file's own way wherever that means the same."""
    before = {phase.number: phase for phase in ours.phases}

    def with_maximum(phase: Phase) -> Phase:
        maximum_s = phase.max_green_s or stored.phases[phase.number].times_s.get(oids.MAXIMUM_1) or None
        usual_s = max(phase.min_green_s, phase.split_s - phase.yellow_s - phase.red_clearance_s)
        unsaid = before[phase.number].max_green_s is None and abs((maximum_s or usual_s) - usual_s) < 1
        return phase.model_copy(update={"max_green_s": None if unsaid else maximum_s})

    phases, order = [with_maximum(phase) for phase in theirs.phases], list(before)
    if sorted(order, key=lambda n: (before[n].ring, before[n].barrier)) == [phase.number for phase in phases]:
        phases.sort(key=lambda phase: order.index(phase.number))
    return theirs.model_copy(update={"phases": tuple(phases)})


def _with_plans(
    corridor: Corridor,
    signal_ids: Sequence[str],
    plans: Mapping[int, dict[str, SignalPlan]],
    minutes: Mapping[int, set[int]],
) -> Corridor:
    """These signals leave the plans that they were in. A pattern joins any plan that has just its hours."""
    waiting, kept = dict(plans), []
    for plan in corridor.timing_plans:
        slots, numbers = slots_in(plan.when, MINUTE_S), {each.pattern for each in plan.signals.values()}
        fitting = (n for n in waiting if minutes.get(n, set()) == slots and (slots or n in numbers))
        joining = waiting.pop(next(fitting, 0), {})
        if signals := {n: own for n, own in (plan.signals | joining).items() if n in joining or n not in signal_ids}:
            kept.append(plan.model_copy(update={"signals": signals}))
    for number, signals in waiting.items():
        stem = "free" if number == oids.FREE else f"pattern-{number}"
        name = next(n for n in (stem + f"-{at}" * (at > 1) for at in count(1)) if all(n != plan.id for plan in kept))
        kept.append(TimingPlan(id=name, when=hours_of(minutes.get(number, ()), MINUTE_S), signals=signals))
    return corridor.model_copy(update={"timing_plans": tuple(kept)})
