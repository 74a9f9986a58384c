"""What a rule is, and what it may look at."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from paxwave.corridor.vehicle_classes import VehicleClass
from paxwave.transit.bus import Bus, State
from paxwave.transit.delays import Lateness
from paxwave.transit.loads import Load, Loads
from paxwave.transit.modes import BUS, class_of, is_bus
from paxwave.transit.reports import Fix, TripUpdate
from paxwave.transit.schedule import Run, Schedule

LARGEST_BUS, LARGEST_TRAM = 1.25, 2
"""Times the stated capacity, which is one figure for a whole class. Trams may be coupled."""

Told = TypeVar("Told")


@dataclass
class Evidence:
    """What is known when a fix is judged. A rule takes out of it whatever should not be believed."""

    schedule: Schedule | None
    loads: Loads
    classes: Collection[VehicleClass]
    now_s: float
    point: complex | None
    known: Bus | None
    """The same vehicle, as it was before this fix."""
    signed_on: Collection[Fix]
    """The latest fix of each vehicle that has named the same trip."""
    runs: Sequence[Run] = ()
    """Those that the bus may be on."""
    updates: Sequence[TripUpdate] = ()
    stated_loads: Sequence[Load] = ()
    stated_delays: Sequence[Lateness] = ()
    """Of each of these three, the first that is left is used."""

    def route_type(self, bus: Bus) -> int:
        run = bus.match.run if bus.match else next(iter(self.runs), None)
        return (
            self.schedule.route_type(run.trip.pattern.route_id if run else bus.fix.route_id) if self.schedule else BUS
        )

    def capacity_persons(self, bus: Bus) -> float:
        name = class_of(self.route_type(bus), self.classes)
        own_persons = next((each.capacity_persons for each in self.classes if each.id == name), None)
        return own_persons or self.loads.capacity_persons

    def largest_persons(self, bus: Bus) -> float:
        """The most that the vehicle's capacity may be."""
        return self.capacity_persons(bus) * (LARGEST_BUS if is_bus(self.route_type(bus)) else LARGEST_TRAM)


def sifted(told: Sequence[Told], keeps: Callable[[Told], bool]) -> tuple[Sequence[Told], bool]:
    """What is kept, and whether anything was not."""
    kept = list(filter(keeps, told))
    return kept, len(kept) < len(told)


Check = Callable[[Bus, Evidence], bool]
"""True if the rule applies. It may correct the bus or the evidence."""


class Rule(NamedTuple):
    name: str
    sentence: str
    """What it means, and what the user can do."""
    state: State | None = None
    """For a rule that keeps a bus from priority, the state that it gives."""
    check: Check | None = None
    """None for a rule that is applied elsewhere, such as in a reader."""


def rule(sentence: str, state: State | None = None) -> Callable[[Check], Rule]:
    """The rule takes its name from its function."""
    return lambda check: Rule(check.__name__, sentence, state, check)


def apply(rules: Iterable[Rule], bus: Bus, evidence: Evidence) -> None:
    """Once one rule has kept a bus from priority, the others that could do so are not tried."""
    for each in rules:
        if each.check and not (each.state and bus.held_by) and each.check(bus, evidence):
            bus.rules += (each.name,) * (each.name not in bus.rules)
            if each.state:
                bus.state, bus.held_by = each.state, each.name
