"""The time base: NTCIP 1201's schedule and day plans (global 3.3), and NTCIP 1202's actions (asc 5)."""

from collections.abc import Iterator

from paxwave_lab.virtual.columns import ASC, GLOBAL, constant, index, scalar, stored
from paxwave_lab.virtual.objects import Column, Error, Kind, Oid, RefusedError
from paxwave_lab.virtual.unit import Unit

ACTIONS, TIME_BASE = (*ASC, 5), (*GLOBAL, 3, 3)
ACTION_NUMBER, NO_ACTION = (*ACTIONS, 3, 1, 1), (0, 0)


def schedule_columns(unit: Unit) -> Iterator[Column]:
    time_base, schedule = unit.time_base, unit.time_base.schedule
    entries, events, actions = schedule.entries, schedule.events, schedule.actions
    entry, event, (day_plans, rows) = (*TIME_BASE, 2, 1), (*TIME_BASE, 5, 1), max(events)

    def action(row: tuple[int, int]) -> Oid:
        return (*ACTION_NUMBER, events[row].action) if events[row].action else NO_ACTION

    def names_an_action(row: tuple[int, int], name: Oid) -> None:
        if name != NO_ACTION and (name[:-1] != ACTION_NUMBER or name[-1] not in actions):
            raise RefusedError(Error.GENERAL)

    def call(row: tuple[int, int], name: Oid) -> None:
        events[row].action = name[-1]

    yield stored("timebaseAscPatternSync", (*ACTIONS, 1), {0: time_base}, "sync_min", allowed=range(1440))
    yield constant("maxTimebaseAscActions", (*ACTIONS, 2), len(actions))
    yield index("timebaseAscActionNumber", ACTION_NUMBER, range(1, len(actions) + 1))
    yield stored("timebaseAscPattern", (*ACTIONS, 3, 1, 2), actions, "pattern")
    yield scalar("timebaseAscActionStatus", (*ACTIONS, 4), lambda: time_base.action)
    yield constant("maxTimeBaseScheduleEntries", (*TIME_BASE, 1), len(entries))
    yield index("timeBaseScheduleNumber", (*entry, 1), range(1, len(entries) + 1))
    yield stored("timeBaseScheduleMonth", (*entry, 2), entries, "months", allowed=range(2**16))
    yield stored("timeBaseScheduleDay", (*entry, 3), entries, "days")
    yield stored("timeBaseScheduleDate", (*entry, 4), entries, "dates", allowed=range(2**32))
    yield stored("timeBaseScheduleDayPlan", (*entry, 5), entries, "day_plan", allowed=range(day_plans + 1))
    yield constant("maxDayPlans", (*TIME_BASE, 3), day_plans)
    yield constant("maxDayPlanEvents", (*TIME_BASE, 4), rows)
    yield Column("dayPlanNumber", (*event, 1), events, lambda row: row[0])
    yield Column("dayPlanEventNumber", (*event, 2), events, lambda row: row[1])
    yield stored("dayPlanHour", (*event, 3), events, "hour", allowed=range(24))
    yield stored("dayPlanMinute", (*event, 4), events, "minute", allowed=range(60))
    yield Column("dayPlanActionNumberOID", (*event, 5), events, action, call, Kind.STORED, tuple, check=names_an_action)
    yield scalar("dayPlanStatus", (*TIME_BASE, 6), lambda: schedule.day_plan_on(time_base.moment(unit.now).date()))
    yield scalar(
        "timeBaseScheduleTableStatus", (*TIME_BASE, 7), lambda: schedule.entry_on(time_base.moment(unit.now).date())
    )
