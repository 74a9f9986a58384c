"""One arterial of a corridor, indexed the way the services and strategies look things up."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from paxwave.corridor.bus_routes import BusRoute
from paxwave.corridor.detector_layouts import detectors_of
from paxwave.corridor.detectors import Detector
from paxwave.corridor.drawing import completed
from paxwave.corridor.main_street import main_street_approaches
from paxwave.corridor.model import Arterial, Corridor
from paxwave.corridor.ring_pairs import with_ring_pairs
from paxwave.corridor.signal import Approach, LaneGroup
from paxwave.corridor.vehicle_classes import DEFAULT_CLASS, VehicleClass
from paxwave.day.volumes import with_token_volumes
from paxwave.signals.timing import Timing

QUEUED_CAR_M = 7.5


@dataclass(frozen=True)
class Feed:
    """Traffic from one of the arterial's lane groups to another, by their indices."""

    source: int
    target: int
    share: float
    travel_s: float


@dataclass(frozen=True)
class Lanes:
    """A lane group in its place."""

    index: int
    signal_id: str
    approach: Approach
    spec: LaneGroup
    nearby: tuple[Detector, ...]
    """The detectors of its whole approach."""

    @cached_property
    def detectors(self) -> tuple[Detector, ...]:
        """Those with a zone in its lanes. Another lane group may share them."""
        return tuple(each for each in self.nearby if self.spec.id in each.lane_groups)

    @cached_property
    def stop_bar(self) -> tuple[Detector, ...]:
        return tuple(each for each in self.detectors if each.lanes_in(self.spec.id, "stop_bar"))

    @cached_property
    def advance(self) -> tuple[Detector, ...]:
        return tuple(each for each in self.detectors if each.place == "advance")

    @cached_property
    def detected(self) -> bool:
        """Whether a vehicle that waits at the stop line is felt, whichever lane it is in."""
        return len({n for each in self.stop_bar for n in each.lanes_in(self.spec.id, "stop_bar")}) == self.spec.lanes

    @cached_property
    def saturation_vps(self) -> float:
        return self.spec.lanes * self.spec.saturation_flow_vphpl / 3600

    @cached_property
    def main_group(self) -> str:
        """The signal group of the heaviest movement."""
        return max(self.spec.movements, key=lambda movement: movement.volume_vph).group

    def obeyed(self, named: str) -> str:
        """The signal group that a vehicle names, if these lanes have it, or else that of most of their traffic."""
        return named if named and any(movement.group == named for movement in self.spec.movements) else self.main_group

    @cached_property
    def groups(self) -> frozenset[str]:
        """The signal groups of the movements that carry traffic."""
        return frozenset(m.group for m in self.spec.movements if m.volume_vph > 0) or frozenset(
            m.group for m in self.spec.movements
        )

    @cached_property
    def advance_m(self) -> float:
        """Distance from the farthest of `advance_ids` to the stop line; 0 if there are none."""
        return max((each.reach_m for each in self._upstream), default=0.0)

    @property
    def advance_travel_s(self) -> float:
        return self.advance_m / (self.approach.speed_kph / 3.6)

    @property
    def stop_bar_ids(self) -> list[str]:
        """One for each lane. Lanes on one channel repeat its id, and a lane with none has an id that never reports."""
        ids = {lane: each.id for each in self.stop_bar for lane in each.lanes_in(self.spec.id, "stop_bar")}
        return [ids.get(lane, f"{self.spec.id}/undetected/{lane}") for lane in range(self.spec.lanes)]

    @property
    def advance_ids(self) -> list[str]:
        """A turn bay has one for each lane, or none. Other lane groups share all of their approach's."""
        ids = [each.id for each in self._upstream]
        return (ids * self.spec.lanes)[: self.spec.lanes] if self.spec.bay_length_m else ids

    @cached_property
    def _upstream(self) -> tuple[Detector, ...]:
        if self.spec.bay_length_m:
            return self.advance
        road = {group.id for group in self.approach.lane_groups if not group.bay_length_m}
        return tuple(each for each in self.nearby if each.place == "advance" and road.intersection(each.lane_groups))


class Layout:
    """The signals, lane groups and bus routes of one arterial."""

    def __init__(self, corridor: Corridor, arterial: Arterial, usual: "Layout | None" = None) -> None:
        """`corridor` has its derived fields filled in; `layouts` sees to that.

        The layout of one period of the day names the `usual` one, whose limits on waiting hold at all hours.
        """
        self.usual: Layout = usual or self
        self.corridor, self.arterial, self.id = corridor, arterial, arterial.id
        by_id = {signal.id: signal for signal in corridor.signals}
        self.signals = [by_id[name] for name in arterial.signals]
        self.main_street = main_street_approaches(self.signals)
        """The ids of the approaches that run along the arterial."""
        self.detectors_at = {s.id: detectors_of(s, corridor.sensors, self.main_street) for s in self.signals}
        self.detectors = {each.id: each for found in self.detectors_at.values() for each in found}
        self.lanes: list[Lanes] = []
        for signal in self.signals:
            for approach in signal.approaches:
                names = {spec.id for spec in approach.lane_groups}
                nearby = tuple(each for each in self.detectors_at[signal.id] if names.intersection(each.lane_groups))
                for spec in approach.lane_groups:
                    self.lanes.append(Lanes(len(self.lanes), signal.id, approach, spec, nearby))
        undetected = {lanes.spec.id for lanes in self.lanes if not lanes.detected}
        self.timings = {signal.id: Timing(signal, undetected) for signal in self.signals}
        for name, timing in self.timings.items() if usual else ():
            limits_s = self.usual.timings[name].longest_wait_s
            timing.longest_wait_s = {who: min(limit_s, limits_s[who]) for who, limit_s in timing.longest_wait_s.items()}
        self.lanes_by_id = {lanes.spec.id: lanes for lanes in self.lanes}
        self.lanes_at = {s.id: [lanes for lanes in self.lanes if lanes.signal_id == s.id] for s in self.signals}
        self.feeds = [
            Feed(self.lanes_by_id[source.lane_group].index, lanes.index, source.share, source.travel_s)
            for lanes in self.lanes
            for source in lanes.spec.sources
            if source.lane_group in self.lanes_by_id
        ]
        self.routes: dict[str, BusRoute] = {
            route.id: route
            for route in corridor.bus_routes
            if any(line.lane_group in self.lanes_by_id for line in route.stop_lines)
        }

    @cached_property
    def tracked(self) -> dict[str, Approach]:
        """By id, the approaches whose vehicles a radar or camera reports."""
        by_default = self.corridor.sensors.layout == "tracks"
        approaches = (approach for signal in self.signals for approach in signal.approaches)
        return {each.id: each for each in approaches if (by_default if each.tracked is None else each.tracked)}

    @cached_property
    def classes(self) -> dict[str, VehicleClass]:
        return self.corridor.classes

    def vehicle_class(self, named: str) -> VehicleClass:
        """The class that a message names, or the default if it names none that the corridor has."""
        return self.classes.get(named) or self.classes[DEFAULT_CLASS]

    @cached_property
    def longest_cycle_s(self) -> int:
        return max(signal.cycle_s for signal in self.signals)

    @cached_property
    def upstream_cycle_s(self) -> int | None:
        """The cycle of the signals that send it platoons from outside, if they have one in common."""
        entries = {lanes.approach.upstream for lanes in self.lanes}
        cycles_s = {
            b.upstream_signal.cycle_s for b in self.corridor.boundaries if b.upstream_signal and b.id in entries
        }
        return cycles_s.pop() if len(cycles_s) == 1 else None

    def storage_m(self, lanes: Lanes) -> float:
        """A longer queue blocks traffic that is not coming to this lane group."""
        approach = lanes.approach
        road_m = approach.storage_m or (approach.length_m if approach.upstream in self.timings else None)
        return min(road_m or math.inf, lanes.spec.bay_length_m or math.inf)

    def feed_vph(self, feed: Feed) -> float:
        return self.lanes[feed.source].spec.volume_vph * feed.share

    def through_lanes(self, forward: bool) -> dict[str, Lanes]:
        """By signal, the lane group that carries most of the arterial's traffic in one direction."""
        order = self.arterial.signals if forward else self.arterial.signals[::-1]
        found: dict[str, Lanes] = {}
        for upstream, downstream in pairwise(order):
            if heaviest := self.heaviest_feed(upstream, downstream):
                found.setdefault(upstream, self.lanes[heaviest.source])
                found[downstream] = self.lanes[heaviest.target]
        return found

    def heaviest_feed(self, upstream: str, downstream: str) -> Feed | None:
        link = (
            feed
            for feed in self.feeds
            if (self.lanes[feed.source].signal_id, self.lanes[feed.target].signal_id) == (upstream, downstream)
        )
        return max(link, key=self.feed_vph, default=None)

    @cached_property
    def positions_m(self) -> dict[str, float]:
        """Each signal's distance from the first, in straight lines from one to the next."""
        positions, reached_m = {}, 0.0
        for before, signal in zip([self.signals[0], *self.signals], self.signals, strict=False):
            reached_m += abs(complex(signal.x_m - before.x_m, signal.y_m - before.y_m))
            positions[signal.id] = reached_m
        return positions

    def heading(self, forward: bool) -> str:
        """The compass name of one direction, such as "northbound"."""
        first, last = (self.signals[0], self.signals[-1]) if forward else (self.signals[-1], self.signals[0])
        return compass_heading(last.x_m - first.x_m, last.y_m - first.y_m)


def compass_heading(east_m: float, north_m: float) -> str:
    quarter = round(math.atan2(north_m, east_m) / (math.pi / 2))
    return ("eastbound", "northbound", "westbound", "southbound")[quarter % 4]


def layouts(corridor: Corridor, ring_pairs: bool = True) -> list[Layout]:
    """The layout of each arterial of a checked corridor. Without `ring_pairs` it has only the overlaps in the file."""
    whole = completed(with_token_volumes(corridor))
    if ring_pairs:
        whole = whole.model_copy(update={"signals": tuple(map(with_ring_pairs, whole.signals))})
    return [Layout(whole, arterial) for arterial in whole.arterials]
