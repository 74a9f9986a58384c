"""What the shape of the roads means for a signal's lanes: their room, their flares, and whom they block."""

from collections.abc import Container, Iterable, Sequence

import numpy as np

from paxwave.arrays import Floats
from paxwave.control.horizon.problem import NEVER_S, Problem
from paxwave.control.horizon.tuning import Tuning
from paxwave.corridor.lanes import Lane, LaneMap
from paxwave.corridor.layout import QUEUED_CAR_M, Layout
from paxwave.corridor.model import Corridor
from paxwave.corridor.signal import Signal
from paxwave.transit.running import followed_upstream_m, stops_at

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
        through = sum(m.volume_vph for m in group.spec.movements if m.turn == "through") / max(1, group.spec.volume_vph)
        faster_kph = max(0.0, group.approach.speed_kph - tuning.town_kph)
        found.append(tuning.stop_s + through * faster_kph * tuning.stop_s_per_kph)
    return np.array(found)


def vehicle_loads_cars(lanes: Sequence[Lane], corridor: Corridor) -> Floats:
    """By lane: the people in each of its vehicles, as a multiple of a car's."""
    occupancy = corridor.occupancy
    persons = {None: occupancy.car_persons, "trams": occupancy.tram_persons, "bicycles": 1.0}
    return np.array([persons[lane.group.spec.reserved_for] / occupancy.car_persons for lane in lanes])


def mean_loads_cars(layout: Layout, lanes: Sequence[Lane]) -> Floats:
    """By lane: the people in its average vehicle, with the buses that the timetable brings, as a multiple of a car's."""
    corridor, found = layout.corridor, vehicle_loads_cars(lanes, layout.corridor)
    for row, lane in ((row, lane) for row, lane in enumerate(lanes) if not lane.group.spec.reserved_for):
        riders_pph = _riders_pph(corridor, {lane.group.spec.id}) / lane.group.spec.lanes
        found[row] += riders_pph / corridor.occupancy.car_persons / max(LEAST_VPH, lane.volume_vph)
    return found


def blocked_riders_shares(corridor: Corridor, lanes: Sequence[Lane]) -> Floats:
    """By lane: the bus riders who cross the junction upstream, which its queue can block, for each person in a car."""
    shares = dict.fromkeys((lane.group.approach.upstream for lane in lanes), 0.0)
    for signal in (signal for signal in corridor.signals if signal.id in shares):
        groups = [group for approach in signal.approaches for group in approach.lane_groups]
        cars_vph = max(LEAST_VPH, sum(group.volume_vph for group in groups))
        riders_pph = _riders_pph(corridor, {group.id for group in groups})
        shares[signal.id] = riders_pph / (cars_vph * corridor.occupancy.car_persons)
    return np.array([shares[lane.group.approach.upstream] for lane in lanes])


def _riders_pph(corridor: Corridor, lane_group_ids: Container[str]) -> float:
    routes = (r for r in corridor.bus_routes if any(line.lane_group in lane_group_ids for line in r.stop_lines))
    return sum(corridor.load_persons(route) * 3600 / route.headway_s for route in routes)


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
    layout, found = lane_map.layout, np.zeros(len(lane_map.lanes))
    sensors, occupancy = layout.corridor.sensors, layout.corridor.occupancy
    shared = {lanes.spec.id for lanes in layout.lanes_at[signal_id] if not lanes.spec.reserved_for}
    for route in layout.routes.values():
        load_persons = layout.corridor.load_persons(route)
        for line in (line for line in route.stop_lines if line.lane_group in shared):
            run_s = (followed_upstream_m(layout.corridor, route) + line.at_m) / (route.speed_kph / 3.6)
            run_s += sum(stop.dwell_s for stop in stops_at(route, None) if stop.at_m < line.at_m)
            late_s = sensors.bus_position_age_s + sensors.bus_position_period_s + NOTICE_S - run_s
            lanes = lane_map.of_group[layout.lanes_by_id[line.lane_group].index]
            share = 3600 / route.headway_s / max(1.0, len(lanes) * lane_map.lanes[lanes.start].volume_vph)
            unannounced = min(max(late_s / sensors.bus_position_period_s, 0), 1)
            found[lanes] += unannounced * share * load_persons / occupancy.car_persons
    return found[lane_map.of_signal[signal_id]]
