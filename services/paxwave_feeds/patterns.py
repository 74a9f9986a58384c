"""The pattern that a controller runs, or would run without Paxwave, and the recalls that come with it."""

from collections.abc import Sequence

from paxwave.corridor.day_parts import SignalPlan
from paxwave.field.oids import FLASH, FREE
from paxwave.field.recalls import plan_recalls

LOGGED_PATTERN, POLLED_PATTERN = 131, -131
"""Event codes. The first is of the Indiana enumerations, and the second is the poller's own."""


class Patterns:
    def __init__(self, plans: Sequence[SignalPlan]) -> None:
        """`plans` are the signal's parts of the corridor's timing plans."""
        self._plans, self._polled, self._logged = plans, 0, 0

    def take(self, code: int, pattern: int) -> None:
        if code == POLLED_PATTERN:
            self._polled = pattern
        elif code == LOGGED_PATTERN:
            self._logged = pattern if 0 <= pattern <= FLASH else 0

    def forget_logged(self) -> None:
        """A change may have been lost."""
        self._logged = 0

    def own(self, driven: bool) -> int:
        """0 if it is not known. A controller that is driven logs that it runs free, because it was told to."""
        return self._polled or (0 if driven and self._logged == FREE else self._logged)

    def recalled(self, driven: bool) -> set[int]:
        """A log shows no recalls, so they are those of the plan with that pattern, or else of any plan that may run."""
        if self._polled:
            return set()
        pattern = self.own(driven)
        plans = [plan for plan in self._plans if plan.pattern == pattern]
        plans = plans or [plan for plan in self._plans if not (pattern and plan.pattern)]
        return {phase for plan in plans for phase in plan_recalls(plan)}
