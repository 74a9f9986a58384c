"""Keep account of every vehicle that a feed lists: either it is followed, or a named rule has dropped it."""

from collections import Counter
from collections.abc import Callable

from paxwave.transit.bus import STALE_S, Bus, State
from paxwave.transit.fleet import Fleet
from paxwave.transit.health.coverage import runs_due
from paxwave.transit.health.drops import HARMLESS, other_route
from paxwave.transit.health.facts import Expected, Facts
from paxwave.transit.health.pace import Pace, kept_s
from paxwave.transit.health.warnings import warnings_of
from paxwave.transit.reports import Fix, Snapshot
from paxwave.v1.transit_pb2 import DroppedBuses, TransitHealth

RENEWED_S = 5
DUE_RENEWED_S = 60
SWITCHED_OFF_S = 900
"""Some feeds list a vehicle for weeks after its last fix. With a fix this old it is not counted as lost."""

LaterRule = Callable[[Bus, bool], str | None]
"""Takes a bus in service and whether its fix is too old for the tracker. Gives any rule that then drops it."""


class FeedWatch:
    """It stands before a fleet, and sets how soon the fleet's buses go stale by the pace of the feed."""

    def __init__(self, fleet: Fleet, expected: Expected | None = None, later_rule: LaterRule | None = None) -> None:
        self.fleet, self.pace, self.expected, self._later_rule = fleet, Pace(), expected or Expected(), later_rule
        self._failures: dict[object, str] = {}
        """By each source whose last call failed, the cause."""
        self._listed: dict[str, tuple[float, Fix | None]] = {}
        """When the feed last listed each vehicle, and with what fix if it could be read."""
        self._now_s, self._since_s, self._answered_s = 0.0, 0.0, 0.0
        self._usual_age_s: float | None = None
        self._health, self._made_s, self._due, self._due_s = TransitHealth(), 0.0, 0, 0.0

    def take(self, snapshot: Snapshot, now_s: float | None = None) -> list[Bus]:
        """As `Fleet.take`."""
        self._now_s = self._answered_s = snapshot.time_s if now_s is None else now_s
        if not self._listed and snapshot.fixes:
            self._made_s = 0.0
        self._listed |= dict.fromkeys(snapshot.unreadable, (self._now_s, None))
        self._listed |= {fix.vehicle_id: (self._now_s, fix) for fix in snapshot.fixes}
        self.pace.take(snapshot, self._now_s)
        return self.fleet.take(snapshot, now_s)

    def restart(self, now_s: float) -> None:
        """For when the sources have only now been opened, so that their silence so far is no fault."""
        self._since_s, self._made_s = now_s, 0.0
        self._failures.clear()

    def note_failure(self, source: object, cause: str) -> None:
        """After each call. `cause` is empty if it succeeded."""
        if cause != self._failures.get(source, ""):
            self._failures[source], self._made_s = cause, 0.0

    @property
    def failures(self) -> list[str]:
        return list(filter(None, self._failures.values()))

    def health(self, now_s: float) -> TransitHealth:
        """The same message for a few seconds. A time before the latest that it was given counts as that one."""
        now_s = max(self._now_s, now_s)
        return self._health if 0 <= now_s - self._made_s < RENEWED_S else self.renewed(now_s)

    def renewed(self, now_s: float) -> TransitHealth:
        self._now_s, period_s, age_s = now_s, self.pace.gaps_s.median, self.pace.age_s
        self._since_s, self._made_s, self._usual_age_s = self._since_s or now_s, now_s, self.pace.ages_s.median
        self._health = health = TransitHealth(position_period_s=period_s or 0, position_age_s=age_s)
        if self._listed:
            usual_s = kept_s(max(period_s or self.expected.period_s, self.expected.fetch_period_s), age_s)
            self.fleet.stale_after_s = max(STALE_S, usual_s)
            health.kept_s = usual_s if period_s else self.fleet.stale_after_s
        self._forget(now_s - 2 * self.fleet.stale_after_s)
        self._count(health)
        health.warnings.extend(warnings_of(self._facts()))
        return health

    def _rule_of(self, vehicle_id: str) -> str | None:
        """The one that drops a listed vehicle. None if it is followed."""
        bus, fix = self.fleet.buses.get(vehicle_id), self._listed[vehicle_id][1]
        if fix and self._is_of_other_route(fix, bus):
            return other_route.name
        if passed := self.fleet.passed_over.get(vehicle_id):
            return passed.rule
        if bus is None:  # the fleet has forgotten it
            return State.STALE.value
        if held_by := bus.at(self._now_s).held_by:
            return bus.held_by if bus.held_by in HARMLESS else held_by
        return self._later_rule(bus, self._now_s - bus.fix.time_s > self._health.kept_s) if self._later_rule else None

    def _forget(self, before_s: float) -> None:
        for name in [name for name, (listed_s, _) in self._listed.items() if listed_s < before_s]:
            del self._listed[name]
            self.pace.fix_s.pop(name, None)

    def _count(self, health: TransitHealth) -> None:
        dropped, lost = Counter[str](), Counter[str]()
        for name, (_, fix) in self._listed.items():
            if rule := self._rule_of(name):
                dropped[rule] += 1
                lost[rule] += rule not in HARMLESS and not (fix and self._has_left(fix))
        health.listed_buses, health.followed_buses = len(self._listed), len(self._listed) - dropped.total()
        health.dropped.extend(DroppedBuses(rule=r, buses=n, lost_buses=lost[r]) for r, n in dropped.most_common())

    def _has_left(self, fix: Fix) -> bool:
        """Whether it has gone quiet because its work is done. A clock that is behind makes no vehicle quiet."""
        quiet_s, bus = self._now_s - fix.time_s - max(self._usual_age_s or 0, 0), self.fleet.buses.get(fix.vehicle_id)
        if quiet_s > SWITCHED_OFF_S or not (bus and bus.match):
            return quiet_s > SWITCHED_OFF_S
        trip = bus.match.run.trip
        return trip.duration_s - trip.elapsed_s(bus.match.at_m) < min(quiet_s, self.fleet.stale_after_s)

    def _is_of_other_route(self, fix: Fix, bus: Bus | None) -> bool:
        """A corridor's schedule holds only its own routes' trips."""
        schedule = self.fleet.schedule
        if (
            schedule is None
            or (bus and bus.match)
            or fix.trip_id in schedule.trips
            or fix.route_id in schedule.of_route
        ):
            return False
        named = ("trip", fix.trip_id), ("block", fix.block_id), ("route", fix.route_id)
        return not schedule.unread.isdisjoint(named) or bool(bus and ("trip", bus.fix.trip_id) in schedule.unread)

    def _facts(self) -> Facts:
        now_s, schedule, patience_s = self._now_s, self.fleet.schedule, self.fleet.stale_after_s
        if schedule and not 0 <= now_s - self._due_s < DUE_RENEWED_S:
            self._due, self._due_s = len(runs_due(schedule, now_s)), now_s
        return Facts(
            now_s=now_s,
            health=self._health,
            schedule=schedule,
            expected=self.expected,
            trips_due=self._due,
            is_idle=now_s - max(self.pace.renewed_s, self._since_s) > patience_s,
            usual_age_s=self._usual_age_s,
            newest_fix_s=max(self.pace.fix_s.values(), default=None),
            is_answering=now_s - self._answered_s < patience_s,
            failures=self.failures,
        )
