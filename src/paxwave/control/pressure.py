"""The `max-pressure` and `occupancy-pressure` peers. Idealised: they are shown every vehicle nearby."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from paxwave.control.strategy import Stepwise
from paxwave.control.worth import class_persons
from paxwave.corridor.layout import Layout
from paxwave.signals.guard import Calls, next_stages, overdue_group
from paxwave.signals.state import SignalState
from paxwave.v1.traffic_pb2 import Forecast

DECISION_PERIOD_S = 2
PERMITTED_WEIGHT = 0.5
NEAR_S = 15
"""A vehicle that is due within this time is about as near as those that are seen."""


class LinkLoad(NamedTuple):
    """The traffic heading for one lane-to-lane connection."""

    group: str
    vehicles: int
    persons: float
    halted_beyond: int


Sight = Callable[[str, int], Sequence[LinkLoad]]
"""The loads at a signal, given its id and the time."""


class Pressure(Stepwise):
    """Show the stage whose queues most exceed those downstream, as far as the sequence policy allows."""

    def __init__(self, layout: Layout, sight: Sight, by_occupancy: bool) -> None:
        super().__init__(layout)
        self._sight, self._by_occupancy = sight, by_occupancy

    def choose(self, state: SignalState, calls: Calls, forecast: Forecast) -> int:
        timing, now_s = state.timing, forecast.time_s
        allowed, overdue = next_stages(state, calls, now_s), overdue_group(state, calls, now_s)
        if not allowed or (overdue is None and now_s % DECISION_PERIOD_S):
            return state.stage
        pressure = [0.0] * timing.stage_count
        for link in (*self._sight(timing.signal.id, now_s), *self._by_class(timing.signal.id, forecast)):
            weight = link.persons / link.vehicles if self._by_occupancy else 1.0
            for stage in range(timing.stage_count):
                if link.group in timing.green[stage]:
                    share = 1.0 if link.group in timing.protected[stage] else PERMITTED_WEIGHT
                    pressure[stage] += max(0, link.vehicles - link.halted_beyond) * weight * share
        stages = [stage for stage in range(timing.stage_count) if not overdue or overdue in timing.serves[stage]]
        best = max(stages, key=lambda stage: (pressure[stage], stage == state.stage))
        if best == state.stage or best in allowed:
            return best
        on_the_way = timing.between(state.stage, best)
        return [allowed[0], *(stage for stage in allowed if stage in on_the_way)][-1]

    def _by_class(self, signal_id: str, forecast: Forecast) -> Iterator[LinkLoad]:
        """What the vehicles that are near count for beyond their riders."""
        for bus in forecast.buses if self._by_occupancy else ():
            lanes = self.layout.lanes_by_id[bus.arrivals[0].lane_group_id]
            if lanes.signal_id == signal_id and bus.arrivals[0].arrival_s <= forecast.time_s + NEAR_S:
                yield LinkLoad(
                    lanes.obeyed(bus.arrivals[0].group_id), 1, class_persons(self.layout, bus, forecast.time_s), 0
                )
