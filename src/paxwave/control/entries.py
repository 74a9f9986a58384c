"""What enters an arterial when nothing is left to chance: steady demand, and buses that keep their times."""

import numpy as np

from paxwave.arrays import Floats
from paxwave.corridor.bus_routes import BusRoute
from paxwave.corridor.layout import QUEUED_CAR_M, Layout
from paxwave.corridor.model import UpstreamSignal
from paxwave.corridor.signal import Approach
from paxwave.transit.running import running_times
from paxwave.v1.traffic_pb2 import BusArrival, BusForecast

DISCHARGE_HEADWAY_S = 2.0
"""In each lane at an upstream signal."""


def upstream_flows_vps(approach: Approach) -> tuple[float, float]:
    """What comes to an approach's upstream signal, and how fast that discharges."""
    lanes = sum(group.lanes for group in approach.lane_groups if not group.bay_length_m and not group.bus_only)
    return approach.volume_vph / 3600, max(1, lanes) / DISCHARGE_HEADWAY_S


def upstream_release_veh(signal: UpstreamSignal, flow_vps: float, discharge_vps: float) -> Floats:
    """What an upstream signal lets go in each second of its cycle, from the start of its green."""
    seconds = np.arange(signal.cycle_s + 1).clip(max=signal.green_s)
    released_veh = np.minimum(discharge_vps * seconds, flow_vps * (signal.cycle_s - signal.green_s + seconds))
    return np.asarray(np.diff(released_veh), np.float64)


def entry_arrivals_veh(layout: Layout, horizon_s: int) -> Floats:
    """By lane group and second from time zero, the traffic that enters the arterial, in its upstream platoons."""
    upstream = {boundary.id: boundary.upstream_signal for boundary in layout.corridor.boundaries}
    arrivals_veh = np.zeros((len(layout.lanes), horizon_s))
    for lanes in layout.lanes:
        approach, fed_vph = (lanes.approach, sum(layout.feed_vph(f) for f in layout.feeds if f.target == lanes.index))
        signal = upstream.get(approach.upstream or "")
        if signal is None:
            arrivals_veh[lanes.index] = max(0.0, lanes.spec.volume_vph - fed_vph) / 3600
            continue
        total_vps, discharge_vps = upstream_flows_vps(approach)
        released_veh = upstream_release_veh(signal, total_vps, discharge_vps)
        travel_s = round((approach.length_m or 0) / (approach.speed_kph / 3.6))
        phases = (np.arange(horizon_s) - signal.offset_s - travel_s) % signal.cycle_s
        arrivals_veh[lanes.index] = released_veh[phases] * lanes.spec.volume_vph / 3600 / max(total_vps, 1e-9)
    return arrivals_veh


def known_bus(layout: Layout, route: BusRoute, enters_s: float) -> BusForecast:
    """A bus with its free arrival at each of the arterial's stop lines."""
    bus = BusForecast(vehicle_id=f"{route.id} {enters_s}", load_persons=layout.corridor.load_persons(route))
    times = running_times(route, usual_mps=route.speed_kph / 3.6)
    for line in route.stop_lines:
        if lanes := layout.lanes_by_id.get(line.lane_group):
            halts = [stop for stop in route.stops if stop.at_m <= line.at_m]
            run_s = times.moving_s(0.0, line.at_m) + times.halted_s[len(halts)]
            room_veh = (line.at_m - max((stop.at_m for stop in halts), default=0)) / QUEUED_CAR_M * lanes.spec.lanes
            bus.arrivals.append(
                BusArrival(lane_group_id=line.lane_group, arrival_s=enters_s + run_s, room_ahead_veh=room_veh)
            )
    return bus
