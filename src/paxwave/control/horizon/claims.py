"""Each known vehicle's claim on each signal: its weight, and when it will come given the plans before."""

import math
from collections import defaultdict
from collections.abc import Container, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from paxwave.arrays import Floats
from paxwave.control.horizon.buses import Figures, spread_out
from paxwave.control.horizon.clearing import Clearing, clearings
from paxwave.control.horizon.neighbours import Street
from paxwave.control.horizon.problem import MOST_BUSES, NO_GREEN, WITH_LANE, Labels, Problems
from paxwave.control.horizon.stops import NO_STOP, Stop, figures_of, heed_stop, reaching
from paxwave.control.horizon.tuning import Tuning
from paxwave.control.lateness import lateness_factor
from paxwave.control.worth import has_stopped
from paxwave.corridor.lanes import LaneMap
from paxwave.corridor.settings import Horizon
from paxwave.v1.traffic_pb2 import BusForecast, Forecast, StopAhead

NOT_PLANNED = np.zeros(0)
AHEAD_SPREAD_S = 2.0
Key = tuple[str, str]


class Release(NamedTuple):
    """When a signal's plan lets a vehicle go."""

    planned_s: int
    departed: Floats
    """The chance in each second from then."""
    to_come_share: float = 1.0


class Claim(NamedTuple):
    key: Key
    """The vehicle and the lane group."""
    before: Key | None
    vehicle_class: str
    figures: Figures
    group: int
    """As in `Traffic.bus_group`."""
    ahead: bool = False
    """It is not the vehicle itself at the stop line. It comes when a queue should have gone, and waits for that."""
    to_come_share: float = 0.0
    """The chance that it has yet to cross this stop line."""
    stop: Stop = NO_STOP


def weight_persons(bus: BusForecast, settings: Horizon) -> float:
    """The load, more if the bus is late or behind a gap, and less if it is early or close behind another."""
    lateness_s = bus.headway_gap_s if bus.HasField("headway_gap_s") else bus.lateness_s
    rule = settings.lateness
    earliness = 0.0 if rule.rule == "none" else min(max(-lateness_s / rule.late_s, 0.0), 1.0)
    return bus.load_persons * (lateness_factor(lateness_s, rule) - (1 - settings.early_weight) * earliness)


class Claims:
    def __init__(self, lane_map: LaneMap, tuning: Tuning) -> None:
        self._map, self._layout, self._tuning = lane_map, lane_map.layout, tuning
        self._places = {
            group.spec.id: (group.signal_id, lanes.start - lane_map.of_signal[group.signal_id].start)
            for group, lanes in zip(lane_map.layout.lanes, lane_map.of_group, strict=True)
        }
        self.at: defaultdict[str, list[Claim]] = defaultdict(list)
        self.clearing_at: defaultdict[str, list[Clearing]] = defaultdict(list)
        self._departures: dict[Key | None, Release] = {}
        self._now_s = 0

    def read(self, forecast: Forecast, street: Street, heard: Mapping[Key, Release]) -> None:
        """`heard` has the vehicles that other arterials' signals will release."""
        self.at.clear()
        self.clearing_at.clear()
        self._now_s, known, self._departures = forecast.time_s, self._departures, {}
        self._departures.update(heard.items())
        for bus in forecast.buses:
            extra_persons = self._layout.vehicle_class(bus.vehicle_class).extra_persons
            persons = weight_persons(bus, self._layout.corridor.control.horizon) + extra_persons
            for signal_id, claim in self._claims(bus, persons, forecast.horizon_s, street):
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
            claims.sort(key=self._precedence)
            del claims[MOST_BUSES:]

    def _claims(self, bus: BusForecast, persons: float, horizon_s: int, street: Street) -> Iterator[tuple[str, Claim]]:
        stop_person_s = self._layout.vehicle_class(bus.vehicle_class).stop_person_s
        before, soonest_s, to_come = None, math.inf, 0.0
        for line in bus.arrivals:
            arrival_s = line.arrival_s - self._now_s
            soonest_s = min(soonest_s + line.run_s, arrival_s if line.next_share > 0.01 else math.inf)
            if before and soonest_s > horizon_s:
                return
            (signal_id, lane), key = self._places[line.lane_group_id], (bus.vehicle_id, line.lane_group_id)
            stop_s = 0.0 if not before and has_stopped(bus, self._now_s) else float(stop_person_s)
            share, run_s, to_come = line.next_share, line.run_s, min(1.0, to_come + line.next_share)
            if heard := self._departures.get((bus.vehicle_id, line.from_lane_group_id)):
                before, run_s = (bus.vehicle_id, line.from_lane_group_id), line.from_run_s
                share *= min(1.0, 1 - heard.to_come_share + heard.departed[: self._now_s - heard.planned_s].sum())
            figures = lane, persons, float(share), arrival_s, line.spread_s, line.ahead_veh, run_s, stop_s
            group = self._own_group(key[1], line.group_id)
            claim = Claim(key, before, bus.vehicle_class, figures, group, to_come_share=to_come)
            for each in self._with_stop(claim, line.stop, street) if line.HasField("stop") else (claim,):
                yield signal_id, each
            before = key

    def _with_stop(self, claim: Claim, stop: StopAhead, street: Street) -> Iterator[Claim]:
        """The claim with its stop, and a second one if a queue may keep the bus from that stop."""
        rows = self._map.of_group[self._layout.lanes_by_id[claim.key[1]].index]
        halt = figures_of(stop, self._tuning.dwell_blocking_share / len(rows), self._now_s)
        yield claim._replace(stop=halt)
        lane, persons = claim.figures[0], self._tuning.stop_reaching_weight * claim.figures[1]
        if persons and (figures := reaching(lane, persons, stop, street.queue_veh[rows.start], self._now_s)):
            yield Claim((claim.key[0], ""), None, claim.vehicle_class, figures, NO_GREEN, ahead=True, stop=halt)

    def _precedence(self, claim: Claim) -> tuple[bool, int, float]:
        return claim.group == NO_GREEN, self._layout.vehicle_class(claim.vehicle_class).rank, claim.figures[3]

    def _own_group(self, lane_group_id: str, named: str) -> int:
        """A vehicle needs no group of its own if that has green exactly when its whole lane does."""
        if not named:
            return WITH_LANE
        lanes = self._layout.lanes_by_id[lane_group_id]
        timing, group = self._layout.timings[lanes.signal_id], lanes.obeyed(named)
        alike = all((group in green) == (other in green) for green in timing.green for other in lanes.groups)
        return WITH_LANE if alike else list(timing.longest_wait_s).index(group)

    def enter(self, signal_id: str, problems: Problems, labels: Labels) -> None:
        """Put the signal's vehicles into its problem, which has its other traffic already."""
        claims = self.at[signal_id]
        for column, claim in enumerate(claims):
            problems[0].bus_group[column] = claim.group
            planned_s, departed, _ = self._departures.get(claim.before, Release(self._now_s, NOT_PLANNED))
            spread_out(problems, labels, column, claim.figures, departed[self._now_s - planned_s :])
            heed_stop(problems, labels, column, claim.stop)

    def note(self, signal_id: str, departed: Floats) -> None:
        """Take when the signal's plan lets each of its vehicles go."""
        for column, claim in enumerate(self.at[signal_id]):
            self._departures[claim.key] = Release(self._now_s, departed[:, column].copy())

    def departures(self, lane_group_ids: Container[str]) -> Iterator[tuple[Key, float, Floats]]:
        """Each vehicle that these lane groups will release, with the chance that it has yet to go, and when it will."""
        for claim in (claim for claims in self.at.values() for claim in claims if claim.key[1] in lane_group_ids):
            if release := self._departures.get(claim.key):
                yield claim.key, claim.to_come_share, release.departed[self._now_s - release.planned_s :]
