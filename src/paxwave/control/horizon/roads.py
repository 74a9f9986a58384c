"""What the shape of the roads means for a signal's lanes: their room, their flares, and whom they block."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from paxwave.arrays import Floats
from paxwave.control.horizon.problem import NEVER_S, Problem
from paxwave.control.horizon.tuning import Tuning
from paxwave.corridor.bus_routes import BusRoute, StopLine
from paxwave.corridor.lanes import Lane, LaneMap
from paxwave.corridor.layout import QUEUED_CAR_M, Lanes
from paxwave.corridor.model import Corridor
from paxwave.corridor.signal import Signal
from paxwave.signals.dilemma import is_fast
from paxwave.transit.running import unannounced_share

LEAST_VPH = 100.0
SPILL_SHARE = 0.85
SIGHT_FACTOR = 3
"""On a road up to this many times the advance distance, a queue over the advance loops may well be blocking."""
NOTICE_S = 5
"""What a signal needs to have a green ready."""


def storage_veh(lanes: Sequence[Lane]) -> Floats:
    groups = [lane.group for lane in lanes]
    return np.array([1 + (group.spec.bay_length_m or group.approach.length_m or 0) / QUEUED_CAR_M for group in groups])


def enter_flares(p: Problem, signal: Signal) -> None:
    """Write the approaches that widen before the stop line into the problem."""
    first = 0
    for approach in signal.approaches:
        (flare_m, throat), lanes = approach.flare, sum(group.lanes for group in approach.lane_groups)
        if flare_m:
            p.flare_lanes[p.flares] = first, first + lanes
            p.flare_veh[p.flares], p.throat_lanes[p.flares] = 1 + flare_m / QUEUED_CAR_M, throat
            p.flares += 1
        first += lanes


def spill_veh(corridor: Corridor, signal: Signal, tuning: Tuning) -> list[float]:
    """The queue in each lane from which it is in the way of traffic that is not coming here."""
    sight_m, found = corridor.sensors.advance_loop_m, []
    for approach in signal.approaches:
        storage_m = corridor.storage_m(approach) or NEVER_S
        storage_m = min(storage_m, sight_m) if storage_m <= SIGHT_FACTOR * sight_m else storage_m
        flare_m, throat = approach.flare
        groups = [group for group in approach.lane_groups for _ in range(group.lanes)]
        volumes_vph = [1 + group.volume_vph / group.lanes for group in groups]
        for group, volume_vph in zip(groups, volumes_vph, strict=True):
            own_share = min(1, throat * volume_vph / sum(volumes_vph)) if flare_m else 1
            queue_m = min(flare_m, storage_m) + own_share * max(0.0, storage_m - flare_m)
            bay_m = group.bay_length_m if tuning.bays_spill and group.bay_length_m else NEVER_S
            found.append(1 + min(SPILL_SHARE * queue_m, bay_m) / QUEUED_CAR_M)
    return found


def stop_losses_s(lanes: Sequence[Lane], tuning: Tuning) -> Floats:
    """By lane. Turning traffic slows down anyway, so only through traffic loses more on a fast road."""
    found = []
    for group in (lane.group for lane in lanes):
        faster_kph = max(0.0, group.approach.speed_kph - tuning.town_kph)
        found.append(tuning.stop_s + _through_share(group) * faster_kph * tuning.stop_s_per_kph)
    return np.array(found)


def fast_shares(lanes: Sequence[Lane], signal: Signal) -> list[float]:
    """By lane: the part of its traffic that is protected in the dilemma zone."""
    return [_through_share(lane.group) * (is_fast(lane.group) and signal.dilemma_extension_s > 0) for lane in lanes]


def _through_share(group: Lanes) -> float:
    return sum(m.volume_vph for m in group.spec.movements if m.turn == "through") / max(1, group.spec.volume_vph)


def vehicle_loads_cars(lanes: Sequence[Lane], corridor: Corridor) -> Floats:
    """By lane: the people in each of its vehicles, as a multiple of a car's."""
    occupancy = corridor.occupancy
    persons = {None: occupancy.car_persons, "trams": occupancy.tram_persons, "bicycles": 1.0}
    return np.array([persons[lane.group.spec.reserved_for] / occupancy.car_persons for lane in lanes])


def at_the_edge(lanes: Sequence[Lane]) -> list[bool]:
    """By lane: whether its traffic comes from no signal of the corridor."""
    return [not any(group.sources for group in lane.group.approach.lane_groups) for lane in lanes]


def blocked_riders_shares(corridor: Corridor, lanes: Sequence[Lane]) -> Floats:
    """By lane: the riders whom its queue can block at the junction upstream, for each person in a car there.

    They are those in bus lanes and on tracks. A bus that comes on to this approach runs beside the queue.
    """
    approaches = {lane.group.approach.id: lane.group.approach for lane in lanes}
    shares, signals = dict.fromkeys(approaches, 0.0), {signal.id: signal for signal in corridor.signals}
    for approach in (approach for approach in approaches.values() if approach.upstream in signals):
        groups = [group for each in signals[approach.upstream or ""].approaches for group in each.lane_groups]
        reserved = {group.id for group in groups if group.bus_only or group.reserved_for}
        cars_pph = corridor.occupancy.car_persons * max(LEAST_VPH, sum(group.volume_vph for group in groups))
        for route in corridor.bus_routes if reserved else ():
            crossed = {line.lane_group for line in route.stop_lines}
            if crossed & reserved and crossed.isdisjoint(group.id for group in approach.lane_groups):
                shares[approach.id] += corridor.load_persons(route) * 3600 / route.headway_s / cars_pph
    return np.array([shares[lane.group.approach.id] for lane in lanes])


class Tracks:
    """A tram on its own track counts by the track's detectors, except while one there has a claim of its own."""

    def __init__(self, lane_map: LaneMap, signal_id: str, p: Problem) -> None:
        groups = enumerate(lane_map.lanes[index].group.spec for index in lane_map.of_signal[signal_id])
        self._p = p
        self._lanes = [(lane, group.id, float(p.riders[lane])) for lane, group in groups if group.reserved_for]

    def enter(self, claimed_ids: Iterable[str]) -> None:
        claimed = set(claimed_ids) if self._lanes else ()
        for lane, lane_group_id, usual in self._lanes:
            if (riders := min(1.0, usual) if lane_group_id in claimed else usual) != self._p.riders[lane]:
                self._p.riders[lane] = self._p.urgency[lane] = riders


def unannounced_cars(lane_map: LaneMap, signal_id: str) -> Floats:
    """By lane, in cars a vehicle: the riders of buses that start so near that they come before their first position."""
    corridor, found = lane_map.layout.corridor, np.zeros(len(lane_map.lanes))
    for route, line, lanes in _routes_at(lane_map, signal_id):
        share = 3600 / route.headway_s / max(1.0, len(lanes) * lane_map.lanes[lanes.start].volume_vph)
        unannounced = unannounced_share(corridor, route, line.at_m, NOTICE_S)
        found[lanes] += unannounced * share * corridor.load_persons(route) / corridor.occupancy.car_persons
    return found[lane_map.of_signal[signal_id]]


def bus_riders_cars(lane_map: LaneMap, signal_id: str) -> Floats:
    """By lane, in cars a vehicle: the riders of the buses that share it with other traffic."""
    corridor, (riders_pph, buses_vph) = lane_map.layout.corridor, np.zeros((2, len(lane_map.lanes)))
    for route, _, lanes in _routes_at(lane_map, signal_id):
        if not lane_map.lanes[lanes.start].group.spec.bus_only:
            buses_vph[lanes] += 3600 / route.headway_s / len(lanes)
            riders_pph[lanes] += 3600 / route.headway_s / len(lanes) * corridor.load_persons(route)
    here = lane_map.of_signal[signal_id]
    all_vph = buses_vph[here] + [lane_map.lanes[index].volume_vph for index in here]
    return np.asarray(riders_pph[here] / np.maximum(all_vph, 1.0) / corridor.occupancy.car_persons)


def _routes_at(lane_map: LaneMap, signal_id: str) -> Iterator[tuple[BusRoute, StopLine, range]]:
    """Each route that crosses a stop line of the signal, with its lanes there. Tracks are left out."""
    layout = lane_map.layout
    roads = {lanes.spec.id: lanes.index for lanes in layout.lanes_at[signal_id] if not lanes.spec.reserved_for}
    for route in layout.routes.values():
        for line in (line for line in route.stop_lines if line.lane_group in roads):
            yield route, line, lane_map.of_group[roads[line.lane_group]]
