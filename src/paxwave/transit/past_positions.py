"""An agency's archive of positions, as the trails of its buses along a corridor's routes."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from paxwave.corridor.model import Corridor
from paxwave.day.clock import Clock, clock_of
from paxwave.errors import InputError
from paxwave.files.dates import AmbiguousDateError, DateOrder
from paxwave.hires.formats import files_in
from paxwave.transit.fleet import Fleet, State
from paxwave.transit.matching import point_of
from paxwave.transit.passages import Passage, Passages
from paxwave.transit.pins import on_plane
from paxwave.transit.reports import Fix
from paxwave.transit.schedule import Schedule
from paxwave.transit.snapshots import read_snapshot
from paxwave.transit.trails import Trail, period_of

NEAR_M = 3000
"""Fixes farther than this from the corridor are dropped as they are read, so a whole fleet takes little memory."""
MOST_NOTES = 20


@dataclass
class Followed:
    trails: defaultdict[str, list[Trail]] = field(default_factory=lambda: defaultdict(list))
    """By the corridor's route."""
    left_out: Counter[str] = field(default_factory=Counter)
    """The fixes that were not believed, by the rule's name."""


def read_fixes(
    paths: Sequence[Path], schedule: Schedule, order: DateOrder | None, keeps: Callable[[Fix], bool] = bool
) -> tuple[list[Fix], list[str]]:
    """In order of time, each once, and the notes. A file of a folder that cannot be read is left out."""
    fixes, notes, read = dict[tuple[float, str], Fix](), [], 0
    for path in (file for given in paths for file in (files_in(given) if given.is_dir() else [given])):
        try:
            snapshot = read_snapshot(path, schedule.calendar.zone, order)
        except InputError as error:
            if path in paths or isinstance(error, AmbiguousDateError):
                raise
            notes.append(f"Left out {error}")
            continue
        fixes.update(((fix.time_s, fix.vehicle_id), fix) for fix in snapshot.fixes if keeps(fix))
        notes += snapshot.notes
        read += 1
    if not read:
        raise InputError(f"{paths[0]}: it holds no file of positions that can be read. {''.join(notes[:1])}".strip())
    more = [f"{len(notes) - MOST_NOTES:,} more files or rows were left out."] * (len(notes) > MOST_NOTES)
    return [fixes[key] for key in sorted(fixes)], notes[:MOST_NOTES] + more


def near(corridor: Corridor, schedule: Schedule) -> Callable[[Fix], bool]:
    turn, shift = on_plane(corridor, schedule.plane)
    signals = [turn * complex(signal.x_m, signal.y_m) + shift for signal in corridor.signals]
    return lambda fix: (at := point_of(schedule, fix)) is not None and any(abs(at - s) < NEAR_M for s in signals)


def follow(corridor: Corridor, schedule: Schedule, fixes: Iterable[Fix]) -> Followed:
    """The fixes pass the same rules as a live feed's."""
    fleet, passages = Fleet(schedule, classes=corridor.classes.values()), Passages(corridor, schedule.plane)
    routes = {(schedule.names.route(each.gtfs_route or each.id), each.via): each.id for each in corridor.bus_routes}
    found, clock, current = Followed(), Clock(clock_of(corridor).zone), dict[tuple[Trail, int], Trail]()
    for fix in fixes:
        bus = fleet.follow(fix)
        if bus is None or bus.state is not State.IN_SERVICE:
            refused = fleet.passed_over.get(fix.vehicle_id)
            found.left_out[(bus.held_by or bus.state.value) if bus else refused.rule if refused else "repeat"] += 1
        elif (match := bus.match) and bus.progress and bus.progress.trail and not match.at_end:
            for number, passage in enumerate(passages.of(match.pattern)):
                route_id, at_m = routes.get((match.pattern.route_id, passage.via)), _place_m(passage, match.at_m)
                if route_id and at_m is not None:
                    if (key := (bus.progress.trail, number)) not in current:
                        current[key] = Trail(period_of(clock.week_s(fix.time_s)))
                        found.trails[route_id].append(current[key])
                    current[key].add(fix.time_s, at_m)
    return found


def _place_m(passage: Passage, pattern_m: float) -> float | None:
    """A bus that leaves by the route's boundary is followed beyond it, so that the last stretch is timed whole."""
    beyond_m = pattern_m - passage.pattern_m[-1]
    if 0 < beyond_m < NEAR_M and passage.route_m[-1] > passage.line.length_m - 1:
        return passage.route_m[-1] + beyond_m
    return passage.place_m(pattern_m, NEAR_M)
