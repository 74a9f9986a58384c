"""Each known vehicle's claim on each signal: its weight, and when it will come given the plans before."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from paxwave.arrays import Floats
from paxwave.control.horizon.buses import Figures, spread_out
from paxwave.control.horizon.clearing import Clearing, clearings
from paxwave.control.horizon.neighbours import Street
from paxwave.control.horizon.problem import MOST_BUSES, Labels, Problems
from paxwave.control.lateness import lateness_factor
from paxwave.control.worth import has_stopped
from paxwave.corridor.lanes import LaneMap
from paxwave.corridor.settings import Horizon
from paxwave.v1.traffic_pb2 import BusForecast, Forecast

NOT_PLANNED = np.zeros(0)
AHEAD_SPREAD_S = 2.0
Key = tuple[str, str]


class Claim(NamedTuple):
    key: Key
    """The vehicle and the lane group."""
    before: Key | None
    vehicle_class: str
    figures: Figures
    group: int
    """As in `Traffic.bus_group`."""
    ahead: bool = False
    """It stands for nobody, but comes when the vehicle's lane should be empty, and waits for whoever is still there."""


def weight_persons(bus: BusForecast, settings: Horizon) -> float:
    """The load, more if the bus is late or behind a gap, and less if it is early or close behind another."""
    lateness_s = bus.headway_gap_s if bus.HasField("headway_gap_s") else bus.lateness_s
    rule = settings.lateness
    earliness = 0.0 if rule.rule == "none" else min(max(-lateness_s / rule.late_s, 0.0), 1.0)
    return bus.load_persons * (lateness_factor(lateness_s, rule) - (1 - settings.early_weight) * earliness)


class Claims:
    def __init__(self, lane_map: LaneMap) -> None:
        self._map, self._layout = lane_map, lane_map.layout
        self._places = {
            group.spec.id: (group.signal_id, lanes.start - lane_map.of_signal[group.signal_id].start)
            for group, lanes in zip(lane_map.layout.lanes, lane_map.of_group, strict=True)
        }
        self.at: defaultdict[str, list[Claim]] = defaultdict(list)
        self.clearing_at: defaultdict[str, list[Clearing]] = defaultdict(list)
        self._departures: dict[Key | None, tuple[int, Floats]] = {}
        self._now_s = 0

    def read(self, forecast: Forecast, street: Street) -> None:
        self.at.clear()
        self.clearing_at.clear()
        self._now_s, known, self._departures = forecast.time_s, self._departures, {}
        for bus in forecast.buses:
            extra_persons = self._layout.vehicle_class(bus.vehicle_class).extra_persons
            persons = weight_persons(bus, self._layout.corridor.control.horizon) + extra_persons
            for signal_id, claim in self._claims(bus, persons, forecast.horizon_s):
                self.at[signal_id].append(claim)
                if claim.key in known:
                    self._departures[claim.key] = known[claim.key]
            for each in clearings(bus, self._now_s, self._map, street):
                signal_id, lane = self._places[each.lanes.spec.id]
                group = self._own_group(each.lanes.spec.id, each.group)
                figures = lane, persons, 1.0, each.empty_s, AHEAD_SPREAD_S, each.room_veh, 0.0, 0.0
                self.at[signal_id].append(Claim((bus.vehicle_id, ""), None, bus.vehicle_class, figures, group, True))
                self.clearing_at[signal_id].append(each)
        for claims in self.at.values():
            claims.sort(key=lambda claim: (self._layout.vehicle_class(claim.vehicle_class).rank, claim.figures[3]))
            del claims[MOST_BUSES:]

    def _claims(self, bus: BusForecast, persons: float, horizon_s: int) -> Iterator[tuple[str, Claim]]:
        stop_person_s = self._layout.vehicle_class(bus.vehicle_class).stop_person_s
        before, soonest_s = None, math.inf
        for line in bus.arrivals:
            arrival_s = line.arrival_s - self._now_s
            soonest_s = min(soonest_s + line.run_s, arrival_s if line.next_share > 0.01 else math.inf)
            if before and soonest_s > horizon_s:
                return
            (signal_id, lane), key = self._places[line.lane_group_id], (bus.vehicle_id, line.lane_group_id)
            stop_s = 0.0 if not before and has_stopped(bus, self._now_s) else float(stop_person_s)
            figures = lane, persons, line.next_share, arrival_s, line.spread_s, line.ahead_veh, line.run_s, stop_s
            yield signal_id, Claim(key, before, bus.vehicle_class, figures, self._own_group(key[1], line.group_id))
            before = key

    def _own_group(self, lane_group_id: str, named: str) -> int:
        """A vehicle needs no group of its own if that has green exactly when its whole lane does."""
        if not named:
            return -1
        lanes = self._layout.lanes_by_id[lane_group_id]
        timing, group = self._layout.timings[lanes.signal_id], lanes.obeyed(named)
        alike = all((group in green) == (other in green) for green in timing.green for other in lanes.groups)
        return -1 if alike else list(timing.longest_wait_s).index(group)

    def enter(self, signal_id: str, problems: Problems, labels: Labels) -> None:
        """Put the signal's vehicles into its problem, which has its other traffic already."""
        claims = self.at[signal_id]
        for column, claim in enumerate(claims):
            problems[0].bus_group[column] = claim.group
            planned_s, departed = self._departures.get(claim.before, (self._now_s, NOT_PLANNED))
            spread_out(problems, labels, column, claim.figures, departed[self._now_s - planned_s :])

    def note(self, signal_id: str, departed: Floats) -> None:
        """Take when the signal's plan lets each of its vehicles go."""
        for column, claim in enumerate(self.at[signal_id]):
            self._departures[claim.key] = self._now_s, departed[:, column].copy()
