"""What the network says of one signal's links: who uses each, and whose paths cross."""

from collections import defaultdict
from itertools import combinations, product
from typing import Any

from paxwave_lab.sumo_network import lane_users


class Links:
    def __init__(self, light: Any) -> None:
        """`light` is from a network that was read with its crossings."""
        self.crossing_m: dict[int, float] = {}
        """By link of a pedestrian crossing: its length."""
        self.users: defaultdict[int, set[str | None]] = defaultdict(set)
        """By other link: "road", "trams" or "bicycles" for each lane that a loop can watch, and None for any other."""
        self.nodes = list({lane.getEdge().getToNode(): None for lane, _, _ in light.getConnections()})
        self._places: defaultdict[int, set[tuple[Any, int]]] = defaultdict(set)
        self.inner: set[int] = set()
        """The links whose traffic has all just crossed another stop line of this signal."""
        for lane, to_lane, link in light.getConnections():
            if {way.getTLSID() for way in lane.getIncomingConnections() if not way.getFrom().getFunction()} == {
                light.getID()
            }:
                self.inner.add(link)
            crossing = next((each for each in (lane, to_lane) if each.getEdge().getFunction() == "crossing"), None)
            if crossing:
                self.crossing_m[link] = max(self.crossing_m.get(link, 0), crossing.getLength())
                ways = crossing.getIncomingConnections()
            else:
                if lane.getPermissions() - {"pedestrian"}:
                    self.users[link].add(None if lane.getEdge().getFunction() else lane_users(lane))
                ways = [way for way in lane.getOutgoing() if way.getToLane() is to_lane]
            for node, index in ((way.getJunction(), way.getJunctionIndex()) for way in ways):
                if node.hasFoes() and index >= 0:
                    self._places[link].add((node, index))

    def cross(self, link: int, other: int) -> bool:
        """Whether their paths are known to cross or merge."""
        pairs = product(self._places.get(link, ()), self._places.get(other, ()))
        return any(node is other_node and node.areFoes(i, j) for (node, i), (other_node, j) in pairs)

    def is_placed(self, link: int) -> bool:
        """Whether the network says what it crosses."""
        return link in self._places

    def is_mid_block(self, link: int) -> bool:
        """Whether no two paths cross at its junction."""
        nodes = {node for node, _ in self._places.get(link, ())}
        here = [other for other, places in self._places.items() if any(node in nodes for node, _ in places)]
        return bool(here) and not any(self.cross(*pair) for pair in combinations(here, 2))
