"""A controller's pattern, beside the corridor's timing plans."""

from collections.abc import Iterator, Sequence

from paxwave.corridor.day_parts import SignalPlan
from paxwave.corridor.model import Corridor
from paxwave.corridor.signal import Signal
from paxwave.day.clock import Clock, clock_of
from paxwave.day.plans import plan_at
from paxwave.field.oids import FLASH, FREE


def plans_of(corridor: Corridor, signal: Signal) -> list[SignalPlan]:
    return [plan.signals[signal.id] for plan in corridor.timing_plans if signal.id in plan.signals]


def may_be(plans: Sequence[SignalPlan], pattern: int) -> list[SignalPlan]:
    """The plans that have this pattern, or else those that have none."""
    return [plan for plan in plans if plan.pattern == pattern] or [plan for plan in plans if plan.pattern is None]


def unexpected(corridor: Corridor, signal: Signal, pattern: int, now_s: float) -> Iterator[str]:
    """Nothing can be said where the file gives its plans no numbers."""
    assert signal.controller
    week_s = Clock(clock_of(corridor).zone).week_s(now_s)
    due, taken = (plan_at(corridor, signal, week_s, each) for each in (0, pattern))
    expected = due.signals[signal.id].pattern if due else signal.controller.pattern
    if pattern and pattern != expected and (expected or taken is not due):
        name, used = (f"plan {plan.id!r}" if plan else "the signal's own plan" for plan in (due, taken))
        wanted = f"{_named(expected)} ({name})" if expected else name
        outcome = f"Paxwave follows the controller, with {used}"
        if taken is due:
            outcome = "the corridor has no such plan, so run `paxwave controllers --read-timing`"
        yield f"its timing is {_named(pattern)}, but the corridor's schedule has {wanted} now: {outcome}"


def _named(pattern: int) -> str:
    return {FREE: "free running", FLASH: "flash"}.get(pattern, f"pattern {pattern}")
