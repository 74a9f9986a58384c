"""The tables that say which pattern runs when: NTCIP 1201's schedule and day plans, and NTCIP 1202's actions."""

from dataclasses import dataclass, field
from datetime import date, datetime, timedelta

from paxwave.day.clock import Clock

OWN_PATTERN = 1
EVERY_MONTH, EVERY_DAY, EVERY_DATE = 0x1FFE, 0xFE, 0xFFFFFFFE
"""Bit 1 is January, Sunday or the first of the month."""


@dataclass
class Entry:
    """A row of the time base schedule: the days on which a day plan runs."""

    months: int = EVERY_MONTH
    days: int = EVERY_DAY
    dates: int = EVERY_DATE
    day_plan: int = 1

    def holds(self, day: date) -> bool:
        bits = (self.months >> day.month, self.days >> day.isoweekday() % 7 + 1, self.dates >> day.day)
        return bool(self.day_plan) and all(each & 1 for each in bits)


@dataclass
class Event:
    """A row of a day plan. Action 0 marks one that is not in use."""

    hour: int = 0
    minute: int = 0
    action: int = 0


@dataclass
class Action:
    pattern: int = OWN_PATTERN


@dataclass
class Schedule:
    """Each table is by its rows' numbers. By default, one action runs all day."""

    entries: dict[int, Entry] = field(default_factory=lambda: {1: Entry()})
    events: dict[tuple[int, int], Event] = field(default_factory=lambda: {(1, 1): Event(action=1)})
    """By day plan and event."""
    actions: dict[int, Action] = field(default_factory=lambda: {1: Action()})
    clock: Clock = field(default_factory=Clock)

    def entry_on(self, day: date) -> int:
        """The most specific one, by month, then date, then day of the week. 0 if there is none."""
        options = (
            (entry.months.bit_count(), entry.dates.bit_count(), entry.days.bit_count(), number)
            for number, entry in self.entries.items()
            if entry.holds(day)
        )
        return min(options, default=(0,))[-1]

    def day_plan_on(self, day: date) -> int:
        return self.entries[number].day_plan if (number := self.entry_on(day)) else 0

    def action_at(self, moment: datetime) -> int:
        """That of the last event, today or yesterday. 0 if there was none."""
        for day, until in ((moment.date(), (moment.hour, moment.minute)), (moment.date() - timedelta(1), (24, 0))):
            day_plan = self.day_plan_on(day)
            rows = ((n, each) for (plan, n), each in self.events.items() if plan == day_plan and each.action)
            if past := [(e.hour, e.minute, n, e.action) for n, e in rows if (e.hour, e.minute) <= until]:
                return max(past)[-1]
        return 0
