"""Travel times from end to end: of cars along each arterial, and of each bus route."""

import math
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby, pairwise
from operator import not_
from statistics import fmean
from typing import Literal, NamedTuple

import numpy as np
from pydantic import BaseModel, Field

from paxwave.corridor.layout import Lanes, Layout
from paxwave.corridor.vehicle_classes import DEFAULT_CLASS
from paxwave_lab.results.paths import VehiclePath
from paxwave_lab.results.trips import Trip

NEAREST_CAR_S = 300
"""A trip is carried on only by a car that passed the same stop line within this time."""


class TravelTime(BaseModel):
    name: str
    """An arterial and its direction, or a bus route's id."""
    mode: Literal["car", "bus"]
    signals: list[str] = []
    """For cars: the signals passed, in order."""
    trips: int
    mean_s: float | None
    p95_s: float | None
    """Null where no trip was finished."""
    times_s: list[int] = []
    """In a run's summary: the time of every trip, so that seeds can be pooled."""
    vehicle: str = Field(default="", exclude_if=not_)
    """For a route that is not run by buses: what its vehicles are called."""

    @property
    def label(self) -> str:
        return f"{(self.vehicle or self.mode).capitalize()} {self.name}" if self.mode == "bus" else self.name


def travel_time(name: str, mode: Literal["car", "bus"], signals: list[str], times_s: Iterable[float]) -> TravelTime:
    whole_s = sorted(map(round, times_s))
    return TravelTime(
        name=name,
        mode=mode,
        signals=signals,
        trips=len(whole_s),
        mean_s=fmean(whole_s) if whole_s else None,
        p95_s=float(np.percentile(whole_s, 95)) if whole_s else None,
        times_s=whole_s,
    )


def pooled_travel_times(runs: Sequence[Sequence[TravelTime]]) -> list[TravelTime]:
    """Over the trips of all these runs of one corridor."""
    pooled = (
        (same[0], travel_time(same[0].name, same[0].mode, same[0].signals, (s for one in same for s in one.times_s)))
        for same in zip(*filter(None, runs), strict=True)
    )
    return [each.model_copy(update={"times_s": [], "vehicle": first.vehicle}) for first, each in pooled]


def direction_name(layout: Layout, forward: bool) -> str:
    return f"{layout.arterial.name or layout.id} {layout.heading(forward)}"


def travel_times(
    layouts: Sequence[Layout], trips: Sequence[Trip], paths: Mapping[str, VehiclePath], bus_routes: Mapping[str, str]
) -> list[TravelTime]:
    """`bus_routes` gives the route of each bus. A bus's time includes its dwells and any wait to enter."""
    cars_by_edge: defaultdict[str, list[_Car]] = defaultdict(list)
    for trip in (trip for trip in trips if trip.mode == "car" and trip.vehicle_id in paths):
        car = _Car(trip.vehicle_id, trip.due_s, paths[trip.vehicle_id])
        for edge in dict.fromkeys(car.path.edges[:-1]):
            cars_by_edge[edge].append(car)
    found = [
        travel_time(
            direction_name(layout, forward), "car", [each.signal_id for each in road], _times_s(road, cars_by_edge)
        )
        for layout in layouts
        for forward in (True, False)
        if (road := _longest_road(layout, forward))
    ]
    for route in layouts[0].corridor.bus_routes:
        own = (trip for trip in trips if trip.finished and bus_routes.get(trip.vehicle_id) == route.id)
        found.append(travel_time(route.id, "bus", [], (trip.arrival_s - trip.due_s for trip in own)))
        if route.vehicle_class != DEFAULT_CLASS:
            found[-1].vehicle = layouts[0].classes[route.vehicle_class].noun
    return found


class _Car(NamedTuple):
    id: str
    due_s: float
    path: VehiclePath


class _Link(NamedTuple):
    """One car's drive up to a stop line, from the stop line before or from the start of the first approach."""

    start_s: float
    end_s: float
    """Infinite if the run ended first."""
    car_id: str


def _longest_road(layout: Layout, forward: bool) -> list[Lanes]:
    """The through lanes of the most signals that can be driven one after another. Usually that is all of them."""
    order, through = layout.arterial.signals[:: 1 if forward else -1], layout.through_lanes(forward)
    runs = groupby(pairwise(order), key=lambda pair: layout.heaviest_feed(*pair) is not None)
    longest = max((list(pairs) for joined, pairs in runs if joined), key=len, default=[])
    return [through[name] for name in dict.fromkeys(name for pair in longest for name in pair)]


def _times_s(road: Sequence[Lanes], cars_by_edge: Mapping[str, Sequence[_Car]]) -> Iterator[float]:
    """Few cars drive the whole of a long arterial, so trips are relayed.

    One starts with each car that goes through the first signal. When its car leaves the arterial, it carries on with
    the car that passed the last stop line nearest in time, and went through the next.
    """
    first, *rest = _links(road, cars_by_edge)
    later = [(links, {link.car_id: link for link in links}) for links in map(sorted, rest)]
    for link in first:
        time_s = link.end_s - link.start_s
        for links, by_car in later:
            at = bisect_left(links, (link.end_s,))
            near = [by_car[link.car_id]] if link.car_id in by_car else links[max(0, at - 1) : at + 1]
            gap_s, link = min(((abs(each.start_s - link.end_s), each) for each in near), default=(math.inf, link))
            time_s += link.end_s - link.start_s if gap_s <= NEAREST_CAR_S else math.inf
        if time_s < math.inf:
            yield time_s


def _links(road: Sequence[Lanes], cars_by_edge: Mapping[str, Sequence[_Car]]) -> Iterator[list[_Link]]:
    """For each signal, the drives of the cars that go through both it and the signal before."""
    stop_edges = [lanes.approach.sumo_edges[-1] for lanes in road]
    starts_s = {}
    for car in cars_by_edge.get(entry := road[0].approach.sumo_edges[0], ()):
        at = car.path.edges.index(entry)
        starts_s[car.id] = car.path.exits_s[at - 1] if at else car.due_s
    for edge, onward in zip(stop_edges, [*stop_edges[1:], None], strict=True):
        ends_s = _through_crossings_s(cars_by_edge.get(edge, ()), edge, onward)
        links = (_Link(starts_s[name], end_s, name) for name, end_s in ends_s.items() if name in starts_s)
        yield [link for link in links if link.start_s < math.inf and link.start_s <= link.end_s]
        starts_s = ends_s


def _through_crossings_s(cars: Sequence[_Car], stop_edge: str, onward: str | None) -> dict[str, float]:
    """When each car that keeps to the arterial crosses one stop line.

    The arterial leaves by the edge that most cars take to the next stop line. At its end, by the one that most take.
    """
    places = [(car, car.path.edges.index(stop_edge)) for car in cars]
    ways = Counter(car.path.edges[at + 1] for car, at in places if onward is None or onward in car.path.edges[at:])
    way = max(sorted(ways), key=ways.__getitem__, default=None)
    return {car.id: car.path.exits_s[at] for car, at in places if car.path.edges[at + 1] == way}
