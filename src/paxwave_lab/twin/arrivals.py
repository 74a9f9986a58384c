"""The cars and trucks of a drawn corridor for one seed: when each enters, and where it turns."""

import random
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import cycle, product
from typing import Literal, NamedTuple

from paxwave.corridor.bus_routes import BusRoute
from paxwave.corridor.settings import DemandStep
from paxwave.corridor.signal import Approach, Movement
from paxwave_lab.twin.day_demand import Stretch
from paxwave_lab.twin.roads import Roads

HOUR_S, QUARTER_S = 3600, 900
KINDS: tuple[Literal["car", "truck"], ...] = ("car", "truck")


@dataclass
class Trip:
    depart_s: float
    places: list[str]
    route: BusRoute | None = None
    scheduled_s: float = 0.0
    leaves_midway: bool = False
    kind: str = "car"
    """Its SUMO vehicle type."""
    held_s: float = 0.0
    """By the signal at its boundary."""


class Stream(NamedTuple):
    """One kind of vehicle, in the peak quarter of the hour or in the other three."""

    kind: Literal["car", "truck"]
    peak: bool | None
    """None where the volumes are those of this very quarter."""
    truck_share: float | None = None
    """In place of each movement's own."""

    def flow_vph(self, movement: Movement) -> float:
        """The peak's flow is the volume over its factor. The other quarters share what is left of the volume."""
        heavy_share = movement.heavy_share if self.truck_share is None else self.truck_share
        share = heavy_share if self.kind == "truck" else 1 - heavy_share
        peak = 1 if self.peak is None else 1 / movement.peak_hour_factor
        return movement.volume_vph * share * (peak if self.peak else (4 - peak) / 3)


def in_peak(time_s: float, duration_s: int) -> bool:
    """The peak is the second quarter of each hour. A run too short for that ends with the peak, or is all peak."""
    start_s = min(QUARTER_S, max(0, duration_s - QUARTER_S))
    return start_s <= time_s % HOUR_S < start_s + QUARTER_S


def cars_and_trucks(
    roads: Roads, steps: Sequence[DemandStep], seed: int, duration_s: int, truck_share: float | None = None
) -> list[Trip]:
    """Each stream is drawn for the whole run, and kept for its own part of it."""
    peaked = any(m.peak_hour_factor < 1 for approach in roads.approaches.values() for m in _movements(approach))
    return [
        trip
        for kind, peak in product(KINDS, (False, True) if peaked else (False,))
        for trip in _trips(Stream(kind, peak, truck_share), roads, steps, str(seed), range(duration_s))
        if not peaked or in_peak(trip.depart_s, duration_s) == peak
    ]


def cars_and_trucks_in(stretch: Stretch, seed: int) -> list[Trip]:
    roads, times_s = Roads(stretch.corridor), range(stretch.start_s, stretch.end_s)
    twin = stretch.corridor.twin
    streams, steps = (Stream(kind, stretch.peak, twin.truck_share) for kind in KINDS), twin.demand_steps
    return [trip for stream in streams for trip in _trips(stream, roads, steps, f"{seed} {stretch.start_s}", times_s)]


def _trips(stream: Stream, roads: Roads, steps: Sequence[DemandStep], seed: str, times_s: range) -> Iterator[Trip]:
    """Random arrivals that turn as the flows say. Where two signals' counts differ, vehicles join or leave between."""
    turns = {road: _movements(approach) for road, approach in roads.approaches.items()}
    flows_vph = {road: [stream.flow_vph(movement) for movement in turns[road]] for road in turns}
    counted_vph = {road: sum(each) for road, each in flows_vph.items()}
    sent_vph: defaultdict[tuple[str, str], float] = defaultdict(float)
    for road in turns:
        for movement, flow_vph in zip(turns[road], flows_vph[road], strict=True):
            sent_vph[road[1], movement.to or ""] += flow_vph
    for road, approach in roads.approaches.items():
        joining_vps = (counted_vph[road] - sent_vph[road]) / 3600
        draw = random.Random(
            f"{seed} {approach.id}" + " trucks" * (stream.kind == "truck") + " peak" * bool(stream.peak)
        )
        periods = [(step.duration_s, joining_vps * step.by_approach.get(approach.id, step.factor)) for step in steps]
        for time_s in _arrivals_s(draw, periods or [(times_s.stop, joining_vps)], times_s):
            places, leaves_midway = list(road), False
            while (here := (places[-2], places[-1])) in turns:
                if len(places) > 2 and draw.random() * sent_vph[here] >= counted_vph[here]:
                    leaves_midway = True
                    break
                places.append(draw.choices(turns[here], flows_vph[here])[0].to or "")
            yield Trip(time_s, places, leaves_midway=leaves_midway, kind=stream.kind)


def _movements(approach: Approach) -> list[Movement]:
    return [movement for group in approach.lane_groups for movement in group.movements]


def _arrivals_s(draw: random.Random, periods: Sequence[tuple[int, float]], times_s: range) -> Iterator[float]:
    """A Poisson stream through periods that repeat from time zero, each a length and a flow."""
    end_s = 0
    for length_s, flow_vps in cycle(periods):
        time_s, end_s = float(max(end_s, times_s.start)), min(end_s + length_s, times_s.stop)
        while flow_vps > 1e-9 and (time_s := time_s + draw.expovariate(flow_vps)) < end_s:
            yield time_s
        if end_s == times_s.stop:
            return
