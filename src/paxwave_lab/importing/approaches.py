"""Find each signal's approaches and lane groups, with their volumes and what feeds them."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, Literal, NamedTuple

from paxwave.corridor.detector_layouts import ADVANCE_LOOP_MARGIN_M
from paxwave.corridor.layout import compass_heading
from paxwave.corridor.settings import Sensors
from paxwave.corridor.signal import Approach, LaneGroup, Movement, Signal, Source, Turn
from paxwave_lab.importing.demand import Demand, Edges
from paxwave_lab.sumo_network import junction_length_m, lane_users, road_lanes

TURNS: dict[str, Turn] = {"l": "left", "L": "left", "r": "right", "R": "right", "t": "u-turn", "T": "u-turn"}
LONGEST_APPROACH_M = 1000
SHORT_EDGE_M = 20
ADVANCE_LOOP_M = Sensors().advance_loop_m
COUNTED_SHARE = 0.7
"""Advance loops go no farther upstream than where they count this share of the approach, and little else."""
BLOCKED_SHARE = 0.2
"""A queue is in the way where this much other traffic, beside the approach's own, uses the road."""
SMALLEST_SOURCE_SHARE = 0.01
BALANCING_ROUNDS = 50
CYCLING_MPS = 5.5
MOST_LANES = 8

Users = Literal["road", "trams", "bicycles"]
Ways = dict[Any, list[str]]
"""By edge that a lane leads to: the signal groups that control the way there."""


class Crossing(NamedTuple):
    """A route at a stop line."""

    signal_id: str
    shares: dict[str, float]
    """How its traffic divides among the lane groups."""
    edge_index: int
    after_s: float
    """Free travel time from the start of the route."""


class Approaches:
    """Those of one kind of lane. A tram track or cycle lane is an approach of its own, with its own loops."""

    def __init__(self, net: Any, signals: list[Signal], demand: Demand, users: Users = "road") -> None:
        self._net, self._users = net, users
        self._groups = {(s.id, link): group.id for s in signals for group in s.groups for link in group.sumo_links}
        self._demand = demand = demand.of(users)
        self._cars_vph, self._all_vph = demand.turns_vph(with_buses=False), demand.turns_vph(with_buses=True)
        self._turns: dict[tuple[str, str], tuple[str, dict[str, float]]] = {}
        self._signal_at = {
            lane.getEdge().getID(): s.id for s in signals for lane, _, _ in net.getTLS(s.id).getConnections()
        }
        lit = (lane for light in net.getTrafficLights() for lane, _, _ in light.getConnections())
        self._ends = {lane.getEdge().getToNode() for lane in lit}
        bare = {signal.id: list(self._find(signal)) for signal in signals}
        sources = self._sources()
        self.by_signal = {
            name: tuple(
                a.model_copy(
                    update={
                        "lane_groups": tuple(
                            g.model_copy(update={"sources": tuple(sources[g.id])}) for g in a.lane_groups
                        )
                    }
                )
                for a in found
            )
            for name, found in bare.items()
        }

    def crossings(self, edges: Edges) -> Iterator[Crossing]:
        after_s = 0.0
        for index, (edge, following) in enumerate(pairwise(map(self._net.getEdge, edges))):
            after_s += edge.getLength() / self._speed_mps(edge)
            if turn := self._turns.get((edge.getID(), following.getID())):
                yield Crossing(*turn, index, after_s)
            after_s += junction_length_m(self._net, edge, following) / self._speed_mps(following)

    def group_of(self, signal_id: str, connection: Any) -> str | None:
        return self._groups.get((signal_id, connection.getTLLinkIndex()))

    def _speed_mps(self, edge: Any) -> float:
        return float(min(edge.getSpeed(), CYCLING_MPS) if self._users == "bicycles" else edge.getSpeed())

    def _find(self, signal: Signal) -> Iterator[Approach]:
        group_of = {link: group.id for group in signal.groups for link in group.sumo_links}
        controlled: defaultdict[Any, dict[Any, Ways]] = defaultdict(dict)
        for lane, to_lane, link in self._net.getTLS(signal.id).getConnections():
            if link in group_of and lane_users(lane) == self._users and not lane.getEdge().getFunction():
                controlled[lane.getEdge()].setdefault(lane, {}).setdefault(to_lane.getEdge(), []).append(group_of[link])
        for edge, lanes in controlled.items():
            chain, length_m, advance_m, advance_edge, storage_m = self._road(edge)
            upstream = [self._signal_at.get(other.getID()) for other in chain[0].getIncoming()]
            yield Approach(
                id=edge.getID() + ("" if self._users == "road" else f"/{self._users}"),
                name=" ".join(filter(None, (edge.getName(), _heading(chain), self._users.removeprefix("road")))),
                upstream=next(filter(None, upstream), None),
                length_m=round(max(length_m, 0.1), 1),
                speed_kph=round(
                    3.6 * sum(e.getLength() for e in chain) / sum(e.getLength() / self._speed_mps(e) for e in chain), 1
                ),
                advance_loop_m=round(max(0.0, advance_m - ADVANCE_LOOP_MARGIN_M), 1) if advance_m < length_m else None,
                upstream_lanes=max(1, len(road_lanes(advance_edge, self._users))),
                storage_m=storage_m,
                flare_m=self._flare_m(chain),
                lane_groups=tuple(self._lane_groups(signal.id, edge, lanes)),
                sumo_edges=tuple(other.getID() for other in chain),
            )

    def _flare_m(self, chain: list[Any]) -> float | None:
        length_m = 0.0
        for edge, before in pairwise(reversed(chain)):
            length_m += edge.getLength() + junction_length_m(self._net, before, edge)
            if len(road_lanes(before, self._users)) < len(road_lanes(chain[-1], self._users)):
                return round(float(length_m), 1)
        return None

    def _lane_groups(self, signal_id: str, edge: Any, lanes: dict[Any, Ways]) -> Iterator[LaneGroup]:
        """A turn that has a choice of lane groups evens out their loads."""
        members = {group[0].getID(): group for group in _sharing_a_queue(lanes)}
        bus_only = {
            name for name, group in members.items() if self._users == "road" and not group[0].allows("passenger")
        }
        shares: defaultdict[Any, dict[str, float]] = defaultdict(dict)
        for name, group in members.items():
            for to in (to for lane in group for to in lanes[lane]):
                shares[to][name] = float(name not in bus_only)
        turn_vph = {to: self._cars_vph[edge.getID(), to.getID()] for to in shares}
        for _ in range(BALANCING_ROUNDS):
            lane_vph = {n: sum(turn_vph[to] * shares[to].get(n, 0) for to in shares) / len(members[n]) for n in members}
            for split in shares.values():
                weights = {name: share / math.sqrt(lane_vph[name] + 1) for name, share in split.items()}
                split.update({name: weight / (sum(weights.values()) or 1) for name, weight in weights.items()})
        for to, split in shares.items():
            self._turns[edge.getID(), to.getID()] = signal_id, split
        for name, group in members.items():
            first = {to: groups[0] for lane in group for to, groups in lanes[lane].items()}
            ways = {(to, each): None for lane in group for to, groups in lanes[lane].items() for each in groups}
            movements = tuple(
                Movement(
                    turn=TURNS.get(edge.getConnections(to)[0].getDirection(), "through"),
                    group=signal_group,
                    volume_vph=round(turn_vph[to] * shares[to][name], 1) if signal_group == first[to] else 0,
                )
                for to, signal_group in ways
            )
            yield LaneGroup(
                id=name,
                lanes=len(group),
                movements=movements,
                bus_only=name in bus_only,
                reserved_for=None if self._users == "road" else self._users,
                sumo_lanes=tuple(lane.getID() for lane in group),
            )

    def _road(self, edge: Any) -> tuple[list[Any], float, float, Any, float | None]:
        """Follow the heaviest traffic upstream to a signal or an entry, however short the edges are.

        Gives the edges, their length, how far up them the advance loops can lie, the edge they are on, and how
        far up a queue first stands in the way of other traffic.
        """
        chain, length_m = [edge], edge.getLength()
        advance_m, advance_edge, counted = length_m, edge, True
        storage_m = None
        passing = [(set(edges), vph) for edges, vph in self._demand.car_routes_vph.items()]
        ours = [(edges, vph) for edges, vph in passing if edge.getID() in edges]
        while chain[0].getFromNode() not in self._ends and length_m < LONGEST_APPROACH_M:
            before = [
                other
                for other, connections in chain[0].getIncoming().items()
                if other not in chain
                and not other.getFunction()
                and road_lanes(other, self._users)
                and TURNS.get(connections[0].getDirection()) != "u-turn"
            ]
            if not before:
                break
            other = max(before, key=lambda e: (self._all_vph[e.getID(), chain[0].getID()], e.getLaneNumber()))
            reached_m = length_m
            length_m += other.getLength() + junction_length_m(self._net, other, chain[0])
            chain.insert(0, other)
            both_vph, all_vph = (
                sum(vph for edges, vph in routes if other.getID() in edges) for routes in (ours, passing)
            )
            if storage_m is None and all_vph - both_vph > BLOCKED_SHARE * both_vph:
                storage_m = round(reached_m, 1)
            counted &= both_vph >= COUNTED_SHARE * max(all_vph, sum(vph for _, vph in ours))
            if counted:
                advance_m, advance_edge = length_m, other if reached_m < ADVANCE_LOOP_M else advance_edge
        return chain, length_m, advance_m, advance_edge, storage_m

    def _sources(self) -> defaultdict[str, list[Source]]:
        total_vph: defaultdict[str, float] = defaultdict(float)
        linked_vph: defaultdict[tuple[str, str], float] = defaultdict(float)
        travel_s: defaultdict[tuple[str, str], float] = defaultdict(float)
        for edges, vph in self._demand.car_routes_vph.items():
            crossings = list(self.crossings(edges))
            for name, share in (item for crossing in crossings for item in crossing.shares.items()):
                total_vph[name] += vph * share
            for first, second in pairwise(crossings):
                for source, source_share in first.shares.items():
                    for target, target_share in second.shares.items():
                        linked_vph[source, target] += vph * source_share * target_share
                        travel_s[source, target] += vph * source_share * target_share * (second.after_s - first.after_s)
        sources: defaultdict[str, list[Source]] = defaultdict(list)
        for (source, target), vph in linked_vph.items():
            if vph > SMALLEST_SOURCE_SHARE * max(total_vph[source], 1):
                share, mean_s = round(vph / total_vph[source], 3), round(travel_s[source, target] / vph, 1)
                sources[target].append(Source(lane_group=source, share=share, travel_s=mean_s))
        return sources


def _sharing_a_queue(lanes: dict[Any, Ways]) -> list[list[Any]]:
    """Neighbouring lanes that have the same signal groups and vehicles, and a turn in common."""

    def kind(lane: Any) -> tuple[set[str], bool]:
        return {group for groups in lanes[lane].values() for group in groups}, lane.allows("passenger")

    groups: list[list[Any]] = []
    for lane in sorted(lanes, key=lambda lane: lane.getIndex()):
        beside = groups[-1][-1] if groups and len(groups[-1]) < MOST_LANES else None
        if beside and kind(beside) == kind(lane) and lanes[beside].keys() & lanes[lane].keys():
            groups[-1].append(lane)
        else:
            groups.append([lane])
    return groups


def _heading(chain: list[Any]) -> str:
    """The direction of the last edge that is long enough to have one."""
    shape = next((edge for edge in reversed(chain) if edge.getLength() >= SHORT_EDGE_M), chain[0]).getShape()
    return compass_heading(shape[-1][0] - shape[0][0], shape[-1][1] - shape[0][1])
