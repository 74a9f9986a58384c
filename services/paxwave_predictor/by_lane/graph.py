"""Which loop a vehicle can reach next from each loop, and what the corridor file says of how many do and when."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from paxwave.arrays import Floats, Ints
from paxwave.control.dispersion import ACCELERATION_LOSS_S
from paxwave.corridor.lanes import LaneMap
from paxwave.corridor.layout import QUEUED_CAR_M

CRUISING_SHARE = 0.95
LEAST_LANE_VPH = 3.0
KEEPING_LANE = 0.6
"""This share of traffic is first assumed to keep its side of the road from one loop to the next."""
MOST_PASSED_ON = 0.96
LEAST_UNSEEN = 0.03
"""Some vehicles miss a loop, or are counted twice as they change lanes."""


class Links(NamedTuple):
    """A row for each loop, with a column for each loop that may come next."""

    target: Ints
    """-1 after the last."""
    share: Floats
    travel_s: Floats


class LoopGraph:
    """The stop-bar loops come first, in the order of the lanes."""

    def __init__(self, lane_map: LaneMap) -> None:
        self._map = lane_map
        self.ids = [lane.stop_bar_id for lane in lane_map.lanes]
        self._flow_vph = [max(lane.volume_vph, LEAST_LANE_VPH) for lane in lane_map.lanes]
        self._before_m = [0.0] * len(self.ids)
        self.road = list(range(len(self.ids)))
        """For each loop, the first of those that lie side by side with it."""
        self._links: defaultdict[int, dict[int, tuple[float, float]]] = defaultdict(dict)
        self._first_loops: dict[int, dict[int, float]] = {}
        """By lane: the first loops that its traffic crosses, with their shares."""
        approaches: defaultdict[str, list[int]] = defaultdict(list)
        for index, lane in enumerate(lane_map.lanes):
            approaches[lane.group.approach.id].append(index)
        for lanes in approaches.values():
            self._add_approach(lanes)
        self._add_feeds()
        count, widest = len(self.ids), max(map(len, self._links.values()), default=1)
        self.links = Links(np.full((count, widest), -1), np.zeros((count, widest)), np.ones((count, widest)))
        self.flow_vph = np.array(self._flow_vph)
        fed_vph = np.zeros(count)
        for source, targets in self._links.items():
            scale = min(1.0, MOST_PASSED_ON / sum(share for share, _ in targets.values()))
            for slot, (target, (share, travel_s)) in enumerate(targets.items()):
                for table, value in zip(self.links, (target, share * scale, max(0.0, travel_s)), strict=True):
                    table[source, slot] = value
                fed_vph[target] += self.flow_vph[source] * share * scale
        self.unseen_vph = np.maximum(self.flow_vph - fed_vph, LEAST_UNSEEN * self.flow_vph)
        """Traffic that reaches each loop without having crossed one before it."""
        self.storage_veh = np.array(self._before_m) / QUEUED_CAR_M
        """What one lane holds between each loop and the stop line."""
        self.through = np.ones(count, np.bool_)
        """Whether a loop's lane carries through traffic."""
        for index, lane in enumerate(lane_map.lanes):
            if all(movement.turn != "through" for movement in lane.group.spec.movements):
                in_bay = lane.group.spec.bay_length_m and lane.group.advance_ids
                self.through[[index, *(self._first_loops[index] if in_bay else ())]] = False
        self.upstream_first = np.argsort(-self.storage_veh, kind="stable")

    def _loop(self, name: str, flow_vph: float, before_m: float) -> int:
        self.road.append(len(self.ids))
        self.ids.append(name)
        self._flow_vph.append(flow_vph)
        self._before_m.append(before_m)
        return len(self.ids) - 1

    def _add_approach(self, lanes: list[int]) -> None:
        groups = [self._map.lanes[index].group for index in lanes]
        speed_mps = CRUISING_SHARE * groups[0].approach.speed_kph / 3.6
        road = next((group for group in groups if not group.spec.bay_length_m), groups[0])
        fed: dict[int, int] = {}
        for index, group in zip(lanes, groups, strict=True):
            gate = index
            if group.spec.bay_length_m and group.advance_ids:
                name = group.advance_ids[self._map.of_group[group.index].index(index)]
                gate = self._loop(name, self._flow_vph[index], group.advance_m)
                self._links[gate][index] = 1.0, group.advance_m / speed_mps
            self._first_loops[index] = {gate: 1.0}
            if not road.spec.bay_length_m and self._before_m[gate] < road.advance_m:
                fed[index] = gate
        if not fed:
            return
        flows_vph = np.array([self._flow_vph[index] for index in fed])
        count = len(road.advance_ids)
        loops = [self._loop(name, flows_vph.sum() / count, road.advance_m) for name in road.advance_ids]
        self.road[loops[0] :] = [loops[0]] * count
        for (index, gate), shares in zip(fed.items(), lane_choice(flows_vph, count).T, strict=True):
            self._first_loops[index] = dict(zip(loops, shares / shares.sum(), strict=True))
            for loop, share in zip(loops, shares, strict=True):
                self._links[loop][gate] = share, (road.advance_m - self._before_m[gate]) / speed_mps

    def _add_feeds(self) -> None:
        for feed in self._map.feeds:
            speed_mps = self._map.lanes[feed.target].group.approach.speed_kph / 3.6
            for loop, part in self._first_loops[feed.target].items():
                travel_s = (feed.travel_s - self._before_m[loop] / speed_mps) / CRUISING_SHARE + ACCELERATION_LOSS_S
                share = self._links[feed.source].get(loop, (0.0, 0.0))[0] + feed.share * part
                self._links[feed.source][loop] = share, travel_s


def lane_choice(flows_vph: Floats, loops: int) -> Floats:
    """The share of each advance loop's traffic (rows) that goes to each lane, both counted from the kerb."""
    shares = flows_vph / flows_vph.sum()
    ends, loop = shares.cumsum() * loops, np.arange(loops)[:, None]
    in_line = (np.minimum(ends, loop + 1) - np.maximum(ends - shares * loops, loop)).clip(0)
    return np.asarray(KEEPING_LANE * in_line + (1 - KEEPING_LANE) * shares)
