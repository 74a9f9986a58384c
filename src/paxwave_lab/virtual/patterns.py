"""Give a controller a pattern for each of the corridor's timing plans, and the schedule that calls for them."""

from collections.abc import Mapping
from itertools import count

from paxwave.corridor.controller import RingController
from paxwave.corridor.hours import DAY_S, DAYS
from paxwave.corridor.model import Corridor
from paxwave.day.clock import Clock
from paxwave.day.plans import plan_at, plan_edges_s, signal_under
from paxwave.errors import InputError
from paxwave_lab.virtual.program import (
    FREE,
    RECALLS,
    SECOND,
    ForceMode,
    MaximumMode,
    Pattern,
    Program,
    Split,
    SplitMode,
    maximum_of,
)
from paxwave_lab.virtual.schedule import Action, Entry, Event, Schedule

MODES = {
    "none": SplitMode.NONE,
    "min": SplitMode.MIN_RECALL,
    "max": SplitMode.MAX_RECALL,
    "pedestrian": SplitMode.PEDESTRIAN_RECALL,
}
SPARE_ROWS = 1
"""Of the schedule, its day plans and their events, so that an exception can be added over SNMP."""
MOST_ROWS = 255


def add_patterns(program: Program, corridor: Corridor, clock: Clock) -> None:
    """A plan with no `pattern` takes the lowest free number."""
    signal = program.signals[0]
    assert signal.controller
    plans = {plan.id: plan.signals[signal.id] for plan in corridor.timing_plans if signal.id in plan.signals}
    given = {"": signal.controller.pattern} | {name: plan.pattern for name, plan in plans.items()}
    unused = (number for number in count(1) if number not in given.values())
    numbers = {name: number or next(unused) for name, number in given.items()}
    if max(numbers.values()) > FREE or list(numbers.values()).count(FREE) > list(given.values()).count(FREE):
        raise InputError(f"signal {signal.id!r} has more timing plans than a controller's {FREE - 1} patterns")
    timed = {numbers[""]: signal.controller}
    timed |= {numbers[name]: own for name, plan in plans.items() if (own := signal_under(signal, plan).controller)}
    _set_phases(program, timed)
    program.patterns = {number: _pattern(program, each) for number, each in timed.items() if number != FREE}
    program.patterns = {
        n: program.patterns.get(n) or _unused(program) for n in range(1, max([1, *program.patterns]) + 1)
    }
    week = {}
    for week_s in sorted(plan_edges_s(corridor) | {day * DAY_S for day in range(len(DAYS))}):
        plan = plan_at(corridor, signal, week_s)
        week[week_s] = numbers[plan.id if plan else ""]
    program.schedule = _schedule(week, numbers[""], clock)


def _set_phases(program: Program, timed: Mapping[int, RingController]) -> None:
    """A pattern can add a recall but not lift one, so the phase table has only those that every plan has.

    Running free has no pattern, and so takes its maximums from the phase table too.
    """
    for phase in program.phases:
        own = {n: p for n, each in timed.items() for p in each.phases if p.number == phase.number}
        recalls = {RECALLS[each.recall] for each in own.values()}
        phase.options &= ~sum(RECALLS.values())
        phase.options |= RECALLS[own[FREE].recall] if FREE in own else recalls.pop() if len(recalls) == 1 else 0
        if FREE in own:
            phase.maximum_1 = maximum_of(own[FREE])
    if FREE in timed and program.force_mode == ForceMode.FLOATING:
        program.maximum_mode = MaximumMode.MAXIMUM_2


def _pattern(program: Program, controller: RingController) -> Pattern:
    """One that runs free with other maximum greens than the phase table's has a cycle of 0, and those as splits."""
    phases, splits = controller.phases, {number: Split() for number in program.rows}
    in_step = any(phase.coordinated for phase in phases) or all(phase.recall == "max" for phase in phases)
    cycled = in_step or all(maximum_of(phase) == program.by_number[phase.number].maximum_1 for phase in phases)
    splits |= {phase.number: Split(mode=SplitMode.OMITTED) for phase in program.phases}
    for phase in phases:
        mode = (
            SplitMode.NONE if program.by_number[phase.number].options & RECALLS[phase.recall] else MODES[phase.recall]
        )
        time = round(phase.split_s * SECOND) if cycled else maximum_of(phase)
        splits[phase.number] = Split(time, mode, int(phase.coordinated))
    cycle = round(controller.cycle_s * SECOND) * cycled
    order = dict.fromkeys([*(phase.number for phase in phases), *program.by_number])
    return Pattern(cycle, round(controller.offset_s * SECOND) % max(cycle, 1), tuple(order), splits)


def _unused(program: Program) -> Pattern:
    return Pattern(0, 0, tuple(phase.number for phase in program.phases), {number: Split() for number in program.rows})


def _schedule(week: Mapping[int, int], own: int, clock: Clock) -> Schedule:
    """`week` gives the pattern from each of some seconds of the week on. Days that are alike share a day plan."""
    actions = list(dict.fromkeys([own, *week.values()]))
    days: dict[tuple[tuple[int, int], ...], int] = {}
    for day in range(len(DAYS)):
        changes = [(week_s % DAY_S // 60, pattern) for week_s, pattern in week.items() if week_s // DAY_S == day]
        events = tuple(now for before, now in zip([(0, 0), *changes], changes, strict=False) if before[1] != now[1])
        days[events] = days.get(events, 0) | 1 << (day + 1) % len(DAYS) + 1
    if (longest := max(map(len, days)) + SPARE_ROWS) > MOST_ROWS:
        raise InputError(f"a controller's plan changes more than {MOST_ROWS - SPARE_ROWS} times in a day")
    numbers = range(1, len(days) + SPARE_ROWS + 1)
    entries = {number: Entry(0, 0, 0, 0) for number in numbers}
    table = {(number, row): Event() for number in numbers for row in range(1, longest + 1)}
    for number, (events, mask) in enumerate(days.items(), 1):
        entries[number] = Entry(days=mask, day_plan=number)
        for row, (minute, pattern) in enumerate(events, 1):
            table[number, row] = Event(*divmod(minute, 60), actions.index(pattern) + 1)
    return Schedule(entries, table, {n: Action(pattern) for n, pattern in enumerate(actions, 1)}, clock)
