"""Vehicles that are known by their requests, forecast as those that report positions are."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from paxwave.corridor.layout import QUEUED_CAR_M, Layout
from paxwave.corridor.vehicle_classes import in_messages
from paxwave.v1.traffic_pb2 import BusForecast, OpenRequest

BASE_SPREAD_S, SPREAD_PER_S = 1.0, 0.1
SAME_VEHICLE_S = 30
"""A tracked vehicle of its class that is due in its lanes within this time is taken to be the one that asks."""


def asking_vehicles(
    layout: Layout, requests: Iterable[OpenRequest], tracked: Sequence[BusForecast]
) -> Iterator[BusForecast]:
    """A vehicle that is tracked too is left out, and so is one that stands and counts for no more than a car."""
    unmatched = list(tracked)
    for _, own in groupby(requests, key=lambda each: each.request.vehicle_id):
        vehicle = _forecast(layout, list(own))
        persons = vehicle.load_persons + layout.vehicle_class(vehicle.vehicle_class).extra_persons
        if same := next((each for each in unmatched if _is_same(vehicle, each)), None):
            unmatched.remove(same)
        elif not vehicle.standing or persons > layout.corridor.occupancy.car_persons:
            yield vehicle


def _forecast(layout: Layout, own: Sequence[OpenRequest]) -> BusForecast:
    first = own[0].request
    kind = layout.vehicle_class(first.vehicle_class)
    vehicle = BusForecast(
        vehicle_id=first.vehicle_id,
        vehicle_class=in_messages(kind.id),
        load_persons=first.load_persons if first.HasField("load_persons") else layout.corridor.class_persons(kind.id),
        lateness_s=first.lateness_s if first.HasField("lateness_s") else None,
        standing=own[0].standing,
    )
    before_s = first.arrival_s
    for request in (each.request for each in own):
        lanes, away_s = layout.lanes_by_id[request.lane_group_id], max(0.0, request.arrival_s - request.made_s)
        room_veh = away_s * lanes.approach.speed_kph / 3.6 / QUEUED_CAR_M
        vehicle.arrivals.add(
            lane_group_id=request.lane_group_id,
            group_id=request.group_id,
            arrival_s=request.arrival_s,
            spread_s=BASE_SPREAD_S + SPREAD_PER_S * away_s,
            room_ahead_veh=room_veh * lanes.spec.lanes,
            next_share=float(not vehicle.arrivals),
            run_s=request.arrival_s - before_s,
            ahead_veh=room_veh,
        )
        before_s = request.arrival_s
    return vehicle


def _is_same(asking: BusForecast, tracked: BusForecast) -> bool:
    asked = asking.arrivals[0]
    return asking.vehicle_class == tracked.vehicle_class and (
        asking.vehicle_id == tracked.vehicle_id
        or any(
            at.lane_group_id == asked.lane_group_id and abs(at.arrival_s - asked.arrival_s) <= SAME_VEHICLE_S
            for at in tracked.arrivals
        )
    )
