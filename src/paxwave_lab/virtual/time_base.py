"""The controller's clock, and the pattern that its schedule calls for."""

from datetime import datetime, tzinfo

from paxwave_lab.virtual.program import SECOND
from paxwave_lab.virtual.schedule import Schedule

DAY_S = 86_400


class TimeBase:
    def __init__(self, zone: tzinfo | None, schedule: Schedule) -> None:
        """With no zone its cycles count from the Unix epoch, as the twin's do."""
        self._zone, self.schedule = zone, schedule
        self.error = self.sync_min = 0
        """How many ticks its clock is ahead, and the sync reference in minutes past midnight."""
        self.action = 0
        self._minute: int | None = None

    @property
    def pattern(self) -> int:
        return self.schedule.actions[self.action].pattern if self.action else 0

    def moment(self, now: int) -> datetime:
        return self.schedule.clock.moment(self.utc_s(now))

    def follow(self, now: int, changed: bool = False) -> bool:
        """Look at the schedule in each new minute, or if it has `changed`. True if it calls for another action."""
        before, minute = self.action, self.utc_s(now) // 60
        if changed or minute != self._minute:
            self._minute, self.action = minute, self.schedule.action_at(self.moment(now))
        return self.action != before

    def utc_s(self, now: int) -> int:
        return (now + self.error) // SECOND

    def local_s(self, now: int) -> int:
        utc_s = self.utc_s(now)
        ahead = datetime.fromtimestamp(utc_s, self._zone).utcoffset() if self._zone else None
        return utc_s + round(ahead.total_seconds() if ahead else 0)

    def zero(self, now: int) -> int:
        """The tick from which cycles are counted: the last time that its clock showed the sync reference."""
        if self._zone is None:
            return -self.error
        return (self.utc_s(now) - (self.local_s(now) - 60 * self.sync_min) % DAY_S) * SECOND - self.error
