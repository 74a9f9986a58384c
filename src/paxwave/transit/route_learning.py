"""Write what an archive of positions shows of running and dwell into a corridor's routes."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from paxwave.corridor.bus_routes import BusRoute, Learned, LearnedStop, LearnedStretch
from paxwave.corridor.drawing import completed
from paxwave.corridor.files import load_corridor, update_corridor
from paxwave.corridor.hours import Hours
from paxwave.corridor.model import Corridor
from paxwave.errors import InputError
from paxwave.files.dates import DateOrder
from paxwave.transit import past_positions
from paxwave.transit.geometry import Line
from paxwave.transit.gtfs import read_gtfs
from paxwave.transit.learning import Fit, learn, learn_period
from paxwave.transit.running import FAR_M, UPSTREAM_M, entry_signal, running_times
from paxwave.transit.trails import PERIODS, Trail, moves_of


class Imported(NamedTuple):
    routes: list[BusRoute]
    """Those that the archive has buses of."""
    fixes: int
    left_out: dict[str, int]
    """Of the fixes near the corridor: how many there were, and how many each rule left out."""
    notes: list[str]


def import_positions(archives: Sequence[Path], feed: Path, path: Path, order: DateOrder | None) -> Imported:
    """A route's earlier `learned` is replaced, unless the archive has none of its buses."""
    if not path.is_file():
        raise InputError(f"{path}: no such file. What is learned is written into a corridor file of your own")
    corridor = load_corridor(path)
    if not corridor.bus_routes:
        raise InputError(f"{path} has no bus routes. Add them with `paxwave import gtfs` first")
    schedule = read_gtfs(feed, {route.gtfs_route or route.id for route in corridor.bus_routes}, order)
    if not schedule.trips:
        raise InputError(f"{feed} has no trip of the corridor's routes. Give the feed that they were imported from")
    fixes, notes = past_positions.read_fixes(archives, schedule, order, past_positions.near(corridor, schedule))
    followed = past_positions.follow(corridor, schedule, fixes)
    left_out = dict(followed.left_out.most_common())
    learned = {
        route.id: entries
        for route in completed(corridor).bus_routes
        if (entries := learn_route(corridor, route, followed.trails[route.id]))
    }
    if not learned:
        causes = "".join(f"; {count:,} left out as {rule}" for rule, count in left_out.items())
        raise InputError(
            f"{path} is unchanged: no bus could be timed along its routes ({len(fixes):,} positions within "
            f"{past_positions.NEAR_M / 1000:g} km of it{causes}). Is the GTFS feed that of the archive's dates?"
        )
    routes = [each.model_copy(update={"learned": learned.get(each.id, each.learned)}) for each in corridor.bus_routes]
    update_corridor(path, corridor.model_copy(update={"bus_routes": tuple(routes)}))
    if unseen := [route.id for route in routes if route.id not in learned]:
        notes.append(f"No bus was timed on {', '.join(unseen)}, so nothing is changed there.")
    return Imported([route for route in routes if route.id in learned], len(fixes), left_out, notes)


def learn_route(corridor: Corridor, route: BusRoute, trails: Sequence[Trail]) -> tuple[Learned, ...]:
    """An entry for the whole week, and one for each period that has some of the buses. The route has its stop lines."""
    own = running_times(route.model_copy(update={"learned": ()}))
    end_m = Line([complex(*point) for point in route.shape_m]).length_m
    edges_m = np.unique(np.r_[-FAR_M, -(route.upstream_m or UPSTREAM_M), 0, own.stop_m, end_m, FAR_M].round())
    prior = replace(own, edges_m=edges_m, speed_mps=np.array([own.speed_at_mps(at_m) for at_m in edges_m[:-1]]))
    signals_m = [line.at_m for line in route.stop_lines] + [0.0] * bool(entry_signal(corridor, route))
    periods = [period for period in PERIODS if any(trail.period is period for trail in trails)]
    entries = [_entry(Hours(), learn(prior, moves_of(trails), signals_m))]
    entries += (_entry(each, learn_period(prior, trails, each, signals_m)) for each in periods if len(periods) > 1)
    return tuple(entry for entry in entries if entry.stretches or entry.stops)


def _entry(hours: Hours, fit: Fit) -> Learned:
    """With the figures that rest on at least one bus."""
    times = fit.times
    stretches = zip(pairwise(times.edges_m), times.speed_mps, fit.stretch_buses, strict=True)
    stops = zip(times.stop_m, times.dwell_s, times.dwell_spread_s, fit.stop_buses, fit.at_signal, strict=True)
    return Learned(
        days=hours.days,
        hours=hours.hours,
        stretches=tuple(
            LearnedStretch(from_m=from_m, to_m=to_m, speed_kph=round(3.6 * speed_mps, 1), buses=round(buses))
            for (from_m, to_m), speed_mps, buses in list(stretches)[1:-1]
            if round(buses)
        ),
        stops=tuple(
            LearnedStop(
                at_m=at_m,
                dwell_s=round(dwell_s, 1),
                dwell_spread_s=round(spread_s, 1),
                buses=buses,
                at_signal=at_signal,
            )
            for at_m, dwell_s, spread_s, buses, at_signal in stops
            if buses
        ),
    )
