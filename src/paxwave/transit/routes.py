"""A schedule's service through a corridor, as its bus routes."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence, Set
from datetime import date
from statistics import median
from typing import NamedTuple

from paxwave.corridor.bus_routes import BusRoute, BusStop
from paxwave.corridor.hours import HOUR_S
from paxwave.corridor.layout import compass_heading
from paxwave.corridor.model import Corridor
from paxwave.errors import InputError
from paxwave.transit.calendar import DAY_S
from paxwave.transit.modes import class_of, mode_of
from paxwave.transit.passages import Passage, Passages
from paxwave.transit.pin_checks import check_in_area, nearest_route_words
from paxwave.transit.schedule import Schedule, Trip
from paxwave.transit.week import SHORTEST_HEADWAY_S, Entry, service_of, usual_days

MODE_NOTE = "Left out, as no vehicle class has their route_type: "
ROUTES_NAMED = 10
WEEK_NOTE = "Their service by time of day is that of"


class Use(NamedTuple):
    trip: Trip
    passage: Passage

    @property
    def run_time_s(self) -> float:
        """Over the whole passage, at the timetable's pace in the part that lies between its first and last stops."""
        along_m, stops_m = self.passage.pattern_m, self.trip.pattern.stops_m
        first_m, last_m = max(along_m[0], stops_m[0]), min(along_m[-1], stops_m[-1])
        took_s = self.trip.elapsed_s(last_m) - self.trip.elapsed_s(first_m)
        return took_s * self.passage.line.length_m / (last_m - first_m) if took_s > 0 else 0.0


class Service(NamedTuple):
    routes: list[BusRoute]
    notes: list[str]


def service_through(
    corridor: Corridor, schedule: Schedule, day: date | None, hours_s: tuple[int, int] | None
) -> Service:
    """`headway_s` is that of the day and hours; by default, of the busiest hour of the busiest day.

    `service` is that of a usual week about that day.
    """
    check_in_area(corridor, schedule)
    known = corridor.classes.values()
    classes = {route_id: class_of(schedule.route_type(route_id), known) for route_id in schedule.of_route}
    other_modes = _mode_notes([route_id for route_id, class_id in classes.items() if class_id is None], schedule)
    uses, problems = _uses(corridor, schedule, {route_id for route_id in classes if classes[route_id]}, other_modes)
    every = [use for each in uses.values() for use in each]
    day = day or _busiest_day(every, schedule)
    if not (entries_s := [at_s for _, at_s in _entries(every, schedule, day)]):
        raise InputError(f"no trip passes the corridor on {day}")
    busiest = min(Counter(int(at_s // HOUR_S) for at_s in entries_s).items(), key=lambda pair: (-pair[1], pair[0]))[0]
    start_s, end_s = hours_s or (busiest * HOUR_S, (busiest + 1) * HOUR_S)
    period_s, routes, ids = (end_s - start_s) % DAY_S or DAY_S, [], Counter[str]()
    window = f"{day} from {start_s // HOUR_S:02}:{start_s // 60 % 60:02} to {end_s // HOUR_S:02}:{end_s // 60 % 60:02}"
    notes = [f"Bus routes have the headways of {window}. One with no trip then runs once a day."]
    week = usual_days(schedule.calendar, {use.trip.service_id for use in every}, day)
    if week:
        notes.append(f"{WEEK_NOTE} {min(week)} to {max(week)}, with one usual date for each day of the week.")
    for (route_id, via), each in sorted(uses.items(), key=lambda pair: (pair[0][0], -len(pair[1]), pair[0][1])):
        running = [use for use, at_s in _entries(each, schedule, day) if (at_s - start_s) % DAY_S < period_s]
        chord = each[0].passage.line.points[-1] - each[0].passage.line.points[0]
        stem = f"{schedule.route_names.get(route_id, route_id)}-{compass_heading(chord.real, chord.imag)}"
        ids[stem] += 1
        headway_s = max(SHORTEST_HEADWAY_S, round(period_s / len(running))) if running else DAY_S
        route = _route(stem if ids[stem] == 1 else f"{stem}.{ids[stem]}", route_id, running or each, headway_s)
        service = service_of(
            Entry(usual.weekday() * DAY_S + at_s, use.run_time_s)
            for usual in week
            for use, at_s in _entries(each, schedule, usual)
        )
        routes.append(route.model_copy(update={"service": service, "vehicle_class": classes[route_id]}))
        if len(via) - 2 > each[0].passage.signals_passed:
            notes.append(
                f"Bus route {routes[-1].id} joins or leaves between two signals. In the twin it does so at the next."
            )
    return Service(routes, [*notes, *(f"Bus {problem}." for problem in problems), *other_modes])


def _uses(
    corridor: Corridor, schedule: Schedule, route_ids: Set[str], other_modes: Sequence[str]
) -> tuple[dict[tuple[str, tuple[str, ...]], list[Use]], list[str]]:
    """By route and way through the signals. Also the passages that the corridor cannot take."""
    passages, uses = Passages(corridor, schedule.plane), defaultdict[tuple[str, tuple[str, ...]], list[Use]](list)
    trips = [trip for trip in schedule.trips.values() if trip.pattern.route_id in route_ids]
    for trip in trips:
        for passage in passages.of(trip.pattern):
            uses[trip.pattern.route_id, passage.via].append(Use(trip, passage))
    if not uses:
        nearest = [nearest_route_words(corridor, schedule, {trip.pattern for trip in trips})] if trips else []
        causes = [*nearest, *passages.problems, *other_modes]
        raise InputError("\n".join(["no route of the feed passes the corridor's signals.", *causes]))
    return uses, list(passages.problems)


def _mode_notes(route_ids: Sequence[str], schedule: Schedule) -> list[str]:
    names = defaultdict[int, list[str]](list)
    for route_id in route_ids:
        names[schedule.route_type(route_id)].append(schedule.route_names.get(route_id, route_id))
    return [
        f"{MODE_NOTE}{mode_of(route_type)} routes (type {route_type}) {', '.join(sorted(each)[:ROUTES_NAMED])}"
        + f" and {len(each) - ROUTES_NAMED} more" * (len(each) > ROUTES_NAMED)
        + "."
        for route_type, each in sorted(names.items())
    ]


def _busiest_day(uses: Sequence[Use], schedule: Schedule) -> date:
    trips: Counter[str] = Counter()
    for use in uses:
        trips[use.trip.service_id] += len(use.trip.departures_s())
    days = schedule.calendar.sample_days()
    if not days:
        raise InputError("the feed's calendar has no day of service")
    return max(days, key=lambda day: (sum(n for name, n in trips.items() if schedule.calendar.runs(name, day)), day))


def _entries(uses: Sequence[Use], schedule: Schedule, day: date) -> Iterator[tuple[Use, float]]:
    """When each reaches its first signal."""
    for use in (use for use in uses if schedule.calendar.runs(use.trip.service_id, day)):
        elapsed_s = use.trip.elapsed_s(use.passage.pattern_m[1])
        yield from ((use, start_s + elapsed_s) for start_s in use.trip.departures_s())


def _route(name: str, route_id: str, uses: Sequence[Use], headway_s: float) -> BusRoute:
    """With the stops of its commonest pattern."""
    pattern = Counter(use.trip.pattern for use in uses).most_common(1)[0][0]
    trip, passage = next(use for use in uses if use.trip.pattern is pattern)
    stops = []
    for at, stop in enumerate(pattern.stops):
        if (at_m := passage.place_m(pattern.stops_m[at])) is not None:
            dwell_s = float(trip.times_s[at, 1] - trip.times_s[at, 0]) * (0 < at < len(pattern.stops) - 1)
            stops.append(BusStop(name=stop.name, at_m=int(at_m), dwell_s=dwell_s or BusStop(at_m=0).dwell_s))
    run_time_s = median(use.run_time_s for use in uses if use.trip.pattern is pattern)
    return BusRoute(
        id=name,
        gtfs_route=route_id,
        via=passage.via,
        headway_s=headway_s,
        run_by="headway" if trip.by_headway else "timetable",
        run_time_s=round(run_time_s) or None,
        stops=tuple(stops),
    )
