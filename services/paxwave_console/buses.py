"""The buses that are on an arterial, or lately were."""

from collections import deque
from dataclasses import dataclass, field

from paxwave.corridor.layout import Layout
from paxwave.v1.traffic_pb2 import BusDue, BusState, BusStates, Passage, Waiting
from paxwave_console.transit import Feed

REMEMBERED_S, FEED_SHOWN_S = 900, 30
KEPT_FIXES, KEPT_PASSAGES = 300, 50


@dataclass
class Bus:
    state: BusState
    fixes: deque[tuple[float, float]] = field(default_factory=lambda: deque(maxlen=KEPT_FIXES))
    """Times, and distances along the route."""
    passages: deque[Passage] = field(default_factory=lambda: deque(maxlen=KEPT_PASSAGES))


class Buses:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self.known: dict[str, Bus] = {}
        self.present: list[Bus] = []
        self.due: dict[str, BusDue] = {}
        self.newest_fix_s: float | None = None
        self.since_s: int | None = None
        """When the tracker was first heard."""
        self.feed: Feed | None = None
        """None where there is no transit feed, as with the twin, or no recent word of it."""
        self._feed_s = 0

    def follow(self, states: BusStates) -> None:
        self.present, self.since_s = [], self.since_s or states.time_s
        if states.HasField("transit_health"):
            self.feed, self._feed_s = Feed(states.transit_health), states.time_s
        elif states.time_s - self._feed_s > FEED_SHOWN_S:
            self.feed = None
        for state in (state for state in states.buses if state.route_id in self._layout.routes):
            bus = self.known.get(state.vehicle_id)
            if bus is None or bus.state.route_id != state.route_id:
                bus = self.known[state.vehicle_id] = Bus(state)
            if not bus.fixes or state.fix_time_s > bus.state.fix_time_s:
                bus.state = state
                bus.fixes.append((state.fix_time_s, state.distance_m))
                self.newest_fix_s = max(state.fix_time_s, self.newest_fix_s or 0)
            self.present.append(bus)
        for name in [name for name, bus in self.known.items() if bus.state.fix_time_s < states.time_s - REMEMBERED_S]:
            del self.known[name]

    def expect(self, waiting: Waiting) -> None:
        self.due = {due.vehicle_id: due for due in waiting.buses if due.lane_group_id in self._layout.lanes_by_id}

    def passed(self, passage: Passage) -> None:
        if bus := self.known.get(passage.vehicle_id):
            bus.passages.append(passage)
