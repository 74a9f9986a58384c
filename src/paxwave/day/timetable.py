"""Which plan each signal's own controller runs as event time passes."""

from paxwave.corridor.model import Corridor
from paxwave.corridor.signal import Signal
from paxwave.day.clock import clock_of
from paxwave.day.plans import plan_at, signal_under


class Timetable:
    def __init__(self, corridor: Corridor) -> None:
        self._corridor, self._clock = corridor, clock_of(corridor)

    def may_change(self, now_s: int) -> bool:
        """Plans change only on whole minutes."""
        return bool(self._corridor.timing_plans) and (self._clock.zero_unix_s + now_s) % 60 == 0

    def changes(self, usual: Signal, now_s: int) -> bool:
        """Whether its plan is another than a second ago."""
        before, now = (plan_at(self._corridor, usual, self._clock.week_s(at_s)) for at_s in (now_s - 1, now_s))
        return before is not now

    def planned(self, usual: Signal, now_s: int) -> Signal | None:
        """The signal under the plan for this time. None if that is its own."""
        plan = plan_at(self._corridor, usual, self._clock.week_s(now_s))
        return signal_under(usual, plan.signals[usual.id]) if plan else None
