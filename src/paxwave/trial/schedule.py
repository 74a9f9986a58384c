"""When an arterial's live signals are left to their own timing: outside its live hours, and in a trial's off blocks."""

from collections.abc import Callable

from paxwave.corridor.layout import Layout
from paxwave.day.clock import clock_of
from paxwave.trial.blocks import Blocks


class Schedule:
    def __init__(self, layout: Layout, trial: Callable[[], Blocks] = Blocks, always: bool = False) -> None:
        """With `always`, nothing is ever switched off."""
        self._hours, self._clock, self._trial = layout.arterial.live_hours, clock_of(layout.corridor), trial
        self._always = always

    def off_cause(self, time_s: float) -> str:
        """As in `HandBack.cause`, or empty while the strategy may drive."""
        if self._always:
            return ""
        if self._hours and not any(hours.holds(self._clock.week_s(time_s)) for hours in self._hours):
            return "schedule"
        block = self._trial().at(self._clock.zero_unix_s + time_s)
        return "trial" if block and not block.on else ""

    def trial_until_s(self, now_s: float) -> int:
        return end_s if (end_s := self._trial().end_s) > now_s else 0
