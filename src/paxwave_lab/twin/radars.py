"""Radar or video detectors in SUMO: each vehicle's lane, distance and speed, and nothing else of it."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from paxwave.corridor.detector_layouts import PRESENCE_ZONE_M
from paxwave.corridor.layout import Layout
from paxwave.corridor.signal import Approach
from paxwave.corridor.tracks import FASTEST_MPS
from paxwave.v1.field_pb2 import ControllerReport
from paxwave_lab.twin.sensing import STANDING_MPS, draws_of
from paxwave_lab.twin.zones import lane_named, lanes_before

Seen = tuple[float, int, float]
"""A vehicle's distance, lane and speed."""


class Stretch(NamedTuple):
    """A SUMO lane in a radar's view."""

    lane_id: str
    lane: int
    """The approach's lane that it runs into."""
    start_m: float
    """From its start to the stop line."""


class Radars:
    """Those of one arterial. A missed vehicle is seen once it stands at the stop bar. A false one lasts one frame."""

    def __init__(self, layout: Layout, net: Any, seed: str) -> None:
        self._sensors, self._seed, self._tracked = layout.corridor.sensors.in_effect, seed, layout.tracked
        self._views = {name: _view(each, net, self._sensors.track_range_m) for name, each in layout.tracked.items()}
        self._missed: dict[str, dict[str, bool]] = {name: {} for name in self._views}
        """By approach and by each vehicle in view."""
        in_view = (lanes for lanes in layout.lanes if lanes.approach.id in self._views)
        self.zones = {each.id: lanes.approach.id for lanes in in_view for each in lanes.nearby}
        """The approach of each detector that is a radar's own zone."""
        if self._sensors.layout != "tracks":
            self.zones.clear()

    def report(self, report: ControllerReport, sumo: Any) -> None:
        """A frame lists its vehicles nearest first, which gives away nothing of who they are."""
        for name in self._views:
            add = report.tracks.add(approach_id=name, time_s=report.time_s).vehicles.add
            for distance_m, lane, speed_mps in sorted(self._look(name, sumo)):
                add(lane=lane, distance_m=distance_m, speed_mps=min(speed_mps, FASTEST_MPS))

    def _look(self, name: str, sumo: Any) -> Iterator[Seen]:
        sensors, before, vehicles = self._sensors, self._missed[name], sumo.vehicle
        self._missed[name] = missed = {}
        for lane_id, lane, start_m in self._views[name]:
            for vehicle in sumo.lane.getLastStepVehicleIDs(lane_id):
                distance_m = max(0.0, start_m - vehicles.getLanePosition(vehicle))
                if distance_m > sensors.track_range_m:
                    continue
                if vehicle not in before:
                    draw = draws_of(self._seed, name, vehicle)
                    before[vehicle] = draw.random() < sensors.missed_share
                    if draw.random() < sensors.false_call_share:
                        approach = self._tracked[name]
                        ghost_mps = draw.uniform(0, approach.speed_kph / 3.6)
                        yield draw.uniform(0, distance_m), draw.randrange(approach.lanes), ghost_mps
                speed_mps = vehicles.getSpeed(vehicle)
                missed[vehicle] = before[vehicle] and not (speed_mps < STANDING_MPS and distance_m < PRESENCE_ZONE_M)
                if not missed[vehicle]:
                    yield distance_m, lane, speed_mps


def _view(approach: Approach, net: Any, range_m: float) -> list[Stretch]:
    """The approach's own road, back to the range. A lane that leads to several joins the busiest that is no bay."""
    lanes = [(group, name) for group in approach.lane_groups for name in group.sumo_lanes]
    order = sorted(enumerate(lanes), key=lambda each: (bool(each[1][0].bay_length_m), -each[1][0].volume_vph))
    found = {name: Stretch(name, number, lane_named(net, name).getLength()) for number, (_, name) in order}
    waiting = list(found.values())[::-1]
    while waiting:
        stretch = waiting.pop()
        for other in lanes_before(net.getLane(stretch.lane_id)) if stretch.start_m < range_m else ():
            if other.getID() not in found and _is_on(other, approach):
                found[other.getID()] = Stretch(other.getID(), stretch.lane, stretch.start_m + other.getLength())
                waiting.append(found[other.getID()])
    for stretch in list(found.values()):  # a lane that ends before the stop line is taken for its neighbour
        for other in net.getLane(stretch.lane_id).getEdge().getLanes():
            beside = abs(other.getIndex() - net.getLane(stretch.lane_id).getIndex()) == 1
            if beside and other.allows("passenger") and other.getEdge().getID() in approach.sumo_edges[:-1]:
                found.setdefault(other.getID(), stretch._replace(lane_id=other.getID()))
    return list(found.values())


def _is_on(lane: Any, approach: Approach) -> bool:
    """A lane inside a junction is on the approach if it comes from it."""
    if lane.getEdge().isSpecial():
        return any(_is_on(other, approach) for other in lanes_before(lane))
    return lane.getEdge().getID() in approach.sumo_edges
