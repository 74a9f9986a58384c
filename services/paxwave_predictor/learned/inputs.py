"""What the networks are shown: the analytic forecast, the loops, the signals and the buses' fixes.

Stored models depend on these inputs and their order. A change needs a new model version.
"""

from collections.abc import Sequence

import numpy as np

from paxwave.arrays import Floats
from paxwave.corridor.layout import Layout
from paxwave.signals.state import SignalStates
from paxwave.v1.traffic_pb2 import BusForecast, BusState, Forecast, TrafficSecond
from paxwave_predictor.learned.tables import INTERVAL_S, Tables
from paxwave_predictor.loops import LoopMap

MEMORIES_S = np.array([3.0, 10.0, 40.0])[:, None]
LONGEST_S = 120
FARTHEST_BUS_S = 90


class Inputs:
    """Counts are for one lane, so that one network serves lane groups of any width."""

    def __init__(self, layout: Layout) -> None:
        self._layout, self._loops, self.tables = layout, LoopMap(layout), Tables(layout)
        count, lanes = len(layout.lanes), layout.lanes
        approach_vph = np.array([g.approach.volume_vph for g in lanes])
        volume_vph, bays = np.array([g.spec.volume_vph for g in lanes]), [bool(g.spec.bay_length_m) for g in lanes]
        self.advance_share = np.where(bays, 1.0, volume_vph / np.maximum(approach_vph, 1))
        self._fixed = np.array([volume_vph / self.tables.lanes, [g.advance_travel_s for g in lanes], bays])
        self._left_vps, self._entered_vps = np.zeros((2, len(MEMORIES_S), count))
        self._gap_s, self._covered, self._unserved_veh, self._left_in_green_veh = np.zeros((4, count))
        self._states = SignalStates(layout.timings)
        self._fixes: dict[str, tuple[BusState, float, float]] = {}
        """By bus: its last fix, its speed up to that, and for how long it has hardly moved."""

    def follow(self, buses: Sequence[BusState]) -> None:
        known, self._fixes = self._fixes, {}
        for bus in buses:
            last, speed_mps, still_s = known.get(bus.vehicle_id, (bus, self._speed_mps(bus), 0.0))
            if (taken_s := bus.fix_time_s - last.fix_time_s) > 0:
                speed_mps = (bus.distance_m - last.distance_m) / taken_s
                still_s = (still_s + taken_s) * (speed_mps < self._speed_mps(bus) / 4)
            self._fixes[bus.vehicle_id] = bus, speed_mps, still_s

    def step(self, second: TrafficSecond) -> None:
        states = {status.signal_id: self._states.read(status) for status in second.signals}
        shown = [(states.get(lanes.signal_id), lanes.main_group) for lanes in self._layout.lanes]
        self.green = np.array([bool(state and state.is_green(group, second.time_s)) for state, group in shown])
        self._for_s = np.array([second.time_s - s.since_s[g] if s else 0 for s, g in shown]).clip(0, LONGEST_S)
        self.stop_bar, self.advance = stop_bar, advance = self._loops.read(second)
        self.sound = ~(stop_bar.failed | advance.failed)
        left_veh = stop_bar.count_veh / self.tables.lanes
        entered_veh = advance.count_veh * self.advance_share / self.tables.lanes
        self._left_vps += (left_veh - self._left_vps) / MEMORIES_S
        self._entered_vps += (entered_veh - self._entered_vps) / MEMORIES_S
        self._gap_s = np.where(stop_bar.on_loops + stop_bar.count_veh > 0, 0.0, self._gap_s + 1).clip(0, 10)
        self._covered += ((advance.standing_loops > 0) - self._covered) / MEMORIES_S[1]
        self._unserved_veh = (self._unserved_veh + entered_veh - left_veh).clip(0) * np.where(self._gap_s > 3, 0.8, 1)
        self._left_in_green_veh = (self._left_in_green_veh + left_veh) * self.green

    def traffic(self, queue_veh: Floats, arrivals_veh: Floats) -> Floats:
        """A row for each lane group."""
        lanes, ahead = self.tables.lanes, (2, INTERVAL_S, 2 * INTERVAL_S)
        forecast = [queue_veh / lanes, *(arrivals_veh[:, :ahead_s].sum(axis=1) / lanes for ahead_s in ahead)]
        signal = [self.green, self._for_s * self.green, self._for_s * ~self.green]
        stop_bar = [self.stop_bar.on_loops / lanes, self._gap_s, self._left_in_green_veh]
        advance = [self.advance.on_loops > 0, self._covered, self._unserved_veh]
        counts = [*self._left_vps, *self._entered_vps]
        return np.array([*forecast, *signal, *stop_bar, *advance, *counts, *self._fixed], dtype=np.float64).T

    def buses(self, forecast: Forecast, queue_veh: Floats) -> list[tuple[BusForecast, list[float]]]:
        """The buses that are soon due at their next stop line, each with its row."""
        rows, now_s = [], forecast.time_s
        for bus in (bus for bus in forecast.buses if bus.vehicle_id in self._fixes):
            (fix, speed_mps, still_s), at = self._fixes[bus.vehicle_id], bus.arrivals[0]
            if not 0 < at.arrival_s - now_s < FARTHEST_BUS_S:
                continue
            route, row = self._layout.routes[fix.route_id], self._layout.lanes_by_id[at.lane_group_id].index
            lines_m = (line.at_m for line in route.stop_lines if line.lane_group == at.lane_group_id)
            line_m = min(lines_m, key=lambda at_m: abs(at_m - fix.distance_m))
            stops = [stop for stop in route.stops if fix.distance_m - 25 < stop.at_m <= line_m]
            place = [(line_m - fix.distance_m) / self._speed_mps(fix), now_s - fix.fix_time_s, speed_mps, still_s]
            to_stop_m = min((stop.at_m - fix.distance_m for stop in stops), default=0.0)
            dwell = [
                sum(stop.dwell_s for stop in stops),
                to_stop_m,
                line_m - max((s.at_m for s in stops), default=line_m),
            ]
            signal = [queue_veh[row] / self.tables.lanes[row], self.green[row], self._for_s[row]]
            passed = sum(fix.distance_m < line.at_m < line_m for line in route.stop_lines)
            rows.append((bus, [float(v) for v in (at.arrival_s - now_s, at.spread_s, *place, *dwell, *signal, passed)]))
        return rows

    def _speed_mps(self, bus: BusState) -> float:
        return self._layout.routes[bus.route_id].speed_kph / 3.6
